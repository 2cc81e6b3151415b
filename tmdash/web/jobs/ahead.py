"""Work ahead of need: the next and the previous week are computed while the user looks at this one.

It runs in one process at the lowest priority, holds no core's turn and no result's lock, and is ended as
soon as a page needs a job. So no user's job ever waits for it.
"""

import logging
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import multiprocess
import psutil

from tmdash.errors import TmdashError
from tmdash.progress import silent
from tmdash.web.config import Config
from tmdash.web.jobs.forking import start_fork_server
from tmdash.web.page.terms import Page
from tmdash.workspace.storage.catalogue import Entry
from tmdash.workspace.storage.results import Result
from tmdash.workspace.studies.study import Settings, Study
from tmdash.workspace.workspace import Workspace

log = logging.getLogger(__name__)

RESULTS: list[Callable[[Workspace, Entry, Settings], Result[Any]]] = [
    Workspace.study,
    lambda workspace, week, _: workspace.steady(week),
]
"""What is computed of each neighbour, in this order."""

# Larger weeks, or slower settings, would cost much memory and power for a click that may never come.
MOST_CELLS, MOST_SECONDS_OF_THIS_WEEK, MOST_SECONDS_A_WEEK = 2_500_000, 5, 30
# The browser needs the cores first, to draw the answer that it just got.
DRAWING_SECONDS = 0.4
GLANCE_SECONDS = 0.02
LOWEST_PRIORITY = getattr(psutil, "IDLE_PRIORITY_CLASS", 19)


@dataclass(frozen=True)
class Plan:
    weeks: tuple[Entry, ...]
    settings: Settings


def plan_around(page: Page, study: Study) -> Plan | None:
    # With a broker it would take a worker's place in the queue, where a user's job might then wait for it.
    if page.config.broker or study.seconds > MOST_SECONDS_OF_THIS_WEEK:
        return None
    neighbours = (page.neighbour(+1), page.neighbour(-1))
    # The newest week of a connected set would be computed anew at each interval.
    newest = {(window.dataset, window.end) for window in page.listing.live}
    settled = (week for week in neighbours if week and (week.dataset, week.end) not in newest)
    weeks = tuple(week for week in settled if week.intervals * week.flows <= MOST_CELLS)
    return Plan(weeks, page.state.settings)


class WorkAhead:
    """Follows one plan at a time, the latest."""

    def __init__(self, config: Config, workspace: Workspace) -> None:
        self._config = config
        self._workspace = workspace
        self._plan: Plan | None = None
        self._working = threading.Lock()

    def follow(self, plan: Plan | None) -> None:
        if plan and plan != self._plan:
            self._plan = plan
            threading.Thread(target=self._carry_out, args=(plan,), daemon=True).start()

    def give_way(self) -> None:
        self._plan = None

    def _carry_out(self, plan: Plan) -> None:
        time.sleep(DRAWING_SECONDS)
        with self._working:
            for week in plan.weeks:
                try:
                    if self._plan is plan and not self._load(week, plan.settings):
                        self._run_process(week, plan)
                        self._load(week, plan.settings)
                except (TmdashError, OSError) as error:
                    # Whoever opens that week is told.
                    log.debug("No work ahead on %s: %s", week.id, error)

    def _load(self, week: Entry, settings: Settings) -> bool:
        """Bring the week's results into the server's memory. False if one is not in the cache."""
        return all(result(self._workspace, week, settings).cached() is not None for result in RESULTS)

    def _run_process(self, week: Entry, plan: Plan) -> None:
        start_fork_server()
        process = multiprocess.Process(target=compute, args=(self._config, week, plan.settings), daemon=True)
        process.start()
        deadline = time.monotonic() + MOST_SECONDS_A_WEEK
        while process.is_alive() and self._plan is plan and time.monotonic() < deadline:
            process.join(GLANCE_SECONDS)
        process.kill()
        process.join()


def compute(config: Config, week: Entry, settings: Settings) -> None:
    """In a process of its own."""
    psutil.Process().nice(LOWEST_PRIORITY)
    # Ctrl-C reaches this process too, which would print a traceback.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    with suppress(TmdashError, MemoryError):
        workspace = config.open_workspace()
        for result_of in RESULTS:
            result = result_of(workspace, week, settings)
            if result.cached() is None:
                workspace.store.set(result.key, result.pack(result.compute(silent)))
