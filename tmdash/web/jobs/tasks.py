"""The work done in background callbacks. Results go to the workspace, and only a message comes back."""

import logging
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from functools import partial
from inspect import signature
from typing import Any, get_type_hints

from pydantic import TypeAdapter

from tmdash.errors import MethodError, TmdashError
from tmdash.traffic.network.reading import read_network_files
from tmdash.web.config import READ_ONLY, Config
from tmdash.web.jobs.leases import Lease
from tmdash.web.page.advice import problem_of
from tmdash.web.page.state import State, as_query
from tmdash.web.page.terms import Job
from tmdash.wording import count
from tmdash.workspace.comparison import what_removal_takes
from tmdash.workspace.computable import COMPUTABLE
from tmdash.workspace.history.trend import Subject
from tmdash.workspace.importing import Addition, Preference, add, dataset_for
from tmdash.workspace.storage.disk_store import ResultStore
from tmdash.workspace.storage.entries import Entry
from tmdash.workspace.storage.results import Result
from tmdash.workspace.studies.study import Settings
from tmdash.workspace.studies.sweep import Sweep
from tmdash.workspace.workspace import Workspace, week_by_week

log = logging.getLogger(__name__)

Outcome = dict[str, Any]

# Each report is a write to the job store.
REPORT_EVERY_SECONDS = 0.1


class Reporter:
    """A job's `Progress`. The page is drawn again whenever `steps` rises."""

    def __init__(self, store: ResultStore, ticket: str, set_progress: Callable[[list[Any]], None]) -> None:
        self.steps = 0
        self._store = store
        self._ticket = ticket
        self._set_progress = set_progress
        self._last_report = time.monotonic()

    def __call__(self, message: str, fraction: float) -> None:
        if time.monotonic() - self._last_report >= REPORT_EVERY_SECONDS:
            report = {"ticket": self._ticket, "message": message, "fraction": fraction, "steps": self.steps}
            self._set_progress([report])
            self._last_report = time.monotonic()

    def turn(self) -> AbstractContextManager[None]:
        return self._store.turn(lambda: self("Waiting for a free core", 0))


def refuse_if_read_only(config: Config, kind: str) -> None:
    if config.read_only and kind not in COMPUTING:
        raise TmdashError(READ_ONLY)


def run_job(config: Config, job: Job, set_progress: Callable[[list[Any]], None]) -> Outcome:
    try:
        workspace = replace(config, time_limit=job.get("time_limit", config.time_limit)).open_workspace()
        workspace.insist_on(job.get("versions", {}))
        lease = Lease(workspace.store, job["ticket"])
        reporter = Reporter(workspace.store, job["ticket"], set_progress)
        if not lease.wanted:
            raise TmdashError("The job was cancelled before it started.")
        with lease.held(remote=bool(config.broker)):
            outcome = TASKS[job["kind"]](workspace, job, reporter)
    except TmdashError as error:
        outcome = {"error": problem_of(error)}
    except MemoryError:
        outcome = {"error": "The server ran out of memory."}
    except Exception as error:
        log.exception("A job failed")
        outcome = {"error": f"The job failed: {error!r}. The server's log has the details."}
    return outcome | {"ticket": job["ticket"]}


def _settings(job: Job) -> Settings:
    return State.model_validate(job["settings"]).settings


def _result(workspace: Workspace, job: Job, progress: Reporter) -> Outcome:
    def rebuilt(kind: Any, given: Any) -> Any:
        if kind is Entry:
            return workspace.catalogue.entry(given)
        if kind is Settings:
            return State.model_validate(given).settings
        return TypeAdapter(kind).validate_python(given)

    result_of = COMPUTABLE[job["of"]]
    kinds = get_type_hints(result_of, include_extras=True)
    names = list(signature(result_of).parameters)[1:]
    arguments = [rebuilt(kinds[name], given) for name, given in zip(names, job["arguments"], strict=False)]
    with suppress(MethodError):  # the page shows it, in the place of the result
        result_of(workspace, *arguments).get(progress, progress.turn)
    return {}


def _summaries(workspace: Workspace, job: Job, progress: Reporter) -> Outcome:
    entries = [workspace.catalogue.entry(week) for week in job["weeks"]]
    failures = []
    for result in workspace.summaries(entries, _settings(job), progress, progress.turn):
        progress.steps += 1
        if isinstance(result, TmdashError):
            failures.append(str(result))
    return {"error": " ".join(failures)}


def _logs(workspace: Workspace, job: Job, progress: Reporter) -> Outcome:
    return _for_each_week(workspace, job, progress, workspace.event_log)


def _loads(workspace: Workspace, job: Job, progress: Reporter) -> Outcome:
    return _for_each_week(workspace, job, progress, partial(workspace.load, subject=Subject(*job["of"])))


def _for_each_week(
    workspace: Workspace, job: Job, progress: Reporter, result_of: Callable[[Entry], Result[Any]]
) -> Outcome:
    failures = []
    for entry, report in week_by_week(list(map(workspace.catalogue.entry, job["weeks"])), progress):
        try:
            if result_of(entry).cached() is None:
                result_of(entry).get(report, progress.turn)
                progress.steps += 1
        except TmdashError as error:
            failures.append(f"{entry.id}: {error}")
    return {"error": " ".join(failures)}


def _sweep(workspace: Workspace, job: Job, progress: Reporter) -> Outcome:
    entry = workspace.catalogue.entry(job["week"])
    sweep = Sweep(workspace.store, entry, _settings(job).solver)
    for _ in sweep.fill(workspace.selection(entry), progress, progress.turn):
        progress.steps += 1
    return {}


