"""The commands that compute."""

from pathlib import Path
from typing import get_args

import click

from tmdash.analysis.events.detection import Order, ranked
from tmdash.cli.opening import correction_options, opened
from tmdash.cli.output import check_output, write_output
from tmdash.cli.shared import (
    Command,
    chosen_folder,
    data_dir_option,
    json_option,
    print_json,
    print_table,
    progress_bar,
    solver_option,
)
from tmdash.errors import TmdashError
from tmdash.wording import count, duration, moment, percent, rate
from tmdash.workspace.reports.exports import CSV_PARTS
from tmdash.workspace.reports.paper_tables import TITLES, paper_table, record
from tmdash.workspace.storage.catalogue import Entry
from tmdash.workspace.studies.events import as_event, as_record, signed_volume
from tmdash.workspace.studies.study import Settings, Study
from tmdash.workspace.workspace import Workspace


def study_of(workspace: Workspace, entry: Entry, settings: Settings) -> Study:
    with progress_bar() as progress:
        study = workspace.study(entry, settings).get(progress)
    click.echo(f"The decomposition took {duration(study.seconds)}.", err=True)
    if not study.result.converged:
        click.echo(f"Warning: the solver stopped unconverged, at a gap of {study.result.gap:.1e}.", err=True)
    return study


@click.command(cls=Command)
@click.argument("source")
@solver_option
@json_option
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    help="Write the matrices as .npz or .csv, or with all tables and figures as .zip or into a folder.",
)
@click.option("--part", type=click.Choice(CSV_PARTS), help="What goes into a .csv. By default all.")
@correction_options
@data_dir_option
def decompose(
    source: str, solver: str, as_json: bool, out: Path | None, part: str | None, **corrections: str | None
) -> None:
    """Split SOURCE into baseline, anomalies and noise. It is a week, such as abilene/X01, or a file."""
    check_output(out, part, source)
    with opened(source, corrections) as (workspace, entry):
        study = study_of(workspace, entry, Settings(solver))
        if out:
            write_output(out, part, workspace, entry, study)
    synthetic = entry.synthetic
    if as_json:
        print_json({"source": source, "synthetic": synthetic, **study.facts})
        return
    matrix, result, selection = study.matrix, study.result, study.selection
    left_out = f" ({len(selection.left_out)} left out: {selection.reason})" if selection.left_out else ""
    outcome = "converged" if result.converged else "not converged"
    print_table(
        [
            ("source", source + (" (synthetic)" if synthetic else "")),
            (
                "intervals",
                f"{len(matrix.times)} × {duration(matrix.interval_seconds)} from {study.facts['start']}",
            ),
            ("flows", f"{len(matrix.flows)}{left_out}"),
            ("missing cells", study.missing_cells),
            ("mean total", rate(selection.mean_total, matrix.unit)),
            ("rank of A", result.rank),
            ("cells in E", f"{result.anomaly_cells} ({percent(study.anomalous_share)})"),
            ("noise ratio", f"{result.noise_ratio:.4g}"),
            (
                "solver",
                f"{solver}, {outcome} in {count(result.iterations, 'iteration')}, gap {result.gap:.1e}",
            ),
        ]
    )


@click.command(cls=Command)
@click.argument("source")
@click.option("--top", type=click.IntRange(1), default=20, show_default=True, help="How many events to list.")
@click.option(
    "--order",
    type=click.Choice(get_args(Order)),
    default="volume",
    show_default=True,
    help="By excess or lost volume, or by what is most unusual for its flow.",
)
@click.option("--gaps", is_flag=True, help="With --json, list the missing intervals too, after the events.")
@json_option
@correction_options
@data_dir_option
def events(source: str, top: int, order: Order, gaps: bool, as_json: bool, **corrections: str | None) -> None:
    """List what is most worth a look in SOURCE. It is a week, such as abilene/X01, or a file."""
    with opened(source, corrections) as (workspace, entry):
        matrix = study_of(workspace, entry, Settings()).matrix
        found = [
            as_event(finding, matrix)
            for finding in ranked(workspace.findings(entry, Settings()).get(), order)
        ]
    leading = [event for event in found if event.kind != "gap"][:top]
    missing = [event for event in found if event.kind == "gap"]
    if entry.synthetic:
        click.echo(f"{entry.id} is synthetic.", err=as_json)
    if as_json:
        print_json([as_record(event) for event in leading + (missing if gaps else [])])
    elif leading:
        print_table(
            [
                ("", "start (UTC)", "volume", "what was seen"),
                *[
                    (n, moment(e.start), signed_volume(e, matrix.unit), e.description)
                    for n, e in enumerate(leading, 1)
                ],
            ]
        )
    else:
        click.echo("No flow strays from its baseline by more than its noise.")
    for gap in missing:
        click.echo(f"Gap: no readings from {moment(gap.start)} until {moment(gap.end)} UTC.", err=as_json)


@click.command(cls=Command)
@click.argument("dataset")
@solver_option
@json_option
@data_dir_option
def tables(dataset: str, solver: str, as_json: bool) -> None:
    """Compute the paper's Tables 2 and 3 for every week of DATASET. Its own Table 3 needs --solver apg."""
    workspace = Workspace(chosen_folder())
    listing = workspace.catalogue.listing()
    for problem in listing.problems:
        click.echo(f"Skipped: {problem}", err=True)
    entries = listing.of(dataset)
    if not entries:
        raise TmdashError(f"There is no data set '{dataset}' here, only {', '.join(listing.datasets)}.")
    with progress_bar() as progress:
        results = list(workspace.summaries(entries, Settings(solver), progress))
    weeks = [
        record(entry, result)
        for entry, result in zip(entries, results, strict=True)
        if not isinstance(result, TmdashError)
    ]
    if as_json:
        print_json(weeks)
    else:
        for name, title in TITLES.items():
            click.echo(title + (" (synthetic)" if entries[0].synthetic else ""))
            print_table([*paper_table(weeks, name).as_text()])
            click.echo()
    for week in weeks:
        if not week["converged"]:
            click.echo(f"Warning: the solver stopped unconverged on {week['id']}.", err=True)
    if failures := [str(result) for result in results if isinstance(result, TmdashError)]:
        raise TmdashError("\n".join(failures))
