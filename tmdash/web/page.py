"""The terms that views are written in: a page, its panels, and the work it waits for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from tmdash.errors import TmdashError
from tmdash.web.config import Config
from tmdash.web.figures.base import Canvas, Span
from tmdash.web.state import State
from tmdash.web.theme import Theme
from tmdash.workspace.catalogue import Entry, Listing
from tmdash.workspace.study import Study
from tmdash.workspace.workspace import Workspace

Children = Any
"""Whatever Dash takes as children: components, text, or lists of them."""

# These mirror the grid in assets/style.css.
COLUMNS, GAP, PAGE_PADDING, CARD_FRAME, NARROW_BELOW = 12, 10, 12, 18, 960


@dataclass(frozen=True)
class Screen:
    theme: Theme
    width: int
    height: int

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
    screen: Screen
    ready_study: Study | None
    columns: int = COLUMNS
    """The width of the panel being built."""
    controls: dict[str, object] = field(default_factory=dict)
    """The value that each control was drawn with, so that the browser can tell a user's change."""

    @property
    def study(self) -> Study:
        if self.ready_study is None:
            raise TmdashError(f"{self.entry.id} has not been decomposed yet.")
        return self.ready_study

    @property
    def theme(self) -> Theme:
        return self.screen.theme

    @cached_property
    def span(self) -> Span:
        return Span.between(self.study.matrix, self.state.start, self.state.end)

    @property
    def siblings(self) -> list[Entry]:
        return self.listing.of(self.entry.dataset)

    def canvas(self, height: int) -> Canvas:
        return Canvas(self.theme, self.screen.card_width(self.columns), height, self.screen.narrow)


@dataclass(frozen=True)
class Panel:
    build: Callable[[Page], Children]
    columns: int = COLUMNS
    uses: Sequence[str] = ()
    """The state it sees beyond the week and the settings. It is sent again only when that changes."""
    revision: object = None
    """Anything else whose change calls for sending it again."""


@dataclass(frozen=True)
class View:
    path: str
    name: str
    panels: Callable[[Page], list[Panel]]
    needs_study: bool = True
