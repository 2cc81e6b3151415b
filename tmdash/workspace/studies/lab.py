"""Plant an incident in a copy of a week, and measure how each method responds."""

import io
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from tmdash.analysis.pca import principal_components
from tmdash.analysis.pcp import Decomposition, Model
from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.progress import Progress
from tmdash.traffic.matrix import endpoints
from tmdash.traffic.selection import Selection
from tmdash.workspace.studies.pca_study import PcaStudy
from tmdash.workspace.studies.steady import SteadyStudy
from tmdash.workspace.studies.study import Study, run_study

Shape = Literal["spike", "surge", "outage"]
Reach = Literal["flow", "node", "network"]


@dataclass(frozen=True)
class Plant:
    shape: Shape
    flow: int
    first: int
    stop: int
    height: float
    """As a multiple of each flow's usual level. An outage has none: it takes everything."""
    reach: Reach = "flow"
    node: str | None = None

    def flows(self, study: Study) -> list[int]:
        if self.reach == "flow":
            return [self.flow]
        hit = [self.reach == "network" or self.node in (endpoints(label) or ()) for label in study.flows]
        return [flow for flow, is_hit in enumerate(hit) if is_hit]

    def subject(self, study: Study, shorten: Callable[[str], str] = str) -> str:
        if self.reach == "flow":
            return shorten(study.flows[self.flow])
        return "the whole network" if self.reach == "network" else f"the node {shorten(str(self.node))}"

    def changes(self, study: Study) -> Floats:
        """What it adds to its flows, over its intervals. A missing reading stays missing."""
        flows = self.flows(study)
        readings = study.matrix.values[self.first : self.stop, flows]
        added = -readings if self.shape == "outage" else self.height * study.usual_level[flows]
        changes = np.where(np.isnan(readings), 0, added)
        if not changes.sum():
            raise TmdashError(f"There is no traffic to change in {self.subject(study)} at that time.")
        return changes

    def change(self, study: Study) -> Floats:
        """What it adds to the sum of its flows, over the whole week."""
        change = np.zeros(len(study.matrix.times))
        change[self.first : self.stop] = self.changes(study).sum(axis=1)
        return change


@dataclass(frozen=True, eq=False)
class Response:
    """One method's baseline for the sum of the planted flows, before and after."""

    before: Floats
    after: Floats
    moved_in_all: float
    """‖after − before‖ / ‖before‖ over every flow."""
    added_to_e: Floats | None = None

    @property
    def moved(self) -> float:
        return relative_distance(self.after, self.before)

    def taken_up(self, change: Floats) -> float:
        """The share of the planted volume that went into the baseline."""
        return _share_of(change, self.after - self.before)

    def in_e(self, change: Floats) -> float | None:
        return None if self.added_to_e is None else _share_of(change, self.added_to_e)


def _share_of(change: Floats, found: Floats) -> float:
    return float(found[change != 0].sum() / change.sum())


@dataclass(frozen=True, eq=False)
class Experiment:
    """What is kept of the three methods' answers to the planted week."""

    paper: Floats
    steady: Floats
    """For each model, the planted flows' sum of A before and after, and of what was added to E."""
    moved_in_all: Floats
    """For the paper's model, and for the steady one."""
    means: Floats
    eigenflows: Floats
    loadings: Floats

    @classmethod
    def run(
        cls,
        paper: Study,
        steady: SteadyStudy,
        history: Floats | None,
        plant: Plant,
        components: int,
        progress: Progress,
    ) -> "Experiment":
        # The flows that the paper's model keeps come first in the steady one, under the same numbers.
        flows, changes = plant.flows(paper), plant.changes(paper)

        def planted(study: Study) -> Selection:
            values = study.matrix.values.copy()
            values[plant.first : plant.stop, flows] += changes
            return replace(study.selection, matrix=replace(study.matrix, values=values))

        def compared(before: Decomposition, after: Decomposition) -> tuple[Floats, float]:
            added_to_e = after.anomaly[:, flows] - before.anomaly[:, flows]
            parts = before.deterministic[:, flows], after.deterministic[:, flows], added_to_e
            return np.sum(parts, axis=2), relative_distance(after.deterministic, before.deterministic)

        message = f"Decomposing the week with the {plant.shape}"
        selection = planted(paper)
        after = run_study(selection, paper.settings, lambda _, done: progress(message, 0.4 * done))
        of_paper, paper_moved = compared(paper.result, after.result)
        progress("Finding its steady baseline", 0.4)
        after = SteadyStudy.run(planted(steady), history=history)
        of_steady, steady_moved = compared(steady.result, after.result)
        del after
        progress("Finding its principal components", 0.8)
        pca = principal_components(selection.matrix.values)
        leading = pca.eigenflows[:, :components]
        moved = np.array([paper_moved, steady_moved])
        return cls(of_paper, of_steady, moved, pca.means, pca.on_grid(leading), leading.T @ pca.centred)

    def of_model(self, model: Model) -> Response:
        before, after, added_to_e = self.paper if model == "paper" else self.steady
        return Response(before, after, float(self.moved_in_all[int(model == "steady")]), added_to_e)

    def of_pca(self, pca: PcaStudy, flows: list[int], k: int) -> Response:
        before, after = pca.normal(k), self.eigenflows[:, :k] @ self.loadings[:k] + self.means
        return Response(
            before[:, flows].sum(axis=1), after[:, flows].sum(axis=1), relative_distance(after, before)
        )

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
