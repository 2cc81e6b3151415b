"""Trying a collector's folder, by its newest files."""

from dataclasses import replace
from itertools import accumulate
from pathlib import Path

from tmdash.errors import TmdashError
from tmdash.progress import Progress
from tmdash.traffic.files.loading import read_files
from tmdash.traffic.matrix import natural_order
from tmdash.traffic.sources.folder import Folder, finished_files, read_options
from tmdash.traffic.sources.settings import SourceSettings
from tmdash.traffic.sources.source import check_size, seconds_of
from tmdash.traffic.sources.trying.trial import Trial
from tmdash.wording import duration

MOST_FILES, MOST_BYTES = 300, 200_000_000


def try_folder(given: SourceSettings, now: int, progress: Progress) -> Trial:
    files = _newest_files(Path(given.address))
    reading = read_files(files, read_options(given), progress=progress, of_a_folder=True)
    matrix = reading.matrix
    if not reading.dated:
        raise TmdashError("These files hold no times, so a new one has no place. `tmdash import` takes them.")
    check_size(len(matrix.flows), matrix.interval_seconds)
    settings = replace(
        given,
        interval_seconds=matrix.interval_seconds,
        offset_seconds=seconds_of(matrix.times[0]) % matrix.interval_seconds,
        absent_is_zero=reading.absent_is_zero,
        # Traffic may rise all through the hour that a sync reads, and is no counter for that.
        corrections={"counters": "keep"} | given.corrections,
    )
    alone = [Folder(settings, {}).seen_now(file) for file in files[-3:]]
    if faults := [file.fault for file in alone if file.fault and not file.foreign]:
        raise TmdashError(f"Each file must be readable by itself. {faults[0]}")
    doubts = list(reading.doubts)
    if (ahead := seconds_of(matrix.times[-1]) - now) > matrix.interval_seconds:
        doubts.append(
            f"The newest reading lies {duration(ahead // 60 * 60 or ahead)} in the future. "
            "If the collector writes local times, give --timezone."
        )
    return Trial(settings, replace(reading, public_set=None, public_weeks={}, doubts=doubts))


def _newest_files(folder: Path) -> list[Path]:
    statuses = {file: file.stat() for file in finished_files(folder)}
    if not statuses:
        raise TmdashError(f"There is no file in {folder} yet. Connect once the collector has written some.")
    newest = sorted(statuses, key=lambda file: statuses[file].st_mtime, reverse=True)[:MOST_FILES]
    sizes_before = accumulate((statuses[file].st_size for file in newest), initial=0)
    files = [file for file, size in zip(newest, sizes_before, strict=False) if size < MOST_BYTES]
    return sorted(files, key=lambda file: natural_order(str(file)))
