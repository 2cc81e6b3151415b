"""Matthew Roughan's .dat format: a header of "# key = value" lines, then one interval's n × n matrix."""

import re
from collections.abc import Iterable

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.files.formats.snapshots import Snapshot, in_bits_per_second
from tmdash.traffic.files.options import seconds_in
from tmdash.traffic.public.sets import ABILENE

_FIELD = re.compile(r"#\s*([^=]+?)\s*=\s*(.*?)\s*")


def is_roughan(opening: str) -> bool:
    return all(re.search(rf"^#\s*{key}\s*=", opening, re.M | re.I) for key in ("date", "time", "units"))


def read_roughan(lines: Iterable[str], name: str) -> Snapshot:
    fields, rows = {}, []
    for line in map(str.strip, lines):
        if match := _FIELD.fullmatch(line):
            fields[match[1].lower()] = match[2]
        elif line and not line.startswith("#"):
            rows.append(line.replace(",", " ").split())
    if not rows or any(len(row) != len(rows) for row in rows):
        raise TmdashError(f"{name} does not hold a square matrix: it may be cut short.")
    values, factor = in_bits_per_second([cell for row in rows for cell in row], fields.get("units", ""), name)
    try:
        time = np.datetime64(f"{fields['date']}T{fields['time'].replace('-', ':')}", "s")
    except (KeyError, ValueError) as error:
        raise TmdashError(f"{name} lacks a date like 2004-09-10, or a time like 16-00-00.") from error
    of_abilene = len(rows) == len(ABILENE.nodes) and "abilene" in " ".join(fields.values()).lower()
    nodes = list(ABILENE.nodes) if of_abilene else [str(node) for node in range(1, len(rows) + 1)]
    origins, interval = [node for node in nodes for _ in nodes], seconds_in(fields.get("time interval", ""))
    return Snapshot(name, time, origins, nodes * len(nodes), values, interval, factor)
