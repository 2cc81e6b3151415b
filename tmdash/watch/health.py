"""How a connected data set is doing."""

from dataclasses import dataclass

import numpy as np

from tmdash.traffic.sources.settings import TITLES, SourceSettings
from tmdash.wording import day
from tmdash.workspace.storage.catalogue import Catalogue


@dataclass(frozen=True)
class Health:
    name: str
    settings: SourceSettings
    newest: np.datetime64 | None
    """The end of the newest stored reading."""
    last_success: np.datetime64 | None
    last_failure: np.datetime64 | None
    error: str
    """Of the last failure, which may be long mended."""
    failing: bool
    """Whether the last sync failed."""
    warnings: list[str]

    @classmethod
    def of(cls, catalogue: Catalogue, name: str) -> "Health":
        settings, status = catalogue.connections.settings(name), catalogue.connections.status(name)
        return cls(
            name=name,
            settings=settings,
            newest=max((week.end for week in catalogue.dataset(name).weeks()), default=None),
            last_success=_time(status.last_success),
            last_failure=_time(status.last_failure),
            error=status.error,
            failing=status.failing,
            warnings=status.warnings,
        )

    @property
    def interval_seconds(self) -> int:
        return self.settings.interval_seconds

    @property
    def source(self) -> str:
        """In words, such as "Prometheus at http://localhost:9090"."""
        joint = {"folder": "", "replay": "of "}.get(self.settings.kind, "at ")
        return f"{TITLES[self.settings.kind]} {joint}{self.settings.address}"

    def facts(self) -> list[tuple[str, str]]:
        last_error = "none" if self.last_failure is None else f"{in_utc(self.last_failure)}: {self.error}"
        return [
            ("readings up to", "none yet" if self.newest is None else in_utc(self.newest)),
            ("last success", "none yet" if self.last_success is None else in_utc(self.last_success)),
            ("failing" if self.failing else "last error", last_error),
            *[("warning", warning) for warning in self.warnings],
        ]


def in_utc(time: np.datetime64) -> str:
    return f"{day(time)} {str(time)[11:16]} UTC"


def _time(seconds: int | None) -> np.datetime64 | None:
    return None if seconds is None else np.datetime64(seconds, "s")
