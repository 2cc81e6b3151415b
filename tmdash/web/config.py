"""What a server is told at its start. Jobs get a copy, so it holds nothing that cannot be pickled."""

from dataclasses import dataclass
from pathlib import Path

from tmdash.workspace.workspace import Workspace


@dataclass(frozen=True)
class Config:
    folder: Path

    def open_workspace(self) -> Workspace:
        return Workspace(self.folder)
