"""A forecast as tables."""

import numpy as np

from tmdash.wording import iso, rate
from tmdash.workspace.forecast.ahead import Forecast
from tmdash.workspace.reports.table import Column, Table


def peak_table(forecast: Forecast, role: str) -> Table:
    """Each series at its highest, busiest first."""
    rows, series = np.nan_to_num(forecast.values).argmax(axis=0), np.arange(len(forecast.flows))
    order = np.argsort(-forecast.values[rows, series], kind="stable")
    figures = {
        ("mean", "Mean"): forecast.values.mean(axis=0),
        ("peak", "Peak"): forecast.values[rows, series],
        ("low", "90% from"): forecast.low[rows, series],
        ("high", "To"): forecast.high[rows, series],
    }
    return Table(
        [
            Column(role, role.title(), [forecast.flows[one] for one in order], text=True),
            *(
                Column(key, title, values[order], lambda value: rate(value, forecast.unit))
                for (key, title), values in figures.items()
            ),
            Column("time", "Peak at", forecast.times[rows[order]], iso, text=True),
        ]
    )


def long_table(forecast: Forecast, role: str) -> Table:
    """A row for each interval of each series."""
    times = [time for time in map(iso, forecast.times) for _ in forecast.flows]
    parts = {"forecast": forecast.values, "low": forecast.low, "high": forecast.high}
    return Table(
        [
            Column("time", "Time", times),
            Column(role, role.title(), forecast.flows * len(forecast.times)),
            *(Column(key, key.title(), values.ravel()) for key, values in parts.items()),
        ]
    )
