"""Numbers, rates and times as people read them: the same on the page and on the command line."""

import math
from collections.abc import Callable, Sequence
from datetime import datetime

import numpy as np

BITS_PER_SECOND = "bit/s"
PREFIXES = ("", "k", "M", "G", "T", "P", "E")


def with_prefix(value: float, unit: str = "") -> str:
    """Three significant digits and an SI prefix: 1.23 Gbit/s."""
    if not math.isfinite(value):
        return "missing"
    rounded = float(f"{value:.3g}")
    step = min(max(int(math.log10(abs(rounded)) // 3), 0), len(PREFIXES) - 1) if rounded else 0
    return f"{rounded / 1000**step + 0:.3g} {PREFIXES[step]}{unit}".strip().replace("-", "−")


def rate(value: float, unit: str) -> str:
    return with_prefix(value, unit if unit == BITS_PER_SECOND else "")


def volume(value: float, unit: str) -> str:
    return with_prefix(value, "B" if unit == BITS_PER_SECOND else "")


def percent(fraction: float) -> str:
    text = f"{100 * fraction:.2g}%" if 1e-5 < abs(fraction) < 0.0005 else f"{fraction:z.1%}"
    return text.replace("-", "−")


def with_sign(value: float, show: Callable[[float], str]) -> str:
    return ("+" if value > 0 else "") + show(value)


def ratio(value: float) -> str:
    return f"{value:.1e}" if 0 < value < 0.001 else f"{value:.4f}"


def extent(values: Sequence[float], show: Callable[[float], str]) -> str:
    """From the least to the greatest, or just one figure if they read alike."""
    return " to ".join(dict.fromkeys([show(min(values)), show(max(values))]))


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def duration(seconds: float) -> str:
    for size, name in ((86400, "d"), (3600, "h"), (60, "min")):
        if seconds >= size * (2 if name == "d" else 1):
            return f"{round(seconds / size, 1):g} {name}"
    return f"{seconds:.2g} s" if seconds >= 1 else f"{seconds * 1000:.0f} ms"


def day(time: np.datetime64) -> str:
    when = _datetime(time)
    return f"{when:%a} {when.day} {when:%b %Y}"


def moment(time: np.datetime64) -> str:
    when = _datetime(time)
    return f"{when:%a} {when.day} {when:%b %H:%M}" + (f":{when:%S}" if when.second else "")


def iso(time: np.datetime64) -> str:
    return f"{time.astype('datetime64[s]')}Z"


def _datetime(time: np.datetime64) -> datetime:
    when: datetime = time.astype("datetime64[s]").item()
    return when


def listed(names: Sequence[str], most: int = 4) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
