"""The table in a JSON document: that of pandas, Prometheus, InfluxDB, rrdtool, or any list of records."""

import functools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.producers import LABELLED_SERIES
from tmdash.traffic.files.cells.sheet import Row, Sheet
from tmdash.traffic.files.cells.stamps import looks_like_time
from tmdash.traffic.files.cells.vocabulary import is_named
from tmdash.traffic.files.context import Context, NoReadingsError, NotTrafficError, quoted, some
from tmdash.traffic.files.formats.json_nests import (
    Numbered,
    frame_series,
    is_matrix_by_time,
    matrix_cells,
    nested_key,
    repeated_size,
    unnested,
)
from tmdash.traffic.files.formats.objects import as_text, sheet_of
from tmdash.traffic.files.formats.rrd import xport_table
from tmdash.traffic.files.options import NO_COLUMN, OptionNeededError

KEYS_FROM_RECORDS = 1000
DEEPEST = 4
MOST_NOTES = 30
# nfdump and IPFIX have one key for an IPv4 address and another for an IPv6 address.
_IP_VERSION = re.compile(r"(?<=src|dst)[46](?=_)|(?<=[Ii][Pp])v[46]")


def document_sheet(name: str, document: Any, context: Context, depth: int = 0) -> Sheet:
    match document:
        case {"status": "error", "error": error} | {"results": [{"error": error}]}:
            raise NotTrafficError(f"{name} holds no traffic, but a server's error: {quoted(str(error))}.")
        case {"meta": {"legend": list()} as meta, "data": list(rows)} if _all_lists(rows):
            return xport_table(name, meta, rows)
        case {"resultType": _, "result": list(series)}:
            return values_sheet(name, "JSON", enumerate(series, start=1), context)
        case {"results": [{"series": _} | {"statement_id": _}, *_]}:
            return values_sheet(name, "JSON", iter([(1, document)]), context)
        case {"columns": list(columns), "index": list(index), "data": list(rows)} if _all_lists(rows):
            return _indexed_sheet(name, index, columns, rows)
        case {"results": dict(queries)} if queries and all(map(_has_frames, queries.values())):
            frames = (frame for query in queries.values() for frame in query["frames"])
            return values_sheet(name, "JSON", enumerate(frames, start=1), context)
        case {"schema": {"fields": list()}, "data": {"values": list()}} if frame_series(document):
            return values_sheet(name, "JSON", iter([(1, document)]), context)
        case {"hits": {"hits": []}, "aggregations": dict()}:
            raise NotTrafficError(
                f"{name} holds aggregations of Elasticsearch, which are not read. In Kibana, use Inspect → "
                "Download CSV."
            )
        case {"labels": list(columns), "data": list(rows)} if _all_lists(rows):
            return sheet_of(name, "JSON", columns, rows)
        case {"hits": {"hits": list(hits)}} if all(isinstance(hit, dict) for hit in hits):
            return values_sheet(
                name, "JSON", enumerate((hit.get("_source") for hit in hits), 1), context, False
            )
        case {"columns": list(columns), "data": list(rows)} | {"meta": list(columns), "data": list(rows)} if (
            _all_lists(rows)
        ):
            return sheet_of(name, "JSON", list(map(_heading, columns)), rows)
        case {"index": list(index), "data": list(cells)} if len(index) == len(cells):
            return _indexed_sheet(name, index, [document.get("name") or "value"], ([cell] for cell in cells))
        case {"data": dict(inner)} | {"result": dict(inner)} if depth < DEEPEST and not _all_plain(
            inner.values()
        ):
            return document_sheet(name, inner, context, depth + 1)
        case dict() if document:
            return _members_sheet(name, document, context)
    raise NotTrafficError(f"{name} is JSON, but holds no table.")


def _indexed_sheet(name: str, index: list[Any], columns: list[Any], rows: Iterable[list[Any]]) -> Sheet:
    levels = [label if isinstance(label, list) else [label] for label in index]
    indexed = ([*label, *row] for label, row in zip(levels, rows, strict=False))
    corner = [""] * len(levels[0]) if levels else []
    if len(corner) > 1 and looks_like_time(as_text(levels[0][0])):
        corner[0] = "time"
    return sheet_of(name, "JSON", [*corner, *map(_heading, columns)], indexed)


def _has_frames(query: object) -> bool:
    return isinstance(query, dict) and isinstance(query.get("frames"), list)


