"""`tmdash.find_events`."""

import warnings
from copy import deepcopy
from typing import TYPE_CHECKING, Any, SupportsIndex, get_args, overload

from tmdash.analysis.events.findings import Order
from tmdash.api.keywords import chosen
from tmdash.api.studies import History, study_of
from tmdash.api.weeks import Folder
from tmdash.frames import load_pandas
from tmdash.summaries import table_html
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.traffic.network.model import Network
from tmdash.wording import count, moment
from tmdash.workspace.reports.events import severity_text
from tmdash.workspace.studies.events import Event

if TYPE_CHECKING:
    from pandas import DataFrame

MOST_SHOWN = 10


class EventList(list[Event]):
    """A list of events that shows as a table, as its slices do."""

    @overload
    def __getitem__(self, place: SupportsIndex) -> Event: ...
    @overload
    def __getitem__(self, place: slice) -> "EventList": ...
    def __getitem__(self, place: Any) -> Any:
        found = super().__getitem__(place)
        return EventList(found) if isinstance(place, slice) else found

    def to_frame(self) -> "DataFrame":
        """A row for each event and a column for each field, with the times in UTC."""
        pandas = load_pandas()
        frame = pandas.DataFrame(map(vars, self), columns=list(Event.__dataclass_fields__))
        return frame.assign(**{name: pandas.to_datetime(frame[name], utc=True) for name in ("start", "end")})

    def __repr__(self) -> str:
        more = [f"… and {len(self) - MOST_SHOWN:,} more"] if len(self) > MOST_SHOWN else []
        return "[" + ",\n ".join([*map(repr, self[:MOST_SHOWN]), *more]) + "]"

    def _repr_html_(self) -> str:
        title = f"{count(len(self), 'event')}, {sum(event.major for event in self):,} major"
        rows = [
            (str(place), moment(event.start), severity_text(event.severity), event.description)
            for place, event in enumerate(self[:MOST_SHOWN])
        ]
        title += f". The first {MOST_SHOWN}:" if len(self) > MOST_SHOWN else ""
        return table_html(title, ("", "Start (UTC)", "Severity", "What was seen") if self else (), rows)


def find_events(
    matrix: "TrafficMatrix | DataFrame | str",
    order: Order = "volume",
    *,
    history: History = None,
    data_dir: Folder = None,
    network: Network | None = None,
) -> EventList:
    """List the events of a stored week, of a matrix, or of a DataFrame that `read` takes as it is.

    Every flow is held against the steady baseline. It warns if there is too little history to judge.

    Args:
        matrix: A week's id, such as "abilene/X07", is judged with the weeks before it and its set's quiet
            notes, as on the page. A matrix of more than 15 days is judged week by week, and is its own
            history.
        order: By "volume", by "severity", or by what is most "unusual" for its flows. In any of them
            suspected measurement errors come first, and gaps last.
        history: Earlier traffic, or a list of it. The last four weeks count.
        data_dir: The data folder of a stored week, by default that of the dashboard.
        network: What `read_network` gives, by default a stored week's own. With it, events name the circuits
            that their flows share, and tell the utilisation that they caused.
    """
    chosen("order", order, get_args(Order))
    study = study_of(matrix, history, data_dir, "Events", network)
    if study.caveat:
        warnings.warn(study.caveat, stacklevel=2)
    return EventList(deepcopy(study.events_by(order)))
