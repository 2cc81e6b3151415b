"""`tmdash note` and `tmdash notes`."""

import re
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

import click
import numpy as np

from tmdash.cli.shared import Command, chosen_folder, data_dir_option, json_option, print_table, printable
from tmdash.clock import Clock
from tmdash.errors import TmdashError
from tmdash.wording import count
from tmdash.workspace.dataset import DataSet
from tmdash.workspace.notes.note import PERIODS, Every, Note
from tmdash.workspace.reports.notes import notes_csv, notes_json
from tmdash.workspace.storage.catalogue import Catalogue
from tmdash.workspace.storage.folder import write_atomically

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
DATE = click.DateTime(["%Y-%m-%d"])
TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d)?")


@click.command(cls=Command)
@click.argument("dataset", metavar="SET")
@click.argument("text")
@click.option("--from", "start", metavar="TIME", help="Such as '2026-03-01 02:00'. By default now.")
@click.option("--until", "end", metavar="TIME", help="By default an hour later, or a day after a bare date.")
@click.option("--flow", "flows", multiple=True, help="A flow, such as 'A->B'. May be repeated.")
@click.option("--node", "nodes", multiple=True, help="All flows from, to or via this node. May be repeated.")
@click.option("--quiet", is_flag=True, help="Planned work or a holiday: events within it are expected.")
@click.option("--every", type=click.Choice(list(PERIODS)), help="Repeat it, from its first time on.")
@click.option("--last-day", type=DATE, metavar="DATE", help="With --every, the last day on which it begins.")
@click.option(
    "--timezone", help="For times without an offset, and for --every. By default the set's, or UTC."
)
@data_dir_option
def note(
    dataset: str,
    text: str,
    start: str | None,
    end: str | None,
    flows: tuple[str, ...],
    nodes: tuple[str, ...],
    quiet: bool,
    every: Every | None,
    last_day: datetime | None,
    timezone: str | None,
) -> None:
    """Write what a span of time in SET was, or will be. Without a flow or a node, it is on all of them."""
    chosen = _dataset(dataset)
    clock = Clock.of(timezone) if timezone else _clock(chosen)
    now = datetime.now(UTC).replace(tzinfo=None, second=0, microsecond=0)
    # A daily time with no date is meant for the stored days too.
    weeks = chosen.weeks() if every == "day" else []
    first, last = _times(start, end, clock, now, clock.local(weeks[0].start if weeks else now).date())
    written = Note(text, first, last, flows, nodes, quiet, every, str(clock.zone))
    added = chosen.add_note(replace(written, last_day=last_day.date() if last_day else None))
    click.echo(
        f"Added the {'quiet ' * quiet}note {added.id} on {printable(added.scope)}. {added.when(clock)}."
    )


@click.command(cls=Command)
@click.argument("dataset", metavar="SET")
@click.option("--remove", "removed", metavar="ID", multiple=True, help="Remove this note. May be repeated.")
@click.option(
    "--last-day",
    "ended",
    type=(str, DATE),
    metavar="ID DATE",
    help="End a repeating note on this day. Unlike removing it, that leaves its earlier times quiet.",
)
@click.option(
    "--out", type=click.Path(dir_okay=False, path_type=Path), help="Export to a .csv or .json file."
)
@json_option
@data_dir_option
def notes(
    dataset: str,
    removed: tuple[str, ...],
    ended: tuple[str, datetime] | None,
    out: Path | None,
    as_json: bool,
) -> None:
    """List the notes of SET, export them, end one that repeats, or remove some."""
    chosen = _dataset(dataset)
    if removed and (out or as_json):
        raise TmdashError("--remove goes with neither --out nor --json. Export first, and then remove.")
    if ended and (removed or out or as_json):
        raise TmdashError("--last-day goes with none of --remove, --out and --json.")
    if ended:
        _end(chosen, ended[0], ended[1].date())
        return
    if removed:
        for gone in chosen.remove_notes(removed):
            click.echo(f"Removed the note {printable(gone.id)}: {printable(gone.text)}")
        return
    found = chosen.notes()
    if out:
        if not (export := {".csv": notes_csv, ".json": notes_json}.get(out.suffix.lower())):
            raise TmdashError(f"Notes are exported as .csv or .json, and {out.name} is neither.")
        write_atomically({out: lambda file: file.write(export(found))})
        click.echo(f"Wrote {count(len(found), 'note')} to {out}.")
    elif as_json:
        click.echo(notes_json(found), nl=False)
    elif found:
        clock = _clock(chosen)
        rows = [(one.id, one.when(clock), one.scope, "quiet" * one.quiet, one.text) for one in found]
        print_table([("id", "when", "on", "", "text"), *rows])
    else:
        click.echo(f"{chosen.name} has no notes. `tmdash note` adds one.")


def _end(dataset: DataSet, wanted: str, day: date) -> None:
    if not (found := next((one for one in dataset.notes() if one.id == wanted), None)):
        raise TmdashError(f"{dataset.name} has no note {wanted[:40]!r}.")
    ended = dataset.change_note(replace(found, last_day=day))
    click.echo(f"Changed the note {printable(ended.id)}. {ended.when(ended.clock)}.")


def _dataset(name: str) -> DataSet:
    if "/" in name:
        raise TmdashError(f"Notes belong to a data set, not to a week. Give {name.partition('/')[0]}.")
    dataset = Catalogue(chosen_folder()).dataset(name)
    dataset.check_exists()
    return dataset


def _clock(dataset: DataSet) -> Clock:
    return Clock(dataset.zone() or UTC)


def _times(
    start: str | None, end: str | None, clock: Clock, now: datetime, day: date
) -> tuple[np.datetime64, np.datetime64]:
    """A start that is only a time of day is on this `day`, and such an end is the next after the start."""
    try:
        first = clock.local(now) if start is None or start == "now" else _typed(start, day, clock)
        if end is None:
            is_a_date = start and re.fullmatch(r"[\d-]{8,10}", start.strip())
            last = first + DAY if is_a_date else first.astimezone(UTC) + HOUR
        elif end == "now":
            last = clock.local(now)
        elif (last := _typed(end, first.date(), clock)) <= first and TIME_OF_DAY.fullmatch(end.strip()):
            last += DAY
        utc = [one.astimezone(UTC).replace(tzinfo=None) for one in (first, last)]
    except OverflowError:
        raise TmdashError("A note's times must lie between the years 1900 and 2200.") from None
    return np.datetime64(utc[0], "s"), np.datetime64(utc[1], "s")


def _typed(text: str, day: date, clock: Clock) -> datetime:
    text = text.strip()
    try:
        if TIME_OF_DAY.fullmatch(text):
            return datetime.combine(
                day, time.fromisoformat(text.zfill(5 if len(text) < 6 else 8)), clock.zone
            )
        typed = datetime.fromisoformat(text)
    except ValueError:
        raise TmdashError(
            f"{text[:60]!r} is not a time. Write it like 2026-03-01, '2026-03-01 02:00', "
            "2026-03-01T02:00+01:00, 02:00 or now."
        ) from None
    return typed.astimezone(clock.zone) if typed.tzinfo else typed.replace(tzinfo=clock.zone)
