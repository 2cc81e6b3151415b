"""What a server is told at its start. Jobs get a copy, so it holds nothing that cannot be pickled."""

from dataclasses import dataclass, replace
from pathlib import Path

from tmdash.workspace.methods.method import Method
from tmdash.workspace.workspace import Workspace

DEFAULT_TIME_LIMIT = 1800
USUAL_METHOD_SECONDS = 120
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
    methods: tuple[Method, ...] = ()

    def open_workspace(self) -> Workspace:
        # Half, so that a job outlives a method that hangs, and can say which one it was.
        longest, usual = self.time_limit / 2, max(self.time_limit / 15, USUAL_METHOD_SECONDS)
        methods = [replace(method, time_limit=longest, usual_limit=usual) for method in self.methods]
        if not self.broker:
            return Workspace(self.folder, methods=methods)
        from tmdash.workspace.storage.redis_store import RedisStore  # needs the optional extra

        return Workspace(self.folder, RedisStore(self.broker), methods)
