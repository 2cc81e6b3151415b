"""A user's function as a model: finding it, noticing a change of its source, and running it."""

import hashlib
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from tmdash.errors import MethodError, TmdashError
from tmdash.progress import Progress, silent
from tmdash.traffic.selection import Selection
from tmdash.wording import duration
from tmdash.workspace.methods.child import kill_family
from tmdash.workspace.methods.function import as_decomposition
from tmdash.workspace.studies.context import Context
from tmdash.workspace.studies.models import BUILT_IN, PCA, Model
from tmdash.workspace.studies.study import Settings, Study

LOADING_SECONDS = 60
# About a week of Abilene.
USUAL_READINGS = 250_000
REPORT_EVERY_SECONDS = 0.5
CHILD = "from tmdash.workspace.methods.child import main; main()"


@dataclass(frozen=True)
class Method:
    name: str
    source: str
    """A file's whole path, or a module's name."""
    folder: Path
    """Where its imports are looked for first."""
    files: tuple[str, ...] = ()
    """Its source, with the user's modules that it imports."""
    time_limit: float = LOADING_SECONDS
    usual_limit: float = math.inf
    """A shorter one for a matrix of the usual size. It grows with a larger matrix, up to `time_limit`."""

    @classmethod
    def found(cls, given: str) -> "Method":
        """From FILE.py:FUNCTION or MODULE:FUNCTION. It is loaded once, to see that it can be."""
        source, _, name = given.rpartition(":")
        is_file = source.endswith(".py")
        if not (name.isidentifier() and (is_file or all(map(str.isidentifier, source.split("."))))):
            raise TmdashError(f"A method is named as FILE.py:FUNCTION or MODULE:FUNCTION, not as '{given}'.")
        if name in (*BUILT_IN, PCA):
            raise TmdashError(f"The name {name} is taken by a built-in method. Rename the function.")
        path = Path(source).expanduser().absolute()
        if is_file and not path.is_file():
            raise TmdashError(f"There is no file '{source}' for the method {name}.")
        method = cls(name, str(path) if is_file else source, path.parent)
        return replace(method, files=tuple(method._ask(silent)["files"].tolist()))

    @property
    def version(self) -> str:
        """The same wherever the same source lies."""
        return hashlib.sha256(repr(list(map(_digest, self.files))).encode()).hexdigest()[:16]

    @property
    def model(self) -> Model:
        return Model(self.name, self.name, f"the method {self.name}", self._run, version=self.version)

    def limit_for(self, readings: int) -> float:
        return min(self.time_limit, self.usual_limit * math.ceil(readings / USUAL_READINGS))

    def _run(self, selection: Selection, settings: Settings, progress: Progress, _: Context) -> Study:
        matrix, version = selection.matrix, self.version
        limited = replace(self, time_limit=self.limit_for(matrix.values.size))
        answer = limited._ask(progress, x=matrix.values, interval_seconds=matrix.interval_seconds)
        if self.version != version:
            raise TmdashError(f"The source of the method {self.name} changed while it ran. Try again.")
        result = as_decomposition(self.name, matrix.values, answer["baseline"], answer["anomaly"])
        return Study(selection, settings, result, float(answer["seconds"]))

    def _ask(self, progress: Progress, **arguments: Any) -> dict[str, Any]:
        arguments |= {"name": self.name, "source": self.source, "folder": str(self.folder)}
        # Files without a name, which a killed job cannot leave behind.
        with tempfile.TemporaryFile() as request, tempfile.TemporaryFile() as reply:
            np.savez(request, parent=os.getpid(), time_limit=self.time_limit, **arguments)
            request.seek(0)
            environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
            child = subprocess.Popen(
                [sys.executable, "-P", "-c", CHILD], stdin=request, stdout=reply, env=environment
            )
            try:
                code = self._wait_for(child, progress)
            finally:
                if child.poll() is None:
                    kill_family(psutil.Process(child.pid))
                    child.wait()
            if code or not reply.seek(0, os.SEEK_END):
                how = f"was ended by signal {-code}" if code < 0 else f"exited with code {code}"
                raise MethodError(f"The method {self.name} {how} before it gave an answer.")
            reply.seek(0)
            answer = dict(np.load(reply, allow_pickle=False))
        if "error" in answer:
            raise MethodError(str(answer["error"]))
        return answer

    def _wait_for(self, child: "subprocess.Popen[bytes]", progress: Progress) -> int:
        started, limit = time.monotonic(), duration(self.time_limit)
        while (seconds := time.monotonic() - started) < self.time_limit:
            progress(f"Running the method {self.name}: {seconds:.0f} s of at most {limit}", 0)
            with suppress(subprocess.TimeoutExpired):
                return child.wait(REPORT_EVERY_SECONDS)
        raise MethodError(
            f"The method {self.name} gave no answer within its time limit of {limit}. "
            "A larger --time-limit gives it longer."
        )


def find_methods(given: Sequence[str]) -> tuple[Method, ...]:
    methods: dict[str, Method] = {}
    for method in map(Method.found, given):
        if (other := methods.setdefault(method.name, method)) != method:
            raise TmdashError(
                f"Two methods are called {method.name}, in {other.source} and in {method.source}. Rename one."
            )
    return tuple(methods.values())


def refused(name: str, version: str, reason: str) -> Model:
    """Stands in for a method that a page asked for, and that this process cannot run."""

    def run(*_: object) -> Study:
        raise TmdashError(reason)

    return Model(name, name, f"the method {name}", run, version=version)


def _digest(file: str) -> str | None:
    with suppress(OSError):  # running the method will say what is wrong
        status = Path(file).stat()
        return _digest_as_of(file, status.st_mtime_ns, status.st_ctime_ns, status.st_size)
    return None


@lru_cache(maxsize=1024)
def _digest_as_of(file: str, *_: int) -> str:
    return hashlib.sha256(Path(file).read_bytes()).hexdigest()
