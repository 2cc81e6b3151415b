"""Newton's method on the cells of E, for settings that leave E sparse and A heavy.

Each round expands the loss in float64, and descends the expansion by L-BFGS, with no cell changing its sign
in one step. ADMM has one step length for all columns, and crawls when their sizes lie decades apart.
"""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from tmdash.analysis.solvers.expansion import Expansion
from tmdash.analysis.solvers.problem import Problem
from tmdash.analysis.solvers.subspace import Factors, Reals
from tmdash.arrays import Floats, Ints

# Of M's largest singular value to μ. Past this the curvature would drown in float32's rounding.
WIDEST_RANGE = 1e6
# A cell whose noise is this share of the threshold may join E during the round.
NEAR_THRESHOLD = 0.9
FALL_PER_ROUND, MOST_STEPS_PER_ROUND = 0.03, 20
REMEMBERED_STEPS = 8
RETREAT, MOST_RETREATS = 0.3, 8
ROUNDING = 1e-9


class Newton:
    """Its state is M = Z − E, in which an absurd reading costs no digits."""

    def __init__(self, problem: Problem, start: Factors) -> None:
        self._problem = problem
        self._prices = problem.threshold * (np.ones(1) if problem.observed is None else problem.observed)
        low_rank = start.left @ start.right.T
        self._m: Floats = problem.z.clip(low_rank - self._prices, low_rank + self._prices)
        self._cells: Ints = np.zeros(0, int)
        """Those that may move in this round."""
        self._price, self._before, self._loss = np.zeros(0), np.zeros(0), math.inf
        """What a unit of E costs in them, and M there and the loss as the round began."""
        self._history: deque[tuple[Reals, Reals, float]] = deque(maxlen=REMEMBERED_STEPS)
        """Changes of E in those cells, each with the slope's response and the product of the two."""

    def expand(self) -> float:
        """Begin a round. Gives the size of the slope in units of μ, or infinity if the method fails."""
        z, mu = self._problem.z, self._problem.mu
        for _ in range(MOST_RETREATS):
            self.expansion = Expansion(self._m, mu)
            if self.expansion.loss() + self._added_cost() <= self._loss * (1 + ROUNDING):
                break
            # The loss is flat until a singular value crosses μ, so an expansion can lead much too far.
            self._m.put(self._cells, self._before + RETREAT * (self._m.take(self._cells) - self._before))
        else:
            return math.inf
        if self.expansion.values[0] > WIDEST_RANGE * mu:
            return math.inf
        noise = self.expansion.noise()
        self._turn_to(np.flatnonzero((self._m != z) | (np.abs(noise) >= NEAR_THRESHOLD * self._prices)))
        self._loss, self._before = self.expansion.loss(), self._m.take(self._cells)
        self._noise: Floats = noise.take(self._cells)
        self._sparse: Floats = z.take(self._cells) - self._before
        self._price = np.broadcast_to(self._prices, z.shape).take(self._cells)
        return self._find_slope()

    def descend(self, enough: float) -> Iterator[float]:
        """Finish the round. Yields the slope after each step, as the expansion has it."""
        cells, goal = self._cells, max(FALL_PER_ROUND * self._find_slope(), enough)
        curvature, m = self.expansion.curvature(cells), self._m.take(cells)
        lengths = (1 / self.expansion.column_curvatures()).astype(np.float32)[cells % self._m.shape[1]]
        for _ in range(MOST_STEPS_PER_ROUND):
            change = self._direction(lengths).astype(np.float64)
            stopped = (self._sparse + change) * self._signs < 0
            change[stopped] = -self._sparse[stopped]
            step = change.astype(np.float32)
            response = curvature(step)
            gain, bend = -float(self._slope @ step), float(step @ response)
            if bend > 0:
                self._history.append((step, response, bend))
            # A step that would end higher than it began stops at its lowest point.
            share = max(gain, 0) / bend if 2 * gain < bend > 0 else 1
            change *= share
            self._sparse += change
            m -= change
            self._noise -= share * response
            yield (slope := self._find_slope())
            if slope <= goal:
                break
        self._m.put(cells, np.where(self._sparse == 0, self._problem.z.take(cells), m))

    def _added_cost(self) -> float:
        """Of E, since the round began. The part of a reading beyond both values of M cancels."""
        before, now = self._before, self._m.take(self._cells)
        z = self._problem.z.take(self._cells).clip(np.minimum(before, now), np.maximum(before, now))
        return float(self._price @ (np.abs(z - now) - np.abs(z - before)))

    def _find_slope(self) -> float:
        """A cell at zero takes the noise's sign once that passes its price."""
        joining = np.sign(self._noise) * (np.abs(self._noise) > self._price)
        self._signs: Floats = np.where(self._sparse == 0, joining, np.sign(self._sparse))
        self._slope = ((self._price * self._signs - self._noise) * (self._signs != 0)).astype(np.float32)
        return float(np.linalg.norm(self._slope)) / self._problem.mu

    def _direction(self, lengths: Reals) -> Reals:
        """L-BFGS's two loops, over the cells that are free to move."""
        direction: Reals = -self._slope
        free, weights = self._signs != 0, []
        for step, response, bend in reversed(self._history):
            weights.append(float(step @ direction) / bend)
            direction -= weights[-1] * response
        lengths = lengths * free
        direction *= lengths
        if self._history:
            _, response, bend = self._history[-1]
            direction *= bend / (float(response @ (lengths * response)) or bend)
        for (step, response, bend), weight in zip(self._history, reversed(weights), strict=True):
            direction += (weight - float(response @ direction) / bend) * step
        direction *= free
        return direction

    def _turn_to(self, cells: Ints) -> None:
        """What is remembered carries over, with zeros for the new cells."""
        places = np.full(self._m.size, -1, np.int32)
        places[self._cells] = np.arange(len(self._cells))
        places, self._cells = places[cells], cells
        for index, (step, response, bend) in enumerate(list(self._history)):
            self._history[index] = np.pad(step, (0, 1))[places], np.pad(response, (0, 1))[places], bend
