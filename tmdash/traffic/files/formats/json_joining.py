"""The series of a JSON document joined into one long table, each under a name of its own."""

import re
from collections.abc import Iterable, Iterator
from itertools import permutations, zip_longest

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.producers import Producer
from tmdash.traffic.files.cells.sheet import Sheet
from tmdash.traffic.files.cells.vocabulary import EXTREMES, MEANS, is_named, marks_an_end, quantity, words
from tmdash.traffic.files.context import Context, NoReadingsError, quoted, some
from tmdash.traffic.files.formats.json_records import Record, flat_records, repeated_size
from tmdash.traffic.files.formats.json_scope import is_plain, is_time
from tmdash.traffic.files.formats.json_series import TIME_AND_VALUE, UNNAMED, Series, time_keys
from tmdash.traffic.files.formats.objects import as_text
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.units import is_rate

_WRAPPERS = re.compile(r"(?i)data|results?|values?|(data_?)?points|(time_?)?series|pointlist|dps|buckets|y")
_ABOUT_THE_QUERY = re.compile("stats|meta(data)?|annotations")
_PERIODS = "(minute)|(hour)|(da[yi])|(week)|(month)|(year)|(top$)"
_RESOLUTION = re.compile(rf"(?i)(?:five|\d+|by|per)?_?(?:{_PERIODS})(?:s|l?y)?")
_BOOKKEEPING = re.compile(r"(.*\.)?(\w*doc_count\w*|\w+_as_string|inspectedCount)|(date|time)\.\w+")
_STATISTICS = EXTREMES | MEANS


def series_sheet(name: str, found: Iterable[Series], context: Context) -> Sheet:
    series, held = [], 0
    for one in found:
        series.append(one if one.columns else _with_columns(one, name, context))
        held += len(series[-1].points)
        context.limits.check_shape(held, 1, name)
        context.limits.check_shape(1, len(series), name)
    series = _chosen(series, name, context)
    columns = [column for column in max((one.columns for one in series), key=len) if column]
    labels = _labels(series)
    naming = list(dict.fromkeys(key for own in labels for key in own))
    units = [_unit(one) for one in series]
    unlike_units = len(set(units)) > 1
    for one, own, unit in zip(series, labels, units, strict=True):
        own |= {key: cell for key, cell in one.scope.details.items() if is_named(key, "sampling")}
        own |= {"unit": unit} if unlike_units else {}
    added = list(dict.fromkeys(key for own in labels for key in own))
    context.limits.check_shape(len(series), len(added), name)
    blank = dict.fromkeys(added, "")
    sizes = (repeated_size(blank | own, len(one.points)) for one, own in zip(series, labels, strict=True))
    context.limits.check_bytes(sum(sizes), name)

    def rows() -> Iterator[list[str]]:
        for one, own in zip(series, labels, strict=True):
            cells = [as_text(own.get(key)) for key in added]
            for point in one.points:
                if not isinstance(point, list | tuple) or len(point) != len(one.columns):
                    raise TmdashError(f"In {name}, {quoted(str(point))} is not a time and a value.")
                if one.columns != columns:
                    point = list(map(dict(zip(one.columns, point, strict=True)).get, columns))
                yield [*map(as_text, point), *cells]

    header = [_value_heading(series, bool(naming)) if key == "value" else key for key in columns] + added
    sheet = Sheet(name, "JSON", enumerate(rows(), start=1), header=list(map(str.strip, header)))
    if units[0] and not unlike_units:
        sheet.titles.append(f"unit: {units[0]}")
    if naming:
        sheet.producer = Producer(columns={"flow": "|".join(map(re.escape, naming))})
    return sheet


def _with_columns(series: Series, name: str, context: Context) -> Series:
    """Points that are objects, with one time each and without what only counts or numbers them."""
    records = [record for _, record in flat_records(enumerate(series.points, 1), name, context.limits)]
    if not records:
        raise NoReadingsError(f"{name} is JSON whose records are empty.")
    first = records[0]
    keys = list({key: None for record in records for key, cell in record.items() if is_plain(cell)})
    context.limits.check_shape(len(records), len(keys), name)
    times = sorted(time_keys(first), key=lambda key: (marks_an_end(key), isinstance(first[key], str)))
    numbered = len({str(record.get("id")) for record in records}) == len(records)
    kept = [key for key in keys if key not in times and not (numbered and key == "id")]
    kept = [key for key in kept if not _BOOKKEEPING.fullmatch(key)] or kept
    headings = {key: re.sub(r"^values\.|\.\w*[vV]alue$|^_source\.", "", key) for key in kept}
    if not times:
        headings |= {key: key[5:] for key in keys if key.startswith(("date.", "time."))}
    elif marks_an_end(times[-1]) and first[times[0]] == first[times[-1]]:
        headings = {times[-1]: "end time"} | headings
    else:
        ends = {key: "end time" for key in times[-1:] if marks_an_end(key)}
        headings = {times[0]: "start time" if ends else "time"} | ends | headings
    return Series(series.scope, list(headings.values()), [list(map(one.get, headings)) for one in records])


