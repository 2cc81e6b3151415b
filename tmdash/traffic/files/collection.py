"""Many files as one input: which of them count, and the observations in each."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePosixPath

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.columns import gather
from tmdash.traffic.files.cells.sheet import Sheet
from tmdash.traffic.files.cells.stamps import Stamps
from tmdash.traffic.files.cells.vocabulary import is_other_quantity, words
from tmdash.traffic.files.cells.zones import both_readings
from tmdash.traffic.files.context import Context, Glimpse, NoReadingsError, NotTrafficError, some
from tmdash.traffic.files.formats.arrays import Array
from tmdash.traffic.files.formats.detection import ResearchFileError, read_source
from tmdash.traffic.files.formats.snapshots import Snapshot, SnapshotSeries
from tmdash.traffic.files.grid.file_names import named_by_files
from tmdash.traffic.files.grid.folds import unfolded
from tmdash.traffic.files.infer.evidence import conclude
from tmdash.traffic.files.infer.guess import array_recipe, guess, snapshot_recipe
from tmdash.traffic.files.members import SourceFile
from tmdash.traffic.files.options import LimitError
from tmdash.traffic.files.read.arrays import read_array
from tmdash.traffic.files.read.observations import Observations, Timeline
from tmdash.traffic.files.read.table import read_table
from tmdash.traffic.files.recipe import Recipe
from tmdash.traffic.files.units import IN_BITS, chosen_unit
from tmdash.traffic.matrix import TrafficMatrix

# A file with such a name is meant as data, so a fault in it is never passed over.
DATA_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xls", ".jsonl", ".parquet", ".npy", ".npz", ".mat", ".dat"}


def read_sheet(sheet: Sheet, context: Context) -> tuple[str, Observations]:
    """The layout in words, and what the table holds."""
    sheet, first_guess = guess(sheet, context)
    columns = gather(sheet, first_guess, context)
    recipe = conclude(first_guess, columns, context)
    if recipe.layout == "flows-in-rows":
        layout = f"{'bare matrix' if recipe.is_bare else 'table'} with flows in rows"
    else:
        layout = "bare matrix" if recipe.is_bare else f"{recipe.layout} table"
    return f"{layout} ({sheet.kind})", read_table(columns, recipe, context)


@dataclass(eq=False)
class _File:
    name: str
    bundled: bool
    layout: str = ""
    part: Observations | None = None
    notes: list[str] = field(default_factory=list)
    fault: TmdashError | None = None
    glimpses: list[Glimpse] = field(default_factory=list)
    leads: bool = False
    """A research file or a whole export, beside which other files are only companions."""

    @property
    def holds_other_quantity(self) -> bool:
        if self.part is None:
            return False
        recipe, last_word = self.part.recipe, words(PurePosixPath(self.name).name.partition(".")[0])[-1:]
        if recipe.layout == "long" and all(map(is_other_quantity, recipe.value_column)):
            return True
        by_name = "".join(last_word) in ("packets", "pkts", "pps", "errors")
        return by_name and not any(unit.kind for unit in self.part.units)


class Collection:
    def __init__(self, context: Context, several: bool) -> None:
        self._context, self._several = context, several
        self._series = SnapshotSeries(max_cells=context.limits.cells)
        self._cells, self._self_pairs = 0, False
        self.files: list[_File] = []

    @property
    def layout(self) -> str:
        layouts = ", ".join(dict.fromkeys(file.layout for file in self.files))
        return f"{layouts}, {len(self.files):,} files" if len(self.files) > 1 else layouts

    @cached_property
    def _snapshot_recipe(self) -> Recipe:
        return snapshot_recipe(self._context)

    def read(self, source: SourceFile) -> None:
        file = _File(source.name, source.bundled)
        self.files.append(file)
        several = self._several or source.bundled
        context = replace(self._context, notes=file.notes, glimpses=file.glimpses)
        try:
            file.layout, content = read_source(source, several, context)
            if isinstance(content, Sheet):
                file.layout, file.part = read_sheet(content, context)
            elif isinstance(content, Array):
                recipe = array_recipe(content, context)
                file.part, file.leads = read_array(content, recipe, context), recipe.exported
        except TmdashError as error:
            may_wait = source.bundled or (several and isinstance(error, NotTrafficError))
            if isinstance(error, LimitError | ResearchFileError) or not may_wait:
                self._context.glimpses += file.glimpses
                raise
            file.fault = error
            return
        self._context.glimpses[:] = self._context.glimpses or file.glimpses
        file.glimpses = []
        if isinstance(content, Snapshot):
            unit, file.leads = chosen_unit(self._snapshot_recipe), True
            scale = unit.factor / content.unit_factor if unit else 1
            self._series.add(replace(content, values=content.values * scale) if unit else content)
            self._self_pairs |= content.self_pairs
        elif isinstance(content, TrafficMatrix):
            times, step = content.times.astype(float), content.interval_seconds
            array = Array(file.name, file.layout, content.values, content.flows, times, interval=step)
            recipe = Recipe(layout="abilene", unit=IN_BITS.name)
            file.part, file.leads = read_array(array, recipe, context), True
        if file.part:
            file.part = replace(file.part, path=source.path)
            self._cells += file.part.values.size
            self._context.limits.check_shape(self._cells, 1, "The input")

    def parts(self) -> list[Observations]:
        """The readings of the files that count. Only those stay in `files`."""
        context, counted = self._context, dict.fromkeys(self._counted())
        if passed_over := [file.name for file in self.files if file not in counted]:
            context.note(f"Passed over: {some(passed_over)}.")
        self.files = list(counted)
        for note in (note for file in counted for note in file.notes):
            context.note(note)
        parts = [file.part for file in counted if file.part]
        if sum(part.recipe.is_bare for part in parts) > 1:
            raise TmdashError(
                "Several bare matrices cannot be put in order. Import one at a time, with --start."
            )
        parts = named_by_files(unfolded(parts, context), context)
        return [*parts, self._snapshots()] if self._series.times else parts

    def _counted(self) -> list[_File]:
        led = any(file.leads for file in self.files)
        for file in self.files:
            meant = PurePosixPath(file.name.lower().removesuffix(".gz")).suffix in DATA_SUFFIXES
            harmless = led or isinstance(file.fault, NoReadingsError if meant else NotTrafficError)
            if file.fault and not harmless:
                self._context.glimpses += file.glimpses
                raise file.fault
        files = [file for file in self.files if file.leads or not (file.fault or (led and file.bundled))]
        if not files:
            fault = self.files[0].fault if self.files else "There is no file."
            kind = NoReadingsError if isinstance(fault, NoReadingsError) else NotTrafficError
            raise kind(f"Found no traffic to read. {fault}")
        traffic = [file for file in files if not file.holds_other_quantity]
        if 0 < len(traffic) < len(files):
            self._context.note("Files of packets or errors do not mix with those of bits or bytes.")
        return traffic or files

    def _snapshots(self) -> Observations:
        recipe, series, place = self._snapshot_recipe, self._series, self._series.source_of
        stamps = Stamps(np.array(series.times).astype(float), np.ones(len(series.times), bool))
        seconds = both_readings(stamps, place, replace(self._context, options=recipe))[0]
        ending, rows = recipe.stamps == "end", np.arange(len(seconds), dtype=np.int32)
        timeline = Timeline(seconds, place, local=True, interval=series.stated_interval, ending=ending)
        flows, values = series.rows(self._self_pairs)
        units = [chosen_unit(recipe) or IN_BITS] * len(flows)
        return Observations(recipe, timeline, rows, flows, units, values, lists_pairs=True)
