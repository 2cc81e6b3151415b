"""How jobs' processes start. A plain fork hangs if a thread is inside BLAS, and a spawn takes a second."""

import os

# A job is short and its memory is all new. Huge pages, kept once freed, spare it most of its page faults.
MALLOC_TUNING = "glibc.malloc.hugetlb=1:glibc.malloc.top_pad=0x4000000:glibc.malloc.mmap_threshold=0x2000000"


def start_fork_server() -> None:
    """Call it early: the fork server then imports on one core while the web server does on another."""
    import multiprocess

    if "forkserver" not in multiprocess.get_all_start_methods():
        multiprocess.set_start_method("spawn", force=True)
        return
    from multiprocess import forkserver

    multiprocess.set_start_method("forkserver", force=True)
    multiprocess.set_forkserver_preload(["tmdash.web.jobs.preload"])
    tuned_by_user = "GLIBC_TUNABLES" in os.environ
    os.environ.setdefault("GLIBC_TUNABLES", MALLOC_TUNING)
    forkserver.ensure_running()
    if not tuned_by_user:
        del os.environ["GLIBC_TUNABLES"]


def kill_jobs() -> None:
    """Python would wait for them at its exit. The fork server ends by itself once they have."""
    import multiprocess

    for job in multiprocess.active_children():
        job.kill()
