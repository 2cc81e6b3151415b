"""Dash's two background callback managers, under one rule: every job ends, and its page learns how."""

import base64
import json
import logging
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import psutil
from dash import CeleryManager, DiskcacheManager
from dash.background_callback.managers import BaseBackgroundCallbackManager
from flask import request

from tmdash.errors import TmdashError
from tmdash.web.config import Config
from tmdash.web.jobs.forking import start_fork_server
from tmdash.web.jobs.leases import Lease
from tmdash.web.jobs.tasks import refuse_if_read_only
from tmdash.wording import duration
from tmdash.workspace.storage.disk_store import ResultStore, open_cache, private_folder, writing_to

log = logging.getLogger(__name__)

DIED = "The job stopped unexpectedly. It may have been killed, or have run out of memory or disk space."
ABANDONED = "The job was stopped, as this page had not asked for it for a while."
HOLD_SECONDS = 0.25
GLANCE_SECONDS = 0.005
# A held poll takes one of the server's threads, so few are held, and none by a server with only one.
_holding = threading.Semaphore(2)

Handle = dict[str, Any]
"""What the browser holds of a job. Dash signs it."""


class Supervision(BaseBackgroundCallbackManager):
    """Goes before one of Dash's managers, which starts the job and carries its messages."""

    config: Config
    store: ResultStore

    def call_job_fn(self, key: str, job_fn: Any, args: Any, context: Any) -> str:
        job = args[0]
        job["time_limit"] = self.config.time_limit  # for a worker, which has none of its own
        handle: Handle = {"ticket": str(job["ticket"])}
        try:
            refuse_if_read_only(self.config, job["kind"])
            handle["started"] = self.store.now()
            Lease(self.store, handle["ticket"]).renew()
            handle |= self._identify(super().call_job_fn(key, job_fn, args, context))
        except TmdashError as error:
            handle["error"] = str(error)
        except Exception as error:
            # Dash would leave the page waiting.
            log.exception("A job could not start")
            handle["error"] = f"The job could not start: {error!r}."
        return _encoded(handle)

    def job_running(self, job: str) -> bool:
        """Dash takes a job that has just ended for a cancelled one, so `get_result` alone reports ends."""
        return True

    def get_progress(self, key: str) -> Any:
        """A poll begins here. Holding it reports the end at once, and spares the page most of its polls."""
        if request.environ.get("wsgi.multithread") and _holding.acquire(blocking=False):
            try:
                deadline = time.monotonic() + HOLD_SECONDS
                while not self.result_ready(key) and time.monotonic() < deadline:
                    time.sleep(GLANCE_SECONDS)
            finally:
                _holding.release()
        return super().get_progress(key)

    def get_result(self, key: str, job: str | None) -> Any:
        handle = _decoded(job)
        try:
            # Asked first, so that a job which ends between the two questions is not taken for lost.
            lost = "error" not in handle and self._lost(handle)
            if (result := super().get_result(key, job)) is not self.UNDEFINED:
                return result
            error = DIED if lost else self._reason_to_stop(handle)
            if not error:
                Lease(self.store, handle["ticket"]).renew()
                return self.UNDEFINED
        except TmdashError as failure:
            error = str(failure)
        return {"error": error, "ticket": handle["ticket"]}

    def terminate_job(self, job: str | None) -> None:
        Lease(self.store, _decoded(job)["ticket"]).end()

    def _reason_to_stop(self, handle: Handle) -> str | None:
        if "error" in handle:
            return str(handle["error"])
        if self.store.now() - handle["started"] > self.config.time_limit:
            return f"The job was stopped at this server's time limit of {duration(self.config.time_limit)}."
        if not Lease(self.store, handle["ticket"]).wanted:
            return ABANDONED
        return None

    def _identify(self, started: Any) -> Handle:
        return {}

    def _lost(self, handle: Handle) -> bool:
        return Lease(self.store, handle["ticket"]).holder_lost


class LocalManager(Supervision, DiskcacheManager):
    def __init__(self, config: Config, store: ResultStore) -> None:
        self.config, self.store = config, store
        folder = private_folder(config.folder / "cache") / "jobs"
        cache = open_cache(folder, eviction_policy="none")
        with writing_to(folder):
            cache.expire()
        DiskcacheManager.__init__(self, cache)

    def call_job_fn(self, key: str, job_fn: Any, args: Any, context: Any) -> str:
        start_fork_server()
        return super().call_job_fn(key, job_fn, args, context)

    def terminate_job(self, job: str | None) -> None:
        with suppress(psutil.NoSuchProcess):
            if process := _living_process(_decoded(job)):
                process.kill()
        super().terminate_job(job)

    def _identify(self, started: int) -> Handle:
        """A pid may pass to another process, and `create_time` moves when the clock is set.

        psutil hashes a process by its pid and the time from boot to its start, and that does neither.
        """
        with suppress(psutil.NoSuchProcess):
            return {"pid": started, "identity": hash(psutil.Process(started))}
        return {}

    def _lost(self, handle: Handle) -> bool:
        return _living_process(handle) is None


class BrokerManager(Supervision, CeleryManager):
    def __init__(self, config: Config, store: ResultStore) -> None:
        from celery import Celery

        from tmdash.workspace.storage.redis_store import RedisStore

        assert isinstance(store, RedisStore)
        self.config, self.store = config, store
        # Now, because Dash would answer a later failure of Redis with a secret that no other server knows.
        self._signing_secret = store.agree_on("signing-secret", secrets.token_bytes(32))
        celery = Celery("tmdash", broker=store.address, backend=store.address)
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

    def get_or_create_signing_secret(self, generate: Callable[[], bytes]) -> bytes:
        """Dash's own would lapse after a day, as all of Celery's results do."""
        return self._signing_secret


def _encoded(handle: Handle) -> str:
    return base64.urlsafe_b64encode(json.dumps(handle).encode()).decode()


def _decoded(job: str | None) -> Handle:
    if not job:
        return {"ticket": "", "error": DIED}
    handle: Handle = json.loads(base64.urlsafe_b64decode(job))
    return handle


def _living_process(handle: Handle) -> psutil.Process | None:
    with suppress(psutil.NoSuchProcess, KeyError):
        process = psutil.Process(handle["pid"])
        if hash(process) == handle["identity"] and process.status() != psutil.STATUS_ZOMBIE:
            return process
    return None
