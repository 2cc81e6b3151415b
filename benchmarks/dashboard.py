"""The dashboard in Chromium, from the click to the drawn picture."""

import time
from contextlib import contextmanager
from statistics import median

from playwright.sync_api import sync_playwright

from benchmarks.common import print_table, scratch_folder
from tests.browser.visitor import Visitor
from tests.servers import QUIET_BROWSER, chromium_path, serving
from tmdash.web.views import VIEWS

# `tmdash.go` is all that a click on a link does. The last frame is the one that paints.
GO = """async (to) => {
    const frame = () => new Promise(requestAnimationFrame);
    performance.clearResourceTimings();
    const started = performance.now();
    tmdash.go(to);
    while (document.documentElement.dataset.ready !== "true") await frame();
    await frame();
    const bytes = performance.getEntriesByType("resource").reduce((sum, one) => sum + one.decodedBodySize, 0);
    return [(performance.now() - started) / 1000, bytes];
}"""
REPEATS = 5
MULTIPLES = {
    "near the default": (0.8, 0.9, 1.05, 1.1, 1.2),
    "a quarter to four times": (0.25, 0.5, 1.5, 2, 4),
}
# Chromium's own start keeps a core busy for over a second.
BROWSER_START_SECONDS = 2
# Under Playwright's debugger alone, V8 would parse plotly.js several times over for its stack traces.
AS_WITHOUT_DEBUGGER = "--js-flags=--no-enable-lazy-source-positions"


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        flags = [*QUIET_BROWSER, AS_WITHOUT_DEBUGGER]
        yield playwright.chromium.launch(executable_path=chromium_path(playwright), args=flags)


@contextmanager
def browsing(folder, week):
    with chromium() as browser, serving(folder) as server:
        user = Visitor(browser, server.url)
        user.page.set_default_timeout(300_000)
        user.open(f"/?week={week}")
        yield user.drawn()
        assert user.faults == []


def go(user, to):
    user.page.wait_for_timeout(200)
    return user.page.evaluate(GO, to)


def views(user):
    """For each view: the seconds of a first and a second visit, and the most kB sent, uncompressed."""
    paths = [view.path for view in VIEWS[1:] + VIEWS[:1]]
    first, again = ({path: go(user, f".{path}") for path in paths} for _ in range(2))
    return {
        path: [
            f"{first[path][0]:.2f}",
            f"{again[path][0]:.2f}",
            f"{max(first[path][1], again[path][1]) / 1000:.0f}",
        ]
        for path in paths
    }


def cold_start(week, neighbour):
    """From an empty cache and a new browser: the seconds to the week's picture, then to its neighbour's."""
    with scratch_folder(with_weeks=True) as folder, chromium() as browser:
        user = Visitor(browser, "")
        time.sleep(BROWSER_START_SECONDS)
        started = time.perf_counter()
        with serving(folder) as server:
            user.page.goto(f"{server.url}/?week={week}")
            user.drawn()
            return time.perf_counter() - started, go(user, f"?week={neighbour}")[0]


def actions_on(week, neighbour, day):
    """Each action's times in seconds, and the largest view in kB."""

    def seconds(steps):
        return [go(user, to)[0] for to in steps]

    times = {"A week never decomposed": [cold_start(neighbour, week)[1] for _ in range(REPEATS)]}
    with scratch_folder(with_weeks=True) as folder, browsing(folder, week) as user:
        for letter, name in (("λ", "lam"), ("μ", "mu")):
            for title, multiples in MULTIPLES.items():
                times[f"A new {letter}, {title}"] = seconds(f"?{name}={multiple}" for multiple in multiples)
            go(user, f"?{name}=")
        times["A cached week"] = seconds([f"?week={neighbour}", f"?week={week}"] * REPEATS)[1::2]
        times["A zoom"] = seconds(f"?start={day}T0{hour}:00&end={day}T20:00" for hour in range(REPEATS))
        go(user, "./flows?start=&end=")
        times["Another flow"] = seconds(f"?flow={flow}" for flow in range(50, 50 + REPEATS))
        go(user, "./compare")
        times["Another k"] = seconds(f"?k={k}" for k in range(6, 6 + REPEATS))
        largest = max((measures[2] for measures in views(user).values()), key=int)
    times["From the command to the first picture"] = [cold_start(week, neighbour)[0] for _ in range(REPEATS)]
    summaries = {action: f"{median(taken):.2f}, {max(taken):.2f}" for action, taken in times.items()}
    return summaries | {"The largest view, in kB": largest}


def actions():
    x01, y01 = (
        actions_on("abilene/X01", "abilene/X02", "2004-03-03"),
        actions_on("geant/Y01", "geant/Y02", "2005-03-30"),
    )
    print_table(
        "The dashboard, in seconds: the median and the slowest",
        ["Action", "X01", "Y01"],
        [[name, x01[name], y01[name]] for name in x01],
    )
