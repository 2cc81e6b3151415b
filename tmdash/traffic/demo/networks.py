"""The links of the demo's two invented networks."""

import functools
import math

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

# The circuits of each capacity, in Gbit/s.
_CIRCUITS = {
    "backbone": {
        10: "Birch-Oak Birch-Maple Elm-Maple Alder-Elm Cedar-Elm Oak-Willow Rowan-Willow Birch-Rowan",
        5: "Larch-Rowan Larch-Maple Alder-Cedar Cedar-Juniper Juniper-Larch",
        2.5: "Alder-Hazel Birch-Hazel",
    },
    "continental": {
        10: "Fir-Hazel Fir-Oak Aspen-Fir Beech-Fir Alder-Hazel Alder-Aspen Birch-Fir Birch-Oak Hazel-Rowan "
        "Cedar-Oak Aspen-Myrtle Beech-Myrtle",
        5: "Cedar-Rowan Juniper-Oak Larch-Myrtle Aspen-Larch Alder-Willow Birch-Linden Beech-Cypress "
        "Birch-Pine",
        2.5: "Beech-Pine Elm-Larch Alder-Elm Holly-Willow Alder-Holly Cedar-Teak Maple-Teak Juniper-Maple "
        "Juniper-Linden Linden-Spruce Ginkgo-Spruce Cypress-Ginkgo Juniper-Yew",
    },
}


@functools.cache
def demo_network(name: str) -> Network:
    """`name` is a `DemoWeek.network`."""
    places, links = _PLACES[name], []
    for gigabits, circuits in _CIRCUITS[name].items():
        for circuit in circuits.split():
            one, other = circuit.split("-")
            # Long and thin circuits cost more, as operators tend to set them.
            metric = float(round(10 * math.dist(places[one], places[other]) + 100 / gigabits))
            links += [Link(one, other, gigabits * 1e9, metric), Link(other, one, gigabits * 1e9, metric)]
    return Network(tuple(places), tuple(links), places, note="This network is invented.")
