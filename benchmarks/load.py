"""Twenty users browse the real weeks for two minutes, from an empty cache, on loopback."""

import random
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks.common import PAPER_WEEKS, print_table, scratch_folder
from tests.client import Tab
from tests.servers import eventually, serving

USERS, WINDOW_SECONDS = 20, 30
PAUSE_SECONDS = (1, 4)
PATHS = ("/", "/compare", "/eigenflows", "/flows", "/events", "/noise")


def browse(url, seed, until):
    """For each click: its seconds, and whether it needed a job."""
    dice, tab, clicks = random.Random(seed), Tab(url, keep_alive=True), []
    choices = {"week": [week for weeks in PAPER_WEEKS.values() for week in weeks], "path": PATHS}
    choices |= {"flow": range(1, 122), "k": range(1, 11)}
    state = {name: dice.choice(options) for name, options in choices.items()}
    while time.monotonic() < until:
        time.sleep(dice.uniform(*PAUSE_SECONDS))
        changed = dice.choice(list(choices))
        state[changed] = dice.choice(choices[changed])
        address, started = "{path}?week={week}&flow={flow}&k={k}".format(**state), time.perf_counter()
        shown = tab.render(address)
        if missed := bool(tab.page["job"]):
            shown = tab.open(address)
        assert "notice problem" not in shown, address
        clicks.append((time.perf_counter() - started, missed))
    return clicks


def load(duration=120):
    with (
        scratch_folder(with_weeks=True) as folder,
        serving(folder) as server,
        ThreadPoolExecutor(USERS) as pool,
    ):
        until, memory = time.monotonic() + duration, []
        users = [pool.submit(browse, server.url, seed, until) for seed in range(USERS)]
        for _ in range(duration // WINDOW_SECONDS):
            time.sleep(WINDOW_SECONDS)
            memory.append(server.process.memory_info().rss / 1e6)
        # An error or a hang of any user ends the benchmark here.
        clicks = [click for user in users for click in user.result()]
        eventually(lambda: not server.jobs())
    rows = []
    for name, kinds in {"All": (False, True), "From the cache": (False,), "With a job": (True,)}.items():
        times = [seconds for seconds, missed in clicks if missed in kinds]
        rows.append([name, len(times), *(f"{value:.2f}" for value in np.percentile(times, (50, 95)))])
    print_table(
        f"{USERS} users for {duration} s", ["Clicks", "Count", "Median, s", "95th percentile, s"], rows
    )
    print(f"\nThe server's memory every {WINDOW_SECONDS} s: {', '.join(f'{mb:.0f}' for mb in memory)} MB")
