"""The files that come with the public sets: Abilene's list of routers and links, and TOTEM's XML."""

import re
from collections.abc import Iterable
from xml.etree.ElementTree import Element

from tmdash.errors import TmdashError
from tmdash.traffic.files.context import Context, quoted
from tmdash.traffic.network.draft import Draft, bits_per_second, node_name, number, place
from tmdash.traffic.network.model import Link, Network

_ABILENE_COLUMNS = {
    "router": "name, city, latitude and longitude",
    "link": "two routers, a capacity in kbit/s and a metric",
}


def is_abilene_network(opening: str) -> bool:
    return bool(re.match(r"(#.*\s+)*router[ \t]*[\r\n]", opening))


def read_abilene_network(lines: Iterable[str], name: str, context: Context) -> Network:
    draft, section, note = Draft(name, context), "router", ""
    for line, text in enumerate(lines, 1):
        cells, where = text.split(), f"{name}, line {line}"
        if text.startswith("#capacity on 4/10/2003"):
            note = "Capacities and metrics are as published in April 2003, eleven months before X01."
        if not cells or cells[0].startswith("#"):
            continue
        if text.strip() in _ABILENE_COLUMNS:
            section = text.strip()
        elif len(cells) != 4:
            raise TmdashError(f"{where} does not hold {_ABILENE_COLUMNS[section]}.")
        elif section == "router":
            draft.add_node(node_name(cells[0]), where, place(cells[3], cells[2], where))
        else:
            kilobits, metric = number(cells[2], "capacity", where), number(cells[3], "metric", where)
            source, target = map(node_name, cells[:2])
            draft.add_link(Link(source, target, kilobits and kilobits * 1000, metric), where)
    return draft.network(note)


def read_totem_network(domain: Element, name: str, context: Context) -> Network:
    draft = Draft(name, context)
    for node in domain.iterfind("topology/nodes/node"):
        label = node_name(node.get("id", ""))
        where, at = f"{name}, node {quoted(label)}", _attributes(node, "location")
        draft.add_node(label, where, place(at.get("longitude"), at.get("latitude"), where))
    unit = _attributes(domain, "info/units/unit[@type='bandwidth']").get("value")
    settings = {link.get("id"): link for link in domain.iterfind("igp/links/link")}
    for link in domain.iterfind("topology/links/link"):
        where = f"{name}, link {quoted(link.get('id', ''))}"
        if "node" not in _attributes(link, "to") and "as" in _attributes(link, "to"):
            context.note("Links to other autonomous systems are left out.")
            continue
        igp = settings.get(link.get("id"), link)
        # Without a bandwidth of its own, a link has the maximum that traffic engineering knows of.
        size = number(link.findtext("bw") or igp.findtext("static/mbw"), "capacity", where)
        if size and not unit:
            raise TmdashError(f"{name} does not state the unit of its bandwidths.")
        source, target = (node_name(_attributes(link, end).get("node", "")) for end in ("from", "to"))
        metric = number(igp.findtext("static/metric"), "metric", where)
        draft.add_link(Link(source, target, size and size * bits_per_second(unit or "", name), metric), where)
    return draft.network()


def _attributes(parent: Element, path: str) -> dict[str, str]:
    element = parent.find(path)
    return {} if element is None else element.attrib
