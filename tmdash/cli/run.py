"""The commands that keep running."""

import click

from tmdash.cli.shared import Command, chosen_folder, data_dir_option
from tmdash.web.forking import start_fork_server


@click.command(cls=Command)
@click.option("--host", default="127.0.0.1", show_default=True)
@click.option("--port", type=click.IntRange(0, 65535), default=8050, show_default=True)
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
@data_dir_option
def serve(host: str, port: int, no_browser: bool) -> None:
    """Serve the dashboard."""
    start_fork_server()
    from tmdash.web import server
    from tmdash.web.config import Config

    server.serve(Config(chosen_folder()), host, port, open_browser=not no_browser)
