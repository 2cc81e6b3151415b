"""The models that split a week. Other code asks a model what it is like, and never for its name."""

from collections.abc import Callable
from dataclasses import dataclass

from tmdash.progress import Progress
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.traffic.selection import Selection, select_flows
from tmdash.workspace.studies.context import Context
from tmdash.workspace.studies.steady import SteadyStudy, every_flow
from tmdash.workspace.studies.study import Settings, Study, pack, run_study, unpack

PCA = "pca"
"""Compare offers it beside the models. It is none itself, as it needs a number of components."""


@dataclass(frozen=True)
class Model:
    name: str
    """In links, flags and exports."""
    title: str
    """For a heading or a choice."""
    phrase: str
    """Within a sentence."""
    run: Callable[[Selection, Settings, Progress, Context], Study]
    takes_every_flow: bool = False
    """Otherwise it takes those that the paper keeps, which have the same numbers in every model."""
    uses_context: bool = False
    """Whether its result depends on the earlier weeks and the network."""
    has_penalties: bool = False
    """Whether the solver, λ and μ apply."""
    version: str = ""
    """Its cached results are computed anew when this changes."""
    pack: Callable[..., bytes] = pack
    unpack: Callable[[bytes, Selection, Settings], Study] = unpack

    @property
    def select(self) -> Callable[[TrafficMatrix], Selection]:
        return every_flow if self.takes_every_flow else select_flows


def _run_paper(selection: Selection, settings: Settings, progress: Progress, _: Context) -> Study:
    return run_study(selection, settings, lambda step, done: progress(f"Relaxed PCP: iteration {step}", done))


PAPER_MODEL = Model("paper", "Relaxed PCP", "Relaxed PCP", _run_paper, has_penalties=True)
STEADY_MODEL = Model(
    "steady",
    "Steady model",
    "the steady model",
    lambda selection, _, progress, context: SteadyStudy.run(selection, progress, context),
    takes_every_flow=True,
    uses_context=True,
    pack=SteadyStudy.pack,
    unpack=lambda packed, selection, _: SteadyStudy.unpack(packed, selection),
)
BUILT_IN = {model.name: model for model in (PAPER_MODEL, STEADY_MODEL)}
