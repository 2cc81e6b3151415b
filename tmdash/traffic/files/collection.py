"""Many files as one input: which of them count, and the observations in each."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path, PurePosixPath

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
from tmdash.traffic.matrix import TrafficMatrix, natural_order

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
    path: str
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

    @property
    def changed(self) -> float:
        with suppress(OSError):  # a member of an archive has no such time
            return Path(self.path).stat().st_mtime
        return 0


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
        file = _File(source.name, source.path, source.bundled)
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
            file.part, file.leads = (
                read_array(array, Recipe(layout="abilene", unit=IN_BITS.name), context),
                True,
            )
        self._cells += file.part.values.size if file.part else 0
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
        tables = [(file.part, file) for file in self.files if file.part]
        if sum(part.recipe.is_bare for part, _ in tables) > 1:
            raise TmdashError(
                "Several bare matrices cannot be put in order. Import one at a time, with --start."
            )
        parts, paths = [part for part, _ in tables], [file.path for _, file in tables]
        if any(part.timeline.fold_seconds for part in parts):
            written = sorted(range(len(parts)), key=lambda at: tables[at][1].changed)
            by_name = sorted(range(len(parts)), key=lambda at: natural_order(paths[at]))
            kept = unfolded(parts, [by_name, written], self._context)
            parts, paths = list(kept.values()), [paths[at] for at in kept]
        parts = named_by_files(parts, paths, self._context)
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
        recipe, series = self._snapshot_recipe, self._series
        stamps = Stamps(np.array(series.times).astype(float), np.ones(len(series.times), bool))
        seconds = both_readings(stamps, series.source_of, replace(self._context, options=recipe))[0]
        timeline = Timeline(
            seconds,
            series.source_of,
            local=True,
            interval=series.stated_interval,
            ending=recipe.stamps == "end",
        )
        flows, values = series.rows(self._self_pairs)
        unit, rows = (
            replace(chosen_unit(recipe) or IN_BITS, factor=1),
            np.arange(len(seconds), dtype=np.int32),
        )
        return Observations(recipe, timeline, rows, flows, [unit] * len(flows), values, lists_pairs=True)
