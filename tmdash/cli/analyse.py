"""The commands that compute."""

import math
from dataclasses import replace
from pathlib import Path
from typing import get_args

import click
from click.core import ParameterSource

from tmdash.cli.opening import correction_options, opened
from tmdash.cli.output import Figures, check_output, write_output
from tmdash.cli.shared import (
    Command,
    chosen_folder,
    data_dir_option,
    json_option,
    method_option,
    print_json,
    print_table,
    progress_bar,
    solver_option,
)
from tmdash.errors import TmdashError
from tmdash.figures.rendering import Format
from tmdash.web.config import DEFAULT_TIME_LIMIT
from tmdash.wording import count, duration, percent, rate
from tmdash.workspace.methods.method import Method
from tmdash.workspace.reports.exports import CSV_PARTS
from tmdash.workspace.reports.paper_tables import TITLES, paper_table, record
from tmdash.workspace.storage.catalogue import Entry
from tmdash.workspace.studies.models import BUILT_IN, PAPER_MODEL, Model
from tmdash.workspace.studies.steady import SteadyStudy
from tmdash.workspace.studies.study import MULTIPLE_RANGE, Settings, Study
from tmdash.workspace.workspace import NoFlowsError, Workspace

MULTIPLE = click.FloatRange(*MULTIPLE_RANGE)


def study_of(workspace: Workspace, entry: Entry, settings: Settings) -> Study:
    try:
        workspace.selection(entry, settings.model)
    except NoFlowsError as error:
        raise TmdashError(f"{error} The steady model keeps every flow: try --model steady.") from error
    with progress_bar() as progress:
        study = workspace.study(entry, settings).get(progress)
    click.echo(f"The decomposition took {duration(study.seconds)}.", err=True)
    if not study.result.converged:
        click.echo(f"Warning: the solver stopped unconverged, at a gap of {study.result.gap:.1e}.", err=True)
    if study.misfit:
        click.echo(f"Warning: {study.misfit} Try --model steady.", err=True)
    if isinstance(study, SteadyStudy) and study.caveat:
        click.echo(f"Warning: {study.caveat}", err=True)
    return study


class _ModelName(click.Choice):  # type: ignore[type-arg]
    """Also a method's, which is checked once the methods are known."""

    def convert(self, value: object, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return str(value)


def _chosen_model(name: str, methods: tuple[Method, ...]) -> Model:
    models = BUILT_IN | {method.name: method.model for method in methods}
    source_of = click.get_current_context().get_parameter_source
    # The flag chooses a method, while TMDASH_METHODS only offers its own.
    if (source_of("model_name"), source_of("methods")) == (
        ParameterSource.DEFAULT,
        ParameterSource.COMMANDLINE,
    ):
        if len(methods) > 1:
            raise TmdashError(f"Choose one of the methods, as in --model {methods[0].name}.")
        name = methods[0].name
    if name not in models:
        raise click.BadParameter(f"{name!r} is not one of {', '.join(models)}.", param_hint="'--model'")
    return models[name]


@click.command(cls=Command)
@click.argument("source")
@click.option(
    "--model",
    "model_name",
    type=_ModelName(list(BUILT_IN)),
    default=PAPER_MODEL.name,
    metavar=f"[{'|'.join(BUILT_IN)}|FUNCTION]",
    help="By default the one --method, or else paper. "
    "steady keeps every flow, holds the baseline smooth in time, and puts just the events in E.",
)
@method_option
@click.option(
    "--time-limit",
    type=click.FloatRange(0, min_open=True),
    default=DEFAULT_TIME_LIMIT / 2,
    show_default=True,
    metavar="SECONDS",
    help="The longest that a --method may take.",
)
@solver_option
@click.option("--lam-times", type=MULTIPLE, default=1.0, help="λ as a multiple of the paper's value.")
@click.option("--mu-times", type=MULTIPLE, default=1.0, help="μ as a multiple of the paper's value.")
@json_option
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    help="Write the matrices as .npz or .csv, or with all tables and figures as .zip or into a folder.",
)
@click.option("--part", type=click.Choice(CSV_PARTS), help="What goes into a .csv. By default all.")
@click.option(
    "--figure-format",
    type=click.Choice(get_args(Format), case_sensitive=False),
    multiple=True,
    help="That of the figures in a folder or a .zip. By default png. May be repeated.",
)
@click.option(
    "--figure-size", help="Such as 900x400 in pixels, 180x70mm or 7x3in. By default as on the page."
)
@correction_options
@data_dir_option
def decompose(
    source: str,
    model_name: str,
    methods: tuple[Method, ...],
    time_limit: float,
    solver: str,
    lam_times: float,
    mu_times: float,
    as_json: bool,
    out: Path | None,
    part: str | None,
    figure_format: tuple[Format, ...],
    figure_size: str | None,
    **corrections: str | None,
) -> None:
    """Split SOURCE into baseline, anomalies and noise. It is a week, such as abilene/X01, or a file."""
    methods = tuple(replace(method, time_limit=time_limit) for method in methods)
    model = _chosen_model(model_name, methods)
    settings = Settings(solver, lam_times, mu_times, model.name)
    if math.isnan(lam_times + mu_times):
        raise TmdashError("--lam-times and --mu-times take a number.")
    if not model.has_penalties and settings != Settings(model=model.name):
        raise TmdashError(
            f"--solver, --lam-times and --mu-times belong to the paper's model, not {model.phrase}."
        )
    figures = Figures.of(figure_format, figure_size)
    check_output(out, part, figures, source)
    with opened(source, corrections, methods) as (workspace, entry):
        study = study_of(workspace, entry, settings)
        if out:
            write_output(out, part, figures, workspace, entry, study)
    synthetic = entry.synthetic
    if as_json:
        print_json({"source": source, "synthetic": synthetic, **study.facts})
        return
    matrix, result, selection = study.matrix, study.result, study.selection
    left_out = f" ({len(selection.left_out)} left out: {selection.reason})" if selection.left_out else ""
    outcome = "converged" if result.converged else "not converged"
    outcome += f" in {count(result.iterations, 'iteration')}"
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
            ("solver", f"{solver}, {outcome}, gap {result.gap:.1e}")
            if model.has_penalties
            else ("model", model.name),
        ]
    )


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
