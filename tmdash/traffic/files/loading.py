"""The one way in for users' files."""

import math
import os
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, tzinfo
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.filenames import named_by_files
from tmdash.traffic.files.cells.sheet import Sheet
from tmdash.traffic.files.cells.stamps import DAY, Stamps
from tmdash.traffic.files.cells.vocabulary import words
from tmdash.traffic.files.cells.zones import both_readings, chosen_start, chosen_zone
from tmdash.traffic.files.context import Context, Glimpse, NoReadingsError, NotTrafficError, some
from tmdash.traffic.files.formats import data_frame
from tmdash.traffic.files.formats.arrays import Array
from tmdash.traffic.files.formats.detection import ResearchFileError, read_source
from tmdash.traffic.files.formats.objects import sheet_of
from tmdash.traffic.files.formats.snapshots import Snapshot, SnapshotSeries
from tmdash.traffic.files.grid.assembly import assemble
from tmdash.traffic.files.members import Source, sources
from tmdash.traffic.files.options import COMMAND_LIMITS, LimitError, Limits, ReadOptions
from tmdash.traffic.files.read.arrays import read_array
from tmdash.traffic.files.read.layouts import read_sheet
from tmdash.traffic.files.read.observations import Observations, Timeline
from tmdash.traffic.files.units import IN_BITS, chosen_unit
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.traffic.public.recognition import recognise

# A file with such a name is meant as data, so a fault in it is never passed over.
DATA_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xls", ".jsonl", ".parquet", ".npy", ".npz", ".mat", ".dat"}


@dataclass(frozen=True, eq=False)
class Reading:
    matrix: TrafficMatrix
    layout: str
    """In words, such as "long table (CSV)"."""
    notes: list[str]
    zone: tzinfo = UTC
    """The one whose Mondays start the weeks."""
    public_set: str | None = None
    """The public set that the files are a copy of."""
    public_weeks: dict[str, TrafficMatrix] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    """The notes that say that the reading may be wrong."""


def read_files(
    paths: Sequence[str | os.PathLike[str]],
    options: ReadOptions,
    limits: Limits = COMMAND_LIMITS,
    progress: Callable[[str, float], None] = lambda message, fraction: None,
    glimpses: list[Glimpse] | None = None,
    of_a_folder: bool = False,
) -> Reading:
    """`glimpses` gets the top of the first table, and then that of the table at fault, if there is one.

    Files that are `of_a_folder` are read as if that had been named: they may be mere companions of the data.
    """
    context = Context(options, limits, progress, glimpses=[] if glimpses is None else glimpses)
    _check_options(context)
    found = _Collection(context, several=len(paths) > 1)
    with np.errstate(over="ignore", invalid="ignore"):
        for source in sources([Path(path) for path in paths], context):
            found.read(replace(source, bundled=True) if of_a_folder else source)
        matrix = assemble(found.parts(), context)
    layout = ", ".join(dict.fromkeys(file.layout for file in found.files))
    layout += f", {len(found.files):,} files" if len(found.files) > 1 else ""
    return _reading(matrix, layout, context)


def read_rows(
    name: str,
    header: Sequence[object],
    rows: Iterable[Sequence[object]],
    options: ReadOptions,
    limits: Limits = COMMAND_LIMITS,
) -> Reading:
    """A table in memory, wide or long, by the same rules as one in a file. `name` is for messages.

    Cells may be text, numbers, dates or None. A heading may be a pair of an origin and a destination.
    """
    return _read_in_memory(sheet_of(name, "in memory", header, rows), Context(options, limits))


