"""Downloading the public data sets and checking, week by week, that they are what they should be."""

import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath
from urllib.parse import urlsplit

import numpy as np

from tmdash.errors import TmdashError
from tmdash.progress import Progress, silent
from tmdash.traffic.files.formats.abilene import read_abilene
from tmdash.traffic.files.formats.snapshots import Snapshot, SnapshotSeries
from tmdash.traffic.files.formats.totem import read_totem, time_in_name
from tmdash.traffic.files.unpacking import tar_files, unpack
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.traffic.network.model import Network
from tmdash.traffic.network.reading import MOST_BYTES, read_published_network
from tmdash.traffic.public.download import UnreachableError, download
from tmdash.traffic.public.recognition import content_fault
from tmdash.traffic.public.sets import (
    ABILENE,
    ABILENE_FIRST_DAYS,
    ABILENE_NETWORK,
    GEANT,
    GEANT_ARCHIVE,
    GEANT_NETWORK,
    PUBLIC_SETS,
    PublicSet,
    canonical_id,
)
from tmdash.traffic.weeks import split_weeks, week_name
from tmdash.wording import listed

# Each is a few times the size of the publisher's file.
MAX_DOWNLOAD_BYTES = 80_000_000
MAX_ABILENE_TEXT_BYTES = 80_000_000
MAX_GEANT_TAR_BYTES = 800_000_000

_DOWNLOAD_SHARE_OF_ABILENE = 0.9
_DOWNLOAD_SHARE_OF_GEANT = 0.4


@dataclass(frozen=True)
class Fetched:
    """A week that arrived whole, or the reason why it did not."""

    name: str
    matrix: TrafficMatrix | None = None
    error: str | None = None


class FetchError(TmdashError):
    """Weeks did not arrive. `problem` says why, without the advice that only a command can follow."""

    def __init__(self, problem: str, dataset: str) -> None:
        super().__init__(problem, dataset)
        self.problem, self._dataset = problem, dataset

    def __str__(self) -> str:
        return (
            f"{self.problem} If that persists, name another source with `--mirror URL`, "
            f"or add a copy that you already have with `tmdash import PATH --name {self._dataset}`."
        )


def reasons(failed: Sequence[Fetched]) -> list[str]:
    """Why these weeks did not arrive. A reason that differs only in the week's name is given once."""
    alike: dict[str, list[Fetched]] = {}
    for week in failed:
        alike.setdefault(str(week.error).replace(week.name, ""), []).append(week)
    return [
        f"{first.error} The same goes for {listed([week.name for week in others], 8)}."
        if others
        else str(first.error)
        for first, *others in alike.values()
    ]


def wanted_weeks(dataset: str, weeks: Sequence[str] = ()) -> list[str]:
    """The stored names of `weeks`, or the set's default. Empty means all that the download holds."""
    public = _public_set(dataset)
    names = []
    for week in weeks:
        week_id = canonical_id(week if "/" in week else f"{public.name}/{week}")
        name = week_id.removeprefix(f"{public.name}/")
        if name not in public.weeks:
            naming = ", named after their Mondays, and Y01 to Y04" if public is GEANT else ""
            raise TmdashError(
                f"{public.title} has no week {week!r}. "
                f"Its weeks are {public.weeks[0]} to {public.weeks[-1]}{naming}."
            )
        names.append(name)
    return list(dict.fromkeys(names or public.default_weeks))


def fetch(
    dataset: str,
    weeks: Sequence[str] = (),
    mirror: str | None = None,
    progress: Progress | None = None,
    with_network: bool = False,
) -> Iterator[Fetched | Network | FetchError]:
    """Download weeks from the publisher, or from `mirror`, a folder with the same files.

    A fault in one week is reported in that week's result. A fault that leaves nothing more to try, such as
    no network or a broken GEANT archive, raises TmdashError; the weeks yielded before it are good.
    `with_network` yields the set's network last, or the reason why it did not arrive.
    """
    public = _public_set(dataset)
    names = wanted_weeks(dataset, weeks)
    folder = _folder_url(public.url if mirror is None else mirror)
    fetch_set = _fetch_abilene if public is ABILENE else _fetch_geant
    return fetch_set(names, folder, progress or silent, with_network)


def fetch_network(dataset: str, mirror: str | None, progress: Progress) -> Network:
    """Alone. GEANT's lies in the archive of its weeks, so all of that is downloaded, though not read."""
    public = _public_set(dataset)
    folder = _folder_url(public.url if mirror is None else mirror)
    if public is ABILENE:
        found = _abilene_network(folder)
    else:
        found = _network(
            GEANT, lambda: _in_archive(_download(folder + GEANT_ARCHIVE, "GEANT", progress, 0, 1))
        )
    if isinstance(found, FetchError):
        raise found
    return found


def _network(public: PublicSet, content: Callable[[], bytes]) -> Network | FetchError:
    name = ABILENE_NETWORK if public is ABILENE else GEANT_NETWORK
    try:
        network = read_published_network(content(), name)
        if set(network.nodes) != set(public.nodes):
            raise TmdashError(f"{name} does not have the nodes of {public.title}.")
    except TmdashError as error:
        return _failure(error, public)
    return network


def _abilene_network(folder: str) -> Network | FetchError:
    return _network(ABILENE, lambda: download(folder + ABILENE_NETWORK, MOST_BYTES, lambda *_: None))


def _in_archive(packed: bytes) -> bytes:
    for path, content in tar_files(io.BytesIO(packed), GEANT_ARCHIVE, MAX_GEANT_TAR_BYTES):
        if PurePosixPath(path).name == GEANT_NETWORK:
            return content
    raise TmdashError(f"{GEANT_ARCHIVE} does not hold {GEANT_NETWORK}.")


