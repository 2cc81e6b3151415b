"""The terms that views are written in: a page, its panels, and the work it waits for."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import UTC
from functools import cached_property, partial
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

import numpy as np
from pydantic import TypeAdapter

from tmdash.clock import Clock
from tmdash.errors import TmdashError
from tmdash.figures.base import Canvas, Span
from tmdash.figures.parts import PartView
from tmdash.figures.printing import Size
from tmdash.figures.theme import LIGHT, THEMES, Theme
from tmdash.names import Names
from tmdash.traffic.matrix import TrafficMatrix, endpoints
from tmdash.traffic.network.model import Network
from tmdash.web.config import Config
from tmdash.web.page.state import State
from tmdash.workspace.computable import name_of
from tmdash.workspace.notes.coverage import Notes
from tmdash.workspace.reports.table import Table
from tmdash.workspace.storage.catalogue import Entry, Listing
from tmdash.workspace.storage.results import Result
from tmdash.workspace.studies.models import PCA, STEADY_MODEL, Model
from tmdash.workspace.studies.pca_study import PcaStudy
from tmdash.workspace.studies.steady import SteadyStudy
from tmdash.workspace.studies.study import STEADY, Study
from tmdash.workspace.studies.summary import Summary
from tmdash.workspace.workspace import Workspace

Children = Any
"""Whatever Dash takes as children: components, text, or lists of them."""
Job = dict[str, Any]
T = TypeVar("T")
P = ParamSpec("P")
_ANY = TypeAdapter[Any](Any)

# These mirror the grid in assets/style.css.
COLUMNS, GAP, PAGE_PADDING, CARD_FRAME, NARROW_BELOW = 12, 10, 12, 18, 960
# An SVD of this many operations takes less time than a job would.
QUICK_SVD = 4e8


class PendingError(TmdashError):
    """The page can show nothing until this job has run."""

    def __init__(self, job: Job) -> None:
        super().__init__("This has not been computed yet, or is no longer in the cache. Reload the page.")
        self.job = job


@dataclass(frozen=True)
class Screen:
    theme: Theme = LIGHT
    width: int = 1440
    height: int = 900
    paper: Size | None = None
    """The size of every chart, if they are made for files."""
    in_browser: bool = False
    """False if a chart is taken out of its card, and must stand alone."""

    @classmethod
    def of_browser(cls, theme: str, width: int, height: int) -> "Screen":
        return cls(THEMES[theme], min(max(width, 280), 4000), min(max(height, 400), 2400), in_browser=True)

    @property
    def narrow(self) -> bool:
        return self.width < NARROW_BELOW

    def card_width(self, columns: int) -> int:
        share = 1 if self.narrow else columns / COLUMNS
        return int((self.width - 2 * PAGE_PADDING + GAP) * share - GAP - CARD_FRAME)


@dataclass(frozen=True)
class Page:
    config: Config
    workspace: Workspace
    listing: Listing
    entry: Entry
    state: State
    screen: Screen = field(default_factory=Screen)
    columns: int = COLUMNS
    """The width of the panel being built."""
    controls: dict[str, object] = field(default_factory=dict)
    """The value that each control was drawn with, so that the browser can tell a user's change."""
    wanted_jobs: list[Job] = field(default_factory=list)
    """Jobs that would fill in more of the page."""
    _found: dict[Hashable, Any] = field(default_factory=dict)
    """Shared by the copies that its panels get, because looking a study up takes a while."""

    def _once(self, what: Hashable, find: Callable[[], T]) -> T:
        if self._found.get(key := (self.entry, what)) is None:
            self._found[key] = find()
        return cast(T, self._found[key])

    def job(self, kind: str, **details: object) -> Job:
        return {"kind": kind, "settings": asdict(self.state.settings), **details, **self._sources}

    @property
    def _sources(self) -> Job:
        """With them, the same work after a method was edited is another job."""
        return {"versions": versions} if (versions := self.workspace.versions) else {}

    def result_if_ready(
        self, result_of: Callable[Concatenate[Workspace, P], Result[T]], /, *args: P.args, **_: P.kwargs
    ) -> T | None:
        """The result of a `computable` function. If it is not in the cache, a job is asked for it.

        Raises MethodError if a user's method failed at it.
        """
        result = cast(Callable[..., Result[T]], result_of)(self.workspace, *args)
        if (value := result.cached()) is None:
            result.raise_if_failed()
            given = _ANY.dump_python([one.id if isinstance(one, Entry) else one for one in args], mode="json")
            self.wanted_jobs.append(
                {"kind": "result", "of": name_of(result_of), "arguments": given, **self._sources}
            )
        return value

    def result(
        self, result_of: Callable[Concatenate[Workspace, P], Result[T]], /, *args: P.args, **named: P.kwargs
    ) -> T:
        """The same, for what the page cannot do without."""
        if (value := self.result_if_ready(result_of, *args, **named)) is None:
            raise PendingError(self.wanted_jobs[-1])
        return value

    @property
    def model(self) -> Model:
        return self.workspace.model(self.state.model)

    @property
    def sides(self) -> dict[str, str]:
        """The titles of what can be compared, by name."""
        return {PCA: "PCA"} | {name: model.title for name, model in self.workspace.models.items()}

    def study_of(self, model: str) -> Study:
        settings = self.state.settings_of(model)
        return self._once(settings, lambda: self.result(Workspace.study, self.entry, settings))

    @cached_property
    def study(self) -> Study:
        return self.study_of(self.state.model)

    def pca_of(self, model: str) -> PcaStudy:
        """Of the flows that the model takes."""
        entry = self.entry
        operations = entry.intervals * entry.flows * min(entry.intervals, entry.flows)
        pca = self.workspace.pca(entry, model).at_hand(quick=operations <= QUICK_SVD)
        return pca or self.result(Workspace.pca, entry, model)

    @cached_property
    def pca(self) -> PcaStudy:
        return self.pca_of(self.state.model)

    @cached_property
    def matrix(self) -> TrafficMatrix:
        """Every flow, by its number."""
        return self.workspace.selection(self.entry, STEADY_MODEL.name).matrix

    @cached_property
    def names(self) -> Names:
        """For tables and pickers. Sentences, titles and files have the full ones."""
        return Names.of(self.matrix.flows)

    @cached_property
    def network(self) -> Network | None:
        return self.workspace.network(self.entry)

    @property
    def notes(self) -> Notes:
        """What users have written on the data set."""
        return self._once("notes", lambda: self.workspace.notes(self.entry))

    @cached_property
    def has_pairs(self) -> bool:
        """False for plain links, which have no origin and no destination."""
        return any(map(endpoints, self.matrix.flows))

    @cached_property
    def steady_if_ready(self) -> SteadyStudy | None:
        """For what a page can do without at first. A job is asked for it."""
        study = self._once(STEADY, lambda: self.result_if_ready(Workspace.study, self.entry, STEADY))
        return cast(SteadyStudy | None, study)

    @property
    def steady(self) -> SteadyStudy:
        return self.steady_if_ready or cast(SteadyStudy, self.study_of(STEADY_MODEL.name))

    @cached_property
    def every_flow(self) -> Study:
        """The study, with the steady model's parts for any flows that it leaves out."""
        completed = partial(self.workspace.completed, self.entry, self.study, self.steady)
        return self._once(("every flow", self.state.settings), completed)

    def summaries(self, entries: Sequence[Entry]) -> dict[Entry, Summary]:
        """Those that are ready. A job is asked for the rest."""
        found = {entry: self.workspace.summary(entry, self.state.settings).cached() for entry in entries}
        if not all(found.values()):
            self.wanted_jobs.append(self.job("summaries", weeks=[entry.id for entry in entries]))
        return {entry: summary for entry, summary in found.items() if summary}

    @property
    def theme(self) -> Theme:
        return self.screen.theme

    @property
    def clock(self) -> Clock:
        """Words every time on the page: `clock.stamp` in a sentence, `clock.moment` under `zone_name`."""
        return Clock.of(self.state.tz)

    def clock_of(self, dataset: str) -> Clock:
        """For the dates of a set's weeks, which are cut and named in its own zone."""
        try:
            return Clock(self.workspace.dataset(dataset).zone() or UTC)
        except TmdashError:  # its card on the Data view says why
            return Clock()

    @property
    def zone_name(self) -> str:
        """What the zone is called during this week."""
        entry = self.entry
        end = entry.start + np.timedelta64(entry.intervals * entry.interval_seconds, "s")
        return self.clock.name(entry.start, end)

    @cached_property
    def span(self) -> Span:
        return Span.between(self.matrix, self.state.start, self.state.end)

    @property
    def flow(self) -> int | None:
        """The chosen flow's column."""
        return int(self.state.flow) - 1 if self.state.flow else None

    @property
    def siblings(self) -> list[Entry]:
        return self.listing.of(self.entry.dataset)

    def neighbour(self, steps: int) -> Entry | None:
        """The week that many places on in the picker."""
        ids = [entry.id for entry in self.listing.choices]
        if self.entry.id not in ids:
            return None
        place = ids.index(self.entry.id) + steps
        return self.listing.choices[place] if 0 <= place < len(ids) else None

    def canvas(self, height: int) -> Canvas:
        if self.screen.paper:
            return self.screen.paper.canvas(self.clock)
        return Canvas(
            self.theme, self.screen.card_width(self.columns), height, self.screen.narrow, self.clock
        )


