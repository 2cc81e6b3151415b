"""What the Data view says of a connected set. Sources are set on the command line only."""

from dash import html

from tmdash.errors import TmdashError
from tmdash.watch.health import Health, in_utc
from tmdash.web.page.terms import Children, Page
from tmdash.web.ui.components import facts, notice
from tmdash.wording import duration


def source_of(page: Page, name: str) -> list[Children]:
    try:
        health = Health.of(page.workspace.catalogue, name)
    except TmdashError as error:
        return [notice(str(error), "problem")]
    failure = "" if health.last_failure is None else f"{in_utc(health.last_failure)}: {health.error}"
    rows = [
        ("Source", health.source),
        ("Interval", duration(health.interval_seconds)),
        ("Readings up to", "none yet" if health.newest is None else in_utc(health.newest)),
        ("Last success", "none yet" if health.last_success is None else in_utc(health.last_success)),
        *([] if health.failing else [("Last error", failure or "none")]),
    ]
    return [
        facts(rows, "left plain source"),
        html.Code(health.settings.query, className="source-query") if health.settings.query else None,
        notice(f"Last error, {failure}", "problem") if health.failing else None,
        *map(notice, health.warnings),
    ]
