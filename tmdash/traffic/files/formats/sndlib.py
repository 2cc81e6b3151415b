"""SNDlib's XML and native text: one file of demands for each interval."""

import re
from collections.abc import Iterable
from datetime import datetime
from xml.etree import ElementTree

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.filenames import time_in
from tmdash.traffic.files.context import NotTrafficError, quoted
from tmdash.traffic.files.formats.snapshots import Snapshot, in_bits_per_second
from tmdash.traffic.files.formats.xml import parse_xml
from tmdash.traffic.files.options import seconds_in

# name ( source target ) routing_unit value longest_path
_DEMAND = re.compile(r"[^\s(]+\s*\(\s*([^\s)]+)\s+([^\s)]+)\s*\)\s*\S+\s+(\S+)")


def read_sndlib(xml: bytes, name: str) -> Snapshot:
    root = parse_xml(xml, name)

    def text(element: ElementTree.Element, path: str) -> str:
        found = element.findtext("/".join(f"{{*}}{step}" for step in path.split("/")), "").strip()
        if not found:
            raise TmdashError(f"{name} is not an SNDlib demand matrix: it lacks {path}.")
        return found

    parts = ("source", "target", "demandValue")
    demands = [[text(demand, part) for part in parts] for demand in root.findall("{*}demands/{*}demand")]
    granularity = root.findtext("{*}meta/{*}granularity", "")
    return _snapshot(name, text(root, "meta/time"), text(root, "meta/unit"), granularity, demands)


def read_sndlib_native(lines: Iterable[str], name: str) -> Snapshot:
    sections: dict[str, list[str]] = {}
    section = None
    for line in filter(None, (line.partition("#")[0].strip() for line in lines)):
        if opened := re.fullmatch(r"([A-Z_]+) *\(", line):
            section = sections.setdefault(opened[1], [])
        elif line == ")":
            section = None
        elif section is not None:
            section.append(line)
    if section is not None:
        raise TmdashError(f"{name} is cut short.")
    entries = (line.partition("=") for line in sections.get("META", []))
    meta = {key.strip(): value.strip() for key, _, value in entries}
    time = meta.get("time") or time_in(name)
    if "DEMANDS" not in sections or not time:
        raise NotTrafficError(f"{name} is an SNDlib network, but has no demands with a time.")
    demands = []
    for line in sections["DEMANDS"]:
        if not (demand := _DEMAND.match(line)):
            raise TmdashError(f"{name} has a demand that cannot be read: {quoted(line)}.")
        demands.append(list(demand.groups()))
    return _snapshot(name, time, meta.get("unit", ""), meta.get("granularity", ""), demands)


def _snapshot(name: str, stated: str, unit: str, granularity: str, demands: list[list[str]]) -> Snapshot:
    origins, targets, readings = ([demand[part] for demand in demands] for part in range(3))
    values, factor = in_bits_per_second(readings, unit, name)
    try:
        time = np.datetime64(datetime.fromisoformat(stated).replace(tzinfo=None), "s")
    except ValueError as error:
        raise TmdashError(f"{name} has a time that cannot be read ({error}).") from error
    return Snapshot(name, time, origins, targets, values, seconds_in(granularity), factor, self_pairs=False)
