"""Turn a solver's falling error into a fraction for a progress bar."""

import math
from collections.abc import Callable


class ConvergenceMeter:
    """Reports the share of digits gained between an error of 1 and the tolerance. It never falls."""

    def __init__(self, callback: Callable[[int, float], object] | None, tol: float) -> None:
        self._callback = callback
        self._tol = tol
        self._fraction = 0.0

    def update(self, iteration: int, error: float = 1.0) -> None:
        gained = math.log(max(error, self._tol)) / math.log(self._tol)
        self._report(iteration, min(gained, 0.99))

    def finish(self, iteration: int) -> None:
        self._report(iteration, 1.0)

    def _report(self, iteration: int, fraction: float) -> None:
        self._fraction = max(self._fraction, fraction)
        if self._callback is not None:
            self._callback(iteration, self._fraction)
