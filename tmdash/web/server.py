"""Serve the dashboard with waitress."""

import errno
import logging
import sys
import threading
import webbrowser

from waitress.server import create_server

from tmdash.errors import TmdashError
from tmdash.web.app import create_app
from tmdash.web.config import Config
from tmdash.web.routes import MOST_REQUEST_BYTES

THREADS = 8


def serve(config: Config, host: str, port: int, open_browser: bool) -> None:
    app = create_app(config)
    # waitress warns whenever a request has to queue, which a page's first load always causes.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    try:
        server = create_server(
            app.server, host=host, port=port, threads=THREADS, max_request_body_size=MOST_REQUEST_BYTES
        )
    except (OSError, ValueError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise TmdashError(
                f"Port {port} is in use. Stop what holds it, or choose another with --port."
            ) from error
        raise TmdashError(f"Cannot listen on {host}, port {port}: {error}") from error
    url = f"http://{f'[{host}]' if ':' in host else host}:{getattr(server, 'effective_port', port)}/"
    print(
        f"tmdash is at {url} with the data in {config.folder}. Ctrl-C stops it.", file=sys.stderr, flush=True
    )
    if open_browser:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    server.run()
