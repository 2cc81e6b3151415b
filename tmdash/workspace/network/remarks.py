"""What a reader must know about link loads, in the same words on the page and on the command line."""

import numpy as np

from tmdash.analysis.routing.sums import MOST_UNREAD
from tmdash.errors import TmdashError
from tmdash.traffic.matrix import BITS_PER_SECOND, endpoints
from tmdash.traffic.network.model import Circuit
from tmdash.wording import count, listed, percent
from tmdash.workspace.network.loads import Loads
from tmdash.workspace.network.naming import failure_name
from tmdash.workspace.studies.believable import errors_in, errors_remark

GUESSED = "Routes are guessed by counting hops, because the network lacks metrics."


def remarks(loads: Loads) -> list[str]:
    """All that qualifies the figures, but for what failures do."""
    if loads.routing.is_counters:
        found = _counters(loads)
    else:
        found = ["" if loads.network.has_metrics else GUESSED, _unread(loads)]
    return [*omissions(loads), *filter(None, [*found, _capacities(loads)])]


def omissions(loads: Loads) -> list[str]:
    """Those of the remarks that tell of traffic which is on no link."""
    unroutable = "" if loads.routing.is_counters else _unroutable(loads)
    return list(filter(None, [unroutable, errors_remark(errors_in(loads.matrix))]))


def check_routable(loads: Loads) -> None:
    """Loads of zero everywhere would look like an idle network."""
    if loads.unroutable.all():
        raise TmdashError(_unroutable(loads))


def failure_remark(loads: Loads) -> str:
    """What is down and what that cuts off. Empty if nothing is down."""
    down, lost = loads.routing.down, loads.cut_off
    if not down:
        return ""
    text = f"{listed([failure_name(one) for one in down])} {'is' if len(down) == 1 else 'are'} down. "
    ends = {one.ends for one in down if isinstance(one, Circuit)}
    parallel = [one for one in loads.network.circuits if one.ends in ends]
    if spare := [one.name for one in parallel if loads.routing.is_up[one.links[0]]]:
        text += f"Still up between the same nodes: {listed(spare)}. "
    if not lost.any():
        return text + "No traffic is cut off."
    return (
        text
        + f"That cuts off {count(int(lost.sum()), 'flow')}, {percent(loads.share_of(lost))} of the traffic."
    )


def _unroutable(loads: Loads) -> str:
    flows = [flow for flow, lacks in zip(loads.matrix.flows, loads.unroutable, strict=True) if lacks]
    if not flows:
        return ""
    if not any(map(endpoints, loads.matrix.flows)):
        return (
            "These series have no origin and destination, so they cannot be routed. "
            "If they count links, name each in the network's series column."
        )
    unknown = loads.routing.unknown_nodes
    pathless = [flow for flow in flows if set(endpoints(flow) or ()).isdisjoint(unknown)]
    cause = f"The network lacks {listed(unknown)}. " if unknown else ""
    cause += f"There is no path for {listed(pathless)}. " if pathless else ""
    share = percent(loads.share_of(loads.unroutable))
    return f"{cause}{count(len(flows), 'flow')}, {share} of the traffic, cannot be routed."


def _unread(loads: Loads) -> str:
    missing = np.isnan(loads.matrix.values)
    number = int(missing.sum() - missing.all(axis=1).sum() * missing.shape[1])
    if not number:
        return ""
    return (
        f"Single flows lack {count(number, 'reading')}. A link's load is then the sum of the others, "
        f"or missing if those flows carry over {MOST_UNREAD:.0%} of its traffic."
    )


def _counters(loads: Loads) -> list[str]:
    found = ["The loads are measured by link counters."]
    counters = loads.routing.shares.sum(axis=1)
    if links := [label for label, number in zip(loads.network.labels, counters, strict=True) if not number]:
        found.append(f"No series counts {listed(links)}.")
    if series := [flow for flow, lacks in zip(loads.matrix.flows, loads.unroutable, strict=True) if lacks]:
        found.append(f"The network has no link for {listed(series)}.")
    return found


def _capacities(loads: Loads) -> str:
    network = loads.network
    if loads.matrix.unit != BITS_PER_SECOND:
        return "The traffic's unit is unknown, so there is no utilisation."
    if not loads.has_utilisation:
        return "The network has no capacities, so there are rates but no utilisation."
    lacking = [label for label, link in zip(network.labels, network.links, strict=True) if not link.capacity]
    return f"There is no capacity, and so no utilisation, for {listed(lacking)}." if lacking else ""
