"""A pandas frame as a table for the reader of files. Its index goes in front of its columns."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from tmdash.errors import TmdashError
from tmdash.frames import load_pandas, sealed_unit
from tmdash.traffic.files.cells.header import joined_levels
from tmdash.traffic.files.cells.sheet import CHUNK_CELLS, EXPORT_MARK, Sheet
from tmdash.traffic.files.cells.vocabulary import DIRECTIONS, is_named, node_kind, quantity
from tmdash.traffic.files.context import Glimpse
from tmdash.traffic.files.formats.objects import as_text, sheet_of

if TYPE_CHECKING:
    from pandas import DataFrame

NAME = "The frame"
FEWEST_CHUNK_ROWS = 500


def frame_sheet(frame: "DataFrame") -> Sheet:
    if frame.empty:
        raise TmdashError(f"{NAME} is empty: its shape is {frame.shape}.")
    front = _index_levels(frame)
    header = [*map(_index_heading, front), *_headings(frame.columns)]
    sheet = sheet_of(NAME, "DataFrame", header, _rows(front, frame))
    if unit := sealed_unit(frame):
        sheet.titles.append(f"{EXPORT_MARK}unit={unit}")
    return sheet


def time_heading(frame: "DataFrame") -> str | None:
    """That of an index which is beyond doubt the time, whatever the columns are called."""
    index = frame.index
    return _index_heading(index) if index.nlevels == 1 and _holds_times(index) and index.is_unique else None


def rows_are_consecutive(frame: "DataFrame") -> bool:
    """False if its index shows that rows were dropped or reordered."""
    index = frame.index
    return index.dtype.kind not in "iu" or bool((np.diff(index.to_numpy()) == 1).all())


def count_series(frame: "DataFrame", glimpse: Glimpse) -> int:
    """The columns of numbers that a wide frame has, but for those that serve as its time or the like."""
    roles = glimpse.roles[len(_index_levels(frame)) :]
    serving = {place for place, role in enumerate(roles) if role not in ("", "value")}
    return sum(kind.kind in "fiu" for place, kind in enumerate(frame.dtypes) if place not in serving)


def _index_levels(frame: "DataFrame") -> list[Any]:
    index = frame.index
    if index.nlevels == 3 and not any(index.names) and _holds_times(index.levels[0]):
        pair = not any(map(_are_directions, index.levels[1:]))
        index = index.set_names(["time", "origin", "destination"]) if pair else index
    only_counts_rows = index.name is None and index.equals(load_pandas().RangeIndex(len(index)))
    return [] if only_counts_rows else [index.get_level_values(level) for level in range(index.nlevels)]


def _holds_times(index: Any) -> bool:
    return index.dtype.kind == "M" or index.inferred_type in ("period", "datetime")


def _index_heading(level: Any) -> str:
    if level.dtype.kind == "m":
        return "time (s)"
    if level.name is None:
        return "time" if _holds_times(level) else ""
    return as_text(level.name)


def _headings(columns: Any) -> list[str]:
    levels = [
        [as_text(cell) for cell in _cells(columns.get_level_values(level))]
        for level in range(columns.nlevels)
    ]
    headings = list(levels[0])
    # After reset_index, what was the index has a name on the top level alone.
    flows = [at for at in range(len(columns)) if any(level[at] for level in levels[1:])]
    if flows:
        names = [as_text(name) for name in columns.names]
        joined = _of_levels(names, [[level[at] for at in flows] for level in levels])
        for at, heading in zip(flows, joined, strict=True):
            headings[at] = heading
    return headings


def _of_levels(names: list[str], levels: list[list[str]]) -> list[str]:
    """Two levels are origin and destination, unless their names or their entries say otherwise."""
    sided = any(node_kind(name, role) is not None for name in names for role in ("origin", "destination"))
    if len(levels) > 2 and not names[0] and len(set(levels[0])) == 1 and not quantity(levels[0][0]):
        return _of_levels(names[1:], levels[1:])
    for place, (name, level) in enumerate(zip(names, levels, strict=True)):
        # A pivot keeps the names of the columns of values as a level.
        if not name and all(quantity(cell) or is_named(cell, "value") for cell in set(level)):
            others = levels[:place] + levels[place + 1 :]
            flows = others[0] if len(others) == 1 else _of_levels(names[:place] + names[place + 1 :], others)
            if not any(map(quantity, set(level))) and len(set(level)) == 1:
                return flows
            return [f"{flow} ({measure})" for flow, measure in zip(flows, level, strict=True)]
    directed = any(map(_are_directions, levels))
    if len(levels) == 2 and not (sided or directed or any(is_named(name, "flow") for name in names)):
        names = ["origin", "destination"]
    return joined_levels(names, levels)


def _are_directions(level: Iterable[object]) -> bool:
    return {str(cell).lower() for cell in level} <= DIRECTIONS


def _rows(front: list[Any], frame: "DataFrame") -> Iterator[tuple[object, ...]]:
    size = max(CHUNK_CELLS // frame.shape[1], FEWEST_CHUNK_ROWS)
    for first in range(0, len(frame), size):
        rows = slice(first, first + size)
        columns = [*(level[rows] for level in front), *(column for _, column in frame.iloc[rows].items())]
        yield from zip(*map(_cells, columns), strict=True)


def _cells(column: Any) -> list[object]:
    cells: list[object] = column.tolist()
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiu":
        return cells
    # A row of empty cells would be passed over, where it stands for a missing interval.
    gap = np.nan if column.dtype.kind in "fiu" else None
    missing = np.asarray(column.isna()).tolist()
    return [gap if absent else _plain(cell) for cell, absent in zip(cells, missing, strict=True)]


def _plain(cell: Any) -> object:
    if isinstance(cell, str | int | float):
        return cell
    pandas = load_pandas()
    if isinstance(cell, pandas.Interval):
        return _plain(cell.left)
    if isinstance(cell, pandas.Period):
        return _plain(cell.start_time)
    if isinstance(cell, pandas.Timestamp | np.datetime64):
        return pandas.Timestamp(cell).to_pydatetime(warn=False)
    if isinstance(cell, np.timedelta64):
        return pandas.Timedelta(cell)
    # As text, 1.234 could also be read as over a thousand.
    return float(cell) if isinstance(cell, Decimal | np.floating) else cell
