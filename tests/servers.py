"""A real `tmdash serve` in a process of its own, for tests and benchmarks."""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from http.server import ThreadingHTTPServer
from pathlib import Path

import psutil

TMDASH = (sys.executable, "-m", "tmdash")
QUIET_BROWSER = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def family_of(process):
    return [process, *process.children(recursive=True)] if alive(process) else []


def signal_all(processes, sent=signal.SIGKILL):
    """One process's end may take another with it before that one's turn."""
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(sent)


@contextmanager
def running(command, environment=None):
    """Start a process outside the checkout, and at the end stop it with everything it started."""
    with tempfile.TemporaryDirectory() as scratch:
        log = Path(scratch) / "log"
        with log.open("w") as output:
            process = psutil.Popen(
                command,
                stdout=output,
                stderr=subprocess.STDOUT,
                cwd=scratch,
                env=os.environ | (environment or {}),
            )
        try:
            yield process, log
        finally:
            signal_all(family_of(process))
            process.wait()
            print(log.read_text(), file=sys.stderr)


class Server:
    def __init__(self, folder, process, log):
        self.folder, self.process, self.log = folder, process, log
        self.url = eventually(self._address, 60)

    def _address(self):
        assert alive(self.process), self.log.read_text()
        found = re.search(r"tmdash is at (\S+)/ ", self.log.read_text())
        return found and found[1]

    def jobs(self):
        """Jobs are children of the fork server, which is the server's child."""
        found = []
        for child in self.process.children():
            with suppress(psutil.NoSuchProcess):
                found += child.children()
        return [job for job in found if alive(job)]


@contextmanager
def serving(folder, *flags, command=(*TMDASH, "serve"), environment=None):
    arguments = [*command, "--no-browser", "--port", "0", "--data-dir", str(folder), *flags]
    with running(arguments, environment) as (process, log):
        yield Server(folder, process, log)


@contextmanager
def http_server(handler):
    """In a thread, on loopback. Gives its URL."""
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def chromium_path(playwright):
    found = (
        shutil.which("chromium") or shutil.which("chromium-browser") or playwright.chromium.executable_path
    )
    return found if Path(found).exists() else None
