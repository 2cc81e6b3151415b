"""Dash's background callback manager, set up so that jobs start quickly and safely."""

from typing import Any

import multiprocess
from dash import DiskcacheManager

from tmdash.web.config import Config
from tmdash.workspace.cache import open_cache, private_folder

DIED = "The job stopped unexpectedly. It may have been killed, or have run out of memory."


class LocalManager(DiskcacheManager):
    def __init__(self, config: Config) -> None:
        # A plain fork hangs if another thread is inside BLAS, and a spawn takes a second to import everything.
        if "forkserver" in multiprocess.get_all_start_methods():
            multiprocess.set_start_method("forkserver", force=True)
            multiprocess.set_forkserver_preload(["tmdash.cli", "tmdash.web.app"])
        else:
            multiprocess.set_start_method("spawn", force=True)
        folder = private_folder(config.folder / "cache") / "jobs"
        super().__init__(open_cache(folder, eviction_policy="none"))  # type: ignore[no-untyped-call]

    def get_result(self, key: str, job: str | None) -> Any:
        """To Dash a job that died looks like one that was cancelled. Make it a failure."""
        running = job is None or self.job_running(job)  # type: ignore[no-untyped-call]
        result = super().get_result(key, job)  # type: ignore[no-untyped-call]
        return {"error": DIED} if result is self.UNDEFINED and not running else result
