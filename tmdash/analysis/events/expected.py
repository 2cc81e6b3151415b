"""Whether a change lies within what quiet notes cover. `quiet` marks those cells, as intervals × flows."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tmdash.analysis import settings
from tmdash.analysis.events.findings import Finding
from tmdash.arrays import Bools


def is_expected(quiet: Bools, changes: Mapping[int, float]) -> bool:
    """`quiet` has the change's own intervals, and `changes` its size on each flow."""
    inner = quiet[settings.EDGE_INTERVALS : len(quiet) - settings.EDGE_INTERVALS]
    return _is_mostly_on(np.asarray(inner.all(axis=0) if len(inner) else quiet.any(axis=0)), changes)


def with_expected(finding: Finding, quiet: Bools | None, known: int) -> Finding:
    """The first `known` intervals of `quiet` are the history's. Each part may have a note of its own."""
    if quiet is None:
        return finding
    own = quiet[max(known + finding.first - finding.earlier, 0) : known + finding.stop]
    in_parts = bool(finding.parts) and all(part.expected for part in finding.parts)
    in_parts = in_parts and _is_mostly_on(np.asarray(own.any(axis=0)), finding.changes)
    return replace(finding, expected=in_parts or is_expected(own, finding.changes))


def _is_mostly_on(is_covered: Bools, changes: Mapping[int, float]) -> bool:
    """In a gap the flows have no sizes, and count alike. One that names no flow is of all."""
    covered, sizes = is_covered[list(changes) or slice(None)], np.abs(list(changes.values()))
    return bool(np.average(~covered, weights=sizes if sizes.any() else None) <= settings.TRIFLING_SHARE)
