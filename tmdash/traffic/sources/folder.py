"""A folder that a collector writes to. Each file's times are noted, so a sync reads only those it needs."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tmdash.errors import TmdashError
from tmdash.progress import Progress
from tmdash.traffic.files.context import NoReadingsError, NotTrafficError
from tmdash.traffic.files.loading import Reading, read_files
from tmdash.traffic.files.members import files_in
from tmdash.traffic.files.options import ReadOptions
from tmdash.traffic.matrix import TrafficMatrix, time_grid
from tmdash.traffic.sources.settings import SourceSettings
from tmdash.traffic.sources.source import seconds_of

# What writers call a file until it is whole.
UNFINISHED_SUFFIXES = (".tmp", ".part", ".partial", ".filepart", "~")
LONGEST_FOLD_SECONDS = 3600


class SeenFile(NamedTuple):
    size: int
    changed_ns: int
    start: int = 0
    end: int = 0
    """Both are zero for a file without readings."""
    fault: str = ""
    foreign: bool = False
    """It is in no format of traffic, like a README."""


def finished_files(folder: Path) -> list[Path]:
    if not folder.is_dir():
        raise TmdashError(f"There is no folder {folder}.")
    return [file for file in files_in(folder) if not file.name.lower().endswith(UNFINISHED_SUFFIXES)]


def read_options(settings: SourceSettings) -> ReadOptions:
    interval = f"{settings.interval_seconds}s" if settings.interval_seconds else None
    return ReadOptions.of(settings.corrections | {"unit": settings.unit, "interval": interval})


class Folder:
    def __init__(self, settings: SourceSettings, seen: dict[str, SeenFile]) -> None:
        self.settings = settings
        self.warnings: list[str] = []
        self.seen = seen
        """By each file's path within the folder."""
        self._folder = Path(settings.address)
        self._options = read_options(settings)
        self._last_read: tuple[list[Path], Reading] | None = None

    def look(self, progress: Progress) -> int | None:
        """Bring `seen` up to date. Gives the earliest time in any file that is new or has changed."""
        files, seen, starts = finished_files(self._folder), {}, []
        for done, file in enumerate(files):
            name = file.relative_to(self._folder).as_posix()
            known = self.seen.get(name)
            with suppress(FileNotFoundError):  # rotated away just now
                if known and (known.size, known.changed_ns) == _revision(file):
                    seen[name] = known
                    continue
                progress(f"Looking at {name}", done / len(files))
                seen[name] = self.seen_now(file)
                starts += [seen[name].start] if seen[name].end else []
        self.seen = seen
        data_suffixes = {Path(name).suffix for name, file in seen.items() if file.end}
        self.warnings += [
            f"Passed over {name}. {file.fault}"
            for name, file in seen.items()
            if file.fault and (not file.foreign or Path(name).suffix in data_suffixes)
        ]
        return min(starts, default=None)

    def fetch(self, start: int, end: int) -> TrafficMatrix | None:
        if not (reading := self.read(start, end)):
            return None
        matrix, step = reading.matrix, self.settings.interval_seconds
        self.warnings += reading.doubts
        own_start = seconds_of(matrix.times[0])
        first = self.settings.interval_start(own_start + step // 2)
        if abs(first - own_start) > step / 10:
            self.warnings.append(f"Times were moved by {first - own_start} s, to fit the earlier intervals.")
        matrix = replace(matrix, times=time_grid(np.datetime64(first, "s"), len(matrix.times), step))
        matrix = matrix.with_intervals(slice(max((start - first) // step, 0), max((end - first) // step, 0)))
        return matrix if matrix.measured_intervals.any() else None

    def read(self, start: int, end: int) -> Reading | None:
        """Every file that has a share in these times. A counter's difference also needs its neighbours."""
        margin = 2 * self.settings.interval_seconds
        if not (near := self._within(start - margin, end + margin).values()):
            return None
        # Only their order tells apart the files of an hour that the clocks repeat. Their spans overlap.
        first = max(min(file.start for file in near), start - margin - LONGEST_FOLD_SECONDS)
        stop = min(max(file.end for file in near), end + margin + LONGEST_FOLD_SECONDS)
        files = [self._folder / name for name in self._within(first, stop)]
        if not self._last_read or self._last_read[0] != files:
            self._last_read = files, read_files(files, self._options, of_a_folder=True)
        return self._last_read[1]

    def _within(self, start: int, end: int) -> dict[str, SeenFile]:
        return {name: file for name, file in self.seen.items() if file.start < end and start < file.end}

    def seen_now(self, file: Path) -> SeenFile:
        seen = SeenFile(*_revision(file))
        try:
            # One reading of a counter has a time, though it has no difference yet.
            reading = read_files([file], replace(self._options, counters="keep"), of_a_folder=True)
        except NoReadingsError:
            return seen
        except TmdashError as error:
            return seen._replace(fault=str(error), foreign=isinstance(error, NotTrafficError))
        # Alone, a file of the hour that the clocks repeat counts as its second pass. It may be the first.
        start = seconds_of(reading.matrix.times[0]) - reading.unsure_seconds
        return seen._replace(start=start, end=seconds_of(reading.matrix.end))


def _revision(file: Path) -> tuple[int, int]:
    status = file.stat()
    return status.st_size, max(status.st_mtime_ns, status.st_ctime_ns)
