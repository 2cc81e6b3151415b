"""A week together with its decomposition, and what follows from the two."""

import io
import json
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from tmdash.analysis.filling import cleaned
from tmdash.analysis.noise import flow_statistics
from tmdash.analysis.pcp import ConvergenceWarning, Decomposition, decompose_from, default_parameters
from tmdash.arrays import Floats
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.traffic.selection import Selection
from tmdash.workspace.studies.pca_study import PcaStudy
from tmdash.workspace.studies.suitability import paper_misfit

MULTIPLE_RANGE = (0.1, 10.0)
SCALARS = ("lam", "mu", "rank", "iterations", "converged", "gap")


@dataclass(frozen=True)
class Settings:
    solver: str = "fast"
    lam: float = 1.0
    """As a multiple of the paper's value, like `mu`."""
    mu: float = 1.0
    model: str = "paper"
    """Its name in `Workspace.models`."""


STEADY = Settings(model="steady")
"""The steady model has no settings of its own."""


@dataclass(frozen=True, eq=False)
class Study:
    selection: Selection
    settings: Settings
    result: Decomposition
    seconds: float

    @property
    def matrix(self) -> TrafficMatrix:
        return self.selection.matrix

    @property
    def flows(self) -> list[str]:
        return self.matrix.flows

    @property
    def is_relaxed_pcp(self) -> bool:
        return self.result.lam > 0

    @cached_property
    def caveat(self) -> str | None:
        """What a user must know to trust it."""
        return None

    @cached_property
    def missing_cells(self) -> int:
        return int(np.isnan(self.matrix.values).sum())

    @cached_property
    def usual_level(self) -> Floats:
        """Each flow's mean without its anomalies: a yardstick that no single reading can distort."""
        calm = np.abs(self.matrix.values - self.result.anomaly)
        level: Floats = np.nansum(calm, axis=0) / np.maximum(np.isfinite(calm).sum(axis=0), 1)
        return np.where(level > 0, level, 1.0)

    @cached_property
    def statistics(self) -> dict[str, Floats]:
        return flow_statistics(self.matrix.values, self.result.noise)

    @cached_property
    def shares(self) -> dict[str, Floats]:
        return self.shares_in(slice(None), slice(None))

    def shares_in(self, rows: slice, flows: slice) -> dict[str, Floats]:
        """For each flow, each part's share of Σ|A| + Σ|E| + Σ|N| over the measured cells."""
        seen = ~np.isnan(self.matrix.values[rows, flows])
        parts = {"A": self.result.deterministic, "E": self.result.anomaly, "N": self.result.noise}
        sizes = {name: np.abs(part[rows, flows]).sum(axis=0, where=seen) for name, part in parts.items()}
        total = np.maximum(sum(sizes.values()), np.finfo(float).tiny)
        return {name: size / total for name, size in sizes.items()}

    @cached_property
    def departure(self) -> Floats:
        """E + N: whatever is not baseline."""
        return self.matrix.values - self.result.deterministic

    @cached_property
    def anomaly_with_gaps(self) -> Floats:
        anomaly = self.result.anomaly
        return np.where(np.isnan(self.matrix.values), np.nan, anomaly) if self.missing_cells else anomaly

    @property
    def cleaned(self) -> Floats:
        return cleaned(self.matrix.values, self.result.deterministic, self.result.noise)

    @cached_property
    def baseline_pca(self) -> PcaStudy:
        # Other baselines are only nearly of low rank.
        rank = self.result.rank if self.is_relaxed_pcp else None
        return PcaStudy.of(replace(self.matrix, values=self.result.deterministic), rank)

    @cached_property
    def misfit(self) -> str | None:
        """Why the model does not suit this data, if it does not."""
        if not self.is_relaxed_pcp:
            return None
        return paper_misfit(
            self.matrix.values, self.result.deterministic, self.settings.lam, self.settings.mu
        )

    @property
    def scalars(self) -> dict[str, Any]:
        scalars = {name: getattr(self.result, name) for name in SCALARS}
        return scalars if self.is_relaxed_pcp else scalars | {"gap": None}

    @cached_property
    def totals(self) -> tuple[Floats, Floats]:
        """The network's traffic and its baseline, interval by interval."""
        return self.sums(slice(None))

    def sums(self, flows: slice | list[int]) -> tuple[Floats, Floats]:
        """The sums of X and of A over these flows. A missing cell counts in neither."""
        values, baseline = self.matrix.values[:, flows], self.result.deterministic[:, flows]
        seen = ~np.isnan(values)
        measured = seen.any(axis=1)
        return (
            np.where(measured, values.sum(axis=1, where=seen), np.nan),
            np.where(measured, baseline.sum(axis=1, where=seen), np.nan),
        )

    @cached_property
    def facts(self) -> dict[str, str | int | float | bool | None]:
        """The key figures, as `tmdash decompose --json` prints them."""
        matrix, result = self.matrix, self.result
        return {
            "start": f"{matrix.times[0].astype('datetime64[s]')}Z",
            "intervals": len(matrix.times),
            "interval_seconds": matrix.interval_seconds,
            "flows": len(matrix.flows),
            "flows_left_out": len(self.selection.left_out),
            "missing_cells": self.missing_cells,
            "unit": matrix.unit,
            "mean_total": self.selection.mean_total,
            "solver": self.settings.solver,
            "anomaly_cells": result.anomaly_cells,
            "noise_ratio": result.noise_ratio,
            **self.scalars,
            "model": self.settings.model,
        }

    @cached_property
    def anomalous_share(self) -> float:
        return self.result.anomaly_cells / (self.matrix.values.size - self.missing_cells)


def run_study(
    selection: Selection,
    settings: Settings,
    progress: Callable[[int, float], None] | None = None,
    nearby: Decomposition | None = None,
) -> Study:
    """`nearby` is the same week's decomposition under another λ or μ, to start from."""
    values = selection.matrix.values
    started = time.perf_counter()
    lam, mu = default_parameters(values)
    # Callers report `converged` in their own way.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        result = decompose_from(
            nearby, values, settings.solver, lam * settings.lam, mu * settings.mu, progress=progress
        )
    return Study(selection, settings, result, time.perf_counter() - started)


def pack(study: Study) -> bytes:
    result = study.result
    scalars = {name: getattr(result, name) for name in SCALARS} | {"seconds": study.seconds}
    anomalous = result.anomaly != 0
    buffer = io.BytesIO()
    np.savez(
        buffer,
        scalars=json.dumps(scalars),
        sigma=result.sigma,
        deterministic=result.deterministic,
        anomalous=np.packbits(anomalous),
        anomalies=result.anomaly[anomalous],
    )
    return buffer.getvalue()


def unpack(packed: bytes, selection: Selection, settings: Settings) -> Study:
    values = selection.matrix.values
    with np.lib.npyio.NpzFile(io.BytesIO(packed), allow_pickle=False) as arrays:
        scalars = json.loads(str(arrays["scalars"]))
        seconds = scalars.pop("seconds")
        anomalous = np.unpackbits(arrays["anomalous"], count=values.size).view(bool)
        anomaly = np.zeros(values.shape)
        anomaly[anomalous.reshape(values.shape)] = arrays["anomalies"]
        deterministic = arrays["deterministic"]
        noise = values - deterministic
        noise -= anomaly
        result = Decomposition(
            deterministic, anomaly, noise, arrays["sigma"], **scalars, model=settings.model
        )
    return Study(selection, settings, result, seconds)
