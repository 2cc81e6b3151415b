"""Series that only sum up others, and would count their traffic twice."""

import re
from bisect import bisect_left
from collections import defaultdict

import numpy as np

from tmdash.arrays import Floats
from tmdash.traffic.files.cells.vocabulary import TOTALS, WAYS, plain, words
from tmdash.traffic.matrix import ARROW, TrafficMatrix

_WORD = re.compile(r"in ?[+/&] ?out|[^\W_]+|\*", re.IGNORECASE)
_SUMS = TOTALS | {"both", "combined", "inout", "*"}
_STATISTICS = {"avg": "mean", "average": "mean", "mean": "mean", "max": "max", "min": "min"}
_STATISTICS |= {"maximum": "max", "minimum": "min", "peak": "max"}
_ANY_WAY = re.compile("|".join(WAYS), re.IGNORECASE)
_CLOSE = 1e-4
_MARKS = re.compile("|".join(map(re.escape, [*_SUMS, *_STATISTICS, "+", "/", "&"])), re.IGNORECASE)


def totals_in(matrix: TrafficMatrix) -> list[str]:
    """Both a series' name and its values must say so, unless it is the sum of a port's in and out."""
    flows, values = matrix.flows, matrix.values
    marked = [at for at, flow in enumerate(flows) if len(flow) < 200 and _MARKS.search(flow)]
    whole = {at: plain(flows[at]) for at in marked if plain(flows[at]) in _SUMS | _STATISTICS.keys()}
    keep = np.ones(len(flows), bool)
    keep[list(whole)] = False
    keep[_subtotals(matrix, [at for at in marked if at not in whole])] = False
    parts = values[:, keep] if whole else values
    for at, name in list(whole.items()):
        keep[at] = parts.shape[1] < 2 or not _sums_up(values[:, at], parts, _STATISTICS.get(name, "sum"))
    keep[_of_both_ways(matrix)] = False
    return [flow for flow, kept in zip(flows, keep, strict=True) if not kept]


def _of_both_ways(matrix: TrafficMatrix) -> list[int]:
    ways: dict[tuple[str, ...], list[int]] = defaultdict(list)
    others: list[int] = []
    for at, flow in enumerate(matrix.flows):
        parts = words(flow[:200]) if ARROW not in flow and _ANY_WAY.search(flow) else []
        rest = tuple(word for word in parts if word not in WAYS)
        (ways[rest] if len(rest) < len(parts) else others).append(at)
    if not (ways and others):
        return []
    # Sorting by their sums finds the few that are worth comparing.
    sums, values = np.nansum(matrix.values, axis=0), matrix.values
    others.sort(key=sums.__getitem__)
    found = []
    for both in (both for both in ways.values() if len(both) == 2 and sums[both].min() > 0):
        first = bisect_left(others, sums[both].sum() * (1 - _CLOSE), key=sums.__getitem__)
        expected = np.nansum(values[:, both], axis=1)
        near = others[first : first + 5] if len(set(expected)) > 2 else []
        found += [at for at in near if np.allclose(np.nan_to_num(values[:, at]), expected, _CLOSE)][:1]
    return found


def _subtotals(matrix: TrafficMatrix, marked: list[int]) -> list[int]:
    """Such as "xe-0 total" beside "xe-0 in" and "xe-0 out", or ams→All beside the other pairs from ams."""
    totals = {
        (flow[: word.start()], flow[word.end() :]): at
        for at, flow in ((at, matrix.flows[at]) for at in marked)
        for word in _WORD.finditer(flow)
        if (plain(word[0]) or word[0]) in _SUMS
    }
    if not totals:
        return []
    named, siblings = set(totals.values()), defaultdict(list)
    for at, flow in enumerate(matrix.flows):
        for frame in _frames(flow[:200]) if at not in named else ():
            if frame in totals:
                siblings[frame].append(at)
    return [
        totals[frame]
        for frame, parts in siblings.items()
        if _sums_up(matrix.values[:, totals[frame]], matrix.values[:, parts], "sum")
    ]


def _frames(flow: str) -> set[tuple[str, str]]:
    """What is left of a name on either side of one word, or of one node."""
    pieces = (*_WORD.finditer(flow), *re.finditer(f"[^{ARROW}]+", flow), *re.finditer(r"\S+", flow))
    return {(flow[: piece.start()], flow[piece.end() :]) for piece in pieces}


def _sums_up(series: Floats, parts: Floats, statistic: str) -> bool:
    expected = getattr(np.ma.masked_invalid(parts), statistic)(axis=1).filled(0)
    return bool(expected.any() and np.allclose(np.nan_to_num(series), expected, rtol=0.01))
