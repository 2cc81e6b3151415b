"""SNDlib's XML format: one file of demands for each interval."""

from datetime import datetime
from xml.etree import ElementTree

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.files.formats.snapshots import Snapshot
from tmdash.traffic.files.formats.xml import parse_xml
from tmdash.traffic.files.options import seconds_in

_BITS_PER_SECOND_IN = {"BITPERSEC": 1.0, "KBITPERSEC": 1e3, "MBITPERSEC": 1e6, "GBITPERSEC": 1e9}


def read_sndlib(xml: bytes, name: str) -> Snapshot:
    root = parse_xml(xml, name)

    def text(element: ElementTree.Element, path: str) -> str:
        found = element.findtext("/".join(f"{{*}}{step}" for step in path.split("/")), "").strip()
        if not found:
            raise TmdashError(f"{name} is not an SNDlib demand matrix: it lacks {path}.")
        return found

    unit = text(root, "meta/unit").upper()
    if unit not in _BITS_PER_SECOND_IN:
        raise TmdashError(f"{name} has the unit {unit!r}; known are {', '.join(_BITS_PER_SECOND_IN)}.")
    demands = root.findall("{*}demands/{*}demand")
    stated, readings = text(root, "meta/time"), [text(demand, "demandValue") for demand in demands]
    try:
        time = np.datetime64(datetime.strptime(stated, "%Y%m%d-%H%M" if "-" in stated else "%Y%m%d"), "s")
        values = np.array([float(reading) for reading in readings])
    except ValueError as error:
        raise TmdashError(f"{name} has a time or a demand that cannot be read ({error}).") from error
    origins, destinations = ([text(demand, end) for demand in demands] for end in ("source", "target"))
    interval = seconds_in(root.findtext("{*}meta/{*}granularity", ""))
    factor = _BITS_PER_SECOND_IN[unit]
    return Snapshot(name, time, origins, destinations, values * factor, interval, factor)
