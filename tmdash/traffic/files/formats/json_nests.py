"""Readings that JSON nests inside something else, taken out as plain records."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from tmdash.traffic.files.cells.stamps import looks_like_time
from tmdash.traffic.files.cells.vocabulary import is_named, is_traffic
from tmdash.traffic.files.options import Limits

Record = dict[str, Any]
Numbered = Iterator[tuple[int, Any]]
"""JSON values, each after the number of its line."""


def nested_key(record: object) -> str | None:
    """That of the one list of readings in a record with none of its own, such as the flows of a poll."""
    if not isinstance(record, dict) or _has_reading(record):
        return None
    keys = [
        key
        for key, member in record.items()
        if isinstance(member, list) and member and isinstance(member[0], dict) and _has_reading(member[0])
    ]
    return keys[0] if len(keys) == 1 else None


def unnested(records: Numbered, key: str, name: str, limits: Limits) -> Numbered:
    """Each reading under the key, with the members that stand beside its list."""
    size = 0
    for number, record in records:
        if not isinstance(record, dict) or not isinstance(record.get(key), list):
            yield number, record
            continue
        shared = {other: member for other, member in record.items() if other != key}
        size += repeated_size(shared, len(record[key]))
        limits.check_bytes(size, name)
        yield from ((number, shared | inner if isinstance(inner, dict) else inner) for inner in record[key])


def repeated_size(members: Record, rows: int) -> int:
    """The bytes that these take as cells in each of so many rows."""
    return rows * sum(len(str(member)) + 8 for member in members.values())


def _has_reading(record: Record) -> bool:
    return any(
        isinstance(member, int | float) and (is_traffic(key) or is_named(key, "value"))
        for key, member in islice(record.items(), 200)
    )


def is_matrix_by_time(document: Record) -> bool:
    """As in {time: {origin: {destination: value}}}."""
    return all(
        looks_like_time(time)
        and isinstance(rows, dict)
        and all(isinstance(row, dict) for row in rows.values())
        for time, rows in document.items()
    )


def matrix_cells(document: Record) -> Iterator[tuple[object, ...]]:
    for time, rows in document.items():
        for origin, row in rows.items():
            yield from ((time, origin, destination, value) for destination, value in row.items())


def frame_series(frame: object) -> list[Record] | None:
    """The series in one of Grafana's data frames of a time and numbers, in the form of VictoriaMetrics."""
    match frame:
        case {"schema": {"fields": [{"type": "time"}, *fields]}, "data": {"values": [list(times), *columns]}}:
            if all(isinstance(field, dict) and field.get("type") == "number" for field in fields):
                return [
                    {"metric": _labels(field), "timestamps": times, "values": values}
                    for field, values in zip(fields, columns, strict=False)
                ]
    return None


def _labels(field: Record) -> Record:
    labels = field.get("labels")
    name = {} if field.get("name") == "Value" else {"name": field.get("name")}
    return name | (labels if isinstance(labels, dict) else {})
