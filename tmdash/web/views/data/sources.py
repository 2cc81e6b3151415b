"""What the Data view says of a connected set. Sources are set on the command line only."""

import numpy as np
from dash import html

from tmdash.errors import TmdashError
from tmdash.watch.health import Health
from tmdash.web.page.terms import Children, Page
from tmdash.web.ui.components import facts, notice
from tmdash.web.views.events import announced
from tmdash.wording import duration


def source_of(page: Page, name: str) -> list[Children]:
    try:
        health = Health.of(page.workspace.catalogue, name)
    except TmdashError as error:
        return [notice(str(error), "problem")]

    def when(time: np.datetime64 | None) -> str:
        return "none yet" if time is None else page.clock.stamp(time)

    failure = "" if health.last_failure is None else f"{when(health.last_failure)}: {health.error}"
    rows = [
        ("Source", health.source),
        ("A reading every", duration(health.interval_seconds)),
        ("Readings up to", when(health.newest)),
        ("Last read", when(health.last_success)),
        ("Announced", announced.summary(page, name)),
        *([] if health.failing else [("Last error", failure or "none")]),
    ]
    return [
        facts(rows, "left plain source"),
        html.Code(health.settings.query, className="source-query") if health.settings.query else None,
        notice(f"Last error, {failure}", "problem") if health.failing else None,
        *map(notice, health.warnings),
    ]
