"""What an invented network is asked to carry: what stays the same from one week to the next."""

from dataclasses import dataclass

import numpy as np

from tmdash.arrays import Floats

_NAMES = (
    "Alder", "Birch", "Cedar", "Elm", "Hazel", "Juniper", "Larch", "Maple", "Oak", "Rowan", "Willow", "Aspen",
    "Beech", "Cypress", "Fir", "Ginkgo", "Holly", "Linden", "Myrtle", "Pine", "Spruce", "Teak", "Yew",
)  # fmt: skip


@dataclass(frozen=True)
class Character:
    """The traits in which one kind of network differs from another."""

    total: float
    """The mean of all traffic, in bit/s."""
    node_spread: float
    """The standard deviation of the logarithm of node sizes."""
    pair_spread: float
    """The same for a flow's departure from the product of its nodes' sizes."""
    utc_offsets: tuple[float, float]
    daily_swing: float
    noise_factor: float
    noise_exponent: float
    """The noise's standard deviation is near noise_factor × mean^noise_exponent, in bit/s."""
    idle_share: float
    """The share of flows, the smallest ones, that are silent most of the time."""


# Tuned so that the decomposition finds about the figures that it finds for Abilene and for GEANT.
BACKBONE = Character(
    total=3.8e9,
    node_spread=0.65,
    pair_spread=0.85,
    utc_offsets=(-8, -5),
    daily_swing=0.42,
    noise_factor=42,
    noise_exponent=0.69,
    idle_share=0,
)
CONTINENTAL = Character(
    total=6.5e9,
    node_spread=1.5,
    pair_spread=1.55,
    utc_offsets=(0, 2),
    daily_swing=0.45,
    noise_factor=12,
    noise_exponent=0.765,
    idle_share=0.08,
)


@dataclass(frozen=True, eq=False)
class Demand:
    """Arrays have an entry for each flow, by origin and then destination, unless they say otherwise."""

    character: Character
    nodes: list[str]
    utc_offsets: Floats
    """In hours, for each node."""
    means: Floats
    office_shares: Floats
    """How much of the daily swing follows working hours; the rest peaks in the evening."""
    swings: Floats
    noise_deviations: Floats


def invent_demand(size: int, character: Character, rng: np.random.Generator) -> Demand:
    flows = size * size
    # Even quantiles, so that a small network has its large and small nodes whatever the seed.
    quantiles = (np.arange(size) + 0.5) / size
    log_sizes = rng.permutation(np.log(quantiles / (1 - quantiles))) * character.node_spread / 1.7
    departures = character.pair_spread * rng.standard_normal(flows).clip(-3, 2)
    means = np.exp(np.add.outer(log_sizes, log_sizes).ravel() + departures)
    means *= character.total / means.sum()
    noise_law = character.noise_factor * means**character.noise_exponent
    return Demand(
        character=character,
        nodes=sorted(_node_name(index) for index in range(size)),
        utc_offsets=np.round(rng.permutation(np.linspace(*character.utc_offsets, size))),
        means=means,
        office_shares=rng.beta(1.6, 0.9, flows),
        swings=(character.daily_swing * rng.lognormal(0, 0.5, flows)).clip(max=0.95),
        noise_deviations=noise_law * rng.lognormal(0, 0.3, flows),
    )


def _node_name(index: int) -> str:
    lap, place = divmod(index, len(_NAMES))
    return f"{_NAMES[place]}{lap + 1}" if lap else _NAMES[place]
