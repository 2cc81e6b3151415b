"""The links of the demo's two invented networks."""

import functools

from tmdash.traffic.network.model import Link, Network

# Longitude and latitude.
_PLACES = {
    "backbone": {
        "Alder": (-122, 46.5), "Birch": (-88, 43), "Cedar": (-120, 36), "Elm": (-107, 41.5),
        "Hazel": (-100, 47.5), "Juniper": (-108, 32.5), "Larch": (-96, 30.5), "Maple": (-96, 38),
        "Oak": (-74, 42), "Rowan": (-84, 33), "Willow": (-76, 36),
    },
    "continental": {
        "Alder": (-1, 52), "Aspen": (2, 48), "Beech": (9, 45), "Birch": (16, 48), "Cedar": (15, 58),
        "Cypress": (13, 41), "Elm": (-9, 39.5), "Fir": (9, 50), "Ginkgo": (24, 38.5), "Hazel": (5, 53.5),
        "Holly": (-8, 54), "Juniper": (21, 52.5), "Larch": (-3, 41), "Linden": (21, 46.5),
        "Maple": (26, 56), "Myrtle": (4, 43.5), "Oak": (14, 53), "Pine": (16, 44), "Rowan": (8, 57.5),
        "Spruce": (27, 44), "Teak": (25, 60.5), "Willow": (-4, 57), "Yew": (28, 50),
    },
}  # fmt: skip

# Each circuit's ends, its capacity in Gbit/s and its metric. The capacity is the least usual one that
# carries the weeks' bursts, so that links come near to full, and overflow only when another fails.
_CIRCUITS: dict[str, list[tuple[str, str, float, int]]] = {
    "backbone": [
        ("Alder", "Cedar", 5, 127), ("Alder", "Elm", 5, 168), ("Alder", "Hazel", 5, 260),
        ("Birch", "Hazel", 1, 168), ("Birch", "Maple", 10, 104), ("Birch", "Oak", 5, 150),
        ("Birch", "Rowan", 5, 118), ("Cedar", "Elm", 1, 151), ("Cedar", "Juniper", 5, 145),
        ("Elm", "Maple", 5, 125), ("Juniper", "Larch", 5, 142), ("Larch", "Maple", 5, 95),
        ("Larch", "Rowan", 5, 143), ("Oak", "Willow", 5, 73), ("Rowan", "Willow", 5, 95),
    ],
    "continental": [
        ("Alder", "Aspen", 2.5, 60), ("Alder", "Elm", 1, 188), ("Alder", "Hazel", 2.5, 72),
        ("Alder", "Holly", 1, 113), ("Alder", "Willow", 2.5, 78), ("Aspen", "Fir", 10, 83),
        ("Aspen", "Larch", 10, 106), ("Aspen", "Myrtle", 2.5, 59), ("Beech", "Cypress", 10, 77),
        ("Beech", "Fir", 10, 60), ("Beech", "Myrtle", 10, 62), ("Beech", "Pine", 1, 111),
        ("Birch", "Fir", 10, 83), ("Birch", "Linden", 10, 72), ("Birch", "Oak", 5, 64),
        ("Birch", "Pine", 1, 60), ("Cedar", "Oak", 2.5, 61), ("Cedar", "Rowan", 1, 90),
        ("Cedar", "Teak", 1, 143), ("Cypress", "Ginkgo", 10, 153), ("Elm", "Larch", 1, 102),
        ("Fir", "Hazel", 10, 63), ("Fir", "Oak", 2.5, 68), ("Ginkgo", "Spruce", 1, 103),
        ("Hazel", "Rowan", 1, 60), ("Holly", "Willow", 1, 90), ("Juniper", "Linden", 1, 100),
        ("Juniper", "Maple", 1, 101), ("Juniper", "Oak", 1, 90), ("Juniper", "Yew", 1, 114),
        ("Larch", "Myrtle", 1, 94), ("Linden", "Spruce", 1, 105), ("Maple", "Teak", 1, 86),
    ],
}  # fmt: skip


@functools.cache
def demo_network(name: str) -> Network:
    """`name` is a `DemoWeek.network`."""
    links = tuple(
        Link(source, target, gigabits * 1e9, float(metric))
        for one, other, gigabits, metric in _CIRCUITS[name]
        for source, target in ((one, other), (other, one))
    )
    return Network(tuple(sorted(_PLACES[name])), links, _PLACES[name], note="This network is invented.")
