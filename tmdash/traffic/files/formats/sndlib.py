"""SNDlib's XML and native text: one file of demands for each interval."""

import re
from collections.abc import Iterable
from datetime import datetime
from xml.etree import ElementTree

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.filenames import time_in
from tmdash.traffic.files.context import NotTrafficError, quoted
from tmdash.traffic.files.formats.snapshots import Snapshot
from tmdash.traffic.files.formats.xml import parse_xml
from tmdash.traffic.files.options import seconds_in

_BITS_PER_SECOND_IN = {"BITPERSEC": 1.0, "KBITPERSEC": 1e3, "MBITPERSEC": 1e6, "GBITPERSEC": 1e9}
# name ( source target ) routing_unit value longest_path
_DEMAND = re.compile(r"[^\s(]+\s*\(\s*([^\s)]+)\s+([^\s)]+)\s*\)\s*\S+\s+(\S+)")


def read_sndlib(xml: bytes, name: str) -> Snapshot:
    root = parse_xml(xml, name)

    def text(element: ElementTree.Element, path: str) -> str:
        found = element.findtext("/".join(f"{{*}}{step}" for step in path.split("/")), "").strip()
        if not found:
            raise TmdashError(f"{name} is not an SNDlib demand matrix: it lacks {path}.")
        return found

    demands = [
        (text(demand, "source"), text(demand, "target"), text(demand, "demandValue"))
        for demand in root.findall("{*}demands/{*}demand")
    ]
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
    meta = {
        key.strip(): value.strip()
        for key, _, value in (line.partition("=") for line in sections.get("META", []))
    }
    time = meta.get("time") or time_in(name)
    if "DEMANDS" not in sections or not time:
        raise NotTrafficError(f"{name} is an SNDlib network, but has no demands with a time.")
    demands = []
    for line in sections["DEMANDS"]:
        if not (demand := _DEMAND.match(line)):
            raise TmdashError(f"{name} has a demand that cannot be read: {quoted(line)}.")
        demands.append((demand[1], demand[2], demand[3]))
    return _snapshot(name, time, meta.get("unit", ""), meta.get("granularity", ""), demands)


def _snapshot(
    name: str, stated: str, unit: str, granularity: str, demands: list[tuple[str, str, str]]
) -> Snapshot:
    if unit.upper() not in _BITS_PER_SECOND_IN:
        raise TmdashError(f"{name} has the unit {unit!r}; known are {', '.join(_BITS_PER_SECOND_IN)}.")
    try:
        time = np.datetime64(datetime.fromisoformat(stated).replace(tzinfo=None), "s")
        values = np.array([float(reading) for *_, reading in demands])
    except ValueError as error:
        raise TmdashError(f"{name} has a time or a demand that cannot be read ({error}).") from error
    origins, destinations = [origin for origin, *_ in demands], [target for _, target, _ in demands]
    factor = _BITS_PER_SECOND_IN[unit.upper()]
    return Snapshot(
        name, time, origins, destinations, values * factor, seconds_in(granularity), factor, self_pairs=False
    )
