"""What a file's name says that its table does not: the time, or the flow."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import PurePosixPath

import numpy as np

from tmdash.arrays import Floats
from tmdash.traffic.files.cells.labels import flow_labels
from tmdash.traffic.files.context import Context, some
from tmdash.traffic.files.read.observations import Observations
from tmdash.traffic.matrix import endpoints

_DATE_AND_CLOCK = re.compile(
    r"(?<!\d)((?:19|20)\d\d)[-_./]?(\d\d)[-_./]?(\d\d)"
    r"(?:[-_./T ]?(\d\d)(?:[-_.:/h]?(\d\d)(?:[-_.:]?(\d\d))?)?)?(Z?)(?!\d)"
)
_YEAR_LAST = re.compile(r"(?<!\d)(\d\d[-.]\d\d[-.]20\d\d)(?:[-_T ](\d\d)[-_.:h]?(\d\d))?(?![\d-])")
_EPOCH = re.compile(r"(?<!\d)1\d{9}(\d{3})?(?!\d)")
_SUFFIXES = re.compile(r"(\.[A-Za-z][A-Za-z0-9]{1,6})?(\.(gz|bz2|xz))?$")


def time_in(path: str) -> str | None:
    """The time in the file's name, or in that and its folders', as text for the reader of times."""
    name = PurePosixPath(path).name
    if not re.search(r"(?<!\d)20\d\d[-_.]\d\d[-_.]", name) and (late := _YEAR_LAST.search(name)):
        return f"{late[1]} {late[2] or '00'}:{late[3] or '00'}"
    path = re.sub(r"(?<=\d)/[^\d/]+(?=\d\d[-_.:h]?\d\d\D*$)", "/", path)
    name = PurePosixPath(path).name
    # A folder's date counts only if the file's name goes on with it, as in 2024/03/04/0005.csv.
    reaching = [match for match in _DATE_AND_CLOCK.finditer(path) if match.end() > len(path) - len(name)]
    for match in [*_DATE_AND_CLOCK.finditer(name), *reaching]:
        year, month, day, hour, minute, second = (int(part or 0) for part in match.groups()[:6])
        try:
            return datetime(year, month, day, hour, minute, second).isoformat() + match[7]
        except ValueError:
            continue
    return epoch[0] if (epoch := _EPOCH.search(name)) else None


def number_in(path: str) -> str | None:
    """The last number in the file's name, which counts the intervals of a series such as tm.0007.txt."""
    numbers = re.findall(r"(?<!\d)\d{1,6}(?!\d)", _SUFFIXES.sub("", PurePosixPath(path).name))
    return str(numbers[-1]) if numbers else None


def named_by_files(
    parts: Sequence[Observations], paths: Sequence[str], context: Context
) -> list[Observations]:
    """If files give other readings for the same links at the same times, each file is about its own link."""
    for depth in (1, 2, 3) if _have_rivals(parts) else ():
        stems = [_stem(path, depth) for path in paths]
        if all(stems) and not _have_rivals(renamed := _renamed(parts, stems)):
            names = some(list(dict.fromkeys(stems)))
            context.note(f"The files share their headings and times, so their names name the flows: {names}.")
            return renamed
    return list(parts)


def _renamed(parts: Sequence[Observations], stems: list[str]) -> list[Observations]:
    if len({flow for part in parts for flow in part.flows}) == 1:
        distinct = list(dict.fromkeys(stems))
        labels = dict(zip(distinct, flow_labels(distinct, "The input", verbatim=False), strict=True))
        return [replace(part, flows=[labels[stem]]) for part, stem in zip(parts, stems, strict=True)]
    return [
        replace(part, flows=[flow if endpoints(flow) else f"{stem} {flow}" for flow in part.flows])
        for part, stem in zip(parts, stems, strict=True)
    ]


def _stem(path: str, depth: int) -> str:
    name = _SUFFIXES.sub("", "/".join(PurePosixPath(path).parts[-depth:]))
    return _EPOCH.sub("", _DATE_AND_CLOCK.sub("", name)).strip("-_./ ")


def _have_rivals(parts: Sequence[Observations]) -> bool:
    """Whether two files disagree about a link for most of the time that one of them covers."""
    latest: dict[str, Observations] = {}
    for part in sorted(parts, key=lambda part: part.timeline.seconds.min()):
        links = [flow for flow in part.flows if not endpoints(flow)]
        for other in {latest[link] for link in links if link in latest}:
            if _disagree(other, part, set(links) & set(other.flows)):
                return True
        latest |= dict.fromkeys(links, part)
    return False


def _disagree(one: Observations, other: Observations, links: set[str]) -> bool:
    times = one.timeline.seconds, other.timeline.seconds
    first, last = max(seconds.min() for seconds in times), min(seconds.max() for seconds in times)
    if last - first < min(np.ptp(seconds) for seconds in times) / 2:
        return False
    these, those = (_values(part, links, first, last) for part in (one, other))
    if these.size < those.size:
        these, those = those, these
    # An idle link has no values to compare, and is another link than a busy one.
    return bool(these.size) and (not those.size or np.isin(those, these).mean() < 0.5)


def _values(part: Observations, links: set[str], first: float, last: float) -> Floats:
    seconds = part.timeline.seconds[part.time_codes]
    during, shared = (first <= seconds) & (seconds <= last), np.array([flow in links for flow in part.flows])
    if part.flow_codes is None:
        values = part.values[during][:, shared]
    else:
        values = part.values[during & shared[part.flow_codes]]
    return np.asarray(values[values > 0])
