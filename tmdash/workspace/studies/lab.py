"""Plant an incident in a copy of a week, and measure how each method responds."""

import io
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from tmdash.analysis.pca import principal_components
from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.progress import Progress
from tmdash.workspace.studies.pca_study import PcaStudy
from tmdash.workspace.studies.study import Study, run_study

Shape = Literal["spike", "surge", "outage"]


@dataclass(frozen=True)
class Plant:
    shape: Shape
    flow: int
    first: int
    stop: int
    height: float
    """As a multiple of the flow's usual level. An outage has none: it takes everything."""

    def change(self, study: Study) -> Floats:
        """What it adds to its flow. A missing reading stays missing."""
        readings = study.matrix.values[self.first : self.stop, self.flow]
        added = -readings if self.shape == "outage" else self.height * study.usual_level[self.flow]
        change = np.zeros(len(study.matrix.times))
        change[self.first : self.stop] = np.where(np.isnan(readings), 0, added)
        if not change.sum():
            raise TmdashError(
                f"{study.flows[self.flow]} has no traffic to change at that time. Choose another."
            )
        return change


@dataclass(frozen=True, eq=False)
class Response:
    """One method's baseline for the flow, before and after."""

    before: Floats
    after: Floats
    moved_in_all: float
    """‖after − before‖ / ‖before‖ over every flow."""

    @property
    def moved(self) -> float:
        return relative_distance(self.after, self.before)

    def recovered(self, change: Floats) -> float:
        """The share of the planted volume that the baseline did not take up."""
        return float(1 - (self.after - self.before)[change != 0].sum() / change.sum())


@dataclass(frozen=True, eq=False)
class Experiment:
    """What is kept of the two methods' answers to the planted week."""

    baseline: Floats
    anomaly: Floats
    """These two are of the planted flow alone."""
    moved_in_all: Floats
    means: Floats
    eigenflows: Floats
    loadings: Floats

    @classmethod
    def run(cls, study: Study, plant: Plant, components: int, progress: Progress) -> "Experiment":
        values = study.matrix.values.copy()
        values[:, plant.flow] += plant.change(study)
        selection = replace(study.selection, matrix=replace(study.matrix, values=values))
        message = f"Decomposing the week with the {plant.shape}"
        result = run_study(selection, study.settings, lambda _, done: progress(message, 0.8 * done)).result
        moved = np.array(relative_distance(result.deterministic, study.result.deterministic))
        baseline, anomaly = (part[:, plant.flow].copy() for part in (result.deterministic, result.anomaly))
        del result
        progress("Finding its principal components", 0.8)
        pca = principal_components(values)
        leading = pca.eigenflows[:, :components]
        return cls(baseline, anomaly, moved, pca.means, pca.on_grid(leading), leading.T @ pca.centred)

    def of_pcp(self, study: Study, flow: int) -> Response:
        return Response(study.result.deterministic[:, flow], self.baseline, float(self.moved_in_all))

    def of_pca(self, pca: PcaStudy, flow: int, k: int) -> Response:
        before, after = pca.split(k)[0], self.eigenflows[:, :k] @ self.loadings[:k] + self.means
        return Response(before[:, flow], after[:, flow], relative_distance(after, before))

    def pack(self) -> bytes:
        buffer = io.BytesIO()
        np.savez(buffer, **vars(self))
        return buffer.getvalue()

    @classmethod
    def unpack(cls, packed: bytes) -> "Experiment":
        with np.lib.npyio.NpzFile(io.BytesIO(packed), allow_pickle=False) as arrays:
            return cls(**arrays)


def relative_distance(found: Floats, reference: Floats) -> float:
    size = np.linalg.norm(np.nan_to_num(reference))
    return float(np.linalg.norm(np.nan_to_num(found - reference, copy=False)) / (size or 1))


def best_k(pca: PcaStudy, baseline: Floats) -> int:
    """The k whose normal matrix is nearest to this baseline. The terms are orthogonal, so their gains add."""
    components = pca.components
    loadings = components.eigenflows.T @ components.centred
    wanted = components.eigenflows.T @ (baseline - components.means)
    return int(np.cumsum((loadings * (loadings - 2 * wanted)).sum(axis=1)).argmin()) + 1