def read_frame(frame: Any, options: ReadOptions) -> Reading:
    """A pandas DataFrame or Series. A column of a wide one that is no flow is a doubt."""
    if frame.ndim == 1:
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    sheet = data_frame.frame_sheet(frame)
    options = replace(options, time_column=options.time_column or data_frame.time_heading(frame))
    context = Context(options, COMMAND_LIMITS)
    context.limits.check_shape(len(frame), 1, sheet.name)
    reading = _read_in_memory(sheet, context)
    if reading.layout.startswith("bare") and not data_frame.rows_are_consecutive(frame):
        raise TmdashError(
            f"{sheet.name} has no times, and its index skips rows. Give it a DatetimeIndex, or use "
            "reset_index(drop=True) if its rows do follow one another."
        )
    if reading.layout.startswith(("wide", "bare")) and not options.value_column:
        flows, columns = len(reading.matrix.flows), data_frame.count_series(frame, context.glimpses[0])
        if flows < columns:
            reasons = [note for note in reading.notes if "passed over" in note]
            problem = f"Only {flows:,} of the frame's {columns:,} columns of numbers were taken as flows."
            context.doubt(" ".join([problem, *reasons, "To choose them yourself, give value_column."]))
    return reading


def _read_in_memory(sheet: Sheet, context: Context) -> Reading:
    _check_options(context)
    with np.errstate(over="ignore", invalid="ignore"):
        readings = read_sheet(sheet, context)
        return _reading(assemble([readings], context), readings.layout, context)


def _check_options(context: Context) -> None:
    """A typo in an option should not wait for the files."""
    _ = chosen_zone(context), chosen_unit(context.options), context.options.interval_seconds


def _reading(matrix: TrafficMatrix, layout: str, context: Context) -> Reading:
    if (
        context.options.start
        and not re.search("bare|Abilene", layout)
        and matrix.times[0] != chosen_start(context)
    ):
        context.note("The given start counts only where a file has no dates.")
    if layout.startswith("bare matrix (") and not context.options.layout and _seems_turned(matrix):
        context.doubt(
            f"{len(matrix.times):,} intervals of {len(matrix.flows):,} flows is an unlikely shape. "
            "If each row is a flow, read it with --layout flows-in-rows."
        )
    reading = Reading(matrix, layout, context.notes, chosen_zone(context), doubts=context.doubts)
    if copy := recognise(matrix):
        context.note(f"This is a copy of {copy[0].title}.")
        return replace(reading, public_set=copy[0].name, public_weeks=copy[1])
    return reading


def _seems_turned(matrix: TrafficMatrix) -> bool:
    """Whether the columns would make better intervals than the rows do."""
    intervals, flows = matrix.values.shape
    rows_fill_days, columns_fill_days = (
        size * matrix.interval_seconds % DAY == 0 for size in (intervals, flows)
    )
    if flows <= max(intervals, 12) or rows_fill_days:
        return False
    all_pairs = math.isqrt(flows) ** 2 == flows and intervals >= 48
    return columns_fill_days or (flows >= 4 * intervals and not all_pairs)


@dataclass(eq=False)
class _File:
    name: str
    path: str
    bundled: bool
    layout: str = ""
    readings: Observations | None = None
    notes: list[str] = field(default_factory=list)
    fault: TmdashError | None = None
    glimpses: list[Glimpse] = field(default_factory=list)
    leads: bool = False
    """A research file or a whole export, beside which other files are only companions."""

    @property
    def holds_other_quantity(self) -> bool:
        if self.readings is None:
            return False
        last_word = "".join(words(PurePosixPath(self.name).name.partition(".")[0])[-1:])
        by_name = last_word in ("packets", "pkts", "pps", "errors")
        return self.readings.other_quantity or (
            by_name and not any(unit.kind for unit in self.readings.units)
        )


