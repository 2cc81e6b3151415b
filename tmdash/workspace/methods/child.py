"""The process in which a method is loaded and called. Its request and its answer are .npz files.

A new process for each call reads the source as it is now, and spares its parent any crash or hang.
"""

import faulthandler
import importlib.util
import io
import os
import signal
import site
import sys
import sysconfig
import threading
import time
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import psutil

from tmdash.errors import MethodError
from tmdash.workspace.methods.function import blamed_on, split_by

# The parent ends this process at the time limit. This is for one whose parent is gone.
GRACE_SECONDS = 5


def kill_family(process: psutil.Process) -> None:
    """With any processes that the method started."""
    with suppress(psutil.NoSuchProcess):
        for member in [*process.children(recursive=True), process]:
            with suppress(psutil.NoSuchProcess):
                member.kill()


def _imported(source: str) -> ModuleType:
    if not source.endswith(".py"):
        return importlib.import_module(source)
    stem = Path(source).stem
    spec = importlib.util.spec_from_file_location(f"_{stem}_" if stem in sys.modules else stem, source)
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _own_files(modules: set[str], package: str) -> list[str]:
    """Those of the method's package, and of whatever else it imports that is not an installed library."""
    libraries = (*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib"))
    files = {name: getattr(sys.modules[name], "__file__", None) or "" for name in sorted(modules)}
    return [
        file
        for name, file in files.items()
        if file.endswith(".py") and (name.partition(".")[0] == package or not file.startswith(libraries))
    ]


def _answer(request: Any) -> dict[str, Any]:
    source, name, known = str(request["source"]), str(request["name"]), set(sys.modules)
    sys.path.insert(0, str(request["folder"]))
    # Cached bytecode would hide a second edit within one second.
    sys.dont_write_bytecode = True
    with blamed_on(f"Loading the method {name}", (source,)):
        module = _imported(source)
    if not callable(function := getattr(module, name, None)):
        raise MethodError(f"There is no function {name} in {Path(source).name}.")
    if "x" not in request:
        modules = set(sys.modules) - known | {module.__name__}
        return {"files": np.array(_own_files(modules, module.__name__.partition(".")[0]), str)}
    x, started = request["x"], time.perf_counter()
    baseline, anomaly = split_by(function, name, x, int(request["interval_seconds"]))
    return {"baseline": baseline, "anomaly": anomaly, "seconds": time.perf_counter() - started}


def _end_with(parent: psutil.Process) -> None:
    parent.wait()
    kill_family(psutil.Process())


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    request = np.load(io.BytesIO(sys.stdin.buffer.read()))
    threading.Thread(target=_end_with, args=(psutil.Process(int(request["parent"])),), daemon=True).start()
    faulthandler.dump_traceback_later(min(float(request["time_limit"]), 1e8) + GRACE_SECONDS, exit=True)
    with os.fdopen(os.dup(1), "wb") as output:
        os.dup2(2, 1)  # what the method prints goes to the log
        try:
            answer = _answer(request)
        except MethodError as error:
            answer = {"error": str(error)}
        np.savez(output, **answer)
    sys.stdout.flush()
    # A thread or a pool that the method left would keep this process alive.
    for helper in psutil.Process().children():
        kill_family(helper)
    os._exit(0)
