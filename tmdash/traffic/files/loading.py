"""The one way in for users' files."""

import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, tzinfo
from pathlib import Path
from typing import Any

import numpy as np

from tmdash.errors import TmdashError
from tmdash.progress import Progress, silent
from tmdash.traffic.files.cells.sheet import Sheet
from tmdash.traffic.files.cells.stamps import DAY
from tmdash.traffic.files.cells.zones import chosen_start, chosen_zone
from tmdash.traffic.files.collection import Collection, read_sheet
from tmdash.traffic.files.context import Context, Glimpse, some
from tmdash.traffic.files.formats import data_frame
from tmdash.traffic.files.formats.objects import sheet_of
from tmdash.traffic.files.grid.assembly import assemble
from tmdash.traffic.files.infer.memory import carried_on
from tmdash.traffic.files.infer.totals import totals_in
from tmdash.traffic.files.members import sources
from tmdash.traffic.files.options import COMMAND_LIMITS, Limits, OptionNeededError, ReadOptions, each_of
from tmdash.traffic.files.read.observations import Observations
from tmdash.traffic.files.recipe import Recipe
from tmdash.traffic.files.units import Kind, chosen_unit
from tmdash.traffic.matrix import TrafficMatrix, endpoints
from tmdash.traffic.public.recognition import recognise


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
    recipe: Recipe = field(default_factory=Recipe)
    """That which was applied, with what a remembered one knew besides. Give it to the set's next file."""
    zone_assumed: bool = False
    """The times named no zone, nor did anything else, so they were taken for UTC."""
    dated: bool = True
    """The files tell their own times."""
    absent_is_zero: bool = False
    """The files leave out a flow while it is idle."""
    unsure_seconds: int = 0
    """How far some times may be off, as they lie in the hour that the clocks repeat."""


def read_files(
    paths: Sequence[str | os.PathLike[str]],
    options: ReadOptions,
    limits: Limits = COMMAND_LIMITS,
    progress: Progress = silent,
    glimpses: list[Glimpse] | None = None,
    of_a_folder: bool = False,
    remembered: Recipe | None = None,
) -> Reading:
    """`glimpses` gets the top of the first table, and then that of the table at fault, if there is one.

    Files that are `of_a_folder` are read as if that had been named: they may be mere companions of the data.
    `remembered` is the recipe of the data set that they are added to.
    """
    shown = [] if glimpses is None else glimpses
    context = Context(options, limits, progress, glimpses=shown, remembered=remembered)
    context.options = replace(options, interval=options.interval or context.recall("interval"))
    _check_options(context)
    found = Collection(context, several=len(paths) > 1)
    with np.errstate(over="ignore", invalid="ignore"):
        for source in sources([Path(path) for path in paths], context):
            found.read(replace(source, bundled=True) if of_a_folder else source)
        return _reading(found.parts(), found.layout, context)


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
    times = options.time_column or each_of(data_frame.time_heading(frame) or ())
    context = Context(replace(options, time_column=times), COMMAND_LIMITS)
    context.limits.check_shape(len(frame), 1, sheet.name)
    reading = _read_in_memory(sheet, context)
    recipe = reading.recipe
    if recipe.is_bare and not data_frame.rows_are_consecutive(frame):
        raise TmdashError(
            f"{sheet.name} has no times, and its index skips rows. Give it a DatetimeIndex, or use "
            "reset_index(drop=True) if its rows do follow one another."
        )
    if recipe.layout in ("wide", "matrix") and not options.value_column:
        flows, columns = len(reading.matrix.flows), data_frame.count_series(frame, context.glimpses[0])
        if flows < columns:
            context.doubt(
                f"Only {flows:,} of the frame's {columns:,} columns of numbers were taken as flows. Passed "
                f"over: {some([*recipe.unused, *recipe.totals])}. To choose them yourself, give value_column."
            )
    return reading


def _read_in_memory(sheet: Sheet, context: Context) -> Reading:
    _check_options(context)
    with np.errstate(over="ignore", invalid="ignore"):
        layout, part = read_sheet(sheet, context)
        return _reading([part], layout, context)


