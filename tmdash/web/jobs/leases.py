"""A job runs only while a page keeps asking for it."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import multiprocess

from tmdash.errors import TmdashError
from tmdash.workspace.storage.disk_store import ResultStore

# A hidden tab may poll only once a minute.
WANTED_SECONDS = 90
ALIVE_SECONDS = 8
STARTED_SECONDS = 86400
CHECK_EVERY_SECONDS = 0.5


class Lease:
    def __init__(self, store: ResultStore, ticket: str) -> None:
        self._store = store
        self._wanted = f"wanted:{ticket}"
        self._started = f"started:{ticket}"
        self._alive = f"alive:{ticket}"

    def renew(self) -> None:
        self._store.raise_flag(self._wanted, WANTED_SECONDS)

    def end(self) -> None:
        with suppress(TmdashError):  # it also ends by itself
            self._store.lower_flag(self._wanted)

    @property
    def wanted(self) -> bool:
        return self._store.has_flag(self._wanted)

    @property
    def holder_lost(self) -> bool:
        """For a job on another machine, whose process cannot be watched."""
        if not self._store.has_flag(self._started) or self._store.has_flag(self._alive):
            return False
        # A step of Redis's clock lapses the flag too, but a living job then raises it again.
        time.sleep(2 * CHECK_EVERY_SECONDS)
        return not self._store.has_flag(self._alive)

    @contextmanager
    def held(self, remote: bool) -> Iterator[None]:
        """In the job's own process, which exits once its page or its server is gone."""
        finished = threading.Event()
        server = multiprocess.parent_process()

        def watch() -> None:
            while not finished.wait(CHECK_EVERY_SECONDS):
                with suppress(TmdashError):
                    if not self.wanted or (server and not server.is_alive()):
                        os._exit(1)
                    if remote:
                        self._store.raise_flag(self._alive, ALIVE_SECONDS)

        if remote:
            self._store.raise_flag(self._alive, ALIVE_SECONDS)
            self._store.raise_flag(self._started, STARTED_SECONDS)
        elif server:
            # Ctrl-C reaches every job, and each would print a traceback.
            signal.signal(signal.SIGINT, signal.SIG_DFL)
        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            finished.set()
