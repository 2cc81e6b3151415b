"""What the URL asks the Network view to show: which loads, when, and with what down."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

import numpy as np

from tmdash.names import Names
from tmdash.traffic.network.model import Network
from tmdash.web.page.state import TIME_ZOOM
from tmdash.web.page.terms import Page
from tmdash.web.ui.components import target
from tmdash.wording import listed
from tmdash.workspace.network.loads import At, Loads
from tmdash.workspace.network.naming import FailureNames, every_failure, failure_name
from tmdash.workspace.network.routing import Failure
from tmdash.workspace.network.week import network_of, week_loads
from tmdash.workspace.reports.table import Table

SCENE = ("of", "load", "at", "fail", *TIME_ZOOM)
"""The parameters that a scene reads. Its `link` reads that one too."""


@dataclass(frozen=True)
class Scene:
    page: Page

    @cached_property
    def network(self) -> Network:
        return network_of(self.page.workspace, self.page.entry)

    @cached_property
    def down(self) -> tuple[Failure, ...]:
        return self._failure_names.find_all(self.page.state.fail) if self.page.state.fail else ()

    @property
    def is_baseline(self) -> bool:
        return self.page.state.of == "A"

    @cached_property
    def week(self) -> Loads:
        study = self.page.every_flow if self.is_baseline else None
        return week_loads(self.page.workspace, self.page.entry, self.down, study)

    @cached_property
    def in_view(self) -> Loads:
        return self.week.during(self.page.span.rows) if self.page.span.zoomed else self.week

    @cached_property
    def at(self) -> At:
        """A moment is a row of the week: by default the one in view at which a link is fullest."""
        state = self.page.state
        if state.load != "moment":
            return state.load
        if state.at:
            return int(np.searchsorted(self.page.matrix.times, np.datetime64(state.at), "right")) - 1
        busiest = self.in_view.busiest()
        return self.page.span.first + ((busiest and busiest.row) or 0)

    @property
    def loads(self) -> Loads:
        """Those that `at` is meant for."""
        return self.week if isinstance(self.at, int) else self.in_view

    @property
    def link(self) -> int:
        """The open one: by default the busiest."""
        label = self.page.state.link
        return self.network.labels.index(label) if label else self.loads.ranked(self.at)[0]

    def time(self, row: int) -> datetime:
        time: datetime = self.page.matrix.times[row].astype("datetime64[s]").item()
        return time

    @property
    def what(self) -> str:
        return f"the baseline by {self.page.model.phrase}" if self.is_baseline else "the traffic"

    @property
    def when(self) -> str:
        if isinstance(self.at, int):
            return f"on {self.page.clock.stamp(self.time(self.at))}"
        statistic = "peak" if self.at == "peak" else "95th percentile"
        return f"at the {statistic}{' in view' * self.page.span.zoomed}"

    @property
    def without(self) -> str:
        return f"without {listed(list(map(failure_name, self.down)))}"

    def failing(self, parts: Iterable[Failure]) -> str:
        """The value of `fail` with just these down."""
        return self._failure_names.text_of_all(parts)

    def toggled(self, part: Failure) -> str:
        """Where to go to fail this part as well, or to restore it if it is down."""
        others = [one for one in self.down if one != part]
        return target(fail=self.failing(others if part in self.down else [*others, part]))

    def short(self, label: str) -> str:
        """A link's label or a node, for a tight place."""
        return self._names.flow(label)

    def short_failure(self, part: Failure) -> str:
        if isinstance(part, str):
            return self.short(part)
        return "–".join(map(self.short, part.ends)) + part.name.removeprefix("–".join(part.ends))

    def with_short_names(self, table: Table) -> Table:
        """For the table of when links fill."""
        short = {failure_name(part): self.short_failure(part) for part in every_failure(self.network)}
        shows: dict[str, Callable[[str], str]] = {"link": self.short, "worst_failure": short.__getitem__}
        return Table([replace(one, show=shows.get(one.key, one.show)) for one in table.columns])

    @cached_property
    def _names(self) -> Names:
        return Names.of(self.network.labels)

    @cached_property
    def _failure_names(self) -> FailureNames:
        return FailureNames(self.network)
