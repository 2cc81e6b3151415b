"""Options, progress and error handling that the commands share."""

import io
import json
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from tmdash.analysis.pcp import SOLVERS
from tmdash.errors import TmdashError
from tmdash.progress import Progress
from tmdash.workspace.methods.method import Method, find_methods
from tmdash.workspace.storage.folder import data_folder


class Command(click.Command):
    """The one error boundary: a problem the user can mend is a message, not a traceback."""

    def invoke(self, ctx: click.Context) -> Any:
        # Flows' names must not crash a pipe whose encoding has no arrow.
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="replace")
        try:
            return super().invoke(ctx)
        except TmdashError as error:
            raise click.ClickException("\n".join(map(printable, str(error).splitlines()))) from error
        except MemoryError as error:
            raise click.ClickException("This machine has too little memory for so much data.") from error


def _remember_folder(context: click.Context, _: click.Parameter, folder: Path | None) -> None:
    if folder:
        context.meta["data_dir"] = folder


def chosen_folder() -> Path:
    return data_folder(click.get_current_context().meta.get("data_dir"))


data_dir_option = click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    callback=_remember_folder,
    expose_value=False,
    help="The data folder. By default TMDASH_DATA_DIR, else data/ in a checkout, else your user data folder.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
solver_option = click.option(
    "--solver", type=click.Choice(SOLVERS), default="fast", show_default=True, help="apg is the paper's."
)


class _MethodName(click.types.StringParamType):
    def split_envvar_value(self, rv: str) -> Sequence[str]:
        """At the space or the comma after a function's name, so that a path may hold either."""
        return re.sub(r"(:\w+)[\s,]+", r"\1\n", rv.strip()).splitlines()


def _as_methods(context: click.Context, _: click.Parameter, given: tuple[str, ...]) -> tuple[Method, ...]:
    try:
        return find_methods(given)
    except TmdashError as error:
        raise click.ClickException(printable(str(error))) from error


method_option = click.option(
    "--method",
    "methods",
    type=_MethodName(),
    multiple=True,
    metavar="FILE.py:FUNCTION",
    envvar="TMDASH_METHODS",
    callback=_as_methods,
    help="A method of your own, also as MODULE:FUNCTION. May be repeated.",
)


def print_json(result: object) -> None:
    click.echo(json.dumps(result, indent=2, allow_nan=False))


def print_table(rows: Sequence[Sequence[object]], err: bool = False) -> None:
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        click.echo(
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip(), err=err
        )


def printable(text: str) -> str:
    """Users' text without the control characters that a terminal would obey."""
    return "".join(character if character.isprintable() else " " for character in text)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on a terminal. In a log, a line for each tenth of the work."""
    from rich import progress as bars  # slow to import, and the server needs none
    from rich.console import Console

    console = Console(stderr=True)
    if not console.is_terminal:
        tenths = set()

        def log(message: str, fraction: float) -> None:
            if int(10 * fraction) not in tenths:
                tenths.add(int(10 * fraction))
                click.echo(f"{fraction:4.0%} {message}", err=True)

        yield log
        return
    columns = bars.BarColumn(), bars.TaskProgressColumn(), bars.TextColumn("{task.description}", markup=False)
    with bars.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=1)
        yield lambda message, fraction: bar.update(task, description=message, completed=fraction)
