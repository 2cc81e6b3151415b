"""ClickHouse over HTTP. The SQL keeps to what release 18.16 knows."""

import re
import time
from collections import Counter
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import orjson

from tmdash.errors import TmdashError
from tmdash.traffic.files.units import Kind
from tmdash.traffic.matrix import TrafficMatrix, flow_label
from tmdash.traffic.sources.client import Answer, Client, TransientError
from tmdash.traffic.sources.settings import SourceSettings
from tmdash.traffic.sources.source import TooMuchError, as_matrix, check_size, plain_name, unit_of

# Too many rows, out of time, too slow, out of memory, too many bytes, too long a result.
_TOO_MUCH_CODES = {158, 159, 160, 241, 307, 396}
# Too many queries, no free connection, a socket's timeout, the network, all replicas failed.
_TRANSIENT_CODES = {202, 203, 209, 210, 279}
# Of its neighbour's traffic, which an interval beside a gap must have to count as whole.
LEAST_WHOLE_SHARE = 0.85
# A number counts seconds from 1970, or their thousandths, millionths or billionths. Its size tells which.
_TICKS_A_SECOND = (1, 10**3, 10**6, 10**9)
_MOST_SECONDS = 10**11
NUMBER_TYPES = r"Int\d|Float|Decimal"


def quoted(column: str) -> str:
    return "`" + re.sub(r"([`\\])", r"\\\1", column) + "`"


