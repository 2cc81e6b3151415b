"""Matthew Roughan's .dat format: a header of "# key = value" lines, then one interval's n × n matrix."""

import re
from collections.abc import Iterable

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.files.formats.snapshots import Snapshot
from tmdash.traffic.files.options import seconds_in
from tmdash.traffic.files.units import Kind, parse_unit
from tmdash.traffic.public.sets import ABILENE

_FIELD = re.compile(r"#\s*([^=]+?)\s*=\s*(.*?)\s*")


def is_roughan(opening: str) -> bool:
    return all(re.search(rf"^#\s*{key}\s*=", opening, re.M | re.I) for key in ("date", "time", "units"))


def read_roughan(lines: Iterable[str], name: str) -> Snapshot:
    fields, rows = {}, []
    for number, line in enumerate(lines, start=1):
        if match := _FIELD.fullmatch(line.strip()):
            fields[match[1].lower()] = match[2]
        elif line.strip() and not line.lstrip().startswith("#"):
            try:
                rows.append([float(cell) for cell in line.replace(",", " ").split()])
            except ValueError as error:
                raise TmdashError(f"{name}, line {number} has a reading that is not a number.") from error
    if not rows or any(len(row) != len(rows) for row in rows):
        raise TmdashError(f"{name} does not hold a square matrix: it may be cut short.")
    unit = parse_unit(fields.get("units", ""))
    if unit is None or unit.kind != Kind.RATE:
        raise TmdashError(f"{name} has the unit {fields.get('units')!r}, which is not a known rate.")
    try:
        time = np.datetime64(f"{fields['date']}T{fields['time'].replace('-', ':')}", "s")
    except (KeyError, ValueError) as error:
        raise TmdashError(f"{name} lacks a date like 2004-09-10, or a time like 16-00-00.") from error
    of_abilene = len(rows) == len(ABILENE.nodes) and "abilene" in " ".join(fields.values()).lower()
    nodes = list(ABILENE.nodes) if of_abilene else [str(node) for node in range(1, len(rows) + 1)]
    origins, values = [node for node in nodes for _ in nodes], np.ravel(rows) * unit.factor
    interval = seconds_in(fields.get("time interval", ""))
    return Snapshot(name, time, origins, nodes * len(nodes), values, interval, unit.factor)
