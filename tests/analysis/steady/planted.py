"""What the tests of planted changes share."""

from benchmarks.detectors import steady
from tmdash.traffic.matrix import endpoints


def at(week, node, sides=(0, 1)):
    return [
        flow for flow, label in enumerate(week.flows) if node in [endpoints(label)[side] for side in sides]
    ]


def spans(matrix, direction):
    return [(event.first, event.stop) for event in steady(matrix).findings if event.direction == direction]


def majors(matrix):
    """Each one's first interval, stop and flows, in the order of time."""
    return sorted((one.first, one.stop, sorted(one.flows)) for one in steady(matrix).findings if one.major)
