"""Dash's two background callback managers, under one rule: every job ends, and its page learns how."""

import base64
import json
import logging
import threading
import time
from contextlib import suppress
from typing import Any

import psutil
from dash import CeleryManager, DiskcacheManager
from dash.background_callback.managers import BaseBackgroundCallbackManager

from tmdash.errors import TmdashError
from tmdash.web.config import Config
from tmdash.web.jobs.forking import start_fork_server
from tmdash.web.jobs.leases import Lease
from tmdash.web.jobs.tasks import refuse_if_read_only
from tmdash.wording import duration
from tmdash.workspace.storage.disk_store import ResultStore, open_cache, private_folder, writing_to

log = logging.getLogger(__name__)

DIED = "The job stopped unexpectedly. It may have been killed, or have run out of memory or disk space."
HOLD_SECONDS, GLANCE_SECONDS = 0.25, 0.005
# A held poll takes one of the server's threads.
_holding = threading.Semaphore(2)

Handle = dict[str, Any]
"""What the browser holds of a job. Dash signs it."""


class Supervision(BaseBackgroundCallbackManager):
    """Goes before one of Dash's managers, which starts the job and carries its messages."""

    config: Config
    store: ResultStore

    def call_job_fn(self, key: str, job_fn: Any, args: Any, context: Any) -> str:
        handle: Handle = {"ticket": str(args[0]["ticket"]), "started": time.time()}
        try:
            refuse_if_read_only(self.config, args[0]["kind"])
            Lease(self.store, handle["ticket"]).renew()
            handle |= self._identify(super().call_job_fn(key, job_fn, args, context))
        except TmdashError as error:
            handle["error"] = str(error)
        except Exception as error:
            # Dash would leave the page waiting.
            log.exception("A job could not start")
            handle["error"] = f"The job could not start: {error!r}."
        return base64.urlsafe_b64encode(json.dumps(handle).encode()).decode()

    def job_running(self, job: str) -> bool:
        """Dash takes a job that has just ended for a cancelled one, so `get_result` alone reports ends."""
        return True

    def get_progress(self, key: str) -> Any:
        """A poll begins here. Holding it reports the end at once, and spares the page most of its polls."""
        if _holding.acquire(blocking=False):
            try:
                deadline = time.monotonic() + HOLD_SECONDS
                while not self.result_ready(key) and time.monotonic() < deadline:
                    time.sleep(GLANCE_SECONDS)
            finally:
                _holding.release()
        return super().get_progress(key)

    def get_result(self, key: str, job: str | None) -> Any:
        handle = _opened(job)
        error = handle.get("error")
        try:
            lost = not error and self._lost(handle)
            if (result := super().get_result(key, job)) is not self.UNDEFINED:
                return result
            if lost:
                error = DIED
            elif not error and time.time() - handle["started"] > self.config.time_limit:
                error = (
                    f"The job was stopped at this server's time limit of {duration(self.config.time_limit)}."
                )
            elif not error and (lease := Lease(self.store, handle["ticket"])).wanted:
                lease.renew()
            elif not error:
                error = "The job was stopped, as this page had not asked for it for a while."
        except TmdashError as failure:
            error = str(failure)
        return {"error": error, "ticket": handle["ticket"]} if error else self.UNDEFINED

    def terminate_job(self, job: str | None) -> None:
        Lease(self.store, _opened(job)["ticket"]).end()

    def _identify(self, started: Any) -> Handle:
        return {}

    def _lost(self, handle: Handle) -> bool:
        return Lease(self.store, handle["ticket"]).holder_lost


class LocalManager(Supervision, DiskcacheManager):
    def __init__(self, config: Config, store: ResultStore) -> None:
        start_fork_server()
        self.config, self.store = config, store
        folder = private_folder(config.folder / "cache") / "jobs"
        cache = open_cache(folder, eviction_policy="none")
        with writing_to(folder):
            cache.expire()
        DiskcacheManager.__init__(self, cache)

    def terminate_job(self, job: str | None) -> None:
        with suppress(psutil.NoSuchProcess):
            if process := _process(_opened(job)):
                process.kill()
        super().terminate_job(job)

    def _identify(self, started: int) -> Handle:
        """A pid alone may pass to another process."""
        with suppress(psutil.NoSuchProcess):
            return {"pid": started, "born": psutil.Process(started).create_time()}
        return {}

    def _lost(self, handle: Handle) -> bool:
        return _process(handle) is None


class BrokerManager(Supervision, CeleryManager):
    def __init__(self, config: Config, store: ResultStore) -> None:
        from celery import Celery

        self.config, self.store = config, store
        celery = Celery("tmdash", broker=config.broker, backend=config.broker)
        celery.conf.update(
            task_default_queue="tmdash",
            # Dash stores the results itself.
            task_ignore_result=True,
            # A job that a busy worker had set aside would be lost with it.
            worker_disable_prefetch=True,
            worker_prefetch_multiplier=1,
            broker_connection_retry_on_startup=True,
        )
        CeleryManager.__init__(self, celery)


def _opened(job: str | None) -> Handle:
    if not job:
        return {"ticket": "", "error": DIED}
    handle: Handle = json.loads(base64.urlsafe_b64decode(job))
    return handle


def _process(handle: Handle) -> psutil.Process | None:
    with suppress(psutil.NoSuchProcess, KeyError):
        process = psutil.Process(handle["pid"])
        if process.create_time() == handle["born"] and process.status() != psutil.STATUS_ZOMBIE:
            return process
    return None