def _chosen(series: list[Series], name: str, context: Context) -> list[Series]:
    """Those that belong in one table. A key picks a part of the document, as a sheet of a workbook."""
    if chosen := context.chosen_sheet({key for one in series for key in one.scope.keys}):
        if not (part := [one for one in series if chosen in one.scope.keys]):
            raise OptionNeededError(f"{name} has no series under the key {quoted(chosen)}.", "sheet")
        series = part
    main = [one for one in series if not any(map(_ABOUT_THE_QUERY.fullmatch, one.scope.keys))]
    if main and len(main) < len(series):
        context.note("The series among the remarks on the query were passed over.")
        series = main
    periods = list(map(_period, series))
    if len(set(periods)) > 1 and None not in periods:
        finest = min(filter(None, periods))
        series = [one for one, period in zip(series, periods, strict=True) if period == finest]
        context.note(f"Of several resolutions, the finest was read: {quoted(series[0].scope.keys[-1])}.")
    widest = max(series, key=lambda one: len(one.columns))
    for one in series:
        if set(one.columns) - {"", *widest.columns} or bool(one.scope.names) != bool(widest.scope.names):
            ways = permutations((widest.scope.keys, one.scope.keys))
            parts = [own[0] for way, other in ways if (own := [key for key in way if key not in other])]
            if not parts:
                raise TmdashError(f"In {name}, series {series.index(one) + 1} is not laid out like the rest.")
            raise OptionNeededError(f"{name} holds unlike series, under {some(parts)}.", "sheet", *parts)
    unnamed = [column for column in widest.columns if column.startswith(UNNAMED)]
    earlier = context.remembered.value_column if context.remembered else ()
    if unnamed and not context.options.value_column and set(earlier).isdisjoint(unnamed):
        problem = (
            f"The points in {name} have {len(unnamed)} values each, and nothing says which is the traffic."
        )
        raise OptionNeededError(problem, "value_column", *unnamed[:3])
    return series


def _period(series: Series) -> int | None:
    """The rank of a key such as "fiveminute" or "daily", from the finest on."""
    match = _RESOLUTION.fullmatch("".join(series.scope.keys[-1:]))
    return match.lastindex if match else None


def _labels(series: list[Series]) -> list[Record]:
    """The series' names, then the keys that lead to them, then whatever else tells them apart."""
    if len(series) == 1 and not series[0].scope.listed and set(series[0].columns) != set(TIME_AND_VALUE):
        return [{}]
    labels = [dict(one.scope.names) for one in series]
    last_keys = {key for one in series for key in one.scope.keys[-1:]}
    if _count(labels) < len(series) or len(set(map(quantity, last_keys)) - {""}) > 1:
        labels = [own | added for own, added in zip(labels, _key_labels(series), strict=True)]
    details = (key for key, cell in series[0].scope.details.items() if _may_name(key, cell))
    for key in sorted(details, key=lambda key: not is_named(key.rpartition(".")[2], "flow")):
        if _count(labels) == len(series) or (any(labels) and not _disagree(series, labels)):
            break
        finer = [own | {key: one.scope.details.get(key)} for one, own in zip(series, labels, strict=True)]
        labels = finer if _count(finer) > _count(labels) else labels
    if _count(labels) == len(series) or not _disagree(series, labels):
        return labels
    if any(labels):
        raise TmdashError(f"{series[0].scope.file} has two series of one name, with different readings.")
    return [{"series": f"series {number}"} for number in range(1, len(series) + 1)]


def _key_labels(series: list[Series]) -> list[Record]:
    """The keys in which the ways to the series differ. They may spell a pair, or end in a field."""
    ways = [one.scope.keys for one in series]
    shared = [len(set(keys)) == 1 for keys in zip(*ways, strict=False)]
    paths = [[key for key, same in zip_longest(way, shared) if key and not same] for way in ways]
    if not all(paths):
        return [
            {"group": " ".join(path or way[-1:])} if any(paths) else {}
            for path, way in zip(paths, ways, strict=True)
        ]
    if set(map(len, paths)) == {2} and {path[0] for path in paths} & {path[1] for path in paths}:
        return [{"origin": origin, "destination": destination} for origin, destination in paths]
    if all(quantity(path[-1]) or not _STATISTICS.isdisjoint(words(path[-1])) for path in paths):
        return [({"group": " ".join(path[:-1])} if path[1:] else {}) | {"field": path[-1]} for path in paths]
    return [
        {"group" if one.scope.names else "series": " ".join(path)}
        for one, path in zip(series, paths, strict=True)
    ]


def _may_name(key: str, cell: object) -> bool:
    is_id = type(cell) is int and (key.lower().endswith("id") or is_named(key, "flow"))
    return (isinstance(cell, str) or is_id) and not is_time(cell)


def _count(labels: list[Record]) -> int:
    return len({tuple(own.items()) for own in labels})


def _disagree(series: list[Series], labels: list[Record]) -> bool:
    """Whether two series of one name differ at some time, as the chunks of one series do not."""
    seen: dict[object, dict[str, object]] = {}
    for one, own in zip(series, labels, strict=True):
        at = one.columns.index("time") if "time" in one.columns else 0
        points = {str(point[at : at + 1]): point for point in one.points if isinstance(point, list | tuple)}
        earlier = seen.setdefault(tuple(own.items()), {})
        if any(earlier.get(time, point) != point for time, point in points.items()):
            return True
        earlier |= points
    return False


def _value_heading(series: list[Series], named: bool) -> str:
    """A key on the way to every series may say what they measure, or name the only one."""
    shared = set.intersection(*(set(one.scope.keys) for one in series))
    keys = [key for key in reversed(series[0].scope.keys) if key in shared and not _WRAPPERS.fullmatch(key)]
    alone = not named and {"", *series[0].columns} == {"", *TIME_AND_VALUE}
    return next(filter(quantity, keys), keys[0] if keys and alone else "value")


def _unit(series: Series) -> str:
    values, unit = {column.lower() for column in series.columns if "time" not in column}, series.scope.unit
    if "traffic" in series.scope.keys and _period(series) and values >= {"rx", "tx"}:
        return unit or "bytes"  # vnstat states none
    # The mean of some volumes is not the volume of the interval.
    return "" if values <= _STATISTICS and not is_rate(unit) else unit
