"""The connected data sets: each one's source, and how its last syncs went. See docs/data.md."""

import json
import shutil
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from tmdash.errors import TmdashError
from tmdash.traffic.sources.settings import TITLES, Access, Pace, SourceSettings
from tmdash.workspace.storage.disk_store import holding_any
from tmdash.workspace.storage.folder import SAFE_NAME, explaining_disk_errors, write_atomically
from tmdash.workspace.storage.formats import without_version

SETTINGS, STATUS, FILES, ALERTS = "settings.json", "status.json", "files.json", "alerts.json"
ANNOUNCEMENTS = "announcements.json"
FORMAT_VERSIONS = {SETTINGS: 2, STATUS: 1, FILES: 1, ALERTS: 2, ANNOUNCEMENTS: 1}


@dataclass(frozen=True)
class Status:
    """Times count seconds from 1970 in UTC. It only informs: a sync goes by the stored weeks."""

    last_success: int | None = None
    last_failure: int | None = None
    error: str = ""
    """Of the last failure, which may be long mended."""
    failing: bool = False
    """Whether the last sync failed."""
    warnings: list[str] = field(default_factory=list)
    """Of the last success."""


class Connections:
    def __init__(self, data_folder: Path) -> None:
        self._folder = data_folder / "sources"
        self.keepers_lock = self._folder / ".keeper"

    def names(self) -> list[str]:
        found = (path.parent.name for path in self._folder.glob(f"*/{SETTINGS}"))
        return sorted(filter(SAFE_NAME.fullmatch, found))

    def settings(self, name: str) -> SourceSettings:
        if name not in self.names():
            raise TmdashError(f"No source is connected as '{name}'. `tmdash connect` adds one.")
        try:
            fields = self._read(name, SETTINGS)
            access, pace = fields.pop("access"), fields.pop("pace", None)
            settings = SourceSettings(access=Access(**access), pace=pace and Pace(**pace), **fields)
            if settings.kind not in TITLES or settings.interval_seconds < 1:
                raise ValueError("no kind, or no interval")
        except TmdashError:
            raise
        except PermissionError as error:
            raise TmdashError(f"The settings of {name} may not be read by this user.") from error
        except (OSError, KeyError, TypeError, ValueError) as error:
            raise TmdashError(
                f"The settings of {name} are damaged. Run `tmdash connect` again, with --replace."
            ) from error
        return settings

    def remember(self, name: str, settings: SourceSettings) -> None:
        """What is known of an earlier source of that name is dropped."""
        with explaining_disk_errors(self._folder):
            for file in (FILES, STATUS):
                (self._folder / name / file).unlink(missing_ok=True)
        fields = asdict(settings)
        # Only headers need format 2, so other settings still open in a tmdash that knows none.
        if not fields["access"].get("headers"):
            fields["access"].pop("headers", None)
        self._write(name, SETTINGS, {"format_version": 2 if "headers" in fields["access"] else 1, **fields})

    def forget(self, name: str) -> None:
        if name in self.names():
            (self._folder / name / SETTINGS).unlink()
            shutil.rmtree(self._folder / name, ignore_errors=True)

    def status(self, name: str) -> Status:
        try:
            return Status(**self._read(name, STATUS))
        except (OSError, KeyError, TypeError, ValueError):
            return Status()

    def note_status(self, name: str, status: Status) -> None:
        if name in self.names():
            self._write(name, STATUS, asdict(status))

    def seen_files(self, name: str) -> tuple[dict[str, Any], int | None]:
        """What was noted of a folder's files, and the time until which any that is gone had readings.

        Without a note, the files are looked at again.
        """
        try:
            fields = self._read(name, FILES)
            return dict(fields["files"]), fields.get("rotated_until")
        except (OSError, KeyError, TypeError, ValueError):
            return {}, None

    def note_seen_files(self, name: str, files: Mapping[str, object], rotated_until: int) -> None:
        if name in self.names():
            self._write(name, FILES, {"files": files, "rotated_until": rotated_until})

    def alerts(self, name: str) -> dict[str, Any] | None:
        """What `watch` has noted, or None before its first round."""
        return self._read_if_any(name, ALERTS)

    def note_alerts(self, name: str, fields: Mapping[str, object]) -> None:
        if name in self.names():
            self._write(name, ALERTS, fields)

    def announcements(self, name: str) -> dict[str, Any] | None:
        """What `watch` has announced, or None before the first."""
        return self._read_if_any(name, ANNOUNCEMENTS)

    def note_announcements(self, name: str, fields: Mapping[str, object]) -> None:
        if name in self.names():
            self._write(name, ANNOUNCEMENTS, fields)

    def watching(self, name: str, waiting: Callable[[], None]) -> AbstractContextManager[None]:
        """Held while a set is watched."""
        return holding_any([self._folder / ".watchers" / name], waiting)

    def changing(self, name: str, waiting: Callable[[], None]) -> AbstractContextManager[None]:
        """Held while a set is synced or connected."""
        return holding_any([self._folder / ".locks" / name], waiting)

    def _read(self, name: str, file: str) -> dict[str, Any]:
        fields = json.loads((self._folder / name / file).read_bytes())
        return without_version(fields, FORMAT_VERSIONS[file], f"The source of {name}")

    def _read_if_any(self, name: str, file: str) -> dict[str, Any] | None:
        try:
            return self._read(name, file)
        except FileNotFoundError:
            return None

    def _write(self, name: str, file: str, fields: Mapping[str, object]) -> None:
        indent = 2 if file in (SETTINGS, STATUS) else None
        text = json.dumps({"format_version": FORMAT_VERSIONS[file], **fields}, indent=indent)
        write_atomically({self._folder / name / file: lambda output: output.write(f"{text}\n".encode())})
