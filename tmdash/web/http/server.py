"""The processes that keep running: the web server, and a worker."""

import errno
import logging
import signal
import sys
import threading
import webbrowser
from dataclasses import replace

from flask import Flask
from threadpoolctl import threadpool_limits
from waitress.server import create_server

from tmdash.errors import TmdashError
from tmdash.watch.keeping import Keeper
from tmdash.web.app import create_app
from tmdash.web.config import Config
from tmdash.web.http.guards import is_loopback
from tmdash.web.http.routes import MOST_REQUEST_BYTES
from tmdash.web.jobs.forking import start_fork_server
from tmdash.web.jobs.managers import BrokerManager

THREADS = 8
# Each browser holds up to six.
MOST_CONNECTIONS = 500


def wsgi_app(config: Config, keeper: Keeper | None = None) -> Flask:
    """The dashboard, set up for any WSGI server."""
    app: Flask = create_app(config).server
    # The views' products are small, and BLAS's idle threads would spin on the cores that jobs need.
    threadpool_limits(1, "blas")
    if not config.broker:
        # Not now: a server such as `gunicorn --preload` has yet to fork the processes that take requests.
        app.before_request(start_fork_server)
    if not config.no_sync:
        # Nor this: a thread does not outlast a fork, and the locks that it holds would.
        app.before_request((keeper or Keeper(config.open_workspace())).start)
    return app


def serve(config: Config, host: str, port: int, open_browser: bool, first_page: str = "") -> None:
    exposed = not is_loopback(host)
    keeper = Keeper(config.open_workspace())
    app = wsgi_app(replace(config, any_host=exposed and not config.allowed_hosts), keeper)
    # waitress warns whenever a request has to queue, which a page's first load always causes.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    try:
        server = create_server(
            app,
            host=host,
            port=port,
            threads=THREADS,
            connection_limit=MOST_CONNECTIONS,
            asyncore_use_poll=True,
            max_request_body_size=MOST_REQUEST_BYTES,
        )
    except (OSError, ValueError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise TmdashError(
                f"Port {port} is in use. Stop what holds it, or choose another with --port."
            ) from error
        raise TmdashError(f"Cannot listen on {host}, port {port}: {error}") from error
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: sys.exit())
    if exposed:
        powers = "read its data" if config.read_only else "read, add and remove data (see --read-only)"
        _say(f"Warning: tmdash has no login. Anyone who can reach {host} can {powers}.")
    host_in_url = f"[{host}]" if ":" in host else host
    bound_port = getattr(server, "effective_port", port)
    url = f"http://{host_in_url}:{bound_port}{config.prefix}"
    _say(f"tmdash is at {url} with the data in {config.folder}. Ctrl-C stops it.")
    if not config.no_sync:
        keeper.start()
    if open_browser:
        threading.Thread(target=webbrowser.open, args=(url + first_page,), daemon=True).start()
    server.run()


def work(config: Config, jobs: int) -> None:
    manager = BrokerManager(config, config.open_workspace().store)
    create_app(config, manager)  # registers the callbacks as tasks
    _say(f"A worker for {jobs} at a time, with the data in {config.folder}. Ctrl-C stops it.")
    options = ["--without-gossip", "--without-mingle", "--without-heartbeat", "--loglevel=WARNING"]
    manager.handle.worker_main(["--quiet", "worker", f"--concurrency={jobs}", *options])


def _say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
