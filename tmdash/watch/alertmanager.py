"""Alerts in Alertmanager's terms."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any
from urllib.parse import urlsplit

from tmdash.traffic.matrix import endpoints
from tmdash.watch.notices import Notice
from tmdash.watch.outputs import Output, check_url, post
from tmdash.watch.safe_text import defused
from tmdash.wording import listed

ALERTS_PATH = "/api/v2/alerts"
# Alertmanager resolves an alert that is not sent again in time. This outlasts some missed rounds.
VALID_INTERVALS, LEAST_VALID_SECONDS = 4, 1200
MOST_FLOWS_NAMED = 12

Labels = dict[str, str]


class Alertmanager(Output):
    """One peer. It is not sent single notices, but told all that holds, in each round."""

    kind = "alertmanager"

    def __init__(self, url: str) -> None:
        check_url("Alertmanager", url)
        address, mark, query = url.partition("?")
        address = address.rstrip("/").removesuffix(ALERTS_PATH)
        self._url = address + ALERTS_PATH + mark + query
        self.host = urlsplit(url).netloc.rpartition("@")[2]
        self._secret = (address + mark + query).partition("://")[2].replace(self.host, "", 1)

    def tell(self, alerts: list[dict[str, Any]]) -> None:
        post(self._url, alerts, self._secret)


def labels_of(event: Mapping[str, Any]) -> Labels:
    """Labels tell alerts apart, so these are taken once, as an alert begins."""
    flows = event["flows"]
    name = "TrafficEvent" if event["direction"] else "TrafficSeriesMissing" if flows else None
    labels = {"alertname": name, "kind": event["kind"], "direction": event["direction"]}
    # A silence for one router must not hide what hits the whole network.
    if flows and (event["extent"] != "network" or len(flows) == 1):
        pairs = [endpoints(flow) or () for flow in flows]

        def shared(ends: slice) -> str | None:
            nodes = set.intersection(*(set(pair[ends]) for pair in pairs))
            return nodes.pop() if len(nodes) == 1 else None

        labels |= {"flow": flows[0], "origin": shared(slice(1)), "destination": shared(slice(1, 2))}
        labels["node"] = shared(slice(2))
        if event["place"]:
            labels["circuit" if event["place_kind"] == "circuit" else "node"] = event["place"]
    return {label: defused(value) for label, value in labels.items() if value}


def as_alerts(
    notices: Sequence[Notice], labels: Mapping[str, Labels], interval_seconds: int
) -> list[dict[str, Any]]:
    """Each in its latest state. `labels` are by id. An earlier release's alert has none, and gets none."""
    now = datetime.now(UTC)
    valid_until = now + timedelta(seconds=max(VALID_INTERVALS * interval_seconds, LEAST_VALID_SECONDS))
    alerts = {}
    for notice in notices:
        event = notice["event"]
        start, end = (min(datetime.fromisoformat(event[name]), now) for name in ("start", "end"))
        alerts[event["id"]] = {
            "labels": {
                "alertname": "TrafficEvent" if event["direction"] else "TrafficSourceSilent",
                "dataset": notice["dataset"],
                "event": event["id"],
                "severity": "critical" if event["direction"] else "warning",
                **labels.get(event["id"], {}),
            },
            "annotations": {
                "summary": notice["text"],
                "link": notice["link"],
                "kind": event["kind"],
                "flows": defused(listed(event["flows"], MOST_FLOWS_NAMED)),
            },
            "startsAt": start.isoformat(),
            "endsAt": (valid_until if notice["state"] == "firing" else max(start, end)).isoformat(),
            "generatorURL": notice["link"],
        }
    return list(alerts.values())
