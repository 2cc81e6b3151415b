"""What the tests of planted changes share."""

from benchmarks.detectors import steady
from benchmarks.real_checks import occurrences
from tmdash.traffic.matrix import endpoints


def at(week, node, sides=(0, 1)):
    return [
        flow for flow, label in enumerate(week.flows) if node in [endpoints(label)[side] for side in sides]
    ]


def spans(matrix, direction):
    """Of each occurrence, in the order of time."""
    found = occurrences(steady(matrix).findings)
    return sorted((one.first, one.stop) for one in found if one.direction == direction)


def majors(matrix, history=None):
    """Each major occurrence's first interval, stop and flows, in the order of time."""
    found = occurrences(steady(matrix, history).findings)
    return sorted((one.first, one.stop, sorted(one.flows)) for one in found if one.major)
