"""Every method that this server has, as the lab and the scores try them."""

from dataclasses import dataclass

from tmdash.errors import TmdashError
from tmdash.figures.printing import settings_note
from tmdash.web.page.terms import Page
from tmdash.web.views.compare.sides import DEFAULT_K, pca_title
from tmdash.workspace.studies.models import PCA
from tmdash.workspace.studies.planting import Plant
from tmdash.workspace.studies.study import Settings
from tmdash.workspace.trials import Trial, shared_flows, trial

# A baseline that takes up more of an incident than this hides it.
FOOLED_SHARE = 0.25
NOT_RUN = "Not run yet."

Outcome = Trial | str
"""A trial, or the reason why there is none."""


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    settings: Settings
    k: int | None = None

    @classmethod
    def pca(cls, k: int) -> "Method":
        return cls(PCA, pca_title(k), Settings(), k)

    def outcome(self, page: Page, plants: list[Plant], ask: bool = True) -> Outcome:
        """With `ask`, a job is asked for a trial that has not been run."""
        arguments = page.entry, self.settings, self.k, plants
        try:
            if not self.k:
                page.workspace.selection(page.entry, self.name)  # fails if it takes no flow
            if ask:
                return page.result_if_ready(trial, *arguments) or NOT_RUN
            result = trial(page.workspace, *arguments)
            if (cached := result.cached()) is None:
                result.raise_if_failed()
            return cached or NOT_RUN
        except TmdashError as error:
            return str(error)


def all_methods(page: Page) -> list[Method]:
    week = shared_flows(page.workspace, page.entry)
    k = min(page.state.k or DEFAULT_K, len(week.flows), int(week.measured_intervals.sum()))
    settings = map(page.state.settings_of, page.workspace.models)
    return [Method.pca(k), *(Method(one.model, settings_note(one), one) for one in settings)]


def revision(outcomes: dict[Method, Outcome]) -> object:
    """For a panel that shows them."""
    return [(method, isinstance(outcome, Trial) or outcome) for method, outcome in outcomes.items()]