def _check_options(context: Context) -> None:
    """A typo in an option should not wait for the files."""
    _ = chosen_zone(context), chosen_unit(context.options), context.options.interval_seconds


def _reading(parts: list[Observations], layout: str, context: Context) -> Reading:
    options, recipe = context.options, parts[0].recipe
    _check_start(parts[0], context)
    applied = replace(context, options=replace(options, counters=options.counters or recipe.counters))
    matrix = assemble(parts, applied)
    if "value_column" not in recipe.given and not any(part.recipe.exported for part in parts):
        matrix, recipe = _without_totals(matrix, recipe, context)
    dated = not any(part.recipe.is_bare or part.recipe.layout == "abilene" for part in parts)
    if options.start and dated and matrix.times[0] != chosen_start(context):
        context.note("The given start counts only where a file has no dates.")
    if recipe.is_bare and recipe.layout != "flows-in-rows" and not options.layout and _seems_turned(matrix):
        context.doubt(
            f"{len(matrix.times):,} intervals of {len(matrix.flows):,} flows is an unlikely shape. "
            "If each row is a flow, read it with --layout flows-in-rows."
        )
    if copy := recognise(matrix):
        context.note(f"This is a copy of {copy[0].title}.")
    if not any(part.timeline.local for part in parts):
        context.recalled.discard("timezone")
    # A data set keeps its zone, and a new one takes that of the export that it is made of.
    inherited = context.remembered.timezone if context.remembered else parts[0].timeline.export_zone
    zone = options.timezone or inherited
    recipe = replace(recipe, interval=f"{matrix.interval_seconds}s", timezone=recipe.timezone or zone)
    volumes = any(unit.kind == Kind.VOLUME for part in parts for unit in part.units)
    lists_flows = any(part.flow_codes is not None or part.lists_pairs for part in parts)
    return Reading(
        matrix,
        layout,
        context.notes,
        chosen_zone(replace(context, options=ReadOptions(timezone=zone))),
        public_set=copy[0].name if copy else None,
        public_weeks=copy[1] if copy else {},
        doubts=context.doubts,
        recipe=carried_on(recipe, context),
        zone_assumed=not copy and any(part.zone_assumed for part in parts),
        dated=dated,
        absent_is_zero=lists_flows and (volumes or all(map(endpoints, matrix.flows))),
        unsure_seconds=round(max(part.timeline.fold_seconds for part in parts)),
    )


def _check_start(part: Observations, context: Context) -> None:
    """A start holds for one file, and without it the data set's next one would land in 2001."""
    earlier, bare = context.remembered, part.recipe.is_bare
    if not earlier or context.options.start:
        return
    if (bare and not earlier.is_bare) or ((bare or part.timeline.tick) and earlier.start):
        problem = f"{part.timeline.place(0)} has no date, so it has no place in the data set."
        raise OptionNeededError(problem, "start", "2026-01-05T00:00")


def _without_totals(matrix: TrafficMatrix, recipe: Recipe, context: Context) -> tuple[TrafficMatrix, Recipe]:
    """A total of an earlier file is one here too, though some of its parts may be absent."""
    totals = dict.fromkeys([*recipe.totals, *totals_in(matrix)])
    keep = np.array([flow not in totals for flow in matrix.flows])
    if keep.any() and not keep.all():
        names = some([flow for flow in matrix.flows if flow in totals])
        context.note(f"Passed over, as they only sum up other flows: {names}.")
        matrix = matrix.with_flows(keep)
    return matrix, replace(recipe, totals=tuple(totals))


def _seems_turned(matrix: TrafficMatrix) -> bool:
    """Whether the columns would make better intervals than the rows do, as by filling whole days."""
    intervals, flows = matrix.values.shape
    if flows <= max(intervals, 12) or intervals * matrix.interval_seconds % DAY == 0:
        return False
    all_pairs = math.isqrt(flows) ** 2 == flows and intervals >= 48
    return flows * matrix.interval_seconds % DAY == 0 or (flows >= 4 * intervals and not all_pairs)
