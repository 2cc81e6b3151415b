"""The dashboard in Chromium, from a user's click or key to the painted picture."""

import time
from base64 import b64decode
from collections import defaultdict
from contextlib import contextmanager
from functools import partial
from statistics import median

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.common import print_table, scratch_folder
from tests.browser.visitor import Visitor
from tests.servers import QUIET_BROWSER, chromium_path, serving
from tmdash.web.views import VIEWS

# It runs from the last click or key before the page turns busy, to the frame after the page is ready again.
STOPWATCH = """() => {
    const root = document.documentElement;
    const frame = () => new Promise(requestAnimationFrame);
    const becomes = (ready) => new Promise((done, fail) => {
        setTimeout(() => fail(new Error(`The page's data-ready never became ${ready}.`)), 120_000);
        const check = () => root.dataset.ready === ready && done(observer.disconnect());
        const observer = new MutationObserver(check);
        observer.observe(root, { attributeFilter: ["data-ready"] });
    });
    let started = performance.now();
    const restart = (event) => (started = event.timeStamp);
    for (const type of ["click", "keydown"]) addEventListener(type, restart, true);
    performance.clearResourceTimings();
    window.lap = becomes("false").then(() => becomes("true")).then(frame).then(() => [
        (performance.now() - started) / 1000,
        performance.getEntriesByType("resource").reduce((bytes, one) => bytes + one.decodedBodySize, 0),
    ]);
}"""
REPEATS = 5
READING_SECONDS = 3
MULTIPLES = {"0.8 to 1.2 times": (0.8, 0.9, 1.05, 1.1, 1.2), "0.25 to 4 times": (0.25, 0.5, 1.5, 2, 4)}
# No neighbour of the weeks that are timed, so nothing of theirs is computed ahead while it is open.
DISTANT_WEEK = "abilene/X05"


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        # These flags only keep Chromium from calling home.
        yield playwright.chromium.launch(executable_path=chromium_path(playwright), args=QUIET_BROWSER)


@contextmanager
def browsing(folder, week):
    with chromium() as browser, serving(folder) as server:
        user = Visitor(browser, server.url)
        user.page.set_default_timeout(300_000)
        user.open(f"/?week={week}")
        yield user.drawn()
        assert user.faults == []


def timed(user, action):
    """The seconds that an action takes, and the bytes that the server sends for it, uncompressed."""
    user.page.evaluate(STOPWATCH)
    action()
    seconds, sent = user.page.evaluate("window.lap")
    user.drawn()
    return seconds, sent


def click(user, name):
    return timed(user, user.page.get_by_role("link", name=name, exact=True).first.click)


def pick_week(user, week):
    _dataset, name = week.split("/")
    user.page.locator(".pick-week button").click()
    user.page.locator(".dash-dropdown-search").fill(name)
    return timed(user, user.page.get_by_role("option", name=name).first.click)


def point_on_map(user, name):
    """The middle of a link's arrow, or a node."""
    trace = user.card("Weathermap").locator(".js-plotly-plot").evaluate("plot => plot.data.at(-1)")
    spots = [spot for spot, text in enumerate(trace["hovertext"]) if text.startswith(f"<b>{name}</b>")]
    x, y = (np.frombuffer(b64decode(trace[axis]["bdata"]), "<f4")[spots[len(spots) // 2]] for axis in "xy")
    return user.point_in("Weathermap", float(x), 1 - float(y))


def clicks_on_the_map(user):
    click(user, "Network")
    labels = user.card("All links").locator("tbody a").all_inner_texts()
    for label in labels[1 : REPEATS + 1]:
        yield "A link on the map", timed(user, partial(user.page.mouse.click, *point_on_map(user, label)))
    for node in list(dict.fromkeys(end for label in labels for end in label.split("→")))[:REPEATS]:
        yield (
            "A node failed on the map",
            timed(user, partial(user.page.mouse.click, *point_on_map(user, node))),
        )
        click(user, f"Restore {node}")


def views(user):
    """For each view: the seconds of a first and a second visit, and the most kB sent."""
    tour = [*VIEWS[1:], VIEWS[0]]
    first, again = ({view.path: click(user, view.name) for view in tour} for _ in range(2))
    measures = {}
    for path in first:
        seconds, sent = zip(first[path], again[path], strict=True)
        measures[path] = [*(f"{taken:.2f}" for taken in seconds), f"{max(sent) / 1000:.0f}"]
    return measures


def first_picture(week):
    """From the command, with an empty cache and a browser that has only just started."""
    with scratch_folder(with_weeks=True) as folder, chromium() as browser:
        user = Visitor(browser, "")
        started = time.perf_counter()
        with serving(folder) as server:
            user.page.goto(f"{server.url}/?week={week}")
            user.drawn()
            return time.perf_counter() - started


def new_weeks(week, distant):
    """The seconds to the week from a distant one, and after a while from there to the next."""
    with scratch_folder(with_weeks=True) as folder, browsing(folder, distant) as user:
        picked, _ = pick_week(user, week)
        time.sleep(READING_SECONDS)
        stepped, _ = click(user, "Next week")
        return {
            "Any other new week": picked,
            f"The next week, after {READING_SECONDS} s on this one": stepped,
        }


def new_settings(user):
    user.page.get_by_text("Settings", exact=True).click()
    for letter, meaning in (("λ", "Anomaly penalty"), ("μ", "Noise allowance")):
        for title, multiples in MULTIPLES.items():
            for multiple in multiples:
                yield (
                    f"A new {letter}, {title}",
                    timed(user, partial(user.enter, f"{meaning} {letter} ×", str(multiple))),
                )
        click(user, "Reset to the defaults")
    user.page.keyboard.press("Escape")


def without_a_job(user):
    for _ in range(REPEATS):
        click(user, "Next week")
        yield "A cached week", click(user, "Previous week")
    for day in ("Mon", "Tue", "Wed", "Thu", "Fri"):
        yield "A zoom", click(user, day)
    click(user, "All")
    click(user, "Flows")
    click(user, "Previous flow")
    for _ in range(REPEATS):
        yield "Another flow", click(user, "Previous flow")
    yield from clicks_on_the_map(user)
    click(user, "Compare")
    for _ in range(REPEATS):
        yield "Another k", click(user, "Next k")


def actions_on(week, distant):
    """Each action's median and slowest time, and the sizes of two answers."""
    times, sizes = defaultdict(list), {}
    for _ in range(REPEATS):
        for action, seconds in new_weeks(week, distant).items():
            times[action].append(seconds)
    with scratch_folder(with_weeks=True) as folder, browsing(folder, week) as user:
        for action, (seconds, sent) in [*new_settings(user), *without_a_job(user)]:
            times[action].append(seconds)
            sizes[action] = sent
        largest = max(int(kilobytes) for *_, kilobytes in views(user).values())
    times["From the command to the first picture"] = [first_picture(week) for _ in range(REPEATS)]
    summaries = {action: f"{median(taken):.2f}, {max(taken):.2f}" for action, taken in times.items()}
    return summaries | {
        "Another k, in kB": f"{sizes['Another k'] / 1000:.0f}",
        "The largest view, in kB": largest,
    }


def actions():
    x01, y01 = (actions_on(week, DISTANT_WEEK) for week in ("abilene/X01", "geant/Y01"))
    print_table(
        "The dashboard, in seconds: the median and the slowest",
        ["Action", "X01", "Y01"],
        [[name, x01[name], y01[name]] for name in x01],
    )
