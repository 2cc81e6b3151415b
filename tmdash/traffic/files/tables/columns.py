"""The usual names of columns."""

import re
from collections.abc import Sequence

from tmdash.traffic.files.context import quoted, some
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.units import split_unit

_NODE = r"(node|router|pop|site|name|id|ip|addr|address|host|as|asn|net|prefix|device)"
# For each role, the more telling names come first.
ROLES = {
    "time": (
        r"time|timestamp|datetime|ts|stampinserted",
        r"(time|timestamp|datetime|date|interval|period|bucket|ts)?(start|begin)(time|date|ts)?|stamp|epoch",
        r"(date|day|utc|local|unix|epoch|event|sample)?(time|timestamp|datetime|date|epoch|ts)"
        r"(utc|gmt|local|s|ms|sec|seconds|millis|received)?|t|when|zeit|zeitstempel|datum|heure|fecha",
    ),
    "origin": (
        r"origin|orig|source|src|from|ingress|o|peeripsrc|quelle",
        rf"(origin|orig|source|src|from|ingress){_NODE}+|{_NODE}+(source|src|from)",
    ),
    "destination": (
        r"destination|dest|dst|to|target|egress|sink|d|peeripdst|ziel",
        rf"(destination|dest|dst|to|target|egress){_NODE}+|{_NODE}+(dest|dst|to)",
    ),
    "flow": (r"flow|link|pair|od|odpair|series", r"metric|interface|name"),
    "value": (r"value|val|traffic|rate|volume|demand|demandvalue|throughput|bandwidth|bitrate|load|wert",),
    "unit": (r"units?",),
}


def plain(heading: str) -> str:
    return re.sub(r"[(\[].*|[\W_]", "", heading.lower())


def is_time_name(heading: str) -> bool:
    return len(heading) < 60 and any(re.fullmatch(names, plain(heading)) for names in ROLES["time"])


def candidates(header: Sequence[str], role: str) -> list[int]:
    """The columns with the most telling names for this role."""
    for names in ROLES[role]:
        found = [
            index
            for index, heading in enumerate(header)
            if (re.fullmatch(names, plain(heading)) and (role == "value" or not _is_pair(heading)))
            or (role == "value" and split_unit(heading)[1])
        ]
        if found:
            return found
    return []


def find_column(header: Sequence[str], role: str, chosen: str | None, file: str) -> int | None:
    if chosen is None:
        found = candidates(header, role)
    else:
        found = [index for index, heading in enumerate(header) if heading == chosen]
        found = found or [
            index for index, name in enumerate(header) if name.lower() == chosen.strip().lower()
        ]
        if not found:
            problem = f"{file} has no column {quoted(chosen)}, only {some(list(header))}."
            raise OptionNeededError(problem, f"{role}_column", "NAME")
    if len(found) > 1:
        problem = (
            f"In the header of {file}, {some([header[index] for index in found])} could each be the {role}."
        )
        raise OptionNeededError(problem, f"{role}_column", quoted(header[found[0]]))
    return found[0] if found else None


def _is_pair(heading: str) -> bool:
    """The flow T→O is not the column "to"."""
    return bool(re.search(r"[→>]|^\w_\w$", heading))
