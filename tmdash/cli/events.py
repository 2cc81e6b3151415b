"""`tmdash events`."""

from typing import Any, get_args

import click

from tmdash.analysis.events.findings import Order
from tmdash.cli.analyse import study_of
from tmdash.cli.opening import correction_options, opened
from tmdash.cli.shared import Command, data_dir_option, json_option, print_json, print_table
from tmdash.wording import count, moment
from tmdash.workspace.reports.events import as_record, severity_text
from tmdash.workspace.studies.event_words import NOTHING_UNUSUAL, signed
from tmdash.workspace.studies.study import STEADY


@click.command(cls=Command)
@click.argument("source")
@click.option("--top", type=click.IntRange(1), default=20, show_default=True, help="How many events to list.")
@click.option(
    "--order",
    type=click.Choice(get_args(Order)),
    default="volume",
    show_default=True,
    help="By the net change in volume, by what is most unusual for its flow, or by severity.",
)
@click.option("--major", is_flag=True, help="Only the major events.")
@click.option("--gaps", is_flag=True, help="With --json, list the missing intervals too, after the events.")
@json_option
@correction_options
@data_dir_option
def events(
    source: str, top: int, order: Order, major: bool, gaps: bool, as_json: bool, **corrections: Any
) -> None:
    """List what is most worth a look in SOURCE. It is a week, such as abilene/X01, or a file."""
    with opened(source, corrections) as (workspace, entry):
        study_of(workspace, entry, STEADY)
        study = workspace.steady(entry).get()
    found = [event for event in study.events_by(order) if event.kind != "gap"]
    leading = [event for event in found if event.major or not major][:top]
    missing = [event for event in study.events if event.kind == "gap"]
    if entry.synthetic:
        click.echo(f"{entry.id} is synthetic.", err=as_json)
    if as_json:
        print_json([as_record(event) for event in leading + (missing if gaps else [])])
    elif leading:
        rows = [
            (
                place,
                moment(event.start),
                severity_text(event.severity),
                signed(event.net, entry.unit),
                event.description,
            )
            for place, event in enumerate(leading, 1)
        ]
        print_table([("", "start (UTC)", "severity", "net change", "what was seen"), *rows])
    elif study.can_judge:
        click.echo(
            NOTHING_UNUSUAL + (f" Without --major, see {count(len(found), 'minor event')}." if found else "")
        )
    for gap in missing:
        click.echo(f"Gap: no readings from {moment(gap.start)} until {moment(gap.end)} UTC.", err=as_json)
