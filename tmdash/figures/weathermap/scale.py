"""The colour and the words for each link's load."""

from dataclasses import dataclass

import numpy as np

from tmdash.arrays import Floats
from tmdash.figures.theme import Theme
from tmdash.traffic.network.model import Network
from tmdash.wording import BITS_PER_SECOND, percent, rate, with_prefix

# Fixed, so that two maps compare, and fine at the low end, where most backbones run.
UTILISATION_STEPS = (0.02, 0.05, 0.1, 0.25, 0.5, 0.75, 1.0)


@dataclass(frozen=True, eq=False)
class Scale:
    title: str
    colours: tuple[str, ...]
    steps: list[str]
    """The values at which the colour changes."""
    values: Floats
    """For each link what is coloured, or NaN."""
    classes: list[int | None]
    """For each link its place in `colours`."""
    labels: list[str]
    details: list[str]


def scale_of(theme: Theme, network: Network, loads: Floats, unit: str) -> Scale:
    """By utilisation if any link has a capacity that its load can be held against, or else by rate."""
    capacities = np.array(
        [link.capacity if unit == BITS_PER_SECOND else None for link in network.links], float
    )
    shares = loads / capacities
    if np.isfinite(capacities).any():
        title, colours, values = "Utilisation", theme.calm_links + theme.busy_links, shares
        steps, texts = list(UTILISATION_STEPS), [f"{step:.0%}" for step in UTILISATION_STEPS]
    else:
        title, colours, values = (
            f"Load, {unit}" if unit == BITS_PER_SECOND else "Load",
            theme.calm_links,
            loads,
        )
        steps = _round_steps(float(np.nan_to_num(loads).max()), len(colours) - 1)
        texts = list(map(with_prefix, steps))
    classes = [None if np.isnan(value) else int(np.searchsorted(steps, value)) for value in values]
    labels, details = [], []
    for load, capacity, share in zip(loads, capacities, shares, strict=True):
        if np.isnan(load):
            label, detail = "", "no reading"
        elif np.isnan(capacity):
            label, detail = with_prefix(float(f"{load:.2g}")), rate(load, unit)
        else:
            label = "<1%" if 0 < share < 0.005 else f"{max(share, 0):.0%}"
            detail = f"{rate(load, unit)}, {percent(share)} of {rate(capacity, unit)}"
        labels.append(label)
        details.append(detail)
    return Scale(title, colours, texts, values, classes, labels, details)


def _round_steps(largest: float, count: int) -> list[float]:
    """The last of 1, 3, 10, 30, … below the largest."""
    top = largest if largest > 0 else 1
    decade = int(np.log10(top))
    steps = [digit * 10.0**power for power in range(decade - count, decade + 1) for digit in (1, 3)]
    return [step for step in steps if step < top][-count:]
