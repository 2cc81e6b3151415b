"""Prometheus's range API, which VictoriaMetrics also speaks."""

import re
from contextlib import suppress
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any

import numpy as np
import orjson

from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.traffic.matrix import TrafficMatrix, flow_label
from tmdash.traffic.sources import promql
from tmdash.traffic.sources.client import Answer, Client, TransientError
from tmdash.traffic.sources.settings import SourceSettings
from tmdash.traffic.sources.source import TooMuchError, as_matrix, check_size, plain_name
from tmdash.wording import duration, listed

UNNAMING_LABELS = ("__name__", "job")
# Prometheus's words, VictoriaMetrics's, and the many limits of Cortex, Mimir and Thanos.
_TOO_MUCH = re.compile(
    "maximum resolution|too many (samples|points)|query timed out"
    "|maxSamplesPer|maxPointsPer|maxQueryDuration|not enough memory|timeseries exceeds"
    r"|\b(exceed\w*|hit|reached)\b.*\blimit|\blimit\b.*\b(exceeded|reached|violated)",
    re.IGNORECASE,
)
_QUOTATION = re.compile(r'"(?:[^"\\]|\\.)*+"')
LONGEST_QUOTATION = 80
# In Prometheus 2.42, the work for the guard's timestamp() grows with the square of the time asked for.
LONGEST_RATE_SECONDS = 4 * 3600
# Some releases put their advice on the query among the warnings, and Thanos adds words before it.
_ADVICE = re.compile(r"\bPromQL (info|warning)\b")


class QueryTooLongError(TmdashError):
    """VictoriaMetrics limits a query's length."""


@dataclass(frozen=True, eq=False)
class Series:
    labels: dict[str, str]
    values: Floats
    """One for each interval that was asked for: NaN where the answer has none."""


