"""Finding the boxes that score highest in each series, in time that is linear in its length."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tmdash.analysis import settings
from tmdash.analysis.events.score import Scorer, stride_of
from tmdash.arrays import Floats, Ints, Singles

# A box that scores under this share of its series' best may be a mere echo of that, and waits a round.
ECHO_SHARE = 0.3
# Edges are near each other within so many intervals.
NEAR = 3
# A far longer box is found with sharper edges, or as two steps.
SLOPING_LEVELS = 5
STRETCHES = 16
BRIEFEST_BLOCK = 16


@dataclass(frozen=True, eq=False)
class Box:
    """Some flows that are higher or lower for a span of time. A sloping edge has its middle at that end."""

    flows: Ints
    heights: Floats
    first: int
    stop: int
    ramp: int
    score: float
    gain: float
    """By how much taking it out improves the fit: about the sum of its flows' squared scores."""

    @property
    def length(self) -> int:
        return self.stop - self.first

    def reach(self, intervals: int, share: float = 0.5) -> slice:
        """Its span, with this share of each sloping edge."""
        margin = int(self.ramp * share)
        return slice(max(self.first - margin, 0), min(self.stop + margin, intervals))

    def edges(self, intervals: int, brief: float) -> list[slice]:
        """Where it sways other boxes' scores."""
        margin = self.ramp // 2 + NEAR
        if self.length <= brief:
            return [slice(max(self.first - margin, 0), self.stop + margin)]
        return [
            slice(max(end - margin, 0), end + margin) for end in (self.first, self.stop) if end < intervals
        ]


def least_height(lengths: Ints | int, ramp: int, scores: Floats | float, interval_seconds: int) -> Floats:
    """A long or gradual change must be higher than a weekend is, unless its score leaves no doubt."""
    half_day, (low, high) = settings.intervals_of_a_day(interval_seconds) / 2, settings.LEAST_HEIGHTS
    least = np.interp(lengths + 4 * ramp, [0, half_day], [low, high])
    return np.asarray(np.maximum(least / np.maximum(scores / settings.SURE_SCORE, 1), low))


def level_share(levels: Singles, heights: Floats) -> Floats:
    """How much of a box's score counts. The calm between two bursts has two edges too, at the usual level."""
    return np.asarray(np.clip(levels * heights / (settings.LEVEL_SHARE * heights**2 + 1e-12), 0, 1))


def proposals(
    scorer: Scorer,
    rows: Ints,
    residual: Singles,
    bar: float,
    dilution: float = 1,
    echo: float = ECHO_SHARE,
    past: int = 0,
) -> list[Box]:
    """The best first. Of those in a row that begin or end near each other, only the best is given.

    `residual` has these rows, about their levels. They show the share `dilution` of an incident's height.
    The briefest boxes are not sought in the first `past` intervals.
    """
    end, totals = scorer.intervals, np.zeros((len(rows), scorer.intervals + 1), np.float32)
    np.cumsum(residual, axis=1, out=totals[:, 1:])
    found = []
    for ramp in scorer.ramps:
        own, firsts, stops = np.hstack(
            [*_boxes(scorer, rows, ramp, bar, past), _steps(scorer, rows, ramp, bar)]
        )
        scores, heights = scorer.measure(rows[own], ramp, firsts, stops)
        levels = (totals[own, stops] - totals[own, firsts]) / (stops - firsts)
        levels -= np.where(stops == end, totals[own, firsts] / firsts, 0)
        scores = np.abs(scores) * level_share(levels, heights)
        is_whole = np.where(stops == end, 2 * np.minimum(firsts, end - firsts), stops - firsts) >= ramp
        is_high = np.abs(heights) >= dilution * least_height(
            stops - firsts, ramp, scores, scorer.interval_seconds
        )
        columns = np.stack([own, firsts, stops, np.full(len(own), ramp), scores, heights])
        found.append(columns[:, is_whole & is_high & (scores >= bar)])
    table = np.hstack(found)
    table = table[:, np.argsort(-table[4], kind="stable")]
    _, leaders, places = np.unique(table[0], return_index=True, return_inverse=True)
    table = table[:, table[4] >= echo * table[4, leaders][places]]
    for edge in (1, 2):
        # All steps reach the end, which is no edge of theirs.
        blocks = table[0] * (end + 1) + np.where(table[edge] < end, table[edge], table[1]) // (2 * NEAR + 2)
        table = table[:, np.sort(np.unique(blocks, return_index=True)[1])]
    for place in np.flatnonzero(table[3]):
        own, first, stop, ramp = table[:4, place].astype(int).tolist()
        if ends := scorer.sharpened(int(rows[own]), ramp, first, stop):
            table[1:4, place] = *ends, 0
    flows, spans = rows[table[0].astype(int), None], table[1:4].T.astype(int).tolist()
    return [
        Box(flow, height, first, stop, ramp, score, score**2)
        for flow, height, (first, stop, ramp), score in zip(
            flows, table[5, :, None], spans, table[4].tolist(), strict=True
        )
    ]


