"""Which of a table's columns of numbers hold its traffic."""

import re
from operator import attrgetter

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.profile import Column
from tmdash.traffic.files.cells.vocabulary import DIRECTIONS, EXTREMES, MEANS, WAYS, is_named, is_pair, stem
from tmdash.traffic.files.context import some
from tmdash.traffic.files.infer.draft import FIRST_COLUMNS, Draft
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.units import IN_BITS, Kind, parse_unit, split_unit

MOST_MEASURES = 8
_SUMS = {"sum", "total"}
_IDENTIFIERS = {"id", "no", "nr", "num", "number", "index", "idx", "code", "key", "asn"}


def find_values(draft: Draft, long: bool) -> None:
    """The columns that an earlier file had as flows stay flows."""
    earlier = draft.roles["value"]
    if earlier and "value" in draft.settled:
        return
    draft.roles["value"] = []
    free = draft.free(every=True)
    found = draft.known("value", free)
    found += draft.known("reverse", free) if found and draft.is_paired else []
    found = found or _guessed(draft, free, long and not earlier)
    draft.roles["value"] = sorted({*earlier, *found}, key=attrgetter("index")) if earlier else found
    if not draft.roles["value"]:
        raise TmdashError(f"{draft.sheet.name} has no column of traffic.")


def _guessed(draft: Draft, free: list[Column], long: bool) -> list[Column]:
    sheet = draft.sheet
    if not sheet.header and not long:
        return free
    numeric = [column for column in free if column.is_numeric and (column.heading or column.filled)]
    metadata = _metadata(draft, numeric, long)
    numeric = [column for column in numeric if column not in metadata] or numeric
    numeric = _of_one_statistic(draft, numeric, long)
    if long:
        return _of_long_table(draft, [one for one in numeric if one.filled or one.measures] or numeric)
    if nameless := [column.index + 1 for column in numeric if not column.heading]:
        raise TmdashError(f"Column {nameless[0]} of {sheet.name} has readings, but no name in the header.")
    # If no column holds numbers, the reader of numbers says what is wrong with them.
    return _of_wide_table(draft, numeric) or [column for column in free if column.is_text]


def _metadata(draft: Draft, numeric: list[Column], long: bool) -> set[Column]:
    """Numbers about a row: ids, coordinates, the period, how many records it sums up, and a load."""
    outer = [column for column in draft.free() if column.is_numeric and not column.is_traffic]
    # In a wide table such a heading may be a link's, as se_no or lon, so the cells must agree.
    steady = [column for column in outer if long or _is_steady(column)]
    found = draft.named("tally", outer) + draft.named("period", steady)
    whole = [one for one in steady if one.is_whole or {number % 1 for number in one.numbers} == {0}]
    found += [one for one in whole if _IDENTIFIERS.intersection(one.words[-1:]) and not is_pair(one.heading)]
    coordinates, loads = draft.named("coordinate", steady), draft.named("load", outer)
    plainer = (column for column in numeric if column not in loads)
    found += coordinates if len(coordinates) > 1 else []
    found += loads if loads and any(column.is_traffic or _has_direction(column) for column in plainer) else []
    return set(found)


def _is_steady(column: Column) -> bool:
    """Whether it is mostly one number, give or take a little, and not zero."""
    if is_named(column.heading, "period") and column.numbers:
        return bool(np.ptp(np.quantile(column.numbers, [0.2, 0.8])) < 30)
    nonzero = any(cell.strip("0.") for cell in column.filled)
    return len(column.filled) > 1 and column.changes_seldom and nonzero


def _of_one_statistic(draft: Draft, numeric: list[Column], long: bool) -> list[Column]:
    """Of a sum and a mean of the same samples, the sum is an interval's volume, and the mean its rate."""
    traffic = [column for column in numeric[:FIRST_COLUMNS] if not column.is_other_quantity]
    stems = {column: tuple(word for word in stem(column.heading) if word not in _SUMS) for column in traffic}
    # Beside other flows, a plain "Total" and "Average" are about those.
    flows = [column for column in traffic if stems[column] and not _says(column, EXTREMES)]
    about_flows = any(not long or column.is_traffic or _has_direction(column) for column in flows)
    for total in (column for column in traffic if _says(column, _SUMS) and not _says(column, MEANS)):
        means = [column for column in traffic if stems[column] == stems[total] and _says(column, MEANS)]
        if not means or (about_flows and not stems[total]):
            continue
        spellings = [draft.options.unit or "", split_unit(means[0].heading)[1], split_unit(total.heading)[1]]
        spellings += [cell for column in draft.roles["unit"] for cell in column.filled]
        spellings.append(draft.sheet.title_unit)
        kinds = [unit.kind for spelling in spellings if (unit := parse_unit(spelling, IN_BITS))]
        if not kinds:
            both = some([total.heading, means[0].heading])
            problem = f"In {draft.sheet.name}, {both} could each be the traffic."
            raise draft.question(problem, "value", [total, means[0]])
        unwanted = [total] if kinds[0] == Kind.RATE else means
        numeric = [column for column in numeric if column not in unwanted]
    return numeric


def _says(column: Column, wanted: set[str]) -> bool:
    return not wanted.isdisjoint(column.words)


