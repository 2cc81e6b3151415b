"""Keeping every connected data set current, in the background of a server."""

import logging
import threading
import time

from filelock import BaseFileLock, FileLock, Timeout

from tmdash.errors import TmdashError
from tmdash.traffic.sources.source import seconds_of
from tmdash.watch.health import Health
from tmdash.watch.syncing import newest_settled, sync
from tmdash.workspace.workspace import Workspace

log = logging.getLogger(__name__)

GLANCE_SECONDS = 1
# While the newest interval is overdue. A folder costs no server anything.
RETRY_SECONDS, FOLDER_RETRY_SECONDS = 60, 10
PAUSE_FOR_EACH_SECOND_OF_WORK = 10


class Keeper:
    """Of all the processes that serve one data folder, one syncs at a time. Another takes over if it ends."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._catalogue = workspace, workspace.catalogue
        self._started = threading.Lock()
        self._stopping = threading.Event()
        self._threads: dict[str, threading.Thread] = {}

    def start(self) -> None:
        """Further calls do nothing."""
        if self._started.acquire(blocking=False):
            threading.Thread(target=self._keep_all, daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    def _keep_all(self) -> None:
        # Made here, since a lock that was made before a fork is of no use after it.
        duty = FileLock(self._catalogue.connections.keepers_lock)
        while not self._stopping.is_set():
            names = self._catalogue.connections.names()
            self._threads = {name: thread for name, thread in self._threads.items() if thread.is_alive()}
            unkept = [name for name in names if name not in self._threads and _is_held(duty)]
            for name in unkept:
                # One for each set, so that a source that hangs holds up no other.
                self._threads[name] = threading.Thread(target=self._keep, args=(name,), daemon=True)
                self._threads[name].start()
            self._stopping.wait(GLANCE_SECONDS)
        duty.release()

    def _keep(self, name: str) -> None:
        complaint, seconds_of_work = "", 0.0
        while name in self._catalogue.connections.names() and not self._stopping.is_set():
            pause: float = GLANCE_SECONDS
            try:
                if is_due(Health.of(self._catalogue, name), seconds_of_work):
                    began = time.monotonic()
                    try:
                        sync(self._workspace, name)
                    finally:
                        seconds_of_work = time.monotonic() - began
                    complaint = ""
            except Exception as error:
                if str(error) != complaint:
                    log.warning(
                        "Cannot sync %s: %s", name, error, exc_info=not isinstance(error, TmdashError)
                    )
                # Its status may not tell of this attempt.
                complaint, pause = str(error), FOLDER_RETRY_SECONDS
            self._stopping.wait(pause)


def _is_held(duty: BaseFileLock) -> bool:
    """Takes it if it is free."""
    try:
        if not duty.is_locked:
            duty.acquire(blocking=False)
    except Timeout:
        return False
    except OSError:
        pass  # the folder cannot be written to, which the sync will say
    return True


def is_due(health: Health, seconds_of_last_sync: float = 0) -> bool:
    """Whether an interval has ended since anyone last synced the set, or is overdue and worth another try."""
    attempts = [seconds_of(when) for when in (health.last_success, health.last_failure) if when is not None]
    if not attempts:
        return True
    settings, now, last = health.settings, time.time(), max(attempts)
    expected = newest_settled(settings, now)
    if health.newest is not None and seconds_of(health.newest) >= expected:
        return False
    retry = FOLDER_RETRY_SECONDS if settings.kind == "folder" else RETRY_SECONDS
    pause = max(retry, PAUSE_FOR_EACH_SECOND_OF_WORK * seconds_of_last_sync)
    # A last attempt in the future means that the clock was set back.
    return newest_settled(settings, last) < expected or not 0 <= now - last < pause
