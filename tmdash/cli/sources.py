"""The commands that connect a data set to a live source, and bring it up to date."""

import re
import shlex
import time
from dataclasses import fields
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import click
import numpy as np

from tmdash.cli.opening import correction_options, print_report
from tmdash.cli.shared import Command, chosen_folder, data_dir_option, print_table, printable, progress_bar
from tmdash.errors import TmdashError
from tmdash.traffic.files.options import OPTIONS, ReadOptions, flag, seconds_in
from tmdash.traffic.sources.settings import Access, SourceSettings
from tmdash.watch.health import Health, in_utc
from tmdash.wording import count
from tmdash.workspace.storage.catalogue import LATEST, Catalogue
from tmdash.workspace.workspace import Workspace

DEFAULT_SINCE_SECONDS = 14 * 86400
SQL_CORRECTIONS = ("time_column", "value_column", "sampling_column")
HEADER_FLAGS = {"header": "value", "header_env": "env", "header_file": "file"}


class Time(click.ParamType):  # type: ignore[type-arg]
    name = "time"

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> np.datetime64:
        if value[-1:].isalpha() and (ago := seconds_in(value)) is not None:
            return np.datetime64(max(int(time.time()) - ago, 0), "s")
        try:
            when = datetime.fromisoformat(value)
        except ValueError:
            self.fail("give a time such as 2026-01-05T00:00, or a while ago such as 14d.", param, ctx)
        return np.datetime64(max(int(when.replace(tzinfo=when.tzinfo or UTC).timestamp()), 0), "s")


until_option = click.option(
    "--until", type=Time(), help="Stands in for now, and is exclusive. In UTC, unless it names an offset."
)


@click.command(cls=Command)
@click.argument("name")
@click.option("--prometheus", metavar="URL", help="Prometheus or VictoriaMetrics. Needs --query.")
@click.option("--clickhouse", metavar="URL", help="ClickHouse's HTTP address. Needs --query or --akvorado.")
@click.option("--folder", type=click.Path(path_type=Path), help="A folder that a collector writes to.")
@click.option("--query", help="PromQL, or SQL that selects a time, an origin, a destination and the traffic.")
@click.option(
    "--akvorado", is_flag=True, help="Ask Akvorado's tables, by default from ExporterName to DstAS."
)
@click.option("--origin-label", metavar="LABEL", help="The label, or the column, with each flow's origin.")
@click.option("--destination-label", metavar="LABEL", help="The one with its destination.")
@click.option("--since", type=Time(), help="How far back to go: 14d by default, and all of a folder.")
@click.option("--user", help="For basic authentication.")
@click.option("--password-env", metavar="VARIABLE", help="The variable that holds the user's password.")
@click.option("--password-file", metavar="PATH", help="The file that holds it.")
@click.option("--token-env", metavar="VARIABLE", help="The variable that holds a bearer token.")
@click.option("--token-file", metavar="PATH", help="The file that holds it.")
@click.option(
    "--header", metavar="'NAME: VALUE'", multiple=True, help="A header to send, such as a tenant's."
)
@click.option("--header-env", metavar="'NAME: VARIABLE'", multiple=True, help="One whose value is a secret.")
@click.option("--header-file", metavar="'NAME: PATH'", multiple=True, help="The same, from a file.")
@click.option("--ca-file", type=click.Path(exists=True), help="A private CA's certificate.")
@click.option("--replace", is_flag=True, help="Change the source of a connected set, and keep its weeks.")
@click.option("--dry-run", is_flag=True, help="Show what was found, and remember nothing.")
@correction_options
@data_dir_option
def connect(name: str, replace: bool, dry_run: bool, **given: Any) -> None:
    """Try a live source, and remember it as the data set NAME.

    --unit and --interval apply to every source. The other options of `import` correct how a folder is read.
    """
    from tmdash.watch import connecting  # slow to import

    catalogue = Catalogue(chosen_folder())
    connecting.check_name(catalogue, name, replace or dry_run)
    settings = _settings(given)
    with progress_bar() as progress:
        trial = connecting.try_source(settings, progress)
    click.echo("A sample of the source:")
    print_report(trial.sample, as_result=True)
    if dry_run:
        click.echo(f"Would connect {name}.")
        return
    connecting.remember(catalogue, name, trial)
    click.echo(
        f"Connected {name}. `tmdash sync {shlex.quote(name)}` fetches its traffic, "
        "and `tmdash serve` keeps it current."
    )


