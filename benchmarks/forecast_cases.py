"""The weeks that the forecast is tried on, and its rivals."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import tmdash
from tmdash.analysis.filling import interpolated
from tmdash.traffic.matrix import WEEK_SECONDS, TrafficMatrix
from tmdash.workspace.storage.folder import data_folder
from tmdash.workspace.studies.believable import believable
from tmdash.workspace.workspace import Workspace

# The first forecast's start, the start of the first that had no say in the design, and the end of the last.
SPANS = {
    "abilene": ("2004-05-08", "2004-05-22", "2004-06-19"),
    "geant": ("2005-03-14", "2005-04-04", "2005-04-25"),
    "ukerna-2004": ("2004-12-06", "2005-01-03", "2005-01-24"),
    "ms-api": ("2017-12-04", "2018-03-26", "2018-07-16"),
    "cesnet-hosts-38w": ("2023-11-20", "2024-03-18", "2024-07-08"),
}
# MSTL takes a quarter of a second for each series, so it is given one flow in four of these.
MSTL_STEPS = {"geant": 4, "cesnet-hosts-38w": 4}
WEEK = np.timedelta64(WEEK_SECONDS, "s")


@dataclass(frozen=True)
class Case:
    past: TrafficMatrix
    """Four weeks."""
    truth: np.ndarray
    held_out: bool


def cases(name):
    first, held_out, end = (np.datetime64(day, "s") for day in SPANS[name])
    if name in ("abilene", "geant"):
        matrix = Workspace(data_folder()).dataset(name).span(first - 4 * WEEK, end)
    else:
        matrix = tmdash.read(Path(os.environ["TMDASH_TEST_DATA"], "labelled", f"{name}.csv.gz"))
    truth = believable(matrix)[0].values
    for start in np.arange(first, end, WEEK):
        since, now, until = np.searchsorted(matrix.times, [start - 4 * WEEK, start, start + WEEK])
        yield Case(matrix.with_intervals(slice(since, now)), truth[now:until], bool(start >= held_out))


def repeat(past):
    return believable(past)[0].values[-WEEK_SECONDS // past.interval_seconds :]


def mstl_flows(name, past):
    return np.arange(len(past.flows)) % MSTL_STEPS.get(name, 1) == 0


def mstl(past):
    """statsforecast's MSTL with daily and weekly seasons. It is slow, so it is given hourly means, and its
    answers are kept in the data folder. None if it is not installed."""
    kept = data_folder() / "benchmarks" / f"mstl-{hashlib.sha256(past.values.tobytes()).hexdigest()[:16]}.npy"
    per_hour = 3600 // past.interval_seconds
    if not kept.exists():
        try:
            from statsforecast.models import MSTL
        except ImportError:
            return None
        values = np.nan_to_num(interpolated(believable(past)[0].values[len(past.times) % per_hour :]))
        hourly = values.reshape(-1, per_hour, len(past.flows)).mean(axis=1)
        ahead = [MSTL([24, 168]).forecast(y, 168)["mean"] if np.ptp(y) else y[-168:] for y in hourly.T]
        kept.parent.mkdir(exist_ok=True)
        np.save(kept, ahead)
    hours = (np.arange(168 * per_hour) + 0.5) / per_hour - 0.5
    return np.column_stack([np.interp(hours, np.arange(168), one) for one in np.load(kept)]).clip(0)