class ClickHouse:
    def __init__(self, settings: SourceSettings) -> None:
        self.settings = settings
        self.warnings: list[str] = []
        self._client = Client(settings)

    def fetch(self, start: int, end: int) -> TrafficMatrix | None:
        if not self.settings.fills_open_interval:
            return self._as_recorded(start, end)
        step = self.settings.interval_seconds
        with_neighbours = self._as_recorded(max(start - step, 0), end + step)
        return with_neighbours and _without_half_full(with_neighbours, last_is_open=end + step > time.time())

    def _as_recorded(self, start: int, end: int) -> TrafficMatrix | None:
        settings, step = self.settings, self.settings.interval_seconds
        rows = self._sums(start, end)
        if not rows:
            return None
        columns: dict[tuple[str, ...], int] = {}
        numbers = np.array([columns.setdefault(tuple(row[2:]), len(columns)) for row in rows])
        check_size(len(columns), step)
        flows, of_column = np.unique([self._flow_of(names) for names in columns], return_inverse=True)
        seconds = np.array([row[0] for row in rows], np.int64) - start
        amounts = np.array([row[1] for row in rows], float)
        if (amounts < 0).any():
            self.warnings.append("Negative values were left as gaps.")

        values = np.zeros(((end - start) // step, len(flows)))
        cells = (seconds // step, of_column[numbers])
        np.add.at(values, cells, np.where(amounts < 0, np.nan, amounts))
        # Rates at several moments of an interval average. Volumes have been given one moment.
        if settings.absent_is_zero:
            moments = np.bincount(np.unique(seconds) // step, minlength=len(values))[:, None]
        else:
            moments = np.zeros(values.shape, np.intp)
            np.add.at(moments, cells, 1)
        values /= np.where(moments, moments, np.nan)
        return as_matrix(values, flows.tolist(), start, settings, step)

    @cached_property
    def columns(self) -> dict[str, str]:
        """The type of each column of the user's query."""
        reply = self._ask(f"DESCRIBE TABLE {self._rows_of_query(0, 0)}")
        return {name: kind for name, kind, *_ in reply}

    def newest_times(self, start: int, end: int, most: int) -> list[int]:
        selection = f"DISTINCT {self._seconds} AS tmdash_time FROM {self._within(start, end)}"
        return [
            int(row[0]) for row in self._ask(f"SELECT {selection} ORDER BY tmdash_time DESC LIMIT {most}")
        ]

    def presence(self, start: int, end: int) -> float:
        """At what share of the rows' moments the most constant flow has a row."""
        rows = self._sums(start, end)
        most = max(Counter(tuple(row[2:]) for row in rows).values(), default=0)
        return most / len({row[0] for row in rows}) if rows else 1

    @property
    def time_is_a_number(self) -> bool:
        return bool(re.search(NUMBER_TYPES, self.columns.get(self.settings.time_column or "", "")))

    @property
    def _seconds(self) -> str:
        column = quoted(self.settings.time_column or "")
        if not self.time_is_a_number:
            return f"toUInt32(toDateTime({column}))"
        number = f"toUInt64({column})"
        cases = ", ".join(f"{number} < {ticks * _MOST_SECONDS}, {ticks}" for ticks in _TICKS_A_SECOND[:-1])
        return f"toUInt32(intDiv({number}, multiIf({cases}, {_TICKS_A_SECOND[-1]})))"

    def _sums(self, start: int, end: int) -> list[list[Any]]:
        """A row for each moment and flow: the time, the sum, and the flow's names."""
        settings, step = self.settings, self.settings.interval_seconds
        is_volume = unit_of(settings).kind == Kind.VOLUME
        offset = settings.offset_seconds
        moment = (
            f"intDiv({self._seconds} - {offset}, {step}) * {step} + {offset}" if is_volume else self._seconds
        )
        factors = (settings.value_column, settings.sampling_column)
        value = " * ".join(f"toFloat64({quoted(column)})" for column in factors if column)
        labels = [label for label in (settings.origin_label, settings.destination_label) if label]
        names = {
            f"tmdash_name_{number}": f"toString({quoted(label)})"
            for number, label in enumerate(labels or settings.flow_labels)
        }
        selected = {"tmdash_time": moment, "tmdash_value": f"sum({value})", **names}
        return self._ask(
            f"SELECT {', '.join(f'{formula} AS {alias}' for alias, formula in selected.items())} "
            f"FROM {self._within(start, end)} GROUP BY {', '.join(['tmdash_time', *names])}"
        )

    def _within(self, start: int, end: int) -> str:
        column = quoted(self.settings.time_column or "")
        condition = f"{column} >= toDateTime({start}) AND {column} < toDateTime({end})"
        if self.time_is_a_number:
            # Plain ranges, unlike a condition on the seconds, let the server use its index.
            first = max(start, _MOST_SECONDS // 1000)  # before 1973, the units' ranges overlap
            condition = " OR ".join(
                f"toUInt64({column}) BETWEEN {first * ticks} AND {end * ticks - 1}"
                for ticks in _TICKS_A_SECOND
            )
        return f"{self._rows_of_query(start, end)} WHERE {condition}"

    def _rows_of_query(self, start: int, end: int) -> str:
        """As a subquery, which can only read."""
        query = re.sub(r"(\sFORMAT\s+\w+)?[\s;]*$", "", self.settings.query, flags=re.IGNORECASE)
        fillings = {
            "{start}": f"toDateTime({start})",
            "{end}": f"toDateTime({end})",
            "{interval}": str(self.settings.interval_seconds or 1),
        }
        for placeholder, filling in fillings.items():
            query = query.replace(placeholder, filling)
        return f"({query}\n)"

    def _ask(self, sql: str) -> list[list[Any]]:
        # Without wait_end_of_query, a late failure comes after the status 200 and some rows.
        parameters = {"query": f"{sql} FORMAT JSONCompact", "wait_end_of_query": "1"}
        return self._client.ask("/", parameters, self._rows_of)

    def _rows_of(self, answer: Answer) -> list[list[Any]]:
        try:
            reply = orjson.loads(answer.body)
            if answer.status == 200 and "exception" not in reply:
                return list(reply["data"])
            failure = str(reply["exception"])
        except (orjson.JSONDecodeError, KeyError, TypeError):
            failure = answer.body[-100_000:].decode(errors="replace")
        server = self._client.server
        if not (
            found := re.search(r"Code: (\d+)[.,] (?:e\.displayText\(\) = )?(?:DB::Exception: )?(.*)", failure)
        ):
            if answer.status == 200 and answer.body.startswith(b"{"):
                raise TransientError(f"The answer of {server} broke off before its end.")
            raise answer.stranger(server, "this is not ClickHouse's HTTP interface, usually on port 8123.")
        code, reason = int(found[1]), found[2].partition(", e.what()")[0]
        kind = (
            TooMuchError
            if code in _TOO_MUCH_CODES
            else TransientError
            if code in _TRANSIENT_CODES
            else TmdashError
        )
        raise kind(f"{server} failed with code {code}: {reason}")

    def _flow_of(self, names: tuple[str, ...]) -> str:
        plain = [plain_name((name or "").rstrip("\0")) for name in names]
        return flow_label(*plain) if self.settings.origin_label else " ".join(plain) or "total"


def _without_half_full(matrix: TrafficMatrix, last_is_open: bool) -> TrafficMatrix | None:
    """All but the first interval and the last. One in which the collector stopped or started is a gap."""
    totals = np.where(matrix.measured_intervals, np.nansum(matrix.values, axis=1), np.nan)
    if last_is_open:
        totals[-1] += np.inf  # it shows that the collector runs, but not yet how much is whole
    before, own, after = totals[:-2], totals[1:-1], totals[2:]
    stopped = np.isnan(after) & ~(own >= LEAST_WHOLE_SHARE * before)
    started = np.isnan(before) & ~(own >= LEAST_WHOLE_SHARE * after)
    inner = matrix.with_intervals(slice(1, -1))
    inner = replace(inner, values=np.where((stopped | started)[:, None], np.nan, inner.values))
    return inner if inner.measured_intervals.any() else None