class Prometheus:
    def __init__(self, settings: SourceSettings) -> None:
        self.settings = settings
        self._client = Client(settings, takes_forms=True)
        self._with_templates = False
        self._of_values: list[str] = []
        self._of_scrapes: dict[int, list[str]] = {}
        """By the end of each fetch."""

    @property
    def warnings(self) -> list[str]:
        """Slow scrapes count only if the newest are slow."""
        return [*self._of_scrapes.get(max(self._of_scrapes, default=0), []), *self._of_values]

    def fetch(self, start: int, end: int) -> TrafficMatrix | None:
        matrix = self.matrix_of(self.guarded_series(start, end), start)
        self._of_scrapes[end] = self.slow_scrapes(end)
        return matrix

    def guarded_series(self, start: int, end: int) -> list[Series]:
        step = self.settings.interval_seconds
        if end - start > max(LONGEST_RATE_SECONDS, step) and self._has_counters(start, end):
            raise TooMuchError(f"Rates are fetched {duration(LONGEST_RATE_SECONDS)} at a time.")
        query = promql.guarded(self.settings.query, step, self._with_templates)
        try:
            return self.series(query, start, end)
        except QueryTooLongError:
            if self._with_templates:
                raise
            self._with_templates = True
            return self.guarded_series(start, end)

    def _has_counters(self, start: int, end: int) -> bool:
        step, rates = self.settings.interval_seconds, promql.rates_in(self.settings.query)
        counts = (f"count(count_over_time({rate.counter}[{step}s]))" for rate in rates)
        return any(self.series(count, start, end) for count in counts)

    def slow_scrapes(self, end: int) -> list[str]:
        """A sentence for each metric whose last scrapes before `end` were further apart than its window."""
        query, step = self.settings.query, self.settings.interval_seconds
        windows = {rate.counter: rate.window_seconds for rate in promql.rates_in(query)}
        if gauge := promql.bare_gauge(query):
            windows[gauge] = step
        sentences = []
        for selector, window in windows.items():
            # The readings do not depend on this question, so a server may find it too much.
            with suppress(TooMuchError, QueryTooLongError):
                for slow in self.series(promql.slow_scrapes(selector, window), end - step, end):
                    sentences.append(
                        f"Scrapes of {promql.metric_name(selector) or 'some series'} came "
                        f"{duration(round(slow.values[0]))} apart, which is too slow for the query's "
                        f"window of {duration(window)} and leaves gaps. Scrape more often, or connect with "
                        "a window and an --interval that are at least that long."
                    )
        return sentences

    def matrix_of(self, found: list[Series], start: int) -> TrafficMatrix | None:
        if not found:
            return None
        columns: dict[str, Floats] = {}
        for flow, group in sorted(self.by_flow(found).items()):
            columns[flow] = group[0].values if len(group) == 1 else self._in_turn(group)
        increases = [rate for rate in promql.rates_in(self.settings.query) if rate.function == "increase"]
        values = np.column_stack(list(columns.values()))
        if (values < 0).any():
            self._of_values.append("Negative values were left as gaps.")
        volume_seconds = increases[0].window_seconds if increases else self.settings.interval_seconds
        return as_matrix(values, list(columns), start, self.settings, volume_seconds)

    def by_flow(self, found: list[Series]) -> dict[str, list[Series]]:
        groups: dict[str, list[Series]] = {}
        for series in found:
            groups.setdefault(self._flow_of(series.labels), []).append(series)
        return groups

    def series(self, query: str, start: int, end: int) -> list[Series]:
        step = self.settings.interval_seconds
        parameters = {
            "query": query,
            # A point describes the time before it, and an interval is named after its start.
            "start": str(start + step),
            "end": str(end),
            "step": str(step),
            # Without this, VictoriaMetrics moves the times to suit its cache.
            "nocache": "1",
        }
        result = self._client.ask("/api/v1/query_range", parameters, self._result_of)
        check_size(len(result), step)
        try:
            return [Series(each["metric"], self._on_grid(each["values"], start, end)) for each in result]
        except (KeyError, TypeError, ValueError, IndexError) as error:
            raise TmdashError(
                f"{self._client.server} gave something else than numbers at the times that were asked for."
            ) from error

    def _on_grid(self, points: list[list[Any]], start: int, end: int) -> Floats:
        step = self.settings.interval_seconds
        rows, off_grid = np.divmod(np.array([point[0] for point in points], float) - start - step, step)
        if off_grid.any() or (rows < 0).any():
            raise ValueError("a time that was not asked for")
        values = np.full((end - start) // step, np.nan)
        values[rows.astype(np.intp)] = [float(point[1]) for point in points]
        return values

    def _result_of(self, answer: Answer) -> list[Any]:
        server = self._client.server
        try:
            reply = orjson.loads(answer.body)
            if reply["status"] != "success":
                raise _refusal(answer, server, str(reply["error"]))
            warnings = [text for text in map(str, reply.get("warnings") or ()) if not _ADVICE.search(text)]
            if warnings or reply.get("isPartial"):
                raise TransientError(
                    f"{server} gave only part of the answer, so none of it was kept. {listed(warnings, 2)}"
                )
            return list(reply["data"]["result"])
        except (orjson.JSONDecodeError, KeyError, TypeError) as error:
            if answer.status == 200 and answer.body.startswith(b'{"status"'):
                raise TransientError(f"The answer of {server} broke off before its end.") from error
            if answer.status >= HTTPStatus.BAD_REQUEST and _TOO_MUCH.search(answer.plain_text):
                raise _refusal(answer, server, answer.plain_text) from error
            raise answer.stranger(
                server, "this is not Prometheus's API. Give the address without /api/v1 or /graph."
            ) from error

    def _flow_of(self, labels: dict[str, str]) -> str:
        settings = self.settings
        if settings.origin_label and settings.destination_label:
            ends = (labels.get(settings.origin_label, ""), labels.get(settings.destination_label, ""))
            return flow_label(*map(plain_name, ends))
        names = settings.flow_labels or sorted(
            (name for name in labels if name not in UNNAMING_LABELS),
            key=lambda name: (name != "instance", name),
        )
        return " ".join(plain_name(labels.get(name, "")) for name in names) or "total"

    def _in_turn(self, group: list[Series]) -> Floats:
        """Series follow each other when a label changes. Two at once may be parts, or copies."""
        values = np.array([series.values for series in group])
        at_once = (~np.isnan(values)).sum(axis=0)
        if (at_once > 1).any():
            self._of_values.append(
                f"Series that differ in {listed(differing_labels(group))} name one flow at one time. "
                "Their sum could count traffic twice, so those times are gaps."
            )
        return np.where(at_once == 1, np.nansum(values, axis=0), np.nan)


def _refusal(answer: Answer, server: str, reason: str) -> TmdashError:
    """VictoriaMetrics quotes the query before its reason. The query's own words say nothing of the cause."""
    shortened = _QUOTATION.sub(lambda text: text[0] if len(text[0]) <= LONGEST_QUOTATION else '"…"', reason)
    refusal, cause = answer.refusal(server, shortened), _QUOTATION.sub("", reason)
    if "maxQueryLen" in cause:
        return QueryTooLongError(str(refusal))
    # A limit on requests calls for a pause, and not for more of them.
    if _TOO_MUCH.search(cause) and answer.status != HTTPStatus.TOO_MANY_REQUESTS:
        return TooMuchError(str(refusal))
    return refusal


def differing_labels(group: list[Series]) -> list[str]:
    names = {name for series in group for name in series.labels}
    return sorted(name for name in names if len({series.labels.get(name) for series in group}) > 1)