@dataclass(frozen=True)
class Panel:
    build: Callable[[Page], Children]
    columns: int = COLUMNS
    uses: Sequence[str] = ()
    """The state it sees beyond the week, the settings and the zone. It is sent again only when that
    changes, and reading any other parameter is an error."""
    revision: object = None
    """Anything else whose change calls for sending it again."""
    of_study: bool = True
    """False if `uses` and `revision` alone decide what it shows, on any screen."""


@dataclass(frozen=True)
class View:
    path: str
    name: str
    panels: Callable[[Page], list[Panel]]
    needs_study: bool = True
    tables: Mapping[str, Callable[[Page], Table]] = field(default_factory=dict)
    """What it offers as CSV, by a name that no other view uses."""
    shows_decomposition: bool = True
    """False for a view of the week that does not depend on the settings."""
    picks_models: bool = False
    """True if its panels ask for the studies that they show, so that it stands without the page's."""
    follows_sources: bool = False
    """True if, on a connected set, it shows more that changes by itself than the readings."""
    heatmaps: Mapping[str, Callable[[Page], PartView]] = field(default_factory=dict)
    """Those of its own, for hovering, by a name that no other view uses."""

    def study(self, page: Page) -> Study | None:
        """The one that it shows. Only a view that picks its models does not wait for it."""
        if self.picks_models:
            return page.workspace.study(page.entry, page.state.settings).cached()
        return page.study if self.shows_decomposition else page.steady
