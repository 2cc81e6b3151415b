"""What a tab asks every few seconds: how old the readings are, and whether there are new ones."""

import hashlib
import time

from flask import Blueprint, Response, jsonify, request

from tmdash.errors import TmdashError
from tmdash.traffic.sources.source import seconds_of
from tmdash.watch.announcements import AnnouncementLog
from tmdash.watch.health import Health, in_utc
from tmdash.web.live.following import revision_of
from tmdash.wording import duration
from tmdash.workspace.storage.catalogue import Catalogue, Entry

LATE_AFTER_INTERVALS = 3
POLL_SECONDS, REPLAY_POLL_SECONDS = 3, 1


def freshness_route(catalogue: Catalogue) -> Blueprint:
    blueprint = Blueprint("live", __name__)

    @blueprint.get("/_live")
    def live() -> Response:
        answer: dict[str, object] = {"sources": sources_revision(catalogue), "seconds": POLL_SECONDS}
        try:
            entry = catalogue.entry(request.args["week"])
        except TmdashError:
            return jsonify(answer)
        if entry.connected:
            answer |= {"revision": revision_of(catalogue, entry), "badge": _badge(catalogue, entry)}
            answer["seconds"] = REPLAY_POLL_SECONDS if entry.synthetic else POLL_SECONDS
        response = jsonify(answer)
        response.cache_control.no_store = True
        return response

    return blueprint


def sources_revision(catalogue: Catalogue) -> str | None:
    """It changes with all that the views say of the sources and their alerts. None if there is none."""
    statuses = [(name, _status_of(catalogue, name)) for name in catalogue.connections.names()]
    return hashlib.sha256(repr(statuses).encode()).hexdigest()[:12] if statuses else None


def _status_of(catalogue: Catalogue, name: str) -> object:
    """With the stored weeks, which grow during a long first sync."""
    try:
        return Health.of(catalogue, name), AnnouncementLog(catalogue.connections, name).revision()
    except TmdashError as error:
        return str(error)


def _badge(catalogue: Catalogue, entry: Entry) -> dict[str, str]:
    try:
        health = Health.of(catalogue, entry.dataset)
    except TmdashError as error:
        return {"state": "failing", "text": "Source failing", "title": str(error)}
    newest = entry.end if health.newest is None else health.newest
    age = max(health.settings.time_at(time.time()) - seconds_of(newest), 0)
    title = f"{health.name} has readings up to {in_utc(newest)}."
    old = "under 1 min old" if age < 60 else f"{duration(age // 60 * 60)} old"
    if health.failing:
        return {"state": "failing", "text": f"Source failing · {old}", "title": f"{title} {health.error}"}
    if age > LATE_AFTER_INTERVALS * health.interval_seconds:
        return {"state": "late", "text": f"No new readings · {old}", "title": title}
    if entry.synthetic:
        return {"state": "fresh", "text": f"Synthetic replay · {str(newest)[11:16]}", "title": title}
    return {"state": "fresh", "text": f"Live · {old}", "title": title}