def _boxes(scorer: Scorer, rows: Ints, ramp: int, bar: float, past: int) -> Iterator[Ints]:
    """A box runs from a low of the sums to a high, or the reverse. Blocks that double in size hold those."""
    sums, places = scorer.sums[ramp][rows, 1:-1], scorer.places[ramp][1:]
    levels = min((sums.shape[1] - 1).bit_length() - 1, SLOPING_LEVELS if ramp else sums.shape[1])
    if levels < 1:
        return
    # The second half has the other sign. A high that is never reached fills the last block.
    size = -(-sums.shape[1] >> levels) << levels
    signed = np.full((2 * len(rows), size), -np.inf, np.float32)
    signed[: len(rows), : sums.shape[1]], signed[len(rows) :, : sums.shape[1]] = sums, -sums
    lengths = 2 ** np.arange(levels)[:, None] * np.arange(1, 4) * stride_of(ramp)
    # A block is a little longer or shorter than the box in it, so the bar is a little lower.
    bars = 0.9 * bar * scorer.spreads(rows, ramp, np.minimum(lengths.ravel(), scorer.intervals))
    highs = signed
    for level in range(levels):
        both, blocks = highs.reshape(2, len(rows), -1), signed.reshape(len(signed), -1, 1 << level)
        skipped = past // (stride_of(ramp) << level) if stride_of(ramp) << level < BRIEFEST_BLOCK else 0
        both = both[:, :, skipped:]
        for apart in range(2 if level else 3 if ramp else 1, min(4, both.shape[2])):
            gains = both[:, :, apart:] + both[::-1, :, :-apart]
            if len(cells := np.flatnonzero(gains > bars[:, 3 * level + apart - 1, None])):
                ends, block = np.divmod(cells, gains.shape[2])
                block += skipped
                firsts = (block << level) + blocks[ends - len(rows), block].argmax(axis=1)
                stops = ((block + apart) << level) + blocks[ends, block + apart].argmax(axis=1)
                yield np.stack([ends % len(rows), places[firsts], places[stops]])
        highs = np.maximum(highs[:, ::2], highs[:, 1::2])


def _steps(scorer: Scorer, rows: Ints, ramp: int, bar: float) -> Ints:
    """Boxes that go on to the end: each stretch's best, as another box's edge may outscore a step."""
    places, end = scorer.places[ramp][1:-1], scorer.intervals
    spreads = scorer.spreads(rows, ramp, 2 * np.minimum(places, end - places))
    scores = np.pad(np.abs(scorer.sums[ramp][rows, 1:-1]) / spreads, [(0, 0), (0, -len(places) % STRETCHES)])
    stretches = scores.reshape(len(rows), STRETCHES, -1)
    # A step's spread is about two thirds of that of its mirrored box.
    own, stretch = np.nonzero(stretches.max(axis=2) > 0.6 * bar)
    firsts = places[stretch * stretches.shape[2] + stretches[own, stretch].argmax(axis=1)]
    return np.stack([own, firsts, np.full(len(own), end)])