def _settings(given: dict[str, Any]) -> SourceSettings:
    kinds = [kind for kind in ("prometheus", "clickhouse", "folder") if given[kind] is not None]
    if len(kinds) != 1:
        raise click.UsageError("Give one of --prometheus, --clickhouse and --folder.")
    (kind,) = kinds
    _check_flags(kind, {name for name, value in given.items() if value})
    since = given["since"]
    common: dict[str, Any] = {
        "since": int(since.astype(int)) if since is not None else 0,
        "interval_seconds": ReadOptions(interval=given["interval"]).interval_seconds or 0,
        "unit": given["unit"],
    }
    if kind == "folder":
        corrections = {
            name: given[name] for name in OPTIONS if given[name] and name not in ("unit", "interval")
        }
        return SourceSettings("folder", str(given["folder"].absolute()), corrections=corrections, **common)
    if since is None:
        common["since"] = int(time.time()) - DEFAULT_SINCE_SECONDS
    common |= {name: given[name] for name in ("query", "origin_label", "destination_label")}
    if kind == "prometheus":
        return SourceSettings("prometheus", given[kind], access=_access(given), **common)
    if len(given["time_column"]) > 1:
        raise click.UsageError("A query has one --time-column. Join its parts in the SQL.")
    if len(given["value_column"]) > 1:
        raise click.UsageError("A query has one --value-column. Add the columns up in the SQL.")
    common |= {name: given[name] for name in SQL_CORRECTIONS}
    common |= {name: next(iter(given[name]), None) for name in ("time_column", "value_column")}
    settings = SourceSettings("clickhouse", given[kind], access=_access(given), **common)
    if not given["akvorado"]:
        return settings
    from tmdash.traffic.sources.akvorado import with_preset  # slow to import

    return with_preset(settings)


def _check_flags(kind: str, flags: set[str]) -> None:
    over_http = {
        "origin_label",
        "destination_label",
        *HEADER_FLAGS,
        *(field.name for field in fields(Access)),
    }
    asking = "akvorado" if "akvorado" in flags and kind == "clickhouse" else "query"
    fitting = {
        "prometheus": {"query", "unit", *over_http},
        "clickhouse": {asking, *over_http, *(("unit", *SQL_CORRECTIONS) if asking == "query" else ())},
        "folder": set(OPTIONS) - {"start"},
    }[kind]
    if unfitting := sorted(flags - fitting - {kind, "since", "interval"}):
        chosen = "akvorado" if asking == "akvorado" else kind
        raise click.UsageError(f"{flag(unfitting[0])} does not go with {flag(chosen)}.")
    if kind != "folder" and asking not in flags:
        raise click.UsageError(f"{flag(kind)} needs --query{' or --akvorado' * (kind == 'clickhouse')}.")
    if asking == "query" and ("origin_label" in flags) != ("destination_label" in flags):
        raise click.UsageError("Give both --origin-label and --destination-label, or neither.")
    secrets = flags & {"password_env", "password_file", "token_env", "token_file"}
    has_password = any(name.startswith("password") for name in secrets)
    if len(secrets) > 1 or (secrets and has_password != ("user" in flags)):
        raise click.UsageError("Give either --user with one password, or one token.")


def _access(given: dict[str, Any]) -> Access:
    """With absolute paths, since `serve` may run in another folder."""
    named = {field.name: given[field.name] for field in fields(Access) if given.get(field.name)}
    files = {name: str(Path(path).absolute()) for name, path in named.items() if name.endswith("_file")}
    return Access(**named | files, headers=_headers(given))


def _headers(given: dict[str, Any]) -> dict[str, dict[str, str]]:
    """No message repeats what was typed, which may hold a secret."""
    headers: dict[str, dict[str, str]] = {}
    for option, kind in HEADER_FLAGS.items():
        for typed in given[option]:
            if not (parts := re.fullmatch(r"([\w.-]+):\s*(\S.*)", typed.strip(), re.ASCII)):
                raise click.UsageError(f"{flag(option)} takes a name, a colon and a text, on one line.")
            name, text = parts.groups()
            if name in headers:
                raise click.UsageError(f"The header {name} is given twice.")
            headers[name] = {kind: str(Path(text).expanduser().absolute()) if kind == "file" else text}
    return headers


@click.command("sync", cls=Command)
@click.argument("name")
@until_option
@data_dir_option
def sync_set(name: str, until: np.datetime64 | None) -> None:
    """Fetch what is new in a connected data set's source."""
    from tmdash.watch.syncing import sync  # slow to import

    with progress_bar() as progress:
        report = sync(Workspace(chosen_folder()), name, until, progress)
    for warning in report.warnings:
        click.echo(f"Warning: {printable(warning)}", err=True)
    if report.newest is None:
        click.echo("The source has no reading in the time that was asked for.")
        return
    if report.new_intervals:
        news = f"Stored {count(report.new_intervals, 'new interval')}."
    else:
        news = "Stored late readings." if report.changed_weeks else "Nothing is new."
    click.echo(f"{news} {name}/{LATEST} ends on {in_utc(report.newest)}.")
    for week in report.changed_weeks:
        click.echo(week)


def print_connections(catalogue: Catalogue) -> None:
    for name in catalogue.connections.names():
        click.echo()
        try:
            health = Health.of(catalogue, name)
        except TmdashError as error:
            click.echo(printable(str(error)))
            continue
        print_table([(f"{name}/{LATEST}", health.source), *health.facts()])
