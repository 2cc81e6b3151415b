"""JSON objects as the rows of a table, with the readings that they nest taken out."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.sheet import Row, Sheet
from tmdash.traffic.files.cells.vocabulary import DIRECTIONS, is_named, is_traffic
from tmdash.traffic.files.context import Context, NoReadingsError, quoted, some
from tmdash.traffic.files.formats.objects import as_text
from tmdash.traffic.files.options import NO_COLUMN, Limits, OptionNeededError

Record = dict[str, Any]
Numbered = Iterator[tuple[int, Any]]
"""JSON values, each after the number of its line."""

KEYS_FROM_RECORDS = 1000
DEEPEST = 4
MOST_NOTES = 30
# nfdump and IPFIX have one key for an IPv4 address and another for an IPv6 address.
_IP_VERSION = re.compile(r"(?<=src|dst)[46](?=_)|(?<=[Ii][Pp])v[46]")


def flat(record: Record, depth: int = 0) -> Record:
    """{"source": {"ip": 1}} becomes {"source.ip": 1}."""
    if depth == DEEPEST or dict not in map(type, record.values()):
        return record
    members: Record = {}
    for key, value in record.items():
        if isinstance(value, dict):
            members |= {f"{key}.{inner}": cell for inner, cell in flat(value, depth + 1).items()}
        else:
            members[key] = value
    return members


def holds_objects(member: object) -> bool:
    return isinstance(member, list) and bool(member) and isinstance(member[0], dict)


def nested_key(record: Record, depth: int = 0) -> str | None:
    """That of the one list of readings in a flat record with none of its own, such as the flows of a poll."""
    if depth == DEEPEST or has_reading(record):
        return None
    firsts = {key: flat(member[0]) for key, member in record.items() if holds_objects(member)}
    keys = [key for key, first in firsts.items() if has_reading(first) or nested_key(first, depth + 1)]
    return keys[0] if len(keys) == 1 else None


def has_reading(record: Record) -> bool:
    numbers = (key for key, member in islice(record.items(), 200) if isinstance(member, int | float))
    return any(
        is_traffic(key) or key.lower() in DIRECTIONS or is_named(key.rpartition(".")[2], "value")
        for key in numbers
    )


def repeated_size(members: Record, rows: int) -> int:
    """The bytes that these take as cells in each of so many rows."""
    return rows * sum(len(str(member)) + 8 for member in members.values())


def flat_records(values: Numbered, name: str, limits: Limits) -> Numbered:
    """A record for each reading, with the members of the objects around it."""

    def flattened(number: int, record: object) -> tuple[int, Record]:
        if not isinstance(record, dict):
            raise TmdashError(f"{name}, line {number} is not a JSON object, as a record must be.")
        return number, flat(record)

    def unnested(records: Numbered, key: str) -> Numbered:
        size = 0
        for number, record in records:
            shared = {other: member for other, member in record.items() if other != key}
            inners = record[key] if isinstance(record.get(key), list) else [{}]
            size += repeated_size(shared, len(inners))
            limits.check_bytes(size, name)
            # The "key" of an object in the list "src.buckets" is its "src".
            group = key.rpartition(".")[0]
            for inner in inners:
                own = flattened(number, inner)[1]
                own = {group if other == "key" else other: own[other] for other in own} if group else own
                yield number, shared | own

    records: Numbered = (flattened(*value) for value in values)
    while True:
        opening = list(islice(records, 20))
        records = chain(opening, records)
        if not (key := next(filter(None, (nested_key(record) for _, record in opening)), None)):
            return records
        records = unnested(records, key)


def records_sheet(name: str, kind: str, values: Numbered, context: Context, by_line: bool) -> Sheet:
    records = flat_records(values, name, context.limits)
    opening = list(islice(records, KEYS_FROM_RECORDS))
    spelt: dict[str, str] = {}
    for key in dict.fromkeys(key for _, record in opening for key in record):
        spelt.setdefault(_IP_VERSION.sub("", key), key)
    context.limits.check_shape(len(opening), len(spelt), name)
    if not spelt:
        raise NoReadingsError(f"{name} is JSON whose records are empty.")
    lists = {key for _, record in opening for key, member in record.items() if holds_objects(member)}
    if lists:
        context.note(f"Not used, as they hold lists or records: {some(sorted(lists))}.")
    header, known = [key for key in spelt.values() if key not in lists], {*spelt.values(), *lists}

    def rows() -> Iterator[Row]:
        for number, record in chain(opening, records):
            if not record.keys() <= known:
                record = {spelt.get(_IP_VERSION.sub("", key), key): cell for key, cell in record.items()}
                _pass_over(sorted(record.keys() - known), f"{name}, record or line {number}", context)
            yield (
                number,
                [cell if isinstance(cell, str) else as_text(cell) for cell in map(record.get, header)],
            )

    return Sheet(name, kind, rows(), "," if by_line else "", header)


def _pass_over(keys: list[str], place: str, context: Context) -> None:
    late = f"none of the first {KEYS_FROM_RECORDS:,} records has"
    for key in keys:
        if is_named(key, "sampling") and context.options.sampling_column != NO_COLUMN:
            problem = f"{place} has a sampling rate, which {late}. To apply it, put such a record first."
            raise OptionNeededError(problem, "sampling_column", NO_COLUMN)
        if len(context.notes) < MOST_NOTES:
            context.note(f"The key {quoted(key)}, which {late}, was not used.")
