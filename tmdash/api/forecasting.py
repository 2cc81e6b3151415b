"""`tmdash.forecast`."""

from pathlib import Path
from typing import TYPE_CHECKING

from tmdash.api.weeks import Folder
from tmdash.errors import TmdashError
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.workspace.storage.folder import data_folder

if TYPE_CHECKING:
    from tmdash.workspace.forecast.ahead import Forecast


def forecast(traffic: TrafficMatrix | str, days: float = 7, *, data_dir: Folder = None) -> "Forecast":
    """Each flow's usual traffic in the days after its readings, with a band that should hold 90% of them.

    It learns from the last four weeks. With under two, the result's `notes` say how little it knows.
    For links, pass the result of `link_loads`: the band of a sum is not the sum of its flows' bands.

    Args:
        traffic: A matrix, or a data set's name. A week's id, such as "demo/backbone-3", stands for its
            set up to the end of that week.
        days: How far ahead, at most 90.
        data_dir: The data folder of a data set, by default that of the dashboard.

    Raises:
        TmdashError: There is no such data set, it has no readings, or `days` is out of range.
    """
    # These are slow to import.
    from tmdash.workspace.forecast.ahead import Forecast, forecast_after
    from tmdash.workspace.forecast.readings import last_week, without_errors
    from tmdash.workspace.workspace import Workspace

    if isinstance(traffic, TrafficMatrix):
        return Forecast.of(without_errors(traffic), days)
    if not isinstance(traffic, str):
        raise TmdashError(
            f"forecast takes a TrafficMatrix or a data set's name, but not this {type(traffic).__name__}. "
            "Open it with tmdash.read first."
        )
    workspace = Workspace(data_folder(Path(data_dir) if data_dir else None))
    return forecast_after(workspace, last_week(workspace, traffic), "flow", days)
