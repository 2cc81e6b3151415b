"""`tmdash events`."""

from collections.abc import Collection, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple, get_args

import click

from tmdash.analysis.events.findings import Kind, Order
from tmdash.cli.analyse import study_of
from tmdash.cli.opening import Corrections, correction_options, opened, refuse_corrections
from tmdash.cli.shared import (
    Command,
    chosen_folder,
    data_dir_option,
    json_option,
    print_json,
    print_table,
    printable,
    progress_bar,
)
from tmdash.errors import TmdashError
from tmdash.traffic.matrix import endpoints
from tmdash.traffic.network.model import Network
from tmdash.wording import count, listed, moment
from tmdash.workspace.dataset import DataSet
from tmdash.workspace.history.event_log import EventLog, Past, events_in
from tmdash.workspace.history.search import Search, flow_called, node_called
from tmdash.workspace.notes.coverage import Notes
from tmdash.workspace.notes.note import Note
from tmdash.workspace.reports.events import as_record, severity_text
from tmdash.workspace.storage.entries import Entry
from tmdash.workspace.studies.event_words import NOTHING_UNUSUAL, signed
from tmdash.workspace.studies.events import Event
from tmdash.workspace.studies.study import STEADY
from tmdash.workspace.workspace import Workspace, week_by_week


class Judged(NamedTuple):
    logs: dict[Entry, EventLog]
    network: Network | None
    notes: Sequence[Note]
    can_judge: bool = True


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
@click.option("--flow", help="Only events on this flow, such as 'A->B'.")
@click.option(
    "--node",
    help="Only events on most of this node's flows, with half of their change there, or placed via it.",
)
@click.option("--kind", type=click.Choice(get_args(Kind)), help="Only events of this kind.")
@click.option("--gaps", is_flag=True, help="With --json, list the missing intervals too, after the events.")
@json_option
@correction_options
@data_dir_option
def events(
    source: str,
    top: int,
    order: Order,
    major: bool,
    flow: str | None,
    node: str | None,
    kind: Kind | None,
    gaps: bool,
    as_json: bool,
    **corrections: Any,
) -> None:
    """List what is most worth a look in SOURCE: a week such as abilene/X01, a whole data set, or a file."""
    of_set = _logs_of_set(source, corrections)
    logs, network, written, can_judge = of_set or _log_of_week(source, corrections)
    flows = list(dict.fromkeys(label for log in logs.values() for label in log.flows))
    search, notes = _search(source, flows, network, flow, node, kind), Notes(written, flows, network=network)
    every = events_in(logs, order)
    missing = [past for past in every if past.event.kind == "gap" and kind != "gap"]
    silent = any(past.event.flows for past in missing)
    found = [
        past
        for past in every
        if (past.event.direction or kind == "gap") and search.finds(past.event, past.finding)
    ]
    wanted = [past for past in found if past.event.major or not major]
    if (first := next(iter(logs))).synthetic:
        click.echo(f"{source if of_set else first.id} is synthetic.", err=as_json)
    if as_json:
        print_json([_record(past, notes, bool(of_set)) for past in wanted[:top] + (missing if gaps else [])])
    elif wanted:
        _print_events(wanted[:top], notes, bool(of_set))
    elif can_judge and not (silent and not of_set and search == Search()):
        where = f"{count(len(logs), 'week')} of {source}" if of_set else source
        nothing = f"No {'major ' * major}event matches in {where}."
        minor = f" Without --major, see {count(len(found), 'minor event')}." if found else ""
        click.echo((nothing if of_set or search != Search() else NOTHING_UNUSUAL) + minor)
    if of_set and len(wanted) > top:
        click.echo(f"These are the first {top} of {len(wanted):,}. --top lists more.", err=True)
    for _, gap, _ in [] if of_set else missing:
        whose = f" of {printable(listed(gap.flows))}" if gap.flows else ""
        until = "UTC on" if gap.ongoing else f"until {moment(gap.end)} UTC"
        remarks = _notes_text(gap, notes)
        click.echo(
            f"Gap: no readings{whose} from {moment(gap.start)} {until}. {remarks}".strip(), err=as_json
        )


def _logs_of_set(source: str, corrections: Corrections) -> Judged | None:
    """None unless the source is a data set. A file of that name wins."""
    if "/" in source or Path(source).exists():
        return None
    workspace = Workspace(chosen_folder())
    listing = workspace.catalogue.listing()
    weeks = listing.of(source)
    if not weeks:
        return None
    refuse_corrections(corrections, f"{source} is a stored data set")
    network = workspace.dataset(source).network()
    for problem in listing.problems:
        click.echo(f"Skipped: {problem}", err=True)
    with progress_bar() as progress:
        logs = {week: workspace.event_log(week).get(report) for week, report in week_by_week(weeks, progress)}
    return Judged(logs, network, _notes_of(workspace.dataset(source)))


def _log_of_week(source: str, corrections: Corrections) -> Judged:
    with opened(source, corrections) as (workspace, entry):
        network = workspace.dataset(entry.dataset).network(entry)
        study_of(workspace, entry, STEADY)
        study = workspace.steady(entry).get()
        notes = _notes_of(workspace.dataset(entry.dataset))
    return Judged({entry: EventLog.of(study)}, network, notes, study.can_judge)


def _notes_of(dataset: DataSet) -> Sequence[Note]:
    if problem := dataset.notes_problem():
        click.echo(f"Warning: {problem}", err=True)
    return dataset.readable_notes()


def _search(
    source: str,
    flows: Collection[str],
    network: Network | None,
    flow: str | None,
    node: str | None,
    kind: Kind | None,
) -> Search:
    nodes = {end for label in flows for end in endpoints(label) or [label]}
    sought = []
    for noun, name, known in (
        ("flow", flow, flows),
        ("node", node, nodes.union(network.nodes if network else ())),
    ):
        if name is not None:
            sought.append(flow_called(name, flows) if noun == "flow" else node_called(name, flows, network))
            if not any(sought[-1]):
                near = get_close_matches(name, known) or sorted(known)
                raise TmdashError(f"{source} has no {noun} '{name}'. It has {listed(near)}.")
    return Search(kind, None, tuple(sought))


def _record(past: Past, notes: Notes, with_week: bool) -> dict[str, Any]:
    written = {"notes": [note.text for note in notes.of_event(past.event)]}
    return as_record(past.event) | ({"week": past.week.id} if with_week else {}) | written


def _notes_text(event: Event, notes: Notes) -> str:
    texts = [f"Note: {printable(note.text)}" for note in notes.of_event(event)]
    return " ".join(["Expected."] * event.expected + [" · ".join(texts)]).strip()


def _print_events(found: Sequence[Past], notes: Notes, with_week: bool) -> None:
    rows = [
        (
            place,
            *[week.id] * with_week,
            moment(event.start),
            severity_text(event.severity),
            signed(event.net, week.unit),
            f"{event.description} {_notes_text(event, notes)}",
        )
        for place, (week, event, _) in enumerate(found, 1)
    ]
    print_table(
        [("", *["week"] * with_week, "start (UTC)", "severity", "net change", "what was seen"), *rows]
    )
