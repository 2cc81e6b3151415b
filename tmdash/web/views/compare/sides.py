"""The two methods that are compared, on the flows that both take."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

from tmdash.arrays import Floats
from tmdash.figures.printing import settings_note
from tmdash.web.page.terms import COLUMNS, Children, Page, Panel
from tmdash.workspace.studies.models import PCA
from tmdash.workspace.studies.pca_study import PcaStudy
from tmdash.workspace.studies.study import Study

Place = Literal["left", "right"]
PLACES: tuple[Place, Place] = ("left", "right")
# A side keeps its colour whichever method stands there.
PART_OF = {"left": "pca", "right": "a"}
DEFAULT_K = 5


@dataclass(frozen=True, eq=False)
class Side:
    title: str
    part: str
    colour: str
    baseline: Floats
    study: Study | None
    """PCA has none."""


def names(page: Page) -> dict[Place, str]:
    return {"left": page.state.left, "right": page.state.right or page.state.model}


def models(page: Page) -> list[str]:
    return [name for name in names(page).values() if name != PCA]


def yardstick(page: Page) -> Study:
    """The study that gives both sides their flows, their order and their scale."""
    studies = map(page.study_of, reversed(models(page) or [page.state.model]))
    return min(studies, key=lambda study: len(study.flows))


def traffic_pca(page: Page) -> PcaStudy:
    return page.pca_of(yardstick(page).settings.model)


def chosen_k(page: Page) -> int:
    return min(page.state.k or DEFAULT_K, traffic_pca(page).size)


def pca_title(k: int) -> str:
    return f"PCA (k = {k})"


def side(page: Page, place: Place) -> Side:
    name, part = names(page)[place], PART_OF[place]
    colour = getattr(page.theme, part)
    if name == PCA:
        k = chosen_k(page)
        return Side(pca_title(k), part, colour, traffic_pca(page).normal(k), None)
    study = page.study_of(name)
    baseline = study.result.deterministic[:, : len(yardstick(page).flows)]
    return Side(settings_note(study.settings), part, colour, baseline, study)


def both(page: Page) -> tuple[Side, Side]:
    return side(page, "left"), side(page, "right")


def panel(
    page: Page,
    build: Callable[..., Children],
    *arguments: object,
    columns: int = COLUMNS,
    uses: Sequence[str] = (),
    shows: Sequence[Place] = PLACES,
) -> Panel:
    """It follows the choice of methods, and k if it `shows` PCA."""
    k = ["k"] if PCA in (names(page)[place] for place in shows) else []
    return Panel(partial(build, *arguments), columns, (*PLACES, *k, *uses), revision=arguments)


def panel_for_each(
    page: Page, build: Callable[..., Children], *arguments: object, uses: Sequence[str] = ()
) -> list[Panel]:
    """Side by side. `build` takes the place first."""
    return [panel(page, build, place, *arguments, columns=6, uses=uses, shows=[place]) for place in PLACES]
