"""What to tell a user who gives a data set its network."""

from tmdash.traffic.matrix import BITS_PER_SECOND, endpoints
from tmdash.traffic.network.model import Network
from tmdash.wording import count, extent, listed, with_prefix
from tmdash.workspace.dataset import DataSet
from tmdash.workspace.network.loads import Loads
from tmdash.workspace.network.remarks import remarks
from tmdash.workspace.storage.entries import Entry
from tmdash.workspace.studies.believable import errors_in, errors_remark


def size_of(network: Network) -> str:
    return f"{count(len(network.nodes), 'node')} and {count(len(network.circuits), 'circuit')}"


def describe(network: Network) -> dict[str, str]:
    links = network.links
    facts = {"size": f"{size_of(network)}, with {count(len(links), 'one-way link')}"}
    facts["capacities"], facts["metrics"] = "none", "none"
    if capacities := [link.capacity for link in links if link.capacity]:
        some = "" if len(capacities) == len(links) else f", for {len(capacities):,} of the links"
        facts["capacities"] = extent(capacities, lambda size: with_prefix(size, BITS_PER_SECOND)) + some
    if metrics := [link.metric for link in links if link.metric]:
        facts["metrics"] = extent(metrics, "{:,.10g}".format)
    facts["places"] = f"for {count(len(network.places), 'node')}" if network.places else "none"
    if counted := sum(bool(link.series) for link in links):
        facts["series"] = f"for {count(counted, 'link')}"
    return facts


def fit(dataset: DataSet, network: Network) -> tuple[str, list[str]]:
    """A sentence on which week was put on the network, and the remarks on that. The week is the one that
    names most nodes which the network lacks, or else the newest."""

    def strangers(week: Entry) -> int:
        named = {node for flow in dataset.flows_of(week) for node in endpoints(flow) or ()}
        return len(named.difference(network.nodes))

    # The demo's weeks do not all have one network.
    weeks = [week for week in dataset.weeks() if not week.generated or dataset.network(week) == network]
    if not weeks:
        return f"{dataset.name} has no traffic yet to check it against.", []
    week = max(reversed(weeks), key=strangers)
    loads = Loads.of(dataset.load(week), network)
    of_the_readings = errors_remark(errors_in(loads.matrix))
    found = [remark for remark in remarks(loads) if remark != of_the_readings]
    flows = set(loads.matrix.flows)
    if absent := [link.series for link in network.links if link.series and link.series not in flows]:
        found.insert(0, f"The network names series that {week.id} lacks: {listed(absent)}.")
    share = "Not all" if loads.unroutable.any() else "All"
    return f"{share} of the traffic of {week.id} can be put on the network.", found
