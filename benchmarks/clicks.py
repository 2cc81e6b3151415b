"""The same clicks on this checkout and on an earlier commit, in turns, so that noise hits both alike."""

import os
import subprocess
import sys
import tarfile
from collections import defaultdict
from contextlib import ExitStack
from io import BytesIO
from pathlib import Path
from statistics import median

from benchmarks.common import geometric_mean, print_table, scratch_folder
from benchmarks.dashboard import DISTANT_WEEK, REPEATS, chromium, click, pick_week, timed
from tests.browser.visitor import Visitor
from tests.servers import serving

CHECKOUT = Path(__file__).parents[1]
EARLIER = os.environ.get("TMDASH_EARLIER_COMMIT", "e36cff3")
ROUNDS = 15


def unpack_earlier(folder):
    archive = subprocess.check_output(["git", "archive", EARLIER], cwd=CHECKOUT)
    with tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder)
    return folder


def visitor_of(tree, week, browser, stack):
    environment = {"PYTHONPATH": str(tree)}
    ask = [sys.executable, "-P", "-c", "import tmdash; print(tmdash.__file__)"]
    assert subprocess.check_output(ask, env=os.environ | environment, text=True).startswith(str(tree))
    server = stack.enter_context(
        serving(stack.enter_context(scratch_folder(with_weeks=True)), environment=environment)
    )
    user = Visitor(browser, server.url)
    user.page.set_default_timeout(300_000)
    user.open(f"/?week={week}")
    return user.drawn()


def tour(user, turn):
    """Each action with its seconds. It ends where it began."""
    forwards = turn % 8 >= 4  # back and forth, as k and the flows have an end

    def to(view):
        return timed(user, user.page.locator("nav").get_by_role("link", name=view, exact=True).click)

    yield "The next week", click(user, "Next week")
    yield "The previous week", click(user, "Previous week")
    yield "A zoom", click(user, "Wed")
    yield "Zooming out", click(user, "All")
    yield "A new λ", new_lambda(user, 1.03 + 0.01 * turn)
    yield "To Flows", to("Flows")
    yield "Another flow", click(user, "Next flow" if forwards else "Previous flow")
    yield "To Events", to("Events")
    yield "To Compare", to("Compare")
    yield "Another k", another_k(user, higher=not forwards)
    for view in ("Eigenflows", "Noise", "Data", "Overview"):
        yield f"To {view}", to(view)


def new_lambda(user, multiple):
    user.page.locator("#settings-menu summary").click()
    box = user.page.locator("#settings input[id*=lam]")
    box.fill(f"{multiple:.2f}")
    measured = timed(user, lambda: box.press("Enter"))
    click(user, "Reset to the defaults")
    user.page.keyboard.press("Escape")
    return measured


def another_k(user, higher):
    # Earlier commits have a slider.
    if (slider := user.page.get_by_role("slider")).count():
        return timed(user, lambda: slider.press("ArrowRight" if higher else "ArrowLeft"))
    return click(user, "Next k" if higher else "Previous k")


def alternating_order(trees, turn):
    return range(len(trees))[:: 1 if turn % 2 else -1]


def times_on(week, trees):
    """For each action, a list of seconds for each tree. The first round only fills the caches."""
    times = defaultdict(lambda: [[] for _ in trees])
    with ExitStack() as stack:
        browser = stack.enter_context(chromium())
        users = [visitor_of(tree, week, browser, stack) for tree in trees]
        for turn in range(ROUNDS + 1):
            order = alternating_order(trees, turn)
            for steps in zip(*(tour(users[place], turn) for place in order), strict=True):
                for place, (action, (seconds, _)) in zip(order, steps, strict=True):
                    times[action][place] += [seconds] if turn else []
        assert not any(user.faults for user in users)
    return times


def uncached_times_on(week, trees):
    """Every click needs a new server with an empty cache, so there are fewer rounds."""
    times = [[] for _ in trees]
    with chromium() as browser:
        for turn in range(REPEATS):
            for place in alternating_order(trees, turn):
                with ExitStack() as stack:
                    user = visitor_of(trees[place], DISTANT_WEEK, browser, stack)
                    times[place].append(pick_week(user, week)[0])
                    user.page.context.close()
    return {f"A week that is not cached, of {REPEATS}": times}


def against_earlier():
    with scratch_folder() as folder:
        trees = unpack_earlier(folder), CHECKOUT
        for week in ("abilene/X01", "geant/Y01"):
            times = times_on(week, trees) | uncached_times_on(week, trees)
            medians = {action: list(map(median, both)) for action, both in times.items()}
            ratios = {action: now / then for action, (then, now) in medians.items()}
            rows = [
                [action, *(f"{one:.2f}" for one in (*medians[action], ratios[action]))] for action in ratios
            ]
            rows.append(["Geometric mean", "", "", f"{geometric_mean(ratios.values()):.2f}"])
            print_table(f"{week}: the median seconds of {ROUNDS}", ["Action", EARLIER, "Now", "Ratio"], rows)
