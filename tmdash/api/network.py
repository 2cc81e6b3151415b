"""`tmdash.link_loads` and `tmdash.rank_failures`."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, get_args

from tmdash.analysis.pcp import Decomposition
from tmdash.api.keywords import chosen
from tmdash.api.loading import read
from tmdash.api.studies import History, as_traffic, study_of
from tmdash.api.weeks import Folder
from tmdash.errors import TmdashError
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.traffic.network.model import Network
from tmdash.wording import count
from tmdash.workspace.network.failures import FailureTable
from tmdash.workspace.network.loads import Loads, Statistic
from tmdash.workspace.network.naming import FailureNames
from tmdash.workspace.network.records import failure_records
from tmdash.workspace.network.remarks import GUESSED, check_routable, failure_remark, omissions, remarks
from tmdash.workspace.network.routing import Failure

if TYPE_CHECKING:
    from pandas import DataFrame


def link_loads(
    matrix: "TrafficMatrix | DataFrame | Decomposition | str",
    network: Network,
    fail: Iterable[tuple[str, str] | str] = (),
    *,
    part: Literal["X", "A", "E", "N"] = "X",
    data_dir: Folder = None,
) -> TrafficMatrix:
    """The traffic on each link, as a matrix whose flows are `network.links`, named "A→B".

    Its `notes` say what qualifies the loads, such as guessed routes or traffic that is cut off. It warns
    if traffic cannot be routed, or if suspected measurement errors were left out.

    Args:
        matrix: Traffic, a week's id, or the result of `decompose`.
        network: As `read_network` gives it.
        fail: A list of what is down. A pair is a circuit, both ways. A name is a node, or a circuit as
            `rank_failures` names it, such as "A,B #2" for the second of parallel ones.
        part: Of a decomposition, the traffic "X", the baseline "A", the anomalies "E" or the noise "N".
        data_dir: The data folder of a stored week, by default that of the dashboard.
    """
    down = _failures(_checked(network), fail)
    traffic = as_traffic(read(matrix, data_dir=data_dir) if isinstance(matrix, str) else matrix, "Link loads")
    values, said = None, []
    if isinstance(matrix, Decomposition):
        traffic = replace(traffic, values=matrix.part("X"), flows=matrix.flows or traffic.flows)
        values = matrix.part(part)
        if matrix.left_out:
            left_out = count(len(matrix.left_out), "flow")
            said = [f'The decomposition leaves out {left_out}. With model="steady" it takes every flow.']
    elif part != "X":
        raise TmdashError(f"For part={part!r}, pass the result of tmdash.decompose.")
    loads = Loads.of(traffic, network, down, values)
    check_routable(loads)
    for omission in said + omissions(loads):
        warnings.warn(omission, stacklevel=2)
    notes = filter(None, [failure_remark(loads), *said, *remarks(loads), network.note])
    links, step = list(network.labels), traffic.interval_seconds
    return TrafficMatrix(loads.values, traffic.times, links, traffic.unit, step, traffic.name, tuple(notes))


def rank_failures(
    matrix: "TrafficMatrix | DataFrame | str",
    network: Network,
    *,
    at: Statistic = "peak",
    part: Literal["X", "A"] = "X",
    history: History = None,
    data_dir: Folder = None,
) -> list[dict[str, Any]]:
    """Every single failure of a circuit or a node, the worst first, as `tmdash links --failures --json`.

    A row has the `failure` and its `kind`; the busiest `link` with its `rate`, `utilisation` and `time`;
    the same for the steady model's baseline, as `baseline_link` and so on; and `cut_off_flows` and
    `cut_off_share`. Without capacities, rates decide the order.

    Args:
        matrix: Traffic, or a week's id, which brings its history.
        network: As `read_network` gives it.
        at: Whether a link counts by its "peak" or its 95th percentile, "p95".
        part: Whether the traffic "X" or the baseline "A" decides the order.
        history: Earlier traffic for the baseline, or a list of it.
        data_dir: The data folder of a stored week, by default that of the dashboard.
    """
    chosen("statistic", at, get_args(Statistic))
    chosen("part", part, ["X", "A"])
    study = study_of(matrix, history, data_dir, "Failures", _checked(network))
    loads = Loads.of(study.matrix, network)
    check_routable(loads)
    table = FailureTable.of(study.matrix, network, study.result.deterministic)
    for remark in omissions(loads) + ([] if network.has_metrics else [GUESSED]):
        warnings.warn(remark, stacklevel=2)
    return failure_records(table.ranked(part, at), network, study.matrix, at)


def _checked(network: object) -> Network:
    if not isinstance(network, Network):
        raise TmdashError(f"Pass a network as tmdash.read_network gives it, not {type(network).__name__}.")
    return network


def _failures(network: Network, fail: Any) -> list[Failure]:
    if isinstance(fail, tuple) and len(fail) == 2 and all(isinstance(name, str) for name in fail):
        raise TmdashError(f"Write fail=[{fail!r}] for the circuit, or fail={list(fail)!r} for the two nodes.")
    names = FailureNames(network)

    def found(one: object) -> Failure:
        match one:
            case str() | int():
                return names.find(str(one))
            case (source, target):
                return names.between(str(source), str(target))
        raise TmdashError(f"A failure is a node's name or a pair of names, not {one!r}.")

    return list(dict.fromkeys(map(found, [fail] if isinstance(fail, str | int) else fail or ())))
