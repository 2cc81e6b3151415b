"""`tmdash links`."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import cast, get_args

import click
import numpy as np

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
from tmdash.traffic.matrix import BITS_PER_SECOND
from tmdash.wording import iso, moment, percent, rate
from tmdash.workspace.network.loads import At, Loads, Statistic
from tmdash.workspace.network.naming import FailureNames, link_called
from tmdash.workspace.network.records import Record, failure_records, flow_records, link_records
from tmdash.workspace.network.remarks import check_routable, failure_remark, remarks
from tmdash.workspace.network.routing import NEEDS_MATRIX
from tmdash.workspace.network.week import failure_table, network_of, week_loads
from tmdash.workspace.storage.entries import Entry
from tmdash.workspace.workspace import Workspace


@click.command(cls=Command)
@click.argument("week")
@click.option(
    "--fail", multiple=True, metavar="A,B|NODE", help="A circuit or a node that is down. May be repeated."
)
@click.option("--failures", is_flag=True, help="Rank every single failure by the worst that it causes.")
@click.option("--link", metavar="'A->B'", help="List the flows that this link carries, at its peak or --at.")
@click.option("--baseline", is_flag=True, help="Go by the steady model's baseline, not the measured traffic.")
@click.option(
    "--at",
    default="peak",
    show_default=True,
    metavar="peak|p95|TIME",
    help="Go by the peak, the 95th percentile, or a moment such as 2026-01-05T14:30, in UTC unless it says.",
)
@json_option
@data_dir_option
def links(
    week: str, fail: tuple[str, ...], failures: bool, link: str | None, baseline: bool, at: str, as_json: bool
) -> None:
    """Show the load and the utilisation of each link in WEEK, such as abilene/X07, the busiest first."""
    workspace = Workspace(chosen_folder())
    entry = workspace.catalogue.entry(week)
    network, when = network_of(workspace, entry), _when(at, entry)
    if failures and (fail or isinstance(when, int)):
        raise TmdashError("--failures tries each failure alone, all week. Leave out --fail and any moment.")
    if link is not None and (failures or baseline or when == "p95"):
        raise TmdashError("--link lists measured flows at a moment. Leave out --failures, --baseline or p95.")
    down = tuple(dict.fromkeys(map(FailureNames(network).find, fail)))
    loads = week_loads(workspace, entry, down)
    check_routable(loads)
    if failures and loads.routing.is_counters:
        raise TmdashError(NEEDS_MATRIX)
    with progress_bar() as progress:
        if failures:
            statistic = cast(Statistic, when)
            ranked = failure_table(workspace, entry).get(progress).ranked("A" if baseline else "X", statistic)
            records = failure_records(ranked, network, loads.matrix, statistic)
            rows = _failure_rows(records, entry.unit, at)
        elif link is not None:
            records = flow_records(loads, link_called(network, link), when)
            rows = _flow_rows(records, entry.unit)
        else:
            if baseline:
                loads = week_loads(workspace, entry, down, workspace.steady(entry).get(progress))
            records = link_records(loads, when)
            rows = _link_rows(records, loads, when)
    if as_json:
        print_json(records)
    else:
        print_table(rows)
    synthetic = f"{entry.id} is synthetic." * entry.synthetic
    model = "The baseline is the steady model's." * (failures or baseline)
    for remark in filter(None, [failure_remark(loads), *remarks(loads), model, synthetic, network.note]):
        click.echo(printable(remark), err=True)


def _when(text: str, entry: Entry) -> At:
    if text in get_args(Statistic):
        return cast(Statistic, text)
    try:
        given = datetime.fromisoformat(text)
        time = np.datetime64(given.astimezone(UTC).replace(tzinfo=None) if given.tzinfo else given)
    except (ValueError, OverflowError):
        raise TmdashError(
            f"--at takes peak, p95 or a time such as {iso(entry.start)}, not '{text}'."
        ) from None
    if not entry.start <= time < entry.end:
        raise TmdashError(
            f"{text} is not in {entry.id}, which is from {iso(entry.start)} to {iso(entry.end)}."
        )
    return int((time - entry.start) // np.timedelta64(entry.interval_seconds, "s"))


def _link_rows(records: Sequence[Record], loads: Loads, when: At) -> list[list[str]]:
    titles = {"moment": f"{moment(loads.matrix.times[when])} UTC"} if isinstance(when, int) else {}
    titles |= {"p95": "95th percentile", "peak": "peak"}
    rows = [["link", "capacity", *titles.values(), "peak at (UTC)"]]
    for one in records:
        capacity = rate(one["capacity"], BITS_PER_SECOND) if one["capacity"] else "unknown"
        figures = [
            _load(one[name], one[f"{name}_utilisation"], loads.matrix.unit) if one["up"] else "down"
            for name in titles
        ]
        time = moment(np.datetime64(one["peak_time"].removesuffix("Z"))) if one["peak_time"] else ""
        rows.append([one["link"], capacity, *figures, time])
    return rows


def _flow_rows(records: Sequence[Record], unit: str) -> list[list[str]]:
    if not records:
        return [["No flow crosses this link."]]
    time = records[0]["time"]
    rows = [["flow", f"{moment(np.datetime64(time[:-1]))} UTC" if time else "peak", "share", "mean"]]
    for one in records:
        then, mean = (_load(one[name], None, unit) for name in ("rate", "mean"))
        rows.append([one["flow"], then, "" if one["share"] is None else percent(one["share"]), mean])
    return rows


def _failure_rows(records: Sequence[Record], unit: str, at: str) -> list[list[str]]:
    title = "peak" if at == "peak" else "95th percentile"
    rows = [["down", "busiest link", title, "on the baseline", title, "traffic cut off"]]
    for one in records:
        row = [one["failure"]]
        for prefix in ("", "baseline_"):
            link, load, utilisation = (one[prefix + name] for name in ("link", "rate", "utilisation"))
            row += [link, _load(load, utilisation, unit)] if link else ["none", ""]
        rows.append([*row, percent(one["cut_off_share"]) if one["cut_off_flows"] else ""])
    return rows


def _load(load: float | None, utilisation: float | None, unit: str) -> str:
    if load is None:
        return "missing"
    return rate(load, unit) if utilisation is None else f"{percent(utilisation):>6}  {rate(load, unit)}"
