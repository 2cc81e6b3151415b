"""TOTEM's XML format, in which GEANT is published: one file for each interval."""

import re
from datetime import UTC, datetime
from pathlib import PurePath
from xml.etree import ElementTree

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.readers.snapshots import Snapshot
from tmdash.traffic.readers.xml import parse_xml

_BITS_PER_SECOND_IN = {"bps": 1.0, "kbps": 1e3, "mbps": 1e6, "gbps": 1e9}
_DEFAULT_UNIT = "kbps"
_TIME_IN_NAME = re.compile(r"(\d{4}-\d\d-\d\d)-(\d\d)-?(\d\d)(?!\d)")


def read_totem(xml: bytes, name: str) -> Snapshot:
    """One file's readings. The time is the one in its `info` block, or else the one in its `name`."""
    root = parse_xml(xml, name)
    matrices = root.findall("IntraTM")
    if root.tag != "TrafficMatrixFile" or len(matrices) != 1:
        raise TmdashError(f"{name} is not a TOTEM traffic matrix: it needs exactly one IntraTM element.")
    origins: list[str] = []
    readings: list[ElementTree.Element] = []
    try:
        for source in matrices[0].findall("src"):
            row = source.findall("dst")
            origins += [source.attrib["id"]] * len(row)
            readings += row
        destinations = [reading.attrib["id"] for reading in readings]
        values = np.array([float(reading.text or "") for reading in readings])
    except KeyError as error:
        raise TmdashError(f"{name} has a src or dst element without an id.") from error
    except ValueError as error:
        raise TmdashError(f"{name} has a reading that is not a number.") from error
    factor = _unit(root, name)
    return Snapshot(
        name, _time(root, name), origins, destinations, values * factor, _duration(root, name), factor
    )


def time_in_name(name: str) -> np.datetime64 | None:
    """The time in a file name such as IntraTM-2005-03-07-04-15.xml or TM-2004-03-01-0005.xml."""
    match = _TIME_IN_NAME.search(PurePath(name).name)
    try:
        return np.datetime64("{}T{}:{}".format(*match.groups()), "s") if match else None
    except ValueError:
        return None


def _unit(root: ElementTree.Element, name: str) -> float:
    stated = root.find("info/units/unit[@type='bandwidth']")
    unit = _DEFAULT_UNIT if stated is None else stated.get("value", "")
    if unit.lower() not in _BITS_PER_SECOND_IN:
        raise TmdashError(f"{name} has the unit {unit!r}; known are {', '.join(_BITS_PER_SECOND_IN)}.")
    return _BITS_PER_SECOND_IN[unit.lower()]


def _time(root: ElementTree.Element, name: str) -> np.datetime64:
    stated = root.findtext("info/date", "").strip()
    if not stated:
        named = time_in_name(name)
        if named is None:
            raise TmdashError(f"{name} states no date, and its name has none like 2005-03-07-04-15.")
        return named
    try:
        time = datetime.fromisoformat(stated)
    except ValueError as error:
        raise TmdashError(f"{name} has the date {stated!r}, which is not in ISO 8601 form.") from error
    return np.datetime64(time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time, "s")


def _duration(root: ElementTree.Element, name: str) -> int | None:
    stated = root.findtext("info/duration", "").strip()
    if not stated:
        return None
    if not re.fullmatch(r"[1-9]\d{0,8}(\.0*)?", stated):
        raise TmdashError(f"{name} has the duration {stated!r}, which is not a whole number of seconds.")
    return int(float(stated))
