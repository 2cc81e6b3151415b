"""Which of a table's columns of numbers hold its traffic."""

import re

from tmdash.traffic.files.cells.vocabulary import (
    DIRECTIONS,
    EXTREMES,
    candidates,
    is_other_quantity,
    is_pair,
    is_traffic,
    quantity,
    words,
)
from tmdash.traffic.files.context import some
from tmdash.traffic.files.infer.profile import Column
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.units import beside_pair, split_unit

MOST_MEASURES = 8
_FILLERS = {"avg", "average", "mean", "traffic", "value", "n", "count"}


def wide_values(numeric: list[Column], file: str) -> list[Column]:
    """All that are flows of their own, and not another measure of one or a sum of several."""
    numeric = _without_copies([column for column in numeric if not column.has_other_unit] or numeric)
    traffic = [column for column in numeric if not is_other_quantity(column.heading)]
    # Among plain names, a link may well be called "drop" or "loss".
    plain_names = sum(not is_traffic(column.heading) and not _has_direction(column) for column in traffic)
    values = candidates([column.heading for column in traffic], "value")
    if plain_names > 2 or (plain_names == len(traffic) > 0 and not values):
        names = {tuple(words(column.heading)) for column in traffic}
        traffic = [column for column in numeric if not _is_plainly_other(column, names)]
    return _without_twins(traffic or _of_one_quantity(numeric, file), prefer="rate")


def long_values(numeric: list[Column], file: str, all_count: bool, lasting: bool) -> list[Column]:
    """With `all_count`, columns of unknown meaning are traffic. `lasting` records have a duration."""
    others = [column for column in numeric if not is_other_quantity(column.heading)]
    headings, directed = [column.heading for column in others], list(filter(_has_direction, others))
    if any(column.varies for column in directed):
        # Beside in and out, what never changes is the port's size.
        others = [column for column in others if column in directed or not _may_be_size(column)]
        headings = [column.heading for column in others]
    found = (
        [column for column in others if is_traffic(column.heading)]
        or (directed if all_count and len(directed) > 1 else [])
        or [others[index] for index in candidates(headings, "value")]
        or directed
        or [others[index] for index in candidates(headings, "length")]
    )
    if (
        not (found or all_count)
        and len(others) > MOST_MEASURES
        and len({re.sub(r"\d+", "", name) for name in headings}) == 1
    ):
        problem = f"In the header of {file}, {some(headings)} look like intervals."
        raise OptionNeededError(problem, "layout", "flows-in-rows")
    if not found and len(others) > 1 and not all_count:
        problem = f"In the header of {file}, none of {some(headings)} is plainly the traffic."
        likely = [heading for heading in reversed(headings) if not re.search("(?i)port$", heading)]
        raise OptionNeededError(problem, "value_column", *(likely or headings)[:3])
    found = _without_twins(
        found or others or _of_one_quantity(numeric, file), "volume" if lasting else "rate"
    )
    if len(found) > 1 and not all_count and not all(map(_has_direction, found)):
        headings = [column.heading for column in found]
        problem = f"In the header of {file}, {some(headings)} could each be the traffic."
        raise OptionNeededError(problem, "value_column", *headings[:3])
    return found


def _may_be_size(column: Column) -> bool:
    nominal = "bandwidth" in words(column.heading) and all(cell.endswith("00") for cell in column.filled)
    return nominal or not column.varies


def _has_direction(column: Column) -> bool:
    return not DIRECTIONS.isdisjoint(words(column.heading))


def _is_plainly_other(column: Column, names: set[tuple[str, ...]]) -> bool:
    """`names` are those of the flows, as words. Beside the flow "a", "a drops" is no link."""
    heading, parts = column.heading, tuple(words(column.heading))
    of_a_flow = is_other_quantity(heading) and (parts[:-1] in names or parts[1:] in names)
    counted = quantity(heading) in ("packets", "errors", "flows") and not re.match(r"Packet [A-Z]", heading)
    return of_a_flow or counted or "%" in heading or (is_other_quantity(heading) and _has_direction(column))


def _without_copies(columns: list[Column]) -> list[Column]:
    """Cacti exports an area and the line around it as two columns, and makes up a name for one."""
    made_up = {column for column in columns if re.fullmatch(r"col\d+-\w+", column.heading)}
    named = {column.cells for column in columns if made_up and column not in made_up}
    return [column for column in columns if column not in made_up or column.cells not in named]


def _of_one_quantity(columns: list[Column], file: str) -> list[Column]:
    """A table without bytes or bits can still be read, if all of it is packets, say."""
    groups: dict[str, list[str]] = {}
    for column in columns:
        groups.setdefault(quantity(column.heading), []).append(column.heading)
    if len(groups) > 1:
        problem = f"{file} has no column of bytes or bits, but {' and '.join(groups)}, which do not mix."
        raise OptionNeededError(problem, "value_column", *(tuple(group[:20]) for group in groups.values()))
    return columns


def _without_twins(columns: list[Column], prefer: str) -> list[Column]:
    """Without a total, a peak beside its mean, and one of a volume and a rate of the same traffic."""
    parts = {column: _name_words(column) for column in columns}
    usual = {
        (tuple(name), quantity(column.heading)) for column, name in parts.items() if EXTREMES.isdisjoint(name)
    }
    stems = {stem for stem, _ in usual}
    directed = any(stem and set(stem) <= DIRECTIONS for stem in stems)

    def is_twin(column: Column) -> bool:
        name, measure = parts[column], quantity(column.heading)
        stem = tuple(word for word in name if word not in EXTREMES)
        if stem in (("total",), ("sum",)) and len(columns) > 2:
            return True
        if len(stem) < len(name):
            # The mean of "in (max)" may be called "Inbound".
            return stem in stems or "percentile" in name or (directed and set(stem) <= DIRECTIONS)
        return measure in ("rate", "volume") and measure != prefer and (stem, prefer) in usual

    return [column for column in columns if not is_twin(column)] or columns


def _name_words(column: Column) -> list[str]:
    name = split_unit(column.heading)[0]
    if is_pair(name):
        beside = words(beside_pair(name)) if re.search("[→>]", name) else []
        nodes = [word for word in words(name) if word not in beside] or [name]
        return [" ".join(nodes), *(word for word in beside if word not in _FILLERS)]
    units = re.compile(r"[kmgt]?(bps|bits?|bytes?|octets?)|per|sec|second")
    return [word for word in words(name) if word not in _FILLERS and not units.fullmatch(word)]
