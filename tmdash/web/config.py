"""What a server is told at its start. Jobs get a copy, so it holds nothing that cannot be pickled."""

from dataclasses import dataclass
from pathlib import Path

from tmdash.workspace.workspace import Workspace

DEFAULT_TIME_LIMIT = 1800
READ_ONLY = "This server is read-only: data cannot be added or removed here."


@dataclass(frozen=True)
class Config:
    folder: Path
    read_only: bool = False
    prefix: str = "/"
    allowed_hosts: tuple[str, ...] = ()
    """Beside loopback's own names."""
    any_host: bool = False
    broker: str | None = None
    time_limit: float = DEFAULT_TIME_LIMIT
    no_sync: bool = False

    def open_workspace(self) -> Workspace:
        if not self.broker:
            return Workspace(self.folder)
        from tmdash.workspace.storage.redis_store import RedisStore  # needs the optional extra

        return Workspace(self.folder, RedisStore(self.broker))
