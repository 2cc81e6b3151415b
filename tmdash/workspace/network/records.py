"""Loads and failures as plain rows, for JSON and for Python."""

import math
from typing import Any

import numpy as np

from tmdash.arrays import Floats
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.traffic.network.model import Circuit, Network
from tmdash.wording import iso
from tmdash.workspace.network.failures import Outcome
from tmdash.workspace.network.loads import At, Loads, Statistic
from tmdash.workspace.network.naming import FailureNames

Record = dict[str, Any]


def link_records(loads: Loads, at: At) -> list[Record]:
    """The busiest first. An interval as `at` adds the load at that moment."""
    moments: dict[str, At] = {"peak": "peak", "p95": "p95"}
    moments |= {"moment": at} if isinstance(at, int) else {}
    figures: dict[str, Floats] = {}
    for name, when in moments.items():
        figures |= {name: loads.rates(when), f"{name}_utilisation": loads.utilisation(when)}
    return [
        {
            "link": loads.network.labels[link],
            "up": bool(loads.routing.is_up[link]),
            "capacity": loads.network.links[link].capacity,
            **{name: None if math.isnan(row[link]) else float(row[link]) for name, row in figures.items()},
            "peak_time": _time(loads.matrix, loads.peak_row(link) if figures["peak"][link] else None),
        }
        for link in loads.ranked(at)
    ]


def flow_records(loads: Loads, link: int, at: At) -> list[Record]:
    """What each flow puts on the link, largest first: then, or at the link's peak, and on average."""
    flows, carried = loads.carried(link)
    row = at if isinstance(at, int) else loads.peak_row(link)
    then = np.full(len(flows), np.nan) if row is None else carried[row]
    means = np.ma.masked_invalid(carried).mean(axis=0).filled(np.nan)
    figures = {"rate": then, "share": then / (np.nansum(then) or 1), "mean": means}
    return [
        {
            "flow": loads.matrix.flows[flows[place]],
            "time": _time(loads.matrix, row),
            **{name: None if math.isnan(one[place]) else float(one[place]) for name, one in figures.items()},
        }
        for place in np.argsort(-then, kind="stable")
    ]


def failure_records(
    outcomes: list[Outcome], network: Network, matrix: TrafficMatrix, at: Statistic
) -> list[Record]:
    names, records = FailureNames(network), []
    for outcome in outcomes:
        kind = "circuit" if isinstance(outcome.failure, Circuit) else "node"
        record: Record = {"failure": names.text(outcome.failure), "kind": kind}
        for part, prefix in (("X", ""), ("A", "baseline_")):
            busiest = outcome.busiest[part][at]
            record |= {
                f"{prefix}link": busiest and network.labels[busiest.link],
                f"{prefix}rate": busiest and busiest.rate,
                f"{prefix}utilisation": busiest and busiest.utilisation,
                f"{prefix}time": busiest and _time(matrix, busiest.row),
            }
        records.append(
            record | {"cut_off_flows": outcome.cut_off_flows, "cut_off_share": outcome.cut_off_share}
        )
    return records


def _time(matrix: TrafficMatrix, row: int | None) -> str | None:
    return None if row is None else iso(matrix.times[row])
