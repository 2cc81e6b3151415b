"""The commands that compute."""

import click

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
from tmdash.wording import count, duration, percent, rate
from tmdash.workspace.study import Settings, Study
from tmdash.workspace.workspace import Workspace


def study_of(source: str, settings: Settings) -> Study:
    workspace = Workspace(chosen_folder())
    with progress_bar() as progress:
        study = workspace.study(workspace.catalogue.entry(source), settings, progress)
    click.echo(f"The decomposition took {duration(study.seconds)}.", err=True)
    if not study.result.converged:
        click.echo(f"Warning: the solver stopped unconverged, at a gap of {study.result.gap:.1e}.", err=True)
    return study


@click.command(cls=Command)
@click.argument("source")
@solver_option
@json_option
@data_dir_option
def decompose(source: str, solver: str, as_json: bool) -> None:
    """Split the week SOURCE, such as abilene/X01, into baseline, anomalies and noise."""
    study = study_of(source, Settings(solver))
    synthetic = source.startswith("demo/")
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
