"""Giving a data set its source."""

import time

from tmdash.errors import TmdashError
from tmdash.progress import Progress
from tmdash.traffic.sources.client import check_address
from tmdash.traffic.sources.replay import CALM_INTERVALS, SECONDS_AN_INTERVAL, replay_settings
from tmdash.traffic.sources.settings import SourceSettings
from tmdash.traffic.sources.source import seconds_of, unit_of
from tmdash.traffic.sources.trying.clickhouse import try_clickhouse
from tmdash.traffic.sources.trying.folder import try_folder
from tmdash.traffic.sources.trying.prometheus import try_prometheus
from tmdash.traffic.sources.trying.trial import Trial
from tmdash.watch.syncing import sync
from tmdash.wording import duration
from tmdash.workspace.importing import dataset_for
from tmdash.workspace.storage.catalogue import Catalogue
from tmdash.workspace.workspace import Workspace


def check_name(catalogue: Catalogue, name: str, replace: bool) -> None:
    dataset_for(None, name)
    if name in catalogue.connections.names():
        if not replace:
            raise TmdashError(
                f"{name} is connected already. To give it this source and keep its weeks, add --replace."
            )
    elif catalogue.dataset(name).weeks():
        raise TmdashError(f"{name} holds imported weeks. Choose another name.")


def try_source(given: SourceSettings, progress: Progress) -> Trial:
    unit_of(given)  # a typo should not wait for the source
    now = int(time.time())
    if given.kind == "folder":
        return try_folder(given, now, progress)
    check_address(given.address)
    progress(f"Trying {given.address}", 0)
    return (try_prometheus if given.kind == "prometheus" else try_clickhouse)(given, now)


def remember(catalogue: Catalogue, name: str, trial: Trial) -> None:
    settings, sample = trial.settings, trial.sample.matrix
    with catalogue.connections.changing(name, lambda: None):
        for week in catalogue.dataset(name).weeks()[-1:]:
            start = seconds_of(week.start)
            alike = (week.interval_seconds, week.unit) == (sample.interval_seconds, sample.unit)
            if not alike or settings.interval_start(start) != start:
                raise TmdashError(
                    f"{name} is stored in {week.unit} every {duration(week.interval_seconds)}, and this "
                    "source's readings do not fit that. Give --unit and --interval, or choose another name."
                )
        catalogue.connections.remember(name, settings)


def connect_replay(workspace: Workspace) -> str:
    """Start the data set `replay`, with its history stored. Gives a word on what will happen."""
    workspace.catalogue.connections.remember("replay", replay_settings(started=time.time()))
    sync(workspace, "replay")
    return (
        f"This replays synthetic traffic, one interval every {SECONDS_AN_INTERVAL} s. An outage shows in "
        f"the Events view in about {(CALM_INTERVALS + 2) * SECONDS_AN_INTERVAL} s."
    )
