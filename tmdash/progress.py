"""How slow work tells of its headway."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Called with a short message and the fraction done."""


def silent(message: str, fraction: float) -> None:
    pass
