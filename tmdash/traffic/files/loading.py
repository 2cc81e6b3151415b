"""The one way in for users' files."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, tzinfo
from pathlib import Path, PurePosixPath

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.files.context import Context, NotTrafficError, some
from tmdash.traffic.files.formats.detection import ResearchFileError, read_source
from tmdash.traffic.files.formats.snapshots import Snapshot, SnapshotSeries
from tmdash.traffic.files.members import Source, sources
from tmdash.traffic.files.options import COMMAND_LIMITS, LimitError, Limits, ReadOptions
from tmdash.traffic.files.tables.assembly import assemble
from tmdash.traffic.files.tables.samples import Readings, Timeline
from tmdash.traffic.files.tables.stamps import Stamps
from tmdash.traffic.files.tables.zones import both_readings, chosen_zone
from tmdash.traffic.files.units import IN_BITS, chosen_unit
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.traffic.public.recognition import recognise

# A file with such a name is meant as data, so a fault in it is never passed over.
DATA_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xls", ".jsonl", ".npy", ".npz", ".mat", ".dat"}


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


def read_files(
    paths: Sequence[str | os.PathLike[str]],
    options: ReadOptions,
    limits: Limits = COMMAND_LIMITS,
    progress: Callable[[str, float], None] = lambda message, fraction: None,
) -> Reading:
    context = Context(options, limits, progress)
    # A typo in an option should not wait for the files.
    zone, _, _ = chosen_zone(context), chosen_unit(options), options.interval_seconds
    found = _Collection(context)
    for source in sources([Path(path) for path in paths], context):
        found.read(source)
    matrix = assemble(found.parts(), context)
    layout = ", ".join(dict.fromkeys(file.layout for file in found.files))
    layout += f", {len(found.files):,} files" if len(found.files) > 1 else ""
    if options.start and not re.search("bare|Abilene", layout):
        context.note("The given start counts only where a file has no dates.")
    if copy := recognise(matrix):
        context.note(f"This is a copy of {copy[0].title}.")
        return Reading(matrix, layout, context.notes, zone, copy[0].name, copy[1])
    return Reading(matrix, layout, context.notes, zone)


@dataclass
class _File:
    name: str
    bundled: bool
    layout: str = ""
    readings: Readings | None = None
    notes: list[str] = field(default_factory=list)
    fault: TmdashError | None = None
    leads: bool = False
    """A research file or a whole export, beside which other files are only companions."""


class _Collection:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._series = SnapshotSeries(max_cells=context.limits.cells)
        self._cells = 0
        self.files: list[_File] = []

    def read(self, source: Source) -> None:
        file = _File(source.name, source.bundled)
        self.files.append(file)
        try:
            file.layout, content = read_source(source, replace(self._context, notes=file.notes))
        except TmdashError as error:
            if isinstance(error, LimitError | ResearchFileError) or not source.bundled:
                raise
            file.fault = error
            return
        file.leads = not isinstance(content, Readings) or file.layout.startswith("tmdash export")
        if isinstance(content, Snapshot):
            unit = chosen_unit(self._context.options)
            scale = unit.factor / content.unit_factor if unit else 1
            self._series.add(replace(content, values=content.values * scale) if unit else content)
        else:
            file.readings = content if isinstance(content, Readings) else self._rows(content, file.name)
            self._cells += file.readings.values.size
            self._context.limits.check_shape(self._cells, 1, "The input")

    def parts(self) -> list[Readings]:
        """The readings of the files that count. Only those stay in `files`."""
        led = any(file.leads for file in self.files)
        for file in self.files:
            meant = PurePosixPath(file.name.lower().removesuffix(".gz")).suffix in DATA_SUFFIXES
            if file.fault and not led and (meant or not isinstance(file.fault, NotTrafficError)):
                raise file.fault
        passed_over = [file for file in self.files if file.fault or (led and file.bundled and not file.leads)]
        if len(passed_over) == len(self.files):
            fault = passed_over[0].fault if passed_over else "There is no file."
            raise TmdashError(f"Found no traffic to read. {fault}")
        if passed_over:
            self._context.note(f"Passed over: {some([file.name for file in passed_over])}.")
            self.files = [file for file in self.files if not any(file is other for other in passed_over)]
        for note in (note for file in self.files for note in file.notes):
            self._context.note(note)
        if sum("bare" in file.layout for file in self.files) > 1:
            raise TmdashError(
                "Several bare matrices cannot be put in order. Import one at a time, with --start."
            )
        parts = [file.readings for file in self.files if file.readings]
        return [*parts, self._snapshots()] if self._series.times else parts

    def _snapshots(self) -> Readings:
        context, times = self._context, self._series.times
        stamps = Stamps(np.array(times).astype(float), np.ones(len(times), bool))
        seconds = both_readings(stamps, self._series.source_of, context)[0]
        timeline = Timeline(seconds, self._series.source_of, interval=self._series.stated_interval)
        flows, values = self._series.rows(self_pairs=any(file.layout != "SNDlib XML" for file in self.files))
        unit = replace(chosen_unit(context.options) or IN_BITS, factor=1)
        return Readings(
            "", timeline, np.arange(len(times), dtype=np.int32), flows, [unit] * len(flows), values
        )

    @staticmethod
    def _rows(matrix: TrafficMatrix, name: str) -> Readings:
        seconds, rows = matrix.times.astype(float), np.arange(len(matrix.times), dtype=np.int32)
        timeline = Timeline(seconds, lambda row: f"{name}, line {row + 1}", interval=matrix.interval_seconds)
        return Readings("", timeline, rows, matrix.flows, [IN_BITS] * len(matrix.flows), matrix.values)
