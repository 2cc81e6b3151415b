"""What did `watch` announce, and did it arrive?"""

from functools import partial

import numpy as np
from dash import html

from tmdash.errors import TmdashError
from tmdash.watch.announcements import MOST_KEPT, Announcement, AnnouncementLog
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import attributes, card, link, notice, target
from tmdash.wording import count, duration
from tmdash.workspace.storage.catalogue import LATEST

TITLE, ANCHOR = "Announced", "announced"
FIRST_ROWS = 6
LATE_AFTER_SECONDS = 60
_NOT_DELIVERED = {"waiting": "Waiting for", "failing": "Not yet delivered to", "given up": "Gave up on"}


def panels(page: Page) -> list[Panel]:
    """None for a set that is not connected."""
    if not page.entry.connected:
        return []
    log = AnnouncementLog(page.workspace.catalogue.connections, page.entry.dataset)
    try:
        announcements = log.read()
    except TmdashError as error:
        return [Panel(partial(_unreadable, str(error)), revision=str(error))]
    return [Panel(partial(_list, announcements), revision=announcements)]


def summary(page: Page, name: str) -> Children:
    """For the set's card on the Data view."""
    try:
        announcements = AnnouncementLog(page.workspace.catalogue.connections, name).read()
    except TmdashError as error:
        return str(error)
    if not announcements:
        return "nothing yet"
    text = f"last on {page.clock.stamp(_instant(announcements[-1].time))}"
    if undelivered := sum(map(_is_undelivered, announcements)):
        text += f", {undelivered:,} not delivered"
    return link(text, target("/events", week=f"{name}/{LATEST}") + f"#{ANCHOR}")


def _unreadable(problem: str, page: Page) -> Children:
    return card(TITLE, notice(problem, "problem"))


def _list(announcements: list[Announcement], page: Page) -> Children:
    if not announcements:
        command = html.Code("tmdash watch")
        return card(TITLE, html.P(["Nothing yet. ", command, " announces this set's major events."]))
    rows = [_row(page, one) for one in reversed(announcements)]
    body: list[Children] = [html.Ol(rows[:FIRST_ROWS], className="announced")]
    if earlier := rows[FIRST_ROWS:]:
        more = html.Summary(count(len(earlier), "earlier announcement"), className="small")
        body.append(html.Details([more, html.Ol(earlier, className="announced")]))
    note: list[Children] = [f"the last {MOST_KEPT}" if len(rows) >= MOST_KEPT else "the newest first"]
    if undelivered := sum(map(_is_undelivered, announcements)):
        note += [" · ", html.B(f"{undelivered:,} not delivered", className="undelivered")]
    return html.Div(card(TITLE, body, note), **attributes(data_chosen=ANCHOR))


def _row(page: Page, announcement: Announcement) -> Children:
    name = page.entry.dataset
    state = html.B(announcement.state.capitalize(), className=announcement.state)
    text: list[Children] = [announcement.text.removeprefix(f"{name}: ")]
    if announcement.of_event:
        text += [" ", link("Open", target(week=f"{name}/{LATEST}", event=announcement.alert, page=None))]
    when = html.Span(page.clock.stamp(_instant(announcement.time)), className="when")
    return html.Li([when, state, html.Span(text), html.Ul(_receipts(announcement))])


def _receipts(announcement: Announcement) -> list[Children]:
    """Each trouble has a line of its own, and the deliveries share one."""
    lines, delivered = [], []
    for receipt in announcement.receipts:
        if receipt.time is None:
            reason = html.Span(receipt.reason, className="reason") if receipt.reason else None
            words = f"{_NOT_DELIVERED[receipt.state]} {receipt.output}"
            lines.append(html.Li([words, reason], className=receipt.state.replace(" ", "-")))
        elif (delay := int(receipt.time - announcement.time)) >= LATE_AFTER_SECONDS:
            delivered.append(f"{receipt.output} ({duration(delay // 60 * 60)} late)")
        else:
            delivered.append(receipt.output)
    if delivered:
        lines.append(html.Li(f"Delivered to {', '.join(delivered)}", className="delivered"))
    return lines or [html.Li("An earlier release sent this, and kept no receipts")]


def _is_undelivered(announcement: Announcement) -> bool:
    return any(receipt.reason or receipt.state == "given up" for receipt in announcement.receipts)


def _instant(seconds: float) -> np.datetime64:
    return np.datetime64(int(seconds), "s")
