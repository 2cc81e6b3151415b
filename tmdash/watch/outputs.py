"""Posting notices to a webhook and to Alertmanager."""

import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any
from urllib.parse import urlsplit

import requests

from tmdash.errors import TmdashError
from tmdash.traffic.sources import client
from tmdash.watch.notices import Notice
from tmdash.wording import listed

TIMEOUT_SECONDS = 10
ALERTS_PATH = "/api/v2/alerts"
# Alertmanager resolves an alert that is not sent again in time. This outlasts some missed rounds.
VALID_INTERVALS, LEAST_VALID_SECONDS = 4, 1200
MOST_FLOWS_NAMED = 12


class RefusedError(TmdashError):
    """The receiver is there, and may take other notices."""


def check_url(title: str, url: str) -> None:
    with suppress(ValueError):
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return
    raise TmdashError(f"The address of {title} must be a URL that begins with http:// or https://.")


class Receiver:
    """Its URL often holds a secret, so messages give only the host."""

    def __init__(self, title: str, url: str) -> None:
        check_url(title, url)
        self._url, self._title = url, f"{title} at {urlsplit(url).netloc.rpartition('@')[2]}"

    def post(self, content: object) -> None:
        for pause in (*client.PAUSE_SECONDS, None):
            status = self._status_of_posting(content)
            if status and status < 300:
                return
            if status and status not in client.BUSY_STATUSES:
                advice = " tmdash follows no redirect: give the final address." * (status < 400)
                raise RefusedError(f"Could not deliver to {self._title}: it answered {status}.{advice}")
            if pause:
                time.sleep(pause)
        cause = f"it answered {status}" if status else "it does not answer"
        raise TmdashError(f"Could not deliver to {self._title}: {cause}.")

    def _status_of_posting(self, content: object) -> int | None:
        try:
            with requests.post(
                self._url, json=content, timeout=TIMEOUT_SECONDS, allow_redirects=False, stream=True
            ) as response:
                return response.status_code
        except requests.exceptions.SSLError:
            raise TmdashError(
                f"No secure connection could be made to {self._title}. If a private CA signed its "
                "certificate, name that in REQUESTS_CA_BUNDLE."
            ) from None
        except (OSError, ValueError):
            return None


def alertmanager_at(url: str) -> Receiver:
    address, mark, query = url.partition("?")
    return Receiver(
        "Alertmanager", address.rstrip("/").removesuffix(ALERTS_PATH) + ALERTS_PATH + mark + query
    )


def as_alerts(notices: Sequence[Notice], interval_seconds: int) -> list[dict[str, Any]]:
    """In Alertmanager's terms, each in its latest state."""
    now = datetime.now(UTC)
    valid_until = now + timedelta(seconds=max(VALID_INTERVALS * interval_seconds, LEAST_VALID_SECONDS))
    alerts = {}
    for notice in notices:
        event = notice["event"]
        start, end = (min(datetime.fromisoformat(event[name]), now) for name in ("start", "end"))
        alerts[event["id"]] = {
            # Labels tell alerts apart, so nothing that changes as an event grows may be one.
            "labels": {
                "alertname": "TrafficEvent" if event["direction"] else "TrafficSourceSilent",
                "dataset": notice["dataset"],
                "event": event["id"],
                "severity": "critical" if event["direction"] else "warning",
            },
            "annotations": {
                "summary": notice["text"],
                "link": notice["link"],
                "kind": event["kind"],
                "flows": listed(event["flows"], MOST_FLOWS_NAMED),
            },
            "startsAt": start.isoformat(),
            "endsAt": (valid_until if notice["state"] == "firing" else end).isoformat(),
            "generatorURL": notice["link"],
        }
    return list(alerts.values())