def _of_wide_table(draft: Draft, numeric: list[Column]) -> list[Column]:
    """All that are flows of their own, and not another measure of one or a sum of several."""
    numeric = _without_copies([column for column in numeric if not column.has_other_unit] or numeric)
    traffic = [column for column in numeric if not column.is_other_quantity]
    # Beside a mere "Bytes" or "in_bps", the headings name one link's measures, and no other links.
    stated = [column for column in traffic if column.is_traffic]
    if stated and all(DIRECTIONS.issuperset(stem(column.heading)) for column in stated):
        traffic = [one for one in traffic if one.is_traffic or _says(one, WAYS) or is_pair(one.heading)]
        return _without_twins(traffic, prefer="rate")
    # Among plain names, a link may well be called "drop" or "loss".
    plain_names = sum(not column.is_traffic and not _has_direction(column) for column in traffic)
    if plain_names > 2 or (plain_names == len(traffic) > 0 and not draft.named("value", traffic)):
        names = {column.words for column in traffic}
        traffic = [column for column in numeric if not _is_plainly_other(column, names)]
    return _without_twins(traffic or _of_one_quantity(numeric, draft.sheet.name), prefer="rate")


def _of_long_table(draft: Draft, numeric: list[Column]) -> list[Column]:
    # A poll, unlike a record, may hold several flows, such as in and out.
    polled = draft.sheet.header and not (draft.is_paired or draft.sheet.producer.events)
    file, others = draft.sheet.name, [column for column in numeric if not column.is_other_quantity]
    directed = list(filter(_has_direction, others))
    if any(column.varies for column in directed):
        # Beside in and out, what never changes is the port's size.
        others = [column for column in others if column in directed or not _may_be_size(column)]
    found = (
        [column for column in others if column.is_traffic]
        or (directed if polled and len(directed) > 1 else [])
        or draft.named("value", others)
        or directed
        or draft.named("length", others)
    )
    if len(others) > 1 and not (found or polled):
        headings = [column.heading for column in others]
        if len(others) > MOST_MEASURES and len({re.sub(r"\d+", "", name) for name in headings}) == 1:
            problem = f"In the header of {file}, {some(headings)} look like intervals."
            raise OptionNeededError(problem, "layout", "flows-in-rows")
        problem = f"In the header of {file}, none of {some(headings)} is plainly the traffic."
        likely = [heading for heading in reversed(headings) if not re.search("(?i)port$", heading)]
        raise OptionNeededError(problem, "value_column", *(likely or headings)[:3])
    found = found or others or _of_one_quantity(numeric, file)
    found = _without_twins(found, prefer="volume" if draft.roles["end"] else "rate")
    ways = [WAYS.intersection(column.words) for column in found]
    with_units = all(column.is_traffic for column in found)
    one_each_way = all(ways) and (with_units or len(set(map(frozenset, ways))) == len(ways))
    of_pairs = all(is_pair(column.heading) for column in found)
    if len(found) > 1 and not (one_each_way or (polled and (with_units or of_pairs))):
        headings = [column.heading for column in found]
        problem = f"In the header of {file}, {some(headings)} could each be the traffic."
        together = [tuple(headings)] if polled and len(found) <= MOST_MEASURES else []
        raise OptionNeededError(problem, "value_column", *headings[:3], *together)
    return found


def _may_be_size(column: Column) -> bool:
    nominal = "bandwidth" in column.words and all(cell.endswith("00") for cell in column.filled)
    return nominal or not column.varies


def _has_direction(column: Column) -> bool:
    return _says(column, DIRECTIONS)


def _is_plainly_other(column: Column, names: set[tuple[str, ...]]) -> bool:
    """`names` are those of the flows, as words. Beside the flow "a", "a drops" is no link."""
    heading, parts = column.heading, column.words
    of_a_flow = column.is_other_quantity and (parts[:-1] in names or parts[1:] in names)
    counted = column.quantity in ("packets", "errors", "flows") and not re.match(r"Packet [A-Z]", heading)
    return of_a_flow or counted or "%" in heading or (column.is_other_quantity and _has_direction(column))


def _without_copies(columns: list[Column]) -> list[Column]:
    """Cacti exports an area and the line around it as two columns, and makes up a name for one."""
    made_up = {column for column in columns if re.fullmatch(r"col\d+-\w+", column.heading)}
    named = {column.cells for column in columns if made_up and column not in made_up}
    return [column for column in columns if column not in made_up or column.cells not in named]


def _of_one_quantity(columns: list[Column], file: str) -> list[Column]:
    """A table without bytes or bits can still be read, if all of it is packets, say."""
    groups: dict[str, list[str]] = {}
    for column in columns:
        groups.setdefault(column.quantity, []).append(column.heading)
    if len(groups) > 1:
        problem = f"{file} has no column of bytes or bits, but {' and '.join(groups)}, which do not mix."
        raise OptionNeededError(problem, "value_column", *(tuple(group[:20]) for group in groups.values()))
    return columns


def _without_twins(columns: list[Column], prefer: str) -> list[Column]:
    """Without a total, a peak beside its mean, and one of a volume and a rate of the same traffic."""
    parts = {column: stem(column.heading) for column in columns}
    usual = {(name, column.quantity) for column, name in parts.items() if EXTREMES.isdisjoint(name)}
    stems = {tuple(word for word in name if word not in gone) for name, _ in usual for gone in ((), _SUMS)}
    plain_columns = sum(EXTREMES.isdisjoint(name) for name in parts.values())
    directed = any(name and set(name) <= DIRECTIONS for name in stems)

    def is_twin(column: Column) -> bool:
        name, measure = parts[column], column.quantity
        rest = tuple(word for word in name if word not in EXTREMES)
        if rest in (("total",), ("sum",)) and plain_columns > 2:
            return True
        if len(rest) < len(name):
            # The mean of "in (max)" may be called "Inbound".
            return rest in stems or "percentile" in name or (directed and set(rest) <= DIRECTIONS)
        return measure in ("rate", "volume") and measure != prefer and (rest, prefer) in usual

    return [column for column in columns if not is_twin(column)] or columns