def _members_sheet(name: str, document: dict[str, Any], context: Context) -> Sheet:
    members = list(document.values())
    if _is_series(document):
        return values_sheet(name, "JSON", iter([(1, document)]), context)
    if all(isinstance(member, dict) and _all_plain(member.values()) for member in members):
        inner = list(dict.fromkeys(key for member in members for key in member))
        if any(key.startswith("(Timestamp(") for key in (*inner[:1], next(iter(document)))):
            raise _levels_as_text(name)
        context.limits.check_shape(len(inner) * len(members), 1, name)
        if all(looks_like_time(key) or key.isdecimal() for key in document) and not any(
            map(looks_like_time, inner[:1])
        ):
            return sheet_of(
                name, "JSON", ["", *inner], ([key, *map(row.get, inner)] for key, row in document.items())
            )
        return sheet_of(
            name, "JSON", ["", *document], ([key, *(cells.get(key) for cells in members)] for key in inner)
        )
    if is_matrix_by_time(document):
        return sheet_of(name, "JSON", ["time", "origin", "destination", "value"], matrix_cells(document))
    if _all_lists(members) and len(set(map(len, members))) == 1 and all(map(_all_plain, members)):
        return sheet_of(name, "JSON", list(document), zip(*members, strict=True))
    if _all_lists(members) and all(member and _all_lists(member) for member in members) and len(members) > 1:
        series = ({"name": key, "data": points} for key, points in document.items())
        return _series_sheet(name, series, context)
    if next(iter(document)).startswith("(Timestamp("):
        raise _levels_as_text(name)
    if _all_plain(members) and all(map(looks_like_time, document)):
        return sheet_of(name, "JSON", ["time", "value"], document.items())
    lists = {
        key: member
        for key, member in document.items()
        if isinstance(member, list) and member and isinstance(member[0], dict)
    }
    if "data" in lists or len(lists) == 1:
        records = lists.get("data") or next(iter(lists.values()))
        sheet = values_sheet(name, "JSON", enumerate(records, start=1), context, by_line=False)
        # The unit or the sampling rate may stand beside the records.
        sheet.titles = [f"{key}: {member}" for key, member in document.items() if _all_plain([member])]
        return sheet
    if _all_plain(members) and any(isinstance(member, int | float) for member in members):
        return values_sheet(name, "JSON lines", iter([(1, document)]), context)
    raise NotTrafficError(f"{name} is JSON, but no table was found under its keys {some(list(document))}.")


def _levels_as_text(name: str) -> TmdashError:
    return TmdashError(
        f"{name} has an index of several levels, which pandas wrote as text. Save it with orient='table'."
    )


def values_sheet(name: str, kind: str, values: Numbered, context: Context, by_line: bool = True) -> Sheet:
    """A list of records, of rows, or of labelled series."""
    values = _contents(values)
    first = list(islice(values, 1))
    if not first:
        raise NoReadingsError(f"{name} is JSON with an empty list: the query found nothing.")
    values = chain(first, values)
    if isinstance(first[0][1], list):
        return sheet_of(name, kind, [], (row if isinstance(row, list) else [row] for _, row in values))
    if _is_series(first[0][1]):
        return _series_sheet(name, (series for _, series in values), context)
    if key := nested_key(first[0][1]):
        values = unnested(values, key, name, context.limits)
    records = ((number, _flat(record, name, number)) for number, record in values)
    opening = list(islice(records, KEYS_FROM_RECORDS))
    keys = list({_IP_VERSION.sub("", key): None for _, record in opening for key in record})
    spelt = {_IP_VERSION.sub("", key): key for _, record in reversed(opening) for key in record}
    context.limits.check_shape(len(opening), len(keys), name)
    header = [spelt[key] for key in keys]
    if not header:
        raise NoReadingsError(f"{name} is JSON whose records are empty.")
    rows = _record_rows(name, chain(opening, records), header, context)
    return Sheet(name, kind, rows, "," if by_line else "", header)


def _record_rows(
    name: str, records: Iterable[tuple[int, dict[str, Any]]], header: list[str], context: Context
) -> Iterator[Row]:
    known, merged_header = set(header), [_IP_VERSION.sub("", key) for key in header]
    for number, record in records:
        keys = header
        if not record.keys() <= known:
            record, keys = {_IP_VERSION.sub("", key): value for key, value in record.items()}, merged_header
            if record.keys() - keys:
                _pass_over(sorted(record.keys() - keys), f"{name}, record or line {number}", context)
        yield number, [cell if isinstance(cell, str) else as_text(cell) for cell in map(record.get, keys)]


def _pass_over(keys: list[str], place: str, context: Context) -> None:
    late = f"none of the first {KEYS_FROM_RECORDS:,} records has"
    for key in keys:
        if _is_sampling(key) and context.options.sampling_column != NO_COLUMN:
            problem = f"{place} has a sampling rate, which {late}. To apply it, put such a record first."
            raise OptionNeededError(problem, "sampling_column", NO_COLUMN)
        if len(context.notes) < MOST_NOTES:
            context.note(f"The key {quoted(key)}, which {late}, was not used.")


@functools.lru_cache(maxsize=1000)
def _is_sampling(key: str) -> bool:
    return is_named(key, "sampling")


