"""Everything that a link restores, validated once on the way in from the URL."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Annotated, Literal, Self
from urllib.parse import parse_qsl, urlencode

from pydantic import AfterValidator, ConfigDict, Field, ValidationError

from tmdash.analysis.eigenflows import DEFAULT_ALPHA
from tmdash.analysis.events.detection import Kind, Order
from tmdash.web.page.upload_state import UploadState
from tmdash.workspace.studies.lab import Shape
from tmdash.workspace.studies.study import Settings

MULTIPLE_RANGE = (0.1, 10.0)


def _in_utc(time: datetime) -> datetime:
    if not 1000 < time.year < 9000:
        raise ValueError("the year is out of range")
    return (time.astimezone(UTC) if time.tzinfo else time).replace(tzinfo=None, microsecond=0)


Time = Annotated[datetime, AfterValidator(_in_utc)]
Multiple = Annotated[float, Field(ge=MULTIPLE_RANGE[0], le=MULTIPLE_RANGE[1])]
Number = Annotated[int, Field(ge=1)]


class State(UploadState):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    week: str | None = None
    solver: Literal["fast", "apg"] = "fast"
    lam: Multiple = 1.0
    mu: Multiple = 1.0

    start: Time | None = None
    end: Time | None = None
    top: Number | None = None
    bottom: Number | None = None
    scale: Literal["flow", "absolute", "log"] = "flow"
    order: Literal["origin", "volume"] = "origin"

    flow: str | None = None
    """Its number or its label."""
    origin: str | None = None
    destination: str | None = None
    at: Time | None = None
    until: Time | None = None
    layout: Literal["overlaid", "stacked"] = "overlaid"
    overlay: Literal["none", "reverse", "previous"] = "none"
    split: bool = False
    colour: Literal["volume", "anomaly", "noise"] = "volume"

    sort: Annotated[str, Field(pattern=r"^-?\w{1,20}$")] | None = None
    page: Number | None = None
    find: str | None = None

    k: Number | None = None
    of: Literal["X", "A"] = "X"
    alpha: Annotated[float, Field(ge=1e-6, le=0.5)] = DEFAULT_ALPHA
    eigenflow: Number | None = None

    plant: Shape | None = None
    into: Number | None = None
    height: Annotated[float, Field(ge=0.01, le=1e6)] | None = None
    hours: Annotated[float, Field(gt=0, le=1e5)] | None = None
    when: Time | None = None

    event: Number | None = None
    """Its place by volume."""
    rank: Order = "volume"
    kind: Kind | None = None
    direction: Literal["surge", "drop"] | None = None

    scope: Literal["week", "set", "paper"] = "week"
    size: Literal["mean", "median", "norm", "deviation"] = "mean"
    versus: str | None = None

    remove: str | None = None

    @classmethod
    def from_query(cls, query: str) -> tuple[Self, list[str]]:
        """The state, and a message for each parameter that had to be ignored."""
        given = dict(parse_qsl(query.removeprefix("?")))
        try:
            return cls.model_validate(given), []
        except ValidationError as failure:
            reasons = {
                str(error["loc"][0]): "there is no such parameter"
                if error["type"] == "extra_forbidden"
                else error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
                for error in failure.errors()
            }
        messages = [
            f"Ignored {name[:40]}={given[name][:40]} in the link: {why}." for name, why in reasons.items()
        ]
        return cls.model_validate({name: given[name] for name in given if name not in reasons}), messages

    def to_query(self) -> str:
        return as_query(**self.model_dump(exclude_defaults=True))

    def but(self, **changes: object) -> Self:
        return self.model_copy(update=changes)

    def only(self, names: Iterable[str]) -> Self:
        """This state with every other field at its default."""
        return type(self)().but(**{name: getattr(self, name) for name in names})

    @property
    def settings(self) -> Settings:
        return Settings(self.solver, self.lam, self.mu)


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


SETTINGS = ("solver", "lam", "mu")
WHAT_IS_STUDIED = ("week", *SETTINGS)
TIME_ZOOM = ("start", "end")
HEATMAP_LOOK = (*TIME_ZOOM, "top", "bottom", "scale", "order")
SUBJECT = ("flow", "origin", "destination")
MARK = ("at", "until")
