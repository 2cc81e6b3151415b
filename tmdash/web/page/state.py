"""Everything that a link restores, validated once on the way in from the URL."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, Self
from urllib.parse import parse_qsl, urlencode

from pydantic import AfterValidator, ConfigDict, Field, ValidationError

from tmdash.analysis.eigenflows import DEFAULT_ALPHA
from tmdash.analysis.events.findings import Kind, Order
from tmdash.clock import zone_names
from tmdash.web.page.link_rules import Rule
from tmdash.web.page.upload_state import UploadState
from tmdash.workspace.studies.events import ID_PATTERN
from tmdash.workspace.studies.models import BUILT_IN, PAPER_MODEL, PCA
from tmdash.workspace.studies.planting import Reach, Shape
from tmdash.workspace.studies.study import MULTIPLE_RANGE, Settings


def _in_utc(time: datetime) -> datetime:
    if not 1000 < time.year < 9000:
        raise ValueError("the year is out of range")
    return (time.astimezone(UTC) if time.tzinfo else time).replace(tzinfo=None, microsecond=0)


def _known_zone(name: str) -> str:
    if name.lower() not in zone_names():
        raise ValueError("there is no such time zone; try a name like Europe/Berlin")
    return zone_names()[name.lower()]


Time = Annotated[datetime, AfterValidator(_in_utc)]
Multiple = Annotated[float, Field(ge=MULTIPLE_RANGE[0], le=MULTIPLE_RANGE[1])]
Number = Annotated[int, Field(ge=1)]
SortKey = Annotated[str, Field(pattern=r"^-?\w{1,20}$")]
EventId = Annotated[str, Field(pattern=f"^{ID_PATTERN}$")]
Height = Annotated[float, Field(ge=0.01, le=1e6)]
Hours = Annotated[float, Field(gt=0, le=1e5)]


class State(UploadState):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    week: Annotated[str | None, Rule.STUDIED] = None
    model: Annotated[str, Rule.STUDIED] = PAPER_MODEL.name
    solver: Annotated[Literal["fast", "apg"], Rule.STUDIED] = "fast"
    lam: Annotated[Multiple, Rule.STUDIED] = 1.0
    mu: Annotated[Multiple, Rule.STUDIED] = 1.0

    tz: Annotated[str, AfterValidator(_known_zone)] = "UTC"
    """The zone in which times are shown. Those in a link are in UTC."""
    start: Annotated[Time | None, Rule.OF_ONE_WEEK] = None
    end: Annotated[Time | None, Rule.OF_ONE_WEEK] = None
    top: Annotated[Number | None, Rule.OF_ONE_WEEK] = None
    bottom: Annotated[Number | None, Rule.OF_ONE_WEEK] = None
    scale: Literal["flow", "absolute", "log"] = "flow"
    order: Literal["origin", "volume"] = "origin"

    flow: Annotated[str | None, Rule.SUBJECT, Rule.OF_ONE_DATASET] = None
    """Its number or its label."""
    origin: Annotated[str | None, Rule.SUBJECT, Rule.OF_ONE_DATASET] = None
    destination: Annotated[str | None, Rule.SUBJECT, Rule.OF_ONE_DATASET] = None
    at: Annotated[Time | None, Rule.OF_ONE_WEEK] = None
    until: Annotated[Time | None, Rule.OF_ONE_WEEK] = None
    layout: Literal["overlaid", "stacked"] = "overlaid"
    overlay: Literal["none", "reverse", "previous", "versus"] = "none"
    split: bool = False
    path_map: bool = False
    colour: Literal["volume", "anomaly", "noise"] = "volume"

    weeks: Annotated[Literal["this", "all"], Rule.OF_ONE_VIEW] = "this"
    sort: Annotated[SortKey | None, Rule.OF_ONE_VIEW] = None
    page: Annotated[Number | None, Rule.OF_ONE_VIEW, Rule.PLACE_IN_LIST] = None
    find: Annotated[str | None, Rule.OF_ONE_VIEW, Rule.OF_ONE_DATASET, Rule.RESHUFFLES] = None

    left: str = PCA
    right: str | None = None
    """The sides of Compare. The right one is by default the `model`."""
    scores: Annotated[bool, Rule.OF_ONE_VIEW, Rule.OF_ONE_DATASET] = False
    k: Annotated[Number | None, Rule.OF_ONE_DATASET] = None
    sweep: Annotated[bool, Rule.OF_ONE_VIEW, Rule.OF_ONE_DATASET] = False
    of: Literal["X", "A"] = "X"
    alpha: Annotated[float, Field(ge=1e-6, le=0.5)] = DEFAULT_ALPHA
    eigenflow: Annotated[Number | None, Rule.OF_ONE_DATASET] = None

    plant: Annotated[Shape | None, Rule.OF_ONE_WEEK] = None
    reach: Annotated[Reach, Rule.OF_ONE_WEEK] = "flow"
    node: Annotated[str | None, Rule.OF_ONE_WEEK] = None
    into: Annotated[Number | None, Rule.OF_ONE_WEEK] = None
    height: Annotated[Height | None, Rule.OF_ONE_WEEK] = None
    hours: Annotated[Hours | None, Rule.OF_ONE_WEEK] = None
    when: Annotated[Time | None, Rule.OF_ONE_WEEK] = None

    event: Annotated[Number | EventId | None, Rule.OF_ONE_VIEW, Rule.PLACE_IN_LIST] = None
    """Its id, or its place by volume."""
    show: Annotated[Literal["major", "all"] | None, Rule.OF_ONE_VIEW, Rule.RESHUFFLES] = None
    rank: Annotated[Order, Rule.OF_ONE_VIEW, Rule.RESHUFFLES] = "severity"
    kind: Annotated[Kind | None, Rule.OF_ONE_VIEW, Rule.RESHUFFLES] = None
    direction: Annotated[Literal["surge", "drop"] | None, Rule.OF_ONE_VIEW, Rule.RESHUFFLES] = None
    where: Annotated[Literal["map", "grid"], Rule.OF_ONE_VIEW] = "map"
    every_flow: Annotated[bool, Rule.OF_ONE_VIEW] = False
    """Whether the list of an event's or a link's flows is unfolded."""

    link: Annotated[str | None, Rule.OF_ONE_VIEW, Rule.OF_ONE_DATASET] = None
    """Its label."""
    load: Annotated[Literal["peak", "p95", "moment"], Rule.OF_ONE_VIEW] = "peak"
    """The moment is `at`."""
    fail: Annotated[str | None, Rule.OF_ONE_VIEW, Rule.OF_ONE_DATASET, Rule.RESHUFFLES] = None
    """Circuits and nodes, as in "A,B;C"."""
    click: Annotated[Literal["open", "fail"], Rule.OF_ONE_VIEW] = "open"
    failures: Annotated[Literal["worst", "all"] | None, Rule.OF_ONE_VIEW, Rule.OF_ONE_DATASET] = None

    forecast: bool = False
    filling: Annotated[bool, Rule.OF_ONE_VIEW, Rule.OF_ONE_DATASET] = False
    full: Annotated[float, Field(ge=1, le=1000)] = 80.0
    """The utilisation, in percent, at which a link counts as full."""

    scope: Annotated[Literal["week", "set", "paper"], Rule.OF_ONE_DATASET] = "week"
    size: Literal["mean", "median", "norm", "deviation"] = "mean"
    versus: Annotated[str | None, Rule.OF_ONE_WEEK, Rule.OF_ONE_VIEW] = None

    remove: Annotated[str | None, Rule.OF_ONE_UPLOAD] = None

    @classmethod
    def from_query(cls, query: str) -> tuple[Self, list[str]]:
        """The state, and a message for each parameter that had to be ignored."""
        given = dict(parse_qsl(query.removeprefix("?")))
        try:
            return cls.model_validate(given), []
        except ValidationError as failure:
            reasons = {
                str(error["loc"][0]): _reason(error["type"], error["msg"]) for error in failure.errors()
            }
        messages = [
            f"Ignored {name[:40]}={given[name][:40]} in the link: {why}." for name, why in reasons.items()
        ]
        return cls.model_validate({name: given[name] for name in given if name not in reasons}), messages

    def to_query(self) -> str:
        """A model is in it if it was chosen, the paper's too. Otherwise the data decides again."""
        model = {"model": self.model} if self.chose_model else {}
        given = self.model_dump(exclude_defaults=True, exclude={"model"})
        return as_query(**({"week": given.pop("week")} if "week" in given else {}), **model, **given)

    @property
    def chose_model(self) -> bool:
        return "model" in self.model_fields_set

    def by_default(self, **values: Any) -> Self:
        """With these values, which the user did not choose."""
        return self.model_construct(self.model_fields_set - set(values), **(vars(self) | values))

    def but(self, **changes: object) -> Self:
        return self.model_copy(update=changes)

    def only(self, names: Iterable[str]) -> "State":
        """This state for a reader who has declared these parameters. Reading another one is an error."""
        return _NOTHING_DECLARED.model_copy(update={name: getattr(self, name) for name in names})

    @property
    def settings(self) -> Settings:
        return self.settings_of(self.model)

    def settings_of(self, model: str) -> Settings:
        if model in BUILT_IN and BUILT_IN[model].has_penalties:
            return Settings(self.solver, self.lam, self.mu, model)
        return Settings(model=model)


