"""Which of a table's columns of numbers hold its traffic."""

import re

from tmdash.traffic.files.context import some
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.roles.headings import (
    DIRECTIONS,
    candidates,
    is_other_quantity,
    is_pair,
    is_traffic,
    quantity,
    words,
)
from tmdash.traffic.files.roles.profile import Column
from tmdash.traffic.files.units import split_unit

_EXTREMES = {"min", "minimum", "max", "maximum", "peak", "95th", "p95", "percentile", "std", "stddev"}
_FILLERS = {"avg", "average", "mean", "traffic", "value", "n", "count"}


def wide_values(numeric: list[Column], file: str) -> list[Column]:
    """All that are flows of their own, and not another measure of one or a sum of several."""
    traffic = [column for column in numeric if not is_other_quantity(column.heading)]
    # Among plain names, a link may well be called "drop" or "loss".
    plain_names = sum(not is_traffic(column.heading) and not _has_direction(column) for column in traffic)
    if plain_names > 2:
        traffic = [column for column in numeric if not _is_plainly_other(column)]
    return _without_twins(traffic or _of_one_quantity(numeric, file), prefer="rate")


def long_values(numeric: list[Column], file: str, all_count: bool, lasting: bool) -> list[Column]:
    """With `all_count`, columns of unknown meaning are traffic. `lasting` records have a duration."""
    others = [column for column in numeric if not is_other_quantity(column.heading)]
    headings = [column.heading for column in others]
    found = (
        [column for column in others if is_traffic(column.heading)]
        or [others[index] for index in candidates(headings, "value")]
        or [column for column in others if _has_direction(column)]
    )
    if not found and len(others) > 1 and not all_count:
        problem = f"In the header of {file}, none of {some(headings)} is plainly the traffic."
        raise OptionNeededError(problem, "value_column", *reversed(headings[-3:]))
    found = _without_twins(
        found or others or _of_one_quantity(numeric, file), "volume" if lasting else "rate"
    )
    if len(found) > 1 and not all_count and not all(map(_has_direction, found)):
        headings = [column.heading for column in found]
        problem = f"In the header of {file}, {some(headings)} could each be the traffic."
        raise OptionNeededError(problem, "value_column", *headings[:3])
    return found


def _has_direction(column: Column) -> bool:
    return not DIRECTIONS.isdisjoint(words(column.heading))


def _is_plainly_other(column: Column) -> bool:
    return quantity(column.heading) in ("packets", "errors", "flows") or "%" in column.heading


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
        (tuple(name), quantity(column.heading))
        for column, name in parts.items()
        if _EXTREMES.isdisjoint(name)
    }
    stems = {stem for stem, _ in usual}

    def is_twin(column: Column) -> bool:
        name, measure = parts[column], quantity(column.heading)
        stem = tuple(word for word in name if word not in _EXTREMES)
        if stem in (("total",), ("sum",)) and len(columns) > 2:
            return True
        if len(stem) < len(name):
            return stem in stems or "percentile" in name
        return measure in ("rate", "volume") and measure != prefer and (stem, prefer) in usual

    return [column for column in columns if not is_twin(column)] or columns


def _name_words(column: Column) -> list[str]:
    name = split_unit(column.heading)[0]
    if is_pair(name):
        return [name]
    units = re.compile(r"[kmgt]?(bps|bits?|bytes?|octets?)|per|sec|second")
    return [word for word in words(name) if word not in _FILLERS and not units.fullmatch(word)]
