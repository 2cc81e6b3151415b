"""Files that share their headings, and whose names tell their flows apart."""

from dataclasses import replace

import numpy as np

from tmdash.arrays import Floats
from tmdash.traffic.files.cells.filenames import flow_in
from tmdash.traffic.files.cells.labels import flow_labels
from tmdash.traffic.files.context import Context, some
from tmdash.traffic.files.read.observations import Observations
from tmdash.traffic.matrix import endpoints


def named_by_files(parts: list[Observations], context: Context) -> list[Observations]:
    """If files give other readings for the same links at the same times, each file is about its own link."""
    known = [parts[0].recipe.name_depth] if parts and parts[0].recipe.name_depth else []
    for depth in known or ((1, 2, 3) if _have_rivals(parts) else ()):
        stems = [flow_in(part.path, depth) for part in parts]
        if all(stems) and not _have_rivals(renamed := _renamed(parts, stems)):
            names = some(list(dict.fromkeys(stems)))
            context.note(f"The files share their headings and times, so their names name the flows: {names}.")
            return [replace(part, recipe=replace(part.recipe, name_depth=depth)) for part in renamed]
    return parts


def _renamed(parts: list[Observations], stems: list[str]) -> list[Observations]:
    if len({flow for part in parts for flow in part.flows}) == 1:
        distinct = list(dict.fromkeys(stems))
        labels = dict(zip(distinct, flow_labels(distinct), strict=True))
        return [replace(part, flows=[labels[stem]]) for part, stem in zip(parts, stems, strict=True)]
    return [
        replace(part, flows=[flow if endpoints(flow) else f"{stem} {flow}" for flow in part.flows])
        for part, stem in zip(parts, stems, strict=True)
    ]


def _have_rivals(parts: list[Observations]) -> bool:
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