def _public_set(dataset: str) -> PublicSet:
    if dataset.lower() not in PUBLIC_SETS:
        raise TmdashError(f"There is no public data set {dataset!r}. Choose {' or '.join(PUBLIC_SETS)}.")
    return PUBLIC_SETS[dataset.lower()]


def _folder_url(url: str) -> str:
    try:
        parts = urlsplit(url)
        valid = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        valid = False
    if not valid:
        raise TmdashError(f"The mirror must be the http:// or https:// address of a folder, not {url!r}.")
    return url.rstrip("/") + "/"


def _failure(error: TmdashError, public: PublicSet) -> FetchError:
    advice = " Check the connection." if isinstance(error, UnreachableError) else ""
    return FetchError(f"{error}{advice}", public.name)


def _download(url: str, what: str, progress: Progress, start: float, end: float) -> bytes:
    """Download one file, while the overall progress moves from `start` to `end`."""

    def report(received: int, total: int | None) -> None:
        done = min(1.0, received / total) if total else 0.0
        progress(f"Downloading {what}: {received / 1e6:.1f} MB", start + (end - start) * done)

    progress(f"Downloading {what}", start)
    return download(url, MAX_DOWNLOAD_BYTES, report)


def _fetch_abilene(
    names: list[str], folder: str, progress: Progress, with_network: bool
) -> Iterator[Fetched | Network | FetchError]:
    for index, name in enumerate(names):
        file = f"{name}.gz"
        start = index / len(names)
        downloaded = (index + _DOWNLOAD_SHARE_OF_ABILENE) / len(names)
        try:
            packed = _download(folder + file, name, progress, start, downloaded)
            progress(f"Checking {name}", downloaded)
            text = unpack(io.BytesIO(packed), file, MAX_ABILENE_TEXT_BYTES)
            matrix = read_abilene(text, file, np.datetime64(ABILENE_FIRST_DAYS[name]))
        except UnreachableError as error:
            raise _failure(error, ABILENE) from error
        except TmdashError as error:
            yield Fetched(name, error=str(error))
        else:
            yield _checked(ABILENE, name, matrix)
    if with_network:
        yield _abilene_network(folder)
    progress("Finished", 1.0)


def _fetch_geant(
    names: list[str], folder: str, progress: Progress, with_network: bool
) -> Iterator[Fetched | Network | FetchError]:
    try:
        packed = _download(folder + GEANT_ARCHIVE, "GEANT", progress, 0.0, _DOWNLOAD_SHARE_OF_GEANT)
        weeks, faults = _read_geant_archive(packed, names, progress)
    except TmdashError as error:
        raise _failure(error, GEANT) from error
    for name in names or sorted(weeks.keys() | faults.keys()):
        if name in faults:
            yield Fetched(name, error=faults[name])
        elif name in weeks:
            yield _checked(GEANT, name, weeks[name])
        else:
            yield Fetched(name, error=f"{GEANT_ARCHIVE} has no reading in the week of {name}.")
    if with_network:
        yield _network(GEANT, lambda: _in_archive(packed))
    progress("Finished", 1.0)


def _read_geant_archive(
    packed: bytes, names: list[str], progress: Progress
) -> tuple[dict[str, TrafficMatrix], dict[str, str]]:
    """The weeks in `names`, or all if it is empty, and the first fault in each week that has a bad file."""
    stream = io.BytesIO(packed)
    series = SnapshotSeries(GEANT.nodes)
    times: list[np.datetime64] = []
    faults: dict[str, str] = {}
    for path, xml in tar_files(stream, GEANT_ARCHIVE, MAX_GEANT_TAR_BYTES):
        time = time_in_name(path)
        if time is None or not PurePosixPath(path).match("IntraTM-*.xml"):
            continue
        if len(times) % 100 == 0:
            done = _DOWNLOAD_SHARE_OF_GEANT + (1 - _DOWNLOAD_SHARE_OF_GEANT) * stream.tell() / len(packed)
            progress(f"Reading GEANT: {len(times):,} intervals", done)
        week = week_name(time)
        try:
            if week not in GEANT.weeks or time.astype(int) % GEANT.interval_seconds:
                raise TmdashError(f"{path} is not for one of the 15-minute intervals of {GEANT.title}.")
            times.append(time)
            if not names or week in names:
                series.add(_geant_snapshot(xml, path, time))
        except TmdashError as error:
            faults.setdefault(week, str(error))
    if not times:
        raise TmdashError(f"{GEANT_ARCHIVE} holds none of GEANT's traffic matrices.")
    # The archive's whole span, so that a gap at the edge of a week stays a gap and does not shorten it.
    return split_weeks(series.to_matrix(GEANT.interval_seconds, min(times), max(times))), faults


def _geant_snapshot(xml: bytes, path: str, time: np.datetime64) -> Snapshot:
    snapshot = read_totem(xml, path)
    if strangers := {*snapshot.origins, *snapshot.destinations}.difference(GEANT.nodes):
        raise TmdashError(f"{path} names the node {min(strangers)!r}, which {GEANT.title} does not have.")
    # File names cannot repeat, as the dates inside could at a change of the clocks.
    return replace(snapshot, time=time)


def _checked(public: PublicSet, name: str, matrix: TrafficMatrix) -> Fetched:
    if fault := content_fault(public, name, matrix):
        return Fetched(name, error=f"The download is not week {name} of {public.title}: {fault}.")
    return Fetched(name, matrix)
