"""`tmdash forecast`."""

from pathlib import Path
from typing import Any, BinaryIO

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
from tmdash.wording import iso
from tmdash.workspace.forecast.ahead import Forecast, Role, forecast_after
from tmdash.workspace.forecast.busy_hours import busy_hours
from tmdash.workspace.forecast.filling import USUAL_PERCENT, Filling
from tmdash.workspace.forecast.readings import last_week
from tmdash.workspace.forecast.tables import long_table, peak_table
from tmdash.workspace.network.week import network_of
from tmdash.workspace.storage.folder import write_atomically
from tmdash.workspace.workspace import Workspace


@click.command(cls=Command)
@click.argument("name", metavar="SET")
@click.option("--days", type=float, default=7, show_default=True, help="How far ahead, at most 90.")
@click.option("--links", is_flag=True, help="Forecast the links' loads, and tell when each link fills.")
@click.option(
    "--utilisation",
    type=float,
    metavar="PERCENT",
    help=f"With --links, the utilisation at which a link counts as full. By default {USUAL_PERCENT:g}.",
)
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write every interval's forecast and band to a .csv or a .npz.",
)
@json_option
@data_dir_option
def forecast(
    name: str, days: float, links: bool, utilisation: float | None, out: Path | None, as_json: bool
) -> None:
    """Forecast a data set's usual traffic, with a 90% band.

    It carries on from the set's last reading. For SET/WEEK it carries on from the end of that week.
    """
    _check(links, utilisation, out)
    workspace = Workspace(chosen_folder())
    last = last_week(workspace, name)
    role: Role = "link" if links else "flow"
    ahead = forecast_after(workspace, last, role, days)
    notes, table, about_links = list(ahead.notes), peak_table(ahead, role), {}
    if links:
        with progress_bar() as progress:
            hours = busy_hours(workspace, last).get(progress)
        filling = Filling(hours, network_of(workspace, last), last, (utilisation or USUAL_PERCENT) / 100)
        whole = filling.table()
        rows = [{column.key: column.values[row] for column in whole.columns} for row in range(len(whole))]
        about_links = {"utilisation": filling.utilisation, "links": rows}
        notes, table = notes + filling.notes(), filling.brief(whole)
    if out:
        write_atomically({out: lambda file: _write(file, out, ahead, role)})
        click.echo(f"Wrote {out}.", err=True)
    if as_json:
        print_json({"set": ahead.name, "notes": notes} | about_links | _as_json(ahead))
        return
    print_table(table.as_text())
    span = (
        [] if links else [f"The forecast of {ahead.name} is for {iso(ahead.times[0])} to {iso(ahead.end)}."]
    )
    for note in span + notes:
        click.echo(printable(note), err=True)


def _check(links: bool, utilisation: float | None, out: Path | None) -> None:
    if out and out.suffix.lower() not in (".csv", ".npz"):
        raise TmdashError(f"--out writes a .csv or a .npz, and {out.name} is neither.")
    if utilisation is not None and not links:
        raise TmdashError("--utilisation is about links. Add --links.")
    if utilisation is not None and not 1 <= utilisation <= 1000:
        raise TmdashError(f"--utilisation is a percentage from 1 to 1000, such as 80, not {utilisation:g}.")


def _parts(ahead: Forecast) -> dict[str, Any]:
    return {"values": ahead.values, "low": ahead.low, "high": ahead.high}


def _as_json(ahead: Forecast) -> dict[str, object]:
    about = {"unit": ahead.unit, "interval_seconds": ahead.interval_seconds, "flows": ahead.flows}
    parts = {
        key: np.where(np.isnan(part), np.array(None), part).tolist() for key, part in _parts(ahead).items()
    }
    return about | {"times": list(map(iso, ahead.times))} | parts


def _write(file: BinaryIO, out: Path, ahead: Forecast, role: Role) -> None:
    if out.suffix.lower() == ".npz":
        np.savez(file, times=ahead.times, flows=ahead.flows, unit=ahead.unit, **_parts(ahead))
    else:
        file.write(long_table(ahead, role).as_csv())
