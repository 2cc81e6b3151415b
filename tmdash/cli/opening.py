"""Where a command's traffic comes from: a stored week, or the user's files."""

import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from tmdash.cli.shared import chosen_folder, print_table, printable, progress_bar
from tmdash.errors import TmdashError
from tmdash.traffic.files.loading import Reading, read_files
from tmdash.traffic.files.options import OPTIONS, ReadOptions, flag
from tmdash.traffic.files.recipe import Recipe
from tmdash.workspace.importing import add, dataset_for, name_after
from tmdash.workspace.methods.method import Method
from tmdash.workspace.reports.reading import Report
from tmdash.workspace.storage.catalogue import Entry
from tmdash.workspace.studies.suitability import shape_doubt
from tmdash.workspace.workspace import Workspace

Corrections = Mapping[str, str | tuple[str, ...] | None]


def correction_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for name, about in reversed(OPTIONS.items()):
        kind = click.Choice(about["choices"]) if about["choices"] else str
        text = f"{about['help']} May be repeated." if about["repeatable"] else about["help"]
        command = click.option(flag(name), type=kind, multiple=about["repeatable"], help=text)(command)
    return command


def read_and_report(
    paths: Sequence[Path], corrections: Corrections, as_result: bool, remembered: Recipe | None = None
) -> Reading:
    """The report is `import`'s result, and an aside for other commands."""
    with progress_bar() as progress:
        reading = read_files(paths, ReadOptions.of(corrections), progress=progress, remembered=remembered)
    print_report(reading, as_result)
    return reading


def print_report(reading: Reading, as_result: bool) -> None:
    report = Report.of(reading)
    print_table([*report.facts.items()], err=not as_result)
    for note in report.notes:
        click.echo(f"- {printable(note)}", err=not as_result)
    for doubt in reading.doubts:
        click.echo(f"Warning: {printable(doubt)}", err=True)
    if as_result:
        click.echo()
        print_table(report.preview)
        click.echo()


@contextmanager
def opened(
    source: str, corrections: Corrections, methods: Sequence[Method] = ()
) -> Iterator[tuple[Workspace, Entry]]:
    """A file is taken whole, into a data folder of its own that lasts as long as the command."""
    path = Path(source)
    if path.exists():
        with tempfile.TemporaryDirectory(prefix="tmdash-") as scratch:
            workspace = Workspace(Path(scratch), methods=methods)
            yield workspace, _stored_whole(workspace, path, corrections)
        return
    workspace = Workspace(chosen_folder(), methods=methods)
    try:
        entry = workspace.catalogue.entry(source)
    except TmdashError as error:
        if path.suffix or len(path.parts) != 2:
            raise TmdashError(f"There is no file '{source}'. {error}") from error
        raise
    refuse_corrections(corrections, f"{entry.id} is a stored week")
    yield workspace, entry


def refuse_corrections(corrections: Corrections, reason: str) -> None:
    if given := [flag(name) for name, value in corrections.items() if value not in (None, ())]:
        raise TmdashError(f"{given[0]} corrects how a file is read, and {reason}.")


def _stored_whole(workspace: Workspace, path: Path, corrections: Corrections) -> Entry:
    reading = read_and_report([path], corrections, as_result=False)
    doubt = shape_doubt(reading.matrix.values.shape)
    if doubt and not any(doubt in said for said in reading.doubts):
        click.echo(f"Warning: {doubt} If each row is a flow, read it with --layout flows-in-rows.", err=True)
    if len(reading.public_weeks) != 1:
        reading = Reading(reading.matrix, reading.layout, reading.notes)
    dataset = workspace.dataset(dataset_for(reading.public_set, name_after(path.resolve().name)))
    (week,) = add(dataset, reading, whole=True).ids
    return workspace.catalogue.entry(week)
