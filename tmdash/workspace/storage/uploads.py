"""Files that were dropped on the page, until the user saves or discards them."""

import json
import re
import secrets
import shutil
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import IO, Any

from tmdash.errors import TmdashError
from tmdash.progress import Progress
from tmdash.traffic.files.context import Glimpse
from tmdash.traffic.files.loading import Reading, read_files
from tmdash.traffic.files.options import OPTIONS, PAGE_LIMITS, OptionNeededError, ReadOptions, each_of
from tmdash.workspace.dataset import DataSet
from tmdash.workspace.importing import Addition, plan
from tmdash.workspace.reports.reading import Report
from tmdash.workspace.storage.disk_store import private_folder
from tmdash.workspace.storage.folder import explaining_disk_errors

MOST_BYTES = 500_000_000
MOST_FILES = 20_000
KEPT_SECONDS = 86400
BETWEEN_VALUES = "\n"
"""In a link, between the values of an option that may be repeated. Headings can hold commas."""


@dataclass(frozen=True)
class Preview:
    """What was understood, or the problem and perhaps the option that settles it. A misfit has both."""

    report: Report | None = None
    problem: str = ""
    option: str | None = None
    answers: list[str] = field(default_factory=list)
    """Values of that option to choose from, as a link has them."""
    glimpse: Glimpse | None = None
    addition: Addition | None = None
    """What saving does to a data set that has weeks already."""

    def pack(self) -> bytes:
        return json.dumps(asdict(self)).encode()

    @classmethod
    def unpack(cls, packed: bytes) -> "Preview":
        fields = json.loads(packed)
        nested: dict[str, Callable[[dict[str, Any]], object]] = {
            "report": lambda report: Report(**report),
            "glimpse": lambda glimpse: Glimpse(**glimpse),
            "addition": Addition.from_json,
        }
        return cls(**fields | {name: made(fields[name]) for name, made in nested.items() if fields[name]})


class Uploads:
    def __init__(self, data_folder: Path) -> None:
        self._folder = data_folder / "uploads"

    def receive(self, files: Iterable[tuple[str, IO[bytes]]]) -> str:
        """Keep the files, and give the token that finds them again."""
        self._sweep()
        token = secrets.token_hex(16)
        try:
            with explaining_disk_errors(private_folder(self._folder)):
                for number, (name, content) in enumerate(files):
                    # A folder for each, so that names neither clash nor lead anywhere.
                    plain = re.sub(r"[\x00-\x1f/\\:*?\"<>|]", "_", name).encode(errors="replace")[-200:]
                    path = (
                        self._folder
                        / token
                        / str(number)
                        / (plain.decode(errors="ignore").lstrip(".") or "file")
                    )
                    path.parent.mkdir(parents=True)
                    with path.open("wb") as file:
                        shutil.copyfileobj(content, file)
        except TmdashError:
            self.discard(token)
            raise
        return token

    def files(self, token: str) -> list[Path]:
        files = sorted(self._place(token).glob("*/*"))
        if not files:
            raise TmdashError("The upload in this link is no longer here. Choose the file again.")
        return files

    def read(
        self,
        token: str,
        options: dict[str, str],
        into: DataSet | None,
        progress: Progress,
        glimpses: list[Glimpse] | None = None,
    ) -> Reading:
        """As the last files of the data set were read, but for the options."""
        files = self.files(token)
        given = {
            name: text.split(BETWEEN_VALUES) if OPTIONS[name]["repeatable"] else text
            for name, text in options.items()
        }
        paths = files if len(files) == 1 else [self._place(token)]
        return read_files(
            paths,
            ReadOptions.of(given),
            PAGE_LIMITS,
            progress,
            glimpses,
            remembered=into.recipe() if into else None,
        )

    def preview(
        self, token: str, options: dict[str, str], into: DataSet | None, whole: bool, progress: Progress
    ) -> Preview:
        """`into` is the data set to add to, or None for a new one."""
        glimpses: list[Glimpse] = []
        preview = Preview()
        try:
            reading = self.read(token, options, into, progress, glimpses)
            preview = Preview(Report.of(reading))
            if into:
                preview = replace(preview, addition=plan(into, reading, whole))
        except OptionNeededError as error:
            answers = [BETWEEN_VALUES.join(each_of(example)) for example in error.examples]
            preview = replace(preview, problem=error.problem, option=error.option, answers=answers)
        except TmdashError as error:
            preview = replace(preview, problem=str(error))
        return replace(preview, glimpse=glimpses[-1] if glimpses else None)

    def discard(self, token: str) -> None:
        shutil.rmtree(self._place(token), ignore_errors=True)

    def _place(self, token: str) -> Path:
        if not re.fullmatch(r"[0-9a-f]{32}", token):
            raise TmdashError("This link does not name an upload.")
        return self._folder / token

    def _sweep(self) -> None:
        for upload in self._folder.glob("*"):
            with suppress(OSError):
                if time.time() - upload.stat().st_mtime > KEPT_SECONDS:
                    shutil.rmtree(upload)
