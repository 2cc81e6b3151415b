"""A stored week on its set's network, computed once. Flows have the steady model's numbers."""

from collections.abc import Collection

from tmdash.progress import Progress
from tmdash.traffic.network.model import Network
from tmdash.workspace.computable import computable
from tmdash.workspace.network.failures import FailureTable
from tmdash.workspace.network.loads import Loads
from tmdash.workspace.network.routing import Failure
from tmdash.workspace.storage.catalogue import Entry
from tmdash.workspace.storage.results import Result, result_key
from tmdash.workspace.studies.study import STEADY, Study
from tmdash.workspace.workspace import Workspace


def network_of(workspace: Workspace, entry: Entry) -> Network:
    dataset = workspace.dataset(entry.dataset)
    if network := dataset.network(entry):
        return network
    raise dataset.no_network()


def week_loads(
    workspace: Workspace, entry: Entry, down: Collection[Failure] = (), baseline_of: Study | None = None
) -> Loads:
    """Of the traffic, or of the baseline of a study that has every flow."""
    network = network_of(workspace, entry)
    matrix = workspace.selection(entry, STEADY.model).matrix
    if baseline_of is None:
        key, part = result_key("loads", entry, network.digest, tuple(down)), None
    else:
        key = workspace.key("baseline_loads", entry, baseline_of.settings, network.digest, tuple(down))
        part = baseline_of.result.deterministic
    size = 8 * entry.intervals * len(network.links)
    return workspace.memory.keep(key, size, lambda: Loads.of(matrix, network, down, part))


@computable
def failure_table(workspace: Workspace, entry: Entry) -> Result[FailureTable]:
    """On the measured traffic and on the steady model's baseline."""
    network = network_of(workspace, entry)

    def compute(progress: Progress) -> FailureTable:
        study = workspace.steady(entry).unlocked(lambda message, done: progress(message, done / 2))
        matrix, baseline = study.matrix, study.result.deterministic
        return FailureTable.of(
            matrix, network, baseline, lambda message, done: progress(message, (1 + done) / 2)
        )

    return workspace.result(
        workspace.key("failures", entry, STEADY),
        2000 * (len(network.links) + len(network.nodes)),
        compute,
        FailureTable.pack,
        lambda packed: FailureTable.unpack(packed, network),
    )
