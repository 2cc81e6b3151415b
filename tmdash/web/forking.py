"""How jobs' processes start. A plain fork hangs if a thread is inside BLAS, and a spawn takes a second."""


def start_fork_server() -> None:
    """Call it early: the fork server then imports on one core while the web server does on another."""
    import multiprocess

    if "forkserver" not in multiprocess.get_all_start_methods():
        multiprocess.set_start_method("spawn", force=True)
        return
    from multiprocess import forkserver

    multiprocess.set_start_method("forkserver", force=True)
    # Each job imports the main script again, and with it the command line.
    multiprocess.set_forkserver_preload(["tmdash.cli", "tmdash.web.warm"])
    forkserver.ensure_running()


def kill_jobs() -> None:
    """Python would wait for them at its exit. The fork server ends by itself once they have."""
    import multiprocess

    for job in multiprocess.active_children():
        job.kill()
