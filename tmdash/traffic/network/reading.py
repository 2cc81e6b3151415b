"""From a user's files to a network. Formats are told apart by their content."""

import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.vocabulary import is_named
from tmdash.traffic.files.context import Context
from tmdash.traffic.files.formats.delimited import delimited_sheet
from tmdash.traffic.files.formats.spreadsheet import spreadsheet
from tmdash.traffic.files.formats.xml import parse_xml
from tmdash.traffic.files.members import HEAD_BYTES, SourceFile, sources
from tmdash.traffic.files.options import LimitError, Limits, OptionNeededError, ReadOptions
from tmdash.traffic.files.text import decoded_blocks, lines, opening
from tmdash.traffic.network.model import Network
from tmdash.traffic.network.published import is_abilene_network, read_abilene_network, read_totem_network
from tmdash.traffic.network.tables import Table, read_links, read_places
from tmdash.wording import listed

MOST_BYTES = 10_000_000
_LIMITS = Limits(unpacked_bytes=MOST_BYTES, cells=1_000_000)
_REMEDIES = {
    "encoding": "Save it as UTF-8.",
    "decimal": "Write numbers with a decimal point and no other mark.",
    "unit": "Write 10 Gbit/s or 10G.",
    "sheet": "Save the one with the links as CSV.",
}
Places = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class NetworkReading:
    network: Network
    notes: list[str]
    """A sentence for each thing that was assumed or passed over."""
    doubts: list[str]
    """The notes that say that the reading may be wrong."""


def read_network_files(
    paths: Sequence[Path], stored: Callable[[], Network | None] = lambda: None
) -> NetworkReading:
    """One file has the links, and another may have places. Places alone go to the `stored` network."""
    context, networks, places = _context(), [], Places()
    try:
        for path in paths:
            if path.is_file() and path.stat().st_size > MOST_BYTES:
                raise LimitError(f"{path.name} is over the limit of {MOST_BYTES / 1e6:g} MB for a network.")
        for source in sources(paths, context):
            content = _read(source, context)
            if isinstance(content, Network):
                networks.append(content)
            else:
                places |= content
            if len(networks) > 1:
                raise TmdashError(
                    f"{source.name} is a second file of links. "
                    "Places need the columns node, latitude and longitude."
                )
    except OptionNeededError as error:
        raise TmdashError(f"{error.problem} {_REMEDIES.get(error.option, '')}".strip()) from error
    network = networks[0] if networks else stored() if places else None
    if network is None:
        raise TmdashError("There are no links here. Give the file that has them too.")
    return NetworkReading(_placed(network, places, context), context.notes, context.doubts)


def read_published_network(content: bytes, name: str) -> Network:
    source = SourceFile(name, io.BytesIO(content), content[:HEAD_BYTES], False, lambda: None)
    if isinstance(network := _read(source, _context()), Network):
        return network
    raise TmdashError(f"{name} has no links.")


def are_network_files(paths: Sequence[Path]) -> bool:
    """Whether they hold a network's links, its places or both, and nothing else."""
    context, found = _context(), 0
    try:
        for found, source in enumerate(sources(paths, context), 1):
            if found > 2 or not _is_network_file(source, context):
                return False
    except TmdashError:
        return False
    return found > 0


def _is_network_file(source: SourceFile, context: Context) -> bool:
    text = opening(source)
    if text.startswith("<"):
        return bool(re.search(r"<(graphml|domain)\b", text))
    if text.startswith("{"):
        return bool(re.search(r'"(multigraph|directed|nodes)"\s*:', text)) and _has_edges(source, context)
    if is_abilene_network(text):
        return True
    if table := _table(source, context):
        # Traffic between two nodes has a time, or at least a column of values.
        is_timed = any(is_named(heading, "time") for heading in table.headings)
        is_plain = None not in table.roles or {"capacity", "metric", "latitude"} & set(table.roles)
        return bool(is_plain) and not is_timed
    return False


def _context() -> Context:
    return Context(ReadOptions(), _LIMITS)


def _has_edges(source: SourceFile, context: Context) -> bool:
    return bool(re.search(r'"(links|edges)"\s*:\s*\[', "".join(decoded_blocks(source, context))))


def _read(source: SourceFile, context: Context) -> Network | Places:
    name, text = source.name, opening(source)
    if text.startswith("<"):
        root = parse_xml(source.stream.read(), name)
        if root.tag == "domain":
            return read_totem_network(root, name, context)
        if root.tag.rpartition("}")[2] != "graphml":
            raise TmdashError(f"{name} is markup, but neither GraphML nor a network of TOTEM.")
        from tmdash.traffic.network.graphs import read_graphml  # networkx is slow to import

        return read_graphml(root, name, context)
    if text.startswith("{"):
        from tmdash.traffic.network.graphs import read_node_link

        return read_node_link("".join(decoded_blocks(source, context)), name, context)
    if is_abilene_network(text):
        return read_abilene_network(lines(source, context), name, context)
    if table := _table(source, context):
        return read_links(table, context) if table.has_links else read_places(table, context)
    raise TmdashError(
        f"{name} has no line of headings such as source,target,capacity,metric for links, "
        "or node,latitude,longitude for places."
    )


def _table(source: SourceFile, context: Context) -> Table | None:
    if source.head.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        return Table.find(spreadsheet(source, context))
    return Table.find(delimited_sheet(source.name, lines(source, context)))


def _placed(network: Network, places: Places, context: Context) -> Network:
    if strangers := [node for node in places if node not in network.nodes]:
        context.doubt(f"These have a place, but are no nodes of the network: {listed(strangers)}.")
    known = {**network.places, **places}
    return replace(network, places={node: known[node] for node in network.nodes if node in known})
