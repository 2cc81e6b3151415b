"""A network as a file gives it, piece by piece, and the checks that all formats share."""

import math
import re
import unicodedata
from collections import defaultdict
from dataclasses import replace

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.labels import name_in
from tmdash.traffic.files.context import Context, quoted
from tmdash.traffic.files.options import LimitError
from tmdash.traffic.files.units import Kind, parse_unit
from tmdash.traffic.matrix import ARROW, natural_order
from tmdash.traffic.network.model import Link, Network
from tmdash.wording import listed

MOST_NODES, MOST_LINKS = 1000, 10_000
_AMOUNT = re.compile(r"(?P<number>.*?[\d.,])\s*(?P<unit>[^\W\d_]\D*)?")
# As in 10G, 10GE, 10GbE and 10GigE.
_PREFIX_ALONE = re.compile(r"([kmgt])(b?e|ige?)?", re.IGNORECASE)
_SLOWEST_LIKELY = 64_000


def check_size(name: str, nodes: int = 0, links: int = 0) -> None:
    if nodes > MOST_NODES:
        raise LimitError(f"{name} has more than the limit of {MOST_NODES:,} nodes.")
    if links > MOST_LINKS:
        raise LimitError(f"{name} has more than the limit of {MOST_LINKS:,} one-way links.")


def node_name(text: object) -> str:
    """As the importer spells it in a flow's label."""
    return name_in(str(text)).replace(ARROW, "->")


def number_and_unit(text: str) -> tuple[str, str]:
    match = _AMOUNT.fullmatch(text)
    return (match["number"], match["unit"] or "") if match else (text, "")


def bits_per_second(unit: str, where: str) -> float:
    """What one of a capacity's unit comes to."""
    if not unit:
        return 1
    if prefix := _PREFIX_ALONE.fullmatch(unit):
        return 1000.0 ** ("kmgt".index(prefix[1].lower()) + 1)
    known = parse_unit(unit, place=f"{where}: the unit")
    # "10 Gbit" is a common way to say a rate, and "10 GB" is anyone's guess.
    if known is None or (known.in_bytes and known.kind != Kind.RATE):
        raise TmdashError(f"{where}: {quoted(unit)} is no unit of capacity. Write 10 Gbit/s or 10G.")
    return known.factor


def number(given: object, what: str, where: str) -> float | None:
    """From a format that spells numbers in one way only."""
    if given is None or given == "":
        return None
    try:
        return float(str(given))
    except ValueError:
        raise TmdashError(f"{where}: the {what} {quoted(str(given))} is not a number.") from None


def place(longitude: object, latitude: object, where: str) -> tuple[float, float] | None:
    east, north = number(longitude, "longitude", where), number(latitude, "latitude", where)
    if east is None and north is None:
        return None
    if east is None or north is None or not is_on_earth(east, north):
        raise TmdashError(
            f"{where}: a place needs a longitude from -180 to 180 and a latitude from -90 to 90."
        )
    return east, north


def is_on_earth(longitude: float, latitude: float) -> bool:
    return abs(longitude) <= 180 and abs(latitude) <= 90


class Draft:
    """Each `where` names a line of the file, or else its node or link."""

    def __init__(self, name: str, context: Context) -> None:
        self._name, self._context = name, context
        self._nodes: dict[str, tuple[float, float] | None] = {}
        self._links: list[Link] = []
        self._series: set[str] = set()
        self._first_without_metric = ""

    def add_node(self, node: str, where: str, at: tuple[float, float] | None = None) -> None:
        if not node:
            raise TmdashError(f"{where}: a node has no name.")
        self._nodes[node] = at or self._nodes.get(node)
        check_size(self._name, nodes=len(self._nodes))

    def add_link(self, link: Link, where: str, both_ways: bool = False) -> None:
        self.add_node(link.source, where)
        self.add_node(link.target, where)
        if link.source == link.target:
            raise TmdashError(f"{where}: the link leads from {quoted(link.source)} to itself.")
        for what, value in ("capacity", link.capacity), ("metric", link.metric):
            if value is not None and not 0 < value < math.inf:
                raise TmdashError(f"{where}: the {what} must be a number above 0, not {value:g}.")
        if link.series in self._series:
            raise TmdashError(f"{where}: the series {quoted(link.series)} counts an earlier link already.")
        if link.series:
            self._series.add(link.series)
        if link.metric is None:
            self._first_without_metric = self._first_without_metric or where
        self._links.append(link)
        if both_ways:
            # A series counts one direction.
            self._links.append(replace(link, source=link.target, target=link.source, series=""))
        check_size(self._name, links=len(self._links))

    def network(self, note: str = "") -> Network:
        if not self._links:
            raise TmdashError(f"{self._name} has no links.")
        if self._first_without_metric and any(link.metric for link in self._links):
            raise TmdashError(
                f"{self._first_without_metric}: the link has no metric, though others have. "
                "Give every link one, or none."
            )
        places = {node: at for node, at in self._nodes.items() if at}
        # An anonymised file puts every node at 0, 0.
        places = {} if set(places.values()) == {(0, 0)} else places
        network = Network(tuple(sorted(self._nodes, key=natural_order)), tuple(self._links), places, note)
        self._note_oddities(network)
        return network

    def _note_oddities(self, network: Network) -> None:
        labels, spellings = network.labels, defaultdict(list)
        for node in network.nodes:
            spellings["".join(unicodedata.normalize("NFKC", node).casefold().split()).strip(".")].append(node)
        if alike := [" and ".join(map(quoted, nodes)) for nodes in spellings.values() if len(nodes) > 1]:
            self._context.doubt(
                f"These are spelt nearly alike, but count as different nodes: {listed(alike)}."
            )
        if one_way := [labels[each.links[0]] for each in network.circuits if len(each.links) == 1]:
            self._context.doubt(f"These links have no link back: {listed(one_way)}.")
        if parallel := [each.name for each in network.circuits if each.name != "–".join(each.ends)]:
            self._context.note(f"These circuits are parallel to earlier ones: {listed(parallel)}.")
        capacities = zip(labels, (link.capacity for link in network.links), strict=True)
        if slow := [label for label, capacity in capacities if capacity and capacity < _SLOWEST_LIKELY]:
            self._context.doubt(
                f"These links are slower than 64 kbit/s: {listed(slow)}. "
                "A capacity without a unit is in bit/s."
            )