def _report(workspace: Workspace, job: Job, progress: Reporter) -> Outcome:
    from tmdash.web.report import make_report  # it imports every view

    state = State.from_query(job["state"])[0]
    entry = workspace.catalogue.entry(state.week or "")
    token = make_report(workspace, entry, state.tz, progress, progress.turn).keep(workspace.store)
    return {"message": f"The report on {entry.id} is ready.", "file": f"_report/{token}"}


def _fetch(workspace: Workspace, job: Job, progress: Reporter) -> Outcome:
    # These are slow to import, and seldom needed.
    from tmdash.traffic.public.fetch import FetchError
    from tmdash.workspace.downloading import download_network, download_weeks

    dataset, warnings = workspace.dataset(job["dataset"]), list[str]()
    # A download mostly waits for the network, so it takes no core's turn.
    with workspace.store.lock("download", lambda: progress("Waiting for another download", 0)):
        if job.get("only_network"):
            download_network(dataset, None, progress)
            return {"message": f"Stored the network of {dataset.name}."}
        results = list(download_weeks(dataset, job.get("weeks", ()), None, progress, warnings.append))
    stored = [result for result in results if isinstance(result, str)]
    advice = "If that persists and you have a copy of the files, add it on the Data view."
    failures = [
        f"{result.problem} {advice}" if isinstance(result, FetchError) else str(result)
        for result in results
        if not isinstance(result, str)
    ]
    message = " ".join([f"Stored {count(len(stored), 'week')}.", *warnings]) if stored else ""
    if failures:
        return {"error": " ".join([message, *failures]).strip()}
    return {"message": message, "open": stored[0]}


def _preview(workspace: Workspace, job: Job, progress: Reporter) -> Outcome:
    preview = workspace.preview(job["upload"], job["corrections"], job["name"], job["whole"])
    preview.get(progress, progress.turn)
    return {}


def _save(workspace: Workspace, job: Job, progress: Reporter) -> Outcome:
    state, uploads = State.from_query(job["state"])[0], workspace.uploads
    token = state.upload or ""
    name = state.dataset_name(uploads.files(token)[0].name)
    with progress.turn():
        reading = uploads.read(token, state.corrections, workspace.dataset(name), progress)
    dataset = workspace.dataset(dataset_for(reading.public_set, name))
    shown = job["shown"] and Addition.from_json(job["shown"])
    with dataset.changing():
        # A name that is typed just before the click may be that of another set than the page spoke of.
        if (shown and shown.dataset) != (dataset.name if dataset.week_names() else None):
            raise TmdashError(
                f"Nothing was stored yet. See what saving does to {dataset.name}, and save again."
            )
        added = add(dataset, reading, state.whole, job["prefer"], shown=shown)
    uploads.discard(token)
    message = _added(added, job["prefer"]) if shown else f"Stored {count(len(added.ids), 'week')}."
    return {"message": message, "open": added.ids[0], "then": f"?{as_query(upload=None, week=added.ids[0])}"}


def _added(addition: Addition, prefer: Preference | None) -> str:
    readings = addition.readings
    message = f"Added {count(readings.new, 'reading')} to {addition.dataset}"
    if not readings.differing:
        return f"{message}."
    verb = "overwrote" if prefer == "new" else "kept"
    return f"{message}, and {verb} {count(readings.differing, 'stored one')}."


def _save_network(workspace: Workspace, job: Job, progress: Reporter) -> Outcome:
    dataset, token = workspace.dataset(job["dataset"]), State.from_query(job["state"])[0].upload or ""
    dataset.store_network(read_network_files(workspace.uploads.files(token), dataset.network).network)
    workspace.uploads.discard(token)
    outcome = {"message": f"Stored the network of {dataset.name}.", "then": "?upload="}
    if weeks := dataset.weeks():
        outcome["then"] = f"./network?{as_query(upload=None, week=weeks[-1].id)}"
    return outcome


def _remove_network(workspace: Workspace, job: Job, progress: Reporter) -> Outcome:
    workspace.dataset(job["dataset"]).store_network(None)
    return {"message": f"Removed the network of {job['dataset']}.", "then": "?remove="}


def _discard(workspace: Workspace, job: Job, progress: Reporter) -> Outcome:
    workspace.uploads.discard(State.from_query(job["state"])[0].upload or "")
    return {"then": "?upload="}


def _remove(workspace: Workspace, job: Job, progress: Reporter) -> Outcome:
    dataset, week = workspace.dataset(job["dataset"]), job["week"]
    with dataset.changing():
        if what_removal_takes(dataset, week) != job["told"]:
            raise TmdashError(f"{dataset.name} was changed meanwhile, so nothing was removed. Look again.")
        dataset.remove(week)
    removed = f"{dataset.name}/{week}" if week else dataset.name
    return {"message": f"Removed {removed}.", "then": "?remove=&week="}


COMPUTING = {
    "result": _result,
    "summaries": _summaries,
    "sweep": _sweep,
    "logs": _logs,
    "loads": _loads,
    "report": _report,
}
CHANGING_DATA = {
    "fetch": _fetch,
    "preview": _preview,
    "save": _save,
    "discard": _discard,
    "remove": _remove,
    "save_network": _save_network,
    "remove_network": _remove_network,
}
TASKS = COMPUTING | CHANGING_DATA
