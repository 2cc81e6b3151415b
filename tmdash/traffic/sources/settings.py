"""What is remembered of a source. It names where a secret is, and never holds one."""

from dataclasses import dataclass, field
from typing import Literal

Kind = Literal["prometheus", "clickhouse", "folder", "replay"]
TITLES: dict[Kind, str] = {
    "prometheus": "Prometheus",
    "clickhouse": "ClickHouse",
    "folder": "Folder",
    "replay": "A synthetic replay",
}


@dataclass(frozen=True)
class Access:
    user: str | None = None
    password_env: str | None = None
    password_file: str | None = None
    token_env: str | None = None
    token_file: str | None = None
    ca_file: str | None = None
    headers: dict[str, dict[str, str]] = field(default_factory=dict)
    """By each header's name: its "value", or else the "env" or the "file" that holds it."""


@dataclass(frozen=True)
class Pace:
    """A replay's own clock."""

    started: float
    time_at_start: int
    speed: float


@dataclass(frozen=True)
class SourceSettings:
    """`connect` fills in what the user left open, so that every sync reads the source the same way."""

    kind: Kind
    address: str
    """A URL, or a folder's absolute path."""
    query: str = ""
    since: int = 0
    """Nothing before this time is fetched. Like all times here, it counts seconds from 1970 in UTC."""
    interval_seconds: int = 0
    unit: str | None = None
    """Of the source's values, as --unit spells it."""
    origin_label: str | None = None
    destination_label: str | None = None
    flow_labels: list[str] = field(default_factory=list)
    """The labels or columns that name a flow which is no pair."""
    time_column: str | None = None
    value_column: str | None = None
    sampling_column: str | None = None
    absent_is_zero: bool = False
    """Whether a flow without a record, in an interval that has others, carried nothing."""
    fills_open_interval: bool = False
    """Whether records are written as they come. A collector that stops then leaves an interval half full."""
    offset_seconds: int = 0
    """How long after the clock's own multiples of the interval this source's intervals start."""
    corrections: dict[str, str | list[str]] = field(default_factory=dict)
    """For a folder, the reader's options."""
    access: Access = field(default_factory=Access)
    pace: Pace | None = None

    def time_at(self, real_time: float) -> int:
        """What the source's clock shows then. Only a replay's differs from the real one."""
        if not self.pace:
            return int(real_time)
        return int(self.pace.time_at_start + max(real_time - self.pace.started, 0) * self.pace.speed)

    def interval_start(self, time: int) -> int:
        """The start of the interval that `time` falls in."""
        return time - (time - self.offset_seconds) % self.interval_seconds
