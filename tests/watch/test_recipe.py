"""The manual's first recipe counts every byte of a day with bursts at the windows' borders."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from tests import live
from tmdash.traffic.sources import promql

MANUAL = (Path(__file__).parents[2] / "docs" / "live.md").read_text(encoding="utf-8")
RECIPE = re.search(r"--prometheus \S+ --query '([^']+)'", MANUAL)[1]
START = live.A_RECENT_THURSDAY
BORDERS = 300 * np.arange(289)
LEAD = 600


def bytes_by_second():
    """From LEAD seconds before the day. A burst in the minute before or after a border triples a mean."""
    gains = np.repeat(np.random.default_rng(0).integers(900_000, 1_100_000, 1460), 60)
    for border in BORDERS[3::6] + LEAD:
        gains[border : border + 60] *= 11
    for border in BORDERS[6::6] + LEAD:
        gains[border - 60 : border] *= 11
    return gains


COUNTER = 1e13 + np.concatenate([[0], np.cumsum(bytes_by_second())])


class Port(NamedTuple):
    every: int = 60
    late: int = 0
    lost: tuple = ()
    """Like `zero` and `reset`, the second of the day at which a scrape was due on the grid."""
    zero: int | None = None
    reset: int | None = None
    gaps: tuple = ()

    def scrapes(self):
        due = np.setdiff1d(np.arange(-LEAD, 86400 + 300, self.every), self.lost)
        counts = COUNTER[due + self.late + LEAD]
        if self.reset:
            counts[due >= self.reset] -= counts[due == self.reset] - 1000
        return due + self.late, np.where(due == self.zero, 0, counts)


PORTS = {
    "on-grid": Port(),
    "off-grid": Port(late=17),
    "fast": Port(every=15, late=4),
    "once-on-grid": Port(every=300),
    "once-off-grid": Port(every=300, late=17),
    "lost-within": Port(late=17, lost=(900, 1020, 1920)),
    "reset-within": Port(reset=3120, gaps=(10,)),
    "reset-at-border": Port(late=17, reset=3000, gaps=(10,)),
    "zero-on-border": Port(zero=3000, gaps=(9, 10)),
    "zero-before-border": Port(late=17, zero=2940, gaps=(9, 10)),
    "zero-after-border": Port(late=17, zero=3000, gaps=(10,)),
}
# Their last scrapes before two borders are not always five minutes apart.
UNEVEN_PORTS = {"lost-at-border": Port(lost=(900, 1800, 3000)), "every-2-min": Port(every=120, late=17)}


@pytest.fixture(scope="module", params=["prometheus", "victoria-metrics"])
def url(request, tmp_path_factory):
    folder, lines = tmp_path_factory.mktemp(request.param), []
    for name, port in (PORTS | UNEVEN_PORTS).items():
        seconds, counts = port.scrapes()
        labels = {"instance": "r1", "ifName": name}
        lines += live.samples("ifHCInOctets", labels, live.epoch(START) + seconds, counts)
    if request.param == "prometheus":
        live.backfill(folder, lines)
    with (
        live.prometheus(folder)
        if request.param == "prometheus"
        else live.victoria_metrics(folder, lines) as url
    ):
        yield url


@pytest.fixture(params=["closed", "open"])
def left_edge(request, monkeypatch):
    """Prometheus 3 leaves out a window's first millisecond. Shorter windows make release 2 do the same."""

    def shortened(*arguments):
        return re.sub(r"\[(\d+)ms", lambda window: f"[{int(window[1]) - 1}ms", guarded(*arguments))

    guarded = promql.guarded
    if request.param == "open":
        monkeypatch.setattr(promql, "guarded", shortened)


def test_a_days_volume_matches_the_counters(url, left_edge, succeeding, stored):
    said = succeeding("connect", "net", "--prometheus", url, "--query", RECIPE, "--since", START).output
    said += succeeding("sync", "net", "--until", START + np.timedelta64(1, "D")).output
    assert "Warning" not in said
    day = stored()
    assert (day.times[0], len(day.times), day.unit) == (START, 288, "bit/s")

    for name, port in (PORTS | UNEVEN_PORTS).items():
        rates = day.values[:, day.flows.index(f"r1 {name}")] / 8
        assert tuple(np.flatnonzero(np.isnan(rates))) == port.gaps, name
        seconds, _ = port.scrapes()
        last_scrapes = seconds[np.searchsorted(seconds, BORDERS, side="right") - 1]
        carried = np.diff(COUNTER[last_scrapes + LEAD])
        carried[list(port.gaps)] = np.nan
        np.testing.assert_allclose(rates * np.diff(last_scrapes), carried, rtol=1e-6, err_msg=name)
        error = np.nansum(rates) * 300 / np.nansum(carried) - 1
        assert abs(error) < (1e-6 if name in PORTS else 0.02), name
