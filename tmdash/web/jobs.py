"""The work done in background callbacks. Results go to the workspace, and only a message comes back."""

import logging
import time
from collections.abc import Callable
from typing import Any

from tmdash.errors import TmdashError
from tmdash.web.config import Config
from tmdash.web.state import State
from tmdash.wording import count
from tmdash.workspace.workspace import Progress, Workspace

log = logging.getLogger(__name__)

Job = dict[str, Any]
Outcome = dict[str, Any]

# Each report is a write to the job store.
REPORT_EVERY_SECONDS = 0.1


def run_job(config: Config, job: Job, set_progress: Callable[[list[Any]], None]) -> Outcome:
    last_report = time.monotonic()

    def progress(message: str, fraction: float) -> None:
        nonlocal last_report
        if time.monotonic() - last_report >= REPORT_EVERY_SECONDS:
            set_progress([{"ticket": job["ticket"], "message": message, "fraction": fraction}])
            last_report = time.monotonic()

    try:
        outcome = TASKS[job["kind"]](config, config.open_workspace(), job, progress)
    except TmdashError as error:
        outcome = {"error": str(error)}
    except MemoryError:
        outcome = {"error": "The server ran out of memory."}
    except Exception as error:
        log.exception("A job failed")
        outcome = {"error": f"The job failed: {error!r}. The server's log has the details."}
    return outcome | {"ticket": job["ticket"]}


def _study(config: Config, workspace: Workspace, job: Job, progress: Progress) -> Outcome:
    settings = State.model_validate(job["settings"]).settings
    workspace.study(workspace.catalogue.entry(job["week"]), settings, progress)
    return {}


def _fetch(config: Config, workspace: Workspace, job: Job, progress: Progress) -> Outcome:
    results = list(workspace.fetch(job["dataset"], job.get("weeks", ()), None, progress))
    stored = [result for result in results if isinstance(result, str)]
    failures = list(dict.fromkeys(str(result) for result in results if not isinstance(result, str)))
    message = f"Stored {count(len(stored), 'week')}." if stored else ""
    if failures:
        return {"error": " ".join([message, *failures]).strip()}
    return {"message": message, "open": stored[0]}


TASKS = {"study": _study, "fetch": _fetch}