def _flat(record: object, name: str, number: int, depth: int = 0) -> dict[str, Any]:
    """{"source": {"ip": 1}} becomes {"source.ip": 1}."""
    if not isinstance(record, dict):
        raise TmdashError(f"{name}, line {number} is not a JSON object, as a record must be.")
    if depth == DEEPEST or dict not in map(type, record.values()):
        return record
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= {f"{key}.{inner}": cell for inner, cell in _flat(value, name, number, depth + 1).items()}
        else:
            flat[key] = value
    return flat


def _contents(values: Numbered) -> Numbered:
    """Without pmacct's markers, and with InfluxDB's series taken out of the chunks of its answer."""
    for number, value in values:
        if not isinstance(value, dict):
            yield number, value
        elif isinstance(results := value.get("results"), list):
            for result in results:
                series = result.get("series") if isinstance(result, dict) else None
                yield from ((number, one) for one in (series if isinstance(series, list) else ()))
        elif "schema" in value and (framed := frame_series(value)):
            yield from ((number, one) for one in framed)
        elif value.get("event_type") not in ("purge_init", "purge_close"):
            yield number, value


def _is_series(value: object) -> bool:
    return _series(value) is not None


def _series(value: Any) -> tuple[dict[str, Any], list[Any], Iterable[Any]] | None:
    """The labels, columns and points of a series, as databases and charts of time series write one."""
    match value:
        case {"metric": dict(labels), "timestamps": list(times), "values": list(values)}:
            return labels, ["time", "value"], zip(times, values, strict=False)
        case {"metric": dict(labels), "values": list(points)}:
            return labels, ["time", "value"], points
        case {"metric": dict(labels), "value": list(point)}:
            return labels, ["time", "value"], [point]
        case {"target": str(target), "datapoints": list(points)}:
            return {"series": target}, ["value", "time"], points
        case {"name": str(label), "data": list(points)} if _all_lists(points):
            return {"series": label}, ["time", "value"], points
        case {"Label": str(label), "Timestamps": list(times), "Values": list(values)}:
            return {"series": label}, ["time", "value"], zip(times, values, strict=False)
        case {"metric": str(metric), "tags": dict(tags), "dps": dict(points)}:
            return {"metric": metric} | tags, ["time", "value"], points.items()
        case {"name": str(port), "traffic": {"fiveminute": list(polls)}} if all(
            isinstance(poll, dict) for poll in polls
        ):
            points = [[poll.get(key) for key in ("timestamp", "rx", "tx")] for poll in polls]
            return {"interface": port}, ["time", "rx bytes", "tx bytes"], points
        case {"columns": list(columns), "values": list(points)}:
            tags = value.get("tags")
            return {"name": value.get("name")} | (tags if isinstance(tags, dict) else {}), columns, points
    return None


def _series_sheet(name: str, values: Iterable[Any], context: Context) -> Sheet:
    found: list[tuple[dict[str, Any], list[Any], list[Any]]] = []
    points_held = 0
    for value in values:
        if (series := _series(value)) is None or (found and series[1] != found[0][1]):
            raise TmdashError(f"In {name}, series {len(found) + 1} is not laid out like the first.")
        found.append((dict(sorted(series[0].items(), key=_name_first)), series[1], list(series[2])))
        points_held += len(found[-1][2])
        context.limits.check_shape(points_held, 1, name)
    labels = list(dict.fromkeys(label for own, *_ in found for label in own))
    context.limits.check_shape(len(found), len(labels), name)
    sizes = (repeated_size(dict.fromkeys(labels, "") | own, len(points)) for own, _, points in found)
    context.limits.check_bytes(sum(sizes), name)

    def rows() -> Iterator[Sequence[object]]:
        for own, columns, points in found:
            cells = [own.get(label) for label in labels]
            for point in points:
                if not isinstance(point, list | tuple) or len(point) != len(columns):
                    raise TmdashError(f"In {name}, {quoted(str(point))} is not a time and a value.")
                yield [*point, *cells]

    sheet = sheet_of(name, "JSON", [*found[0][1], *labels], rows())
    known = {"flow": "|".join(map(re.escape, labels))} if labels else {}
    return replace(sheet, producer=replace(LABELLED_SERIES, columns=known))


def _name_first(label: tuple[str, object]) -> tuple[bool, str]:
    return label[0] != "name", label[0]


def _heading(column: object) -> object:
    """pandas writes the levels of a heading as a list, and ClickHouse writes a name and a type."""
    if isinstance(column, dict):
        return column.get("name")
    return tuple(column) if isinstance(column, list) else column


def _all_lists(values: Iterable[object]) -> bool:
    return all(isinstance(value, list) for value in values)


def _all_plain(values: Iterable[object]) -> bool:
    return not any(isinstance(value, dict | list) for value in values)
