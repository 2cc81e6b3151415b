"""Grave incidents to plant alone in a real week, and weeks in which nothing happens. See docs/events.md."""

from dataclasses import dataclass, replace

import numpy as np

from tmdash.traffic.matrix import TrafficMatrix, endpoints, flow_label, time_grid


@dataclass(frozen=True, eq=False)
class Drill:
    name: str
    matrix: TrafficMatrix
    """With the incident."""
    change: np.ndarray
    first: int
    stop: int

    def is_found_by(self, first, stop, flows):
        """They overlap for half of their joint span, and it names the flows with half of the change."""
        shared = min(stop, self.stop) - max(first, self.first)
        joint = max(stop, self.stop) - min(first, self.first)
        sizes = np.abs(self.change).sum(axis=0)
        return shared > 0 and shared + 1 >= joint / 2 and sizes[list(flows)].sum() >= sizes.sum() / 2

    def is_among(self, events):
        """An event that recurs takes one place, and any of its occurrences may be the drill."""
        return any(
            self.is_found_by(one.first, one.stop, one.flows)
            for event in events
            for one in event.occurrences or [event]
        )

    def taken_up(self, before, after):
        """The share of the change that a baseline followed."""
        return float(np.nansum((after - before) * np.sign(self.change)) / np.abs(self.change).sum())


def share_above(traffic, baseline):
    """A reading that is on the baseline, as an idle flow's is, counts half."""
    return float(np.nanmean(np.sign(traffic - baseline)) + 1) / 2


