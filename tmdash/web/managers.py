"""Dash's background callback manager, set up so that jobs start quickly and end safely."""

from contextlib import suppress
from typing import Any

import psutil
from dash import DiskcacheManager

from tmdash.web.config import Config
from tmdash.web.forking import start_fork_server
from tmdash.workspace.cache import open_cache, private_folder

DIED = "The job stopped unexpectedly. It may have been killed, or have run out of memory."


class LocalManager(DiskcacheManager):
    """A job's handle is "pid_start_ticket": a pid alone may pass to another process."""

    def __init__(self, config: Config) -> None:
        start_fork_server()
        folder = private_folder(config.folder / "cache") / "jobs"
        super().__init__(open_cache(folder, eviction_policy="none"))

    def call_job_fn(self, key: str, job_fn: Any, args: Any, context: Any) -> str:
        pid, started = super().call_job_fn(key, job_fn, args, context), 0.0
        with suppress(psutil.NoSuchProcess):
            started = psutil.Process(pid).create_time()
        return f"{pid}_{started}_{args[0]['ticket']}"

    def terminate_job(self, job: str | None) -> None:
        with suppress(psutil.NoSuchProcess):
            if process := _process(job):
                process.kill()

    def job_running(self, job: str) -> bool:
        """Dash takes a job that has just ended for a cancelled one, so `get_result` alone reports ends."""
        return True

    def get_result(self, key: str, job: str | None) -> Any:
        running = _process(job)
        result = super().get_result(key, job)
        if result is self.UNDEFINED and not running:
            return {"error": DIED, "ticket": (job or "").rpartition("_")[2]}
        return result


def _process(job: str | None) -> psutil.Process | None:
    if job:
        pid, started, _ = job.split("_", 2)
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(int(pid))
            if process.create_time() == float(started) and process.status() != psutil.STATUS_ZOMBIE:
                return process
    return None
