"""How jobs' processes start. A plain fork hangs if a thread is inside BLAS, and a spawn takes a second."""

import atexit
import os
import threading

# The fork server's environment, where the user's does not set them.
TUNING = {
    # A job is short and its memory is all new. Huge pages, kept once freed, spare it most of its page faults.
    "GLIBC_TUNABLES": "glibc.malloc.hugetlb=1:glibc.malloc.top_pad=0x4000000"
    ":glibc.malloc.mmap_threshold=0x2000000",
    # BLAS's idle threads sleep after 2²⁰ cycles. They would spin on another core for most of a short job.
    "OPENBLAS_THREAD_TIMEOUT": "20",
}

_starting = threading.Lock()
_started = threading.Event()


def start_fork_server() -> None:
    """Call it in the process that will start the jobs: a fork of this process could not use its fork server.

    Call it early, too. The fork server then imports on one core while the web server does on another.
    Further calls do nothing.
    """
    import multiprocess
    import multiprocess.util

    with _starting:
        if _started.is_set():
            return
        if "forkserver" in multiprocess.get_all_start_methods():
            multiprocess.set_start_method("forkserver", force=True)
            multiprocess.set_forkserver_preload(["tmdash.web.jobs.preload"])
            _launch_tuned()
        else:
            multiprocess.set_start_method("spawn", force=True)
        # Exit handlers run last in, first out, so this precedes the one with which multiprocess.util waits.
        atexit.register(kill_jobs)
        _started.set()


def _launch_tuned() -> None:
    from multiprocess import forkserver

    added = {name: value for name, value in TUNING.items() if name not in os.environ}
    os.environ.update(added)
    try:
        forkserver.ensure_running()
    finally:
        for name in added:
            del os.environ[name]


def kill_jobs() -> None:
    """Python would wait for them at its exit. The fork server ends by itself once they have."""
    import multiprocess

    for job in multiprocess.active_children():
        job.kill()
