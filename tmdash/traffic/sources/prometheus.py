"""Prometheus's range API, which VictoriaMetrics also speaks."""

import re
from dataclasses import dataclass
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
from tmdash.wording import listed

UNNAMING_LABELS = ("__name__", "job")
_TOO_MUCH = re.compile(
    "maximum resolution|too many (samples|points)|maxSamplesPer|maxPointsPer|not enough memory|time range"
    "|query timed out|maxQueryDuration",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Series:
    labels: dict[str, str]
    values: Floats
    """One for each interval that was asked for: NaN where the answer has none."""


class Prometheus:
    def __init__(self, settings: SourceSettings) -> None:
        self.settings = settings
        self.warnings: list[str] = []
        self._client = Client(settings, takes_forms=True)

    def fetch(self, start: int, end: int) -> TrafficMatrix | None:
        query = promql.guarded(self.settings.query, self.settings.interval_seconds)
        return self.matrix_of(self.series(query, start, end), start)

    def matrix_of(self, found: list[Series], start: int) -> TrafficMatrix | None:
        if not found:
            return None
        columns: dict[str, Floats] = {}
        for flow, group in sorted(self.by_flow(found).items()):
            columns[flow] = group[0].values if len(group) == 1 else self._in_turn(group)
        increases = [rate for rate in promql.rates_in(self.settings.query) if rate.function == "increase"]
        values = np.column_stack(list(columns.values()))
        if (values < 0).any():
            self.warnings.append("Negative values were left as gaps.")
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
                reason = str(reply["error"])
                refusal = answer.refusal(server, reason)
                raise TooMuchError(str(refusal)) if _TOO_MUCH.search(reason) else refusal
            # Some releases put their advice on the query among the warnings.
            warnings = [
                str(text) for text in reply.get("warnings") or () if not str(text).startswith("PromQL")
            ]
            if warnings or reply.get("isPartial"):
                raise TransientError(
                    f"{server} gave only part of the answer, so none of it was kept. {listed(warnings, 2)}"
                )
            return list(reply["data"]["result"])
        except (orjson.JSONDecodeError, KeyError, TypeError) as error:
            if answer.status == 200 and answer.body.startswith(b'{"status"'):
                raise TransientError(f"The answer of {server} broke off before its end.") from error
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
            self.warnings.append(
                f"Series that differ in {listed(differing_labels(group))} name one flow at one time. "
                "Their sum could count traffic twice, so those times are gaps."
            )
        return np.where(at_once == 1, np.nansum(values, axis=0), np.nan)


def differing_labels(group: list[Series]) -> list[str]:
    names = {name for series in group for name in series.labels}
    return sorted(name for name in names if len({series.labels.get(name) for series in group}) > 1)