class _Collection:
    def __init__(self, context: Context, several: bool) -> None:
        self._context, self._several = context, several
        self._series = SnapshotSeries(max_cells=context.limits.cells)
        self._cells = 0
        self.files: list[_File] = []

    def read(self, source: Source) -> None:
        file = _File(source.name, source.path, source.bundled)
        self.files.append(file)
        several = self._several or source.bundled
        context = replace(self._context, notes=file.notes, glimpses=file.glimpses)
        try:
            layout, held = read_source(source, several, context)
            tabled = read_sheet(held, context) if isinstance(held, Sheet) else held
            content = read_array(tabled, context) if isinstance(tabled, Array) else tabled
            file.layout = content.layout if isinstance(content, Observations) else layout
        except TmdashError as error:
            may_wait = source.bundled or (several and isinstance(error, NotTrafficError))
            if isinstance(error, LimitError | ResearchFileError) or not may_wait:
                self._context.glimpses += file.glimpses
                raise
            file.fault = error
            return
        self._context.glimpses[:] = self._context.glimpses or file.glimpses
        file.glimpses = []
        file.leads = not isinstance(content, Observations) or file.layout.startswith("tmdash export")
        if isinstance(content, Snapshot):
            unit = chosen_unit(self._context.options)
            scale = unit.factor / content.unit_factor if unit else 1
            self._series.add(replace(content, values=content.values * scale) if unit else content)
        else:
            file.readings = content if isinstance(content, Observations) else self._rows(content, file.name)
            self._cells += file.readings.values.size
            self._context.limits.check_shape(self._cells, 1, "The input")

    def parts(self) -> list[Observations]:
        """The readings of the files that count. Only those stay in `files`."""
        led = any(file.leads for file in self.files)
        for file in self.files:
            meant = PurePosixPath(file.name.lower().removesuffix(".gz")).suffix in DATA_SUFFIXES
            if isinstance(file.fault, NoReadingsError):
                continue
            if file.fault and not led and (meant or not isinstance(file.fault, NotTrafficError)):
                self._context.glimpses += file.glimpses
                raise file.fault
        passed_over = [file for file in self.files if file.fault or (led and file.bundled and not file.leads)]
        passed_over += self._of_other_quantities(set(passed_over))
        if len(passed_over) == len(self.files):
            fault = passed_over[0].fault if passed_over else "There is no file."
            kind = NoReadingsError if isinstance(fault, NoReadingsError) else NotTrafficError
            raise kind(f"Found no traffic to read. {fault}")
        if passed_over:
            self._context.note(f"Passed over: {some([file.name for file in passed_over])}.")
            unwanted = set(passed_over)
            self.files = [file for file in self.files if file not in unwanted]
        for note in (note for file in self.files for note in file.notes):
            self._context.note(note)
        if sum("bare" in file.layout for file in self.files) > 1:
            raise TmdashError(
                "Several bare matrices cannot be put in order. Import one at a time, with --start."
            )
        tables = [(file.readings, file.path) for file in self.files if file.readings]
        parts = named_by_files([part for part, _ in tables], [path for _, path in tables], self._context)
        return [*parts, self._snapshots()] if self._series.times else parts

    def _of_other_quantities(self, passed_over: set[_File]) -> list[_File]:
        """A file of packets must not be added to one of bytes."""
        files = [file for file in self.files if file not in passed_over]
        others = [file for file in files if file.holds_other_quantity]
        if len(others) in (0, len(files)):
            return []
        self._context.note("Files of packets or errors do not mix with those of bits or bytes.")
        return others

    def _snapshots(self) -> Observations:
        context, times = self._context, self._series.times
        stamps = Stamps(np.array(times).astype(float), np.ones(len(times), bool))
        seconds = both_readings(stamps, self._series.source_of, context)[0]
        timeline = Timeline(
            seconds,
            self._series.source_of,
            interval=self._series.stated_interval,
            ending=context.options.stamps == "end",
        )
        flows, values = self._series.rows(self_pairs=any("SNDlib" not in file.layout for file in self.files))
        unit = replace(chosen_unit(context.options) or IN_BITS, factor=1)
        return Observations(
            "", timeline, np.arange(len(times), dtype=np.int32), flows, [unit] * len(flows), values
        )

    @staticmethod
    def _rows(matrix: TrafficMatrix, name: str) -> Observations:
        seconds, rows = matrix.times.astype(float), np.arange(len(matrix.times), dtype=np.int32)
        timeline = Timeline(seconds, lambda row: f"{name}, line {row + 1}", interval=matrix.interval_seconds)
        return Observations("", timeline, rows, matrix.flows, [IN_BITS] * len(matrix.flows), matrix.values)
