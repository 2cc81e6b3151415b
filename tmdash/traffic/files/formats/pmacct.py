"""JSON lines, as pmacct's print plugin writes them."""

from collections.abc import Iterator

import orjson

from tmdash.errors import TmdashError
from tmdash.traffic.files.context import Context, NotTrafficError
from tmdash.traffic.files.tables.sheet import Row, Sheet

_FIELDS = ("stamp_inserted", "peer_ip_src", "peer_ip_dst", "bytes")
_NO_PEER = "(none)"


def json_sheet(name: str, lines: Iterator[str], context: Context) -> Sheet:
    return Sheet(name, "JSON lines", _rows(name, lines, context), delimiter=",")


def _rows(name: str, lines: Iterator[str], context: Context) -> Iterator[Row]:
    keys: list[str] = []
    options = context.options
    for number, line in enumerate(lines, start=1):
        if not line.strip():
            continue
        try:
            record = {key.lower(): value for key, value in orjson.loads(line).items()}
        except (orjson.JSONDecodeError, AttributeError) as error:
            fault = TmdashError if keys else NotTrafficError
            raise fault(f"{name}, line {number} is not a JSON object on a line of its own.") from error
        if record.get("event_type") in ("purge_init", "purge_close"):
            continue
        if not keys:
            corrected = (
                options.time_column
                or options.origin_column
                or options.destination_column
                or options.value_column
            )
            keys = list(_FIELDS if record.keys() >= set(_FIELDS) and not corrected else record)
            yield number, keys
        try:
            row = ["" if (value := record[key]) is None else str(value) for key in keys]
        except KeyError as error:
            raise TmdashError(
                f"{name}, line {number} has no {error.args[0]}, unlike the first record."
            ) from error
        if "" in row:
            for index, key in enumerate(keys):
                if key.startswith("peer_ip_") and not row[index]:
                    row[index] = _NO_PEER
                    context.note(f"An empty {key} is the node {_NO_PEER}.")
        yield number, row
