"""TOTEM's XML format, in which GEANT is published: one file for each interval."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import PurePath
from xml.etree import ElementTree

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.files.formats.snapshots import Snapshot, in_bits_per_second
from tmdash.traffic.files.formats.xml import parse_xml
from tmdash.traffic.files.options import seconds_in

_DEFAULT_UNIT = "kbps"
_PLAIN_MATRIX = re.compile(
    rb'<IntraTM(?: ASID="\d+")?>'
    rb'((?:\s*+<src id="\w++">(?:\s*+<dst id="\w++">[\d.]++</dst>)*+\s*+</src>)*+)\s*+</IntraTM>'
)
_TIME_IN_NAME = re.compile(r"(\d{4}-\d\d-\d\d)-(\d\d)-?(\d\d)(?!\d)")


def read_totem(xml: bytes, name: str) -> Snapshot:
    """One file's readings. The time is the one in its `info` block, or else the one in its `name`."""
    shell, plain = _without_plain_readings(xml)
    root = parse_xml(shell, name)
    matrices = root.findall("IntraTM")
    if root.tag != "TrafficMatrixFile" or len(matrices) != 1:
        raise TmdashError(f"{name} is not a TOTEM traffic matrix: it needs exactly one IntraTM element.")
    origins: list[str] = []
    destinations: list[str] = []
    texts: list[str] = []
    try:
        for origin, row, readings in _plain_rows(plain) if plain else _parsed_rows(matrices[0]):
            origins += [origin] * len(row)
            destinations += row
            texts += readings
    except KeyError as error:
        raise TmdashError(f"{name} has a src or dst element without an id.") from error
    stated = root.find("info/units/unit[@type='bandwidth']")
    # In this format even MBps is in bits.
    unit = _DEFAULT_UNIT if stated is None else re.sub("(?i)bps", "bps", stated.get("value", ""))
    values, factor = in_bits_per_second(texts, unit, name)
    return Snapshot(name, _time(root, name), origins, destinations, values, _duration(root, name), factor)


def _without_plain_readings(xml: bytes) -> tuple[bytes, str]:
    """Readings in the publisher's own plain form are cut out: splitting them is quicker than parsing."""
    # In a comment, a DOCTYPE or an instruction, the pattern could match what is no element.
    found = b"<!" not in xml and xml.count(b"<?") <= 1 and _PLAIN_MATRIX.search(xml)
    if not found or xml.count(b"<IntraTM") != 1:
        return xml, ""
    return xml[: found.start(1)] + xml[found.end(1) :], found[1].decode()


def _plain_rows(plain: str) -> Iterator[tuple[str, list[str], list[str]]]:
    for source in plain.replace('">', '"').replace("</dst>", '"').split('<src id="')[1:]:
        parts = source.split('"')
        yield parts[0], parts[2::3], parts[3::3]


def _parsed_rows(matrix: ElementTree.Element) -> Iterator[tuple[str, list[str], list[str]]]:
    for source in matrix.findall("src"):
        row = source.findall("dst")
        yield source.attrib["id"], [one.attrib["id"] for one in row], [one.text or "" for one in row]


def time_in_name(name: str) -> np.datetime64 | None:
    """The time in a file name such as IntraTM-2005-03-07-04-15.xml or TM-2004-03-01-0005.xml."""
    match = _TIME_IN_NAME.search(PurePath(name).name)
    try:
        return np.datetime64("{}T{}:{}".format(*match.groups()), "s") if match else None
    except ValueError:
        return None


def _time(root: ElementTree.Element, name: str) -> np.datetime64:
    stated = root.findtext("info/date", "").strip()
    if not stated:
        if (named := time_in_name(name)) is None:
            raise TmdashError(f"{name} states no date, and its name has none like 2005-03-07-04-15.")
        return named
    try:
        time = datetime.fromisoformat(stated)
    except ValueError as error:
        raise TmdashError(f"{name} has the date {stated!r}, which is not in ISO 8601 form.") from error
    return np.datetime64(time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time, "s")


def _duration(root: ElementTree.Element, name: str) -> int | None:
    stated = root.findtext("info/duration", "").strip()
    if stated and not re.fullmatch(r"[1-9]\d{0,8}(\.0*)?", stated):
        raise TmdashError(f"{name} has the duration {stated!r}, which is not a whole number of seconds.")
    return seconds_in(stated)
