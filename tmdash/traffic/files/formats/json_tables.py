"""The table in a JSON document: that of pandas or rrdtool, a list of records, or the series in it."""

from collections.abc import Iterable
from itertools import chain, islice
from typing import Any

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.sheet import Sheet
from tmdash.traffic.files.context import Context, NoReadingsError, NotTrafficError, quoted, some
from tmdash.traffic.files.formats.json_joining import series_sheet
from tmdash.traffic.files.formats.json_records import (
    Numbered,
    Record,
    flat,
    holds_objects,
    nested_key,
    records_sheet,
)
from tmdash.traffic.files.formats.json_scope import Scope, is_plain, is_time
from tmdash.traffic.files.formats.json_series import Series, heading, series_in, time_keys
from tmdash.traffic.files.formats.objects import sheet_of
from tmdash.traffic.files.formats.rrd import xport_table

PROBED_VALUES = 50
LONGEST_LIST_IN_A_RECORD = 10


def document_sheet(name: str, document: Any, context: Context) -> Sheet:
    match document:
        case (
            {"status": "error", "error": error}
            | {"results": [{"error": error}]}
            | {"error": {"message": error}}
        ):
            raise NotTrafficError(f"{name} holds no traffic, but a server's error: {quoted(str(error))}.")
        case {"hits": {"hits": [{"_source": _}, *_] as hits}} if all(isinstance(hit, dict) for hit in hits):
            sources = enumerate((hit.get("_source") for hit in hits), start=1)
            return records_sheet(name, "JSON", sources, context, by_line=False)
    if not (isinstance(document, dict) and document):
        raise NotTrafficError(f"{name} is JSON, but holds no table.")
    core = _unwrapped(document)
    if sheet := _plain_table(name, core, context):
        return sheet
    found = list(series_in(document, Scope(name)))
    lists = {key: member for key, member in core.items() if holds_objects(member)}
    records = lists.get("data") or (next(iter(lists.values())) if len(lists) == 1 else None)
    if records and len(records) == 1 and not found and len(records[0]) == 1:
        raise _found_nothing(name)
    chosen = context.options.sheet or (context.remembered and context.remembered.sheet)
    if records and not chosen and _are_records(name, records, found):
        sheet = values_sheet(name, "JSON", enumerate(records, start=1), context, by_line=False)
        # The unit or the sampling rate may stand beside the records.
        sheet.titles += [f"{key}: {member}" for key, member in core.items() if is_plain(member)]
        return sheet
    if found:
        return series_sheet(name, found, context)
    if all(map(is_plain, core.values())) and any(isinstance(member, int | float) for member in core.values()):
        return values_sheet(name, "JSON lines", iter([(1, core)]), context)
    if [] in core.values():
        raise _found_nothing(name)
    raise NotTrafficError(f"{name} is JSON, but no table was found under its keys {some(list(core))}.")


def values_sheet(name: str, kind: str, values: Numbered, context: Context, by_line: bool = True) -> Sheet:
    """A list of records, of rows, or of what holds series."""
    values = (value for value in values if not _is_marker(value[1]))
    opening = list(islice(values, PROBED_VALUES))
    values, first = chain(opening, values), [value for _, value in opening]
    if not first:
        raise _found_nothing(name)
    if isinstance(first[0], list) and all(map(is_plain, first[0])):
        return sheet_of(name, kind, [], (row if isinstance(row, list) else [row] for _, row in values))
    if _are_records(name, first, list(series_in(first, Scope(name)))):
        return records_sheet(name, kind, values, context, by_line)
    found = (series for _, value in values for series in series_in(value, Scope(name, listed=True)))
    return series_sheet(name, found, context)


def _found_nothing(name: str) -> NoReadingsError:
    return NoReadingsError(f"{name} is JSON with an empty list: the query found nothing.")


def _is_marker(value: object) -> bool:
    """pmacct writes one before and after each batch."""
    return isinstance(value, dict) and value.get("event_type") in ("purge_init", "purge_close")


def _are_records(name: str, items: list[Any], found: list[Series]) -> bool:
    """Whether the items are rows as they stand, given the series that were found in and beside them."""
    first = flat(items[0]) if isinstance(items[0], dict) else {}
    if found:
        # Objects with a list of timed readings each are rows too, and need not be held all at once.
        nested = items[0].get(nested_key(first)) if first else None
        direct = found[0].points is nested and not any(one.columns for one in found)
        return direct or any(one.points is items for one in found)
    for key, member in () if time_keys(first) else first.items():
        if _holds_long_list(member) and not nested_key(first):
            raise NotTrafficError(f"{name} has lists under {quoted(key)}, but no times were found for them.")
    return True


def _holds_long_list(member: object, depth: int = 0) -> bool:
    if not isinstance(member, dict | list) or depth > LONGEST_LIST_IN_A_RECORD:
        return False
    inner = member.values() if isinstance(member, dict) else member
    return len(member) > LONGEST_LIST_IN_A_RECORD or any(_holds_long_list(one, depth + 1) for one in inner)


def _unwrapped(document: Record) -> Record:
    while isinstance(inner := document.get("data", document.get("result")), dict):
        if all(map(is_plain, inner.values())):
            break
        document = inner
    return document


def _plain_table(name: str, document: Record, context: Context) -> Sheet | None:
    """One that needs no times to be known as a table."""
    match document:
        case {"meta": {"legend": list()} as meta, "data": list(rows)} if _all_lists(rows):
            return xport_table(name, meta, rows)
        case {"columns": list(columns), "index": list(index), "data": list(rows)} if _all_lists(rows):
            return _indexed_sheet(name, index, columns, rows)
        case {"index": list(index), "data": list(cells)} if len(index) == len(cells):
            return _indexed_sheet(name, index, [document.get("name") or "value"], ([cell] for cell in cells))
    members = list(document.values())
    nested = all(isinstance(member, dict) and all(map(is_plain, member.values())) for member in members)
    inner = list(dict.fromkeys(key for member in members for key in member)) if nested else []
    if any(key.startswith("(Timestamp(") for key in (*inner[:1], next(iter(document)))):
        raise TmdashError(
            f"{name} has an index of several levels, which pandas wrote as text. Save it with orient='table'."
        )
    if nested and not _is_mixed(inner):
        context.limits.check_shape(len(inner) * len(members), 1, name)
        if all(is_time(key) or key.isdecimal() for key in document) and not any(map(is_time, inner[:1])):
            return _indexed_sheet(name, list(document), inner, (list(map(row.get, inner)) for row in members))
        across = ([one.get(key) for one in members] for key in inner)
        return _indexed_sheet(name, inner, list(document), across)
    if _all_lists(members) and len(set(map(len, members))) == 1 and all(map(is_plain, chain(*members))):
        return sheet_of(name, "JSON", list(document), zip(*members, strict=True))
    return None


def _is_mixed(index: list[str]) -> bool:
    """Of times and other keys, as when an object of remarks stands beside a series."""
    return len(set(map(is_time, index[:20] + index[-20:]))) > 1


def _indexed_sheet(name: str, index: list[Any], columns: list[Any], rows: Iterable[list[Any]]) -> Sheet:
    levels = [label if isinstance(label, list) else [label] for label in index]
    indexed = ([*label, *row] for label, row in zip(levels, rows, strict=False))
    corner = [""] * len(levels[0]) if levels else []
    if len(corner) > 1 and is_time(levels[0][0]):
        corner[0] = "time"
    return sheet_of(name, "JSON", [*corner, *map(heading, columns)], indexed)


def _all_lists(values: Iterable[object]) -> bool:
    return all(isinstance(value, list) for value in values)
