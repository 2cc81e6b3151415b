"""Running a method on a week with incidents planted in it. The lab and the scores both read the outcome."""

import json
import time
from dataclasses import asdict, dataclass, replace
from functools import partial
from statistics import median

import numpy as np

from tmdash.analysis.pca import pca_split
from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.progress import Progress, silent
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.workspace.computable import computable
from tmdash.workspace.storage.catalogue import Entry
from tmdash.workspace.storage.results import Result, result_key
from tmdash.workspace.studies.models import PAPER_MODEL, STEADY_MODEL
from tmdash.workspace.studies.planting import Plant, usual_levels
from tmdash.workspace.studies.study import Settings, Study
from tmdash.workspace.workspace import Workspace

Split = tuple[Floats, Floats]
"""A baseline and its anomalies."""


@dataclass(frozen=True)
class Response:
    """What one incident did to a method. The series are sums over the flows that it hit."""

    traffic: list[float]
    before: list[float]
    after: list[float]
    taken_up: float
    """The share of the planted volume that went into the baseline."""
    found: float
    """The share that went into the anomalies."""
    moved: float
    """‖after − before‖ / ‖before‖ over every flow."""

    @classmethod
    def of(
        cls, plant: Plant, week: TrafficMatrix, planted: TrafficMatrix, before: Split, after: Split
    ) -> "Response":
        flows = plant.flows(week)
        change = np.nan_to_num(planted.values - week.values)
        hit, seen = change != 0, ~np.isnan(week.values[:, flows])

        def summed(values: Floats) -> list[float]:
            return list(np.where(seen.any(axis=1), values[:, flows].sum(axis=1, where=seen), np.nan))

        taken_up, found = (
            float((new[hit] - old[hit]).sum() / change.sum()) for old, new in zip(before, after, strict=True)
        )
        moved = relative_distance(after[0], before[0])
        return cls(summed(planted.values), summed(before[0]), summed(after[0]), taken_up, found, moved)


@dataclass(frozen=True)
class Trial:
    responses: list[Response]
    seconds: float | None
    """The median of its runs on the planted weeks."""
    errors: list[float]
    """Of the baseline and of the anomalies, if the week's truth is known."""

    def pack(self) -> bytes:
        return json.dumps(asdict(self)).encode()

    @classmethod
    def unpack(cls, packed: bytes) -> "Trial":
        fields = json.loads(packed)
        return cls(**fields | {"responses": [Response(**one) for one in fields["responses"]]})


def narrowest_model(workspace: Workspace, entry: Entry) -> str:
    try:
        workspace.selection(entry, PAPER_MODEL.name)
    except TmdashError:  # it takes no flow, and its own trial will say why
        return STEADY_MODEL.name
    return PAPER_MODEL.name


def shared_flows(workspace: Workspace, entry: Entry) -> TrafficMatrix:
    """Those that every model takes. They come first, under the same numbers, in a model that takes more."""
    return workspace.selection(entry, narrowest_model(workspace, entry)).matrix


def busiest_flow(workspace: Workspace, entry: Entry) -> int:
    def find() -> int:
        return int(usual_levels(shared_flows(workspace, entry).values).argmax())

    return workspace.memory.keep(result_key("busiest", entry), 100, find)


@computable
def trial(
    workspace: Workspace, entry: Entry, settings: Settings, k: int | None, plants: list[Plant]
) -> Result[Trial]:
    """Of PCA if there is a `k`, or else of the settings' model."""
    key = workspace.key("trial", entry, settings, k, plants)
    compute = partial(_run, workspace, entry, settings, k, plants)
    return workspace.result(key, 100 * entry.intervals * len(plants), compute, Trial.pack, Trial.unpack)


def _run(
    workspace: Workspace,
    entry: Entry,
    settings: Settings,
    k: int | None,
    plants: list[Plant],
    progress: Progress,
) -> Trial:
    week, model = shared_flows(workspace, entry), workspace.model(settings.model)
    context = workspace.context(entry, model)

    def parts(study: Study) -> Split:
        flows = slice(len(week.flows))
        return study.result.deterministic[:, flows], study.result.anomaly[:, flows]

    def timed_split(matrix: TrafficMatrix) -> tuple[Split, float]:
        if k:
            started = time.perf_counter()
            return pca_split(matrix.values, k), time.perf_counter() - started
        own = workspace.selection(entry, model.name)
        values = np.hstack([matrix.values, own.matrix.values[:, len(week.flows) :]])
        study = model.run(replace(own, matrix=replace(own.matrix, values=values)), settings, silent, context)
        return parts(study), study.seconds

    before = timed_split(week)[0] if k else parts(workspace.study(entry, settings).unlocked(progress))
    responses, times = [], []
    for done, plant in enumerate(plants):
        title = "PCA" if k else model.title
        progress(f"{title}: the {plant.shape} in {plant.subject(week)}", done / len(plants))
        planted = plant.into(week)
        after, seconds = timed_split(planted)
        responses.append(Response.of(plant, week, planted, before, after))
        times.append(seconds)
    errors = list(map(relative_distance, before, workspace.truth(entry))) if entry.generated else []
    return Trial(responses, median(times) if times else None, errors)


def relative_distance(found: Floats, reference: Floats) -> float:
    size = np.linalg.norm(np.nan_to_num(reference))
    return float(np.linalg.norm(np.nan_to_num(found - reference, copy=False)) / (size or 1))


def best_k(workspace: Workspace, entry: Entry) -> int:
    """The k at which PCA is nearest to a synthetic week's true baseline."""

    def find() -> int:
        # The terms are orthogonal, so their gains add.
        components = workspace.pca(entry).unlocked(silent).components
        loadings = components.eigenflows.T @ components.centred
        wanted = components.eigenflows.T @ (workspace.truth(entry)[0] - components.means)
        return int(np.cumsum((loadings * (loadings - 2 * wanted)).sum(axis=1)).argmin()) + 1

    return workspace.memory.keep(result_key("best_k", entry), 100, find)