class UndeclaredParameterError(LookupError):
    """A panel read a parameter that is not in its `uses`, and so would not follow its changes."""


class _DeclaredState(State):
    def __getattribute__(self, name: str) -> Any:
        if name in PARAMETERS and name not in self.model_fields_set:
            raise UndeclaredParameterError(f"The panel reads `{name}`. Add that to its `uses`.")
        return super().__getattribute__(name)


_PLAIN_REASONS = {
    "extra_forbidden": "there is no such parameter",
    "float_parsing": "it should be a number such as 0.75",
    "int_parsing": "it should be a whole number",
} | dict.fromkeys(
    ("datetime_parsing", "datetime_from_date_parsing"), "it should be a time such as 2004-03-01 14:00"
)


def _reason(error_type: str, message: str) -> str:
    message = message.replace("less than or equal to", "at most").replace(
        "greater than or equal to", "at least"
    )
    message = message.removeprefix("Value error, ").replace("Input should", "it should")
    return _PLAIN_REASONS.get(error_type, message)


def as_query(**parameters: object) -> str:
    """None becomes an empty value, which in a link means "back to the default"."""
    return urlencode({name: _as_text(value) for name, value in parameters.items()}, safe="/:,")


def _as_text(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds" if value.second else "minutes")
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return "" if value is None else str(value)


def parameters_with(rule: Rule) -> tuple[str, ...]:
    marked = [name for name, field in State.model_fields.items() if rule in field.metadata]
    return (*marked, *UploadState.model_fields) if rule is Rule.OF_ONE_UPLOAD else tuple(marked)


PARAMETERS = frozenset(State.model_fields)
_NOTHING_DECLARED = _DeclaredState.model_construct()
LINK_RULES = {rule: parameters_with(rule) for rule in Rule}
WHAT_IS_STUDIED = LINK_RULES[Rule.STUDIED]
SEEN_BY_EVERY_PANEL = (*WHAT_IS_STUDIED, "tz")
SETTINGS = tuple(name for name in WHAT_IS_STUDIED if name != "week")
SUBJECT = LINK_RULES[Rule.SUBJECT]
TIME_ZOOM = ("start", "end")
HEATMAP_LOOK = (*TIME_ZOOM, "top", "bottom", "scale", "order")
MARK = ("at", "until")