class _Planter:
    def __init__(self, matrix, seed):
        self.matrix, self.rng = matrix, np.random.default_rng(seed)
        self.medians = np.nan_to_num(np.nanmedian(matrix.values, axis=0))

    def ends_and_nodes(self):
        """Each flow's origin and destination, and the nodes with the largest first."""
        origins, destinations = np.array([endpoints(flow) for flow in self.matrix.flows]).T
        sizes = {
            node: self.medians[(origins == node) | (destinations == node)].sum() for node in set(origins)
        }
        return origins, destinations, sorted(sizes, key=lambda node: (-sizes[node], node))

    def intervals(self, hours):
        return max(round(hours * 3600 / self.matrix.interval_seconds), 1)

    def some_time(self, hours):
        """At least a day from either end, and with readings throughout."""
        day, length = self.intervals(24), self.intervals(hours)
        while True:
            first = int(self.rng.integers(day, len(self.matrix.times) - day - length))
            if self.matrix.measured_intervals[first : first + length].all():
                return slice(first, first + length)

    def from_hour(self, hour):
        return slice(self.intervals(hour), len(self.matrix.times))

    def cut(self, name, hours):
        origins, destinations, nodes = self.ends_and_nodes()
        half = self.rng.permutation(nodes)[: len(nodes) // 2]
        across = np.isin(origins, half) != np.isin(destinations, half)
        return self.drill(name, self.some_time(hours), across, 0.3)

    def drill(self, name, rows, flows, factor=1.0, added=0.0):
        values = self.matrix.values.copy()
        values[rows, flows] = values[rows, flows] * factor + added
        change = np.nan_to_num(values - self.matrix.values)
        return Drill(name, replace(self.matrix, values=values), change, rows.start, rows.stop)


def network_drills(matrix, seed):
    plant = _Planter(matrix, seed)
    rng, medians, total = plant.rng, plant.medians, plant.medians.sum()
    origins, destinations, nodes = plant.ends_and_nodes()
    larger = nodes[: 2 * len(nodes) // 3]
    everything = np.ones(len(medians), bool)

    for name, hours in (("Node down briefly", 0.5), ("Node down for long", 4)):
        node = rng.choice(larger)
        yield plant.drill(name, plant.some_time(hours), (origins == node) | (destinations == node), 0)
    yield plant.drill("Exporter silent", plant.some_time(1), origins == rng.choice(larger), 0)
    yield plant.drill("Network dark", plant.some_time(0.5), everything, 0)
    yield plant.drill("Network halved", plant.some_time(1), everything, 0.5)
    yield plant.drill("Network surge", plant.some_time(1), everything, 1.6)
    yield plant.cut("Cut", 2)
    into = destinations == rng.choice(larger)
    yield plant.drill("Flood into a node", plant.some_time(1 / 3), into, added=0.15 * total / into.sum())

    old, new = rng.choice(larger, 2, replace=False)
    column = {flow: place for place, flow in enumerate(matrix.flows)}
    ways = [(flow_label(node, old), flow_label(node, new)) for node in nodes]
    olds, news = np.array([(column[a], column[b]) for a, b in ways if a in column and b in column]).T
    rows = plant.some_time(4)
    moved = 0.8 * np.nan_to_num(matrix.values[rows, olds])
    yield plant.drill("Egress moves", rows, np.r_[olds, news], added=np.hstack([-moved, moved]))

    large = np.argsort(-medians)[:20]
    yield plant.drill("Flow dies", plant.from_hour(60), [rng.choice(large)], 0)
    yield plant.drill("Flow triples", plant.from_hour(130), [rng.choice(large)], 3)

    idle = rng.choice(np.argsort(medians)[: max(len(medians) // 10, 1)])
    values = matrix.values.copy()
    values[:, idle] *= 0
    plant.matrix = replace(matrix, values=values)
    yield plant.drill("Flood on an idle pair", plant.some_time(1), [idle], added=0.1 * total)


def long_drills(matrix, seed):
    """Changes that last longer than the baseline takes to bend."""
    plant = _Planter(matrix, seed)
    origins, destinations, nodes = plant.ends_and_nodes()
    yield plant.cut("Long cut", 12)
    for name, hours, factor in (("Node halved", 30, 0.5), ("Node doubled", 10, 2), ("Node dies", None, 0)):
        node = plant.rng.choice(nodes[: 2 * len(nodes) // 3])
        rows = plant.some_time(hours) if hours else slice(plant.some_time(1).start, len(matrix.times))
        yield plant.drill(name, rows, (origins == node) | (destinations == node), factor)


def as_links(matrix, count, seed):
    """Plain links: the sums of the flows of some of the larger origins."""
    origins = np.array([endpoints(flow)[0] for flow in matrix.flows])
    sums = {node: matrix.values[:, origins == node].sum(axis=1) for node in sorted(set(origins))}
    larger = sorted(sums, key=lambda node: -np.nanmedian(sums[node]))[: max(2 * len(sums) // 3, count)]
    chosen = np.random.default_rng(seed).choice(larger, count, replace=False).tolist()
    return replace(matrix, values=np.column_stack([sums[node] for node in chosen]), flows=chosen)


def link_drills(links, seed):
    plant = _Planter(links, seed)

    def some_link():
        return [plant.rng.integers(len(links.flows))]

    yield plant.drill("Link down", plant.some_time(2), some_link(), 0)
    yield plant.drill("Link surges", plant.some_time(18), some_link(), 2.5)
    yield plant.drill("Link dies", plant.from_hour(60), some_link(), 0)


def quiet_week(seed, memory, deviation, nodes=12, intervals=2016, interval_seconds=300):
    """A daily sine with time zones and log-normal sizes, times exp(noise). The noise is AR(1)."""
    rng = np.random.default_rng(seed)
    names = [f"n{number}" for number in range(nodes)]
    flows = [flow_label(origin, destination) for origin in names for destination in names]
    days = np.arange(intervals)[:, None] * interval_seconds / 86400 + rng.uniform(0, 0.25, len(flows))
    noise = rng.normal(size=(intervals, len(flows)))
    for row in range(1, intervals):
        noise[row] = memory * noise[row - 1] + np.sqrt(1 - memory**2) * noise[row]
    sizes = rng.lognormal(16, 1.5, len(flows))
    values = sizes * (1 + 0.4 * np.sin(2 * np.pi * days)) * np.exp(deviation * noise)
    times = time_grid(np.datetime64("2026-01-05"), intervals, interval_seconds)
    return TrafficMatrix(values, times, flows, "bit/s", interval_seconds)


def office_links(seed, count):
    """A quiet week of links with working hours, which vary a little from day to day, and with a weekend."""
    rng = np.random.default_rng(seed)
    week = quiet_week(seed, rng.choice([0, 0.5, 0.9]), rng.choice([0.05, 0.15, 0.3]), nodes=count)
    hours = np.arange(len(week.times)) / 12 + 24 * rng.integers(7)
    links = week.values[:, :count].copy()
    for link in links.T:
        opens, closes, ramp = rng.uniform(6, 9), rng.uniform(16, 20), rng.choice([0.5, 1.5, 3])
        late = rng.normal(0, 0.25, 14)[(hours // 24).astype(int)]
        working = np.interp((hours - late) % 24, [opens, opens + ramp, closes, closes + ramp], [0, 1, 1, 0])
        link *= 1 + rng.choice([1, 3, 10, 50]) * working * np.where(
            hours % 168 < 120, 1, rng.choice([0, 0.1, 0.4])
        )
    return replace(week, values=links, flows=[f"link {number}" for number in range(count)])


def office_drills(links, seed):
    """Each falls where the largest link is busier than on average."""
    plant, link = _Planter(links, seed), int(links.values.mean(axis=0).argmax())
    for name, hours, factor in (
        ("× 0.3 for an hour", 1, 0.3),
        ("× 0.2 for 4 hours", 4, 0.2),
        ("× 4 for 3 hours", 3, 4),
    ):
        rows = plant.some_time(hours)
        while links.values[rows, link].mean() <= links.values[:, link].mean():
            rows = plant.some_time(hours)
        yield plant.drill(name, rows, [link], factor)
