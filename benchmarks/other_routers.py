"""pyNTM's and TopoHub's link loads, for the tests and the benchmark.

pyNTM pins a networkx that is too old for tmdash, so this runs in a venv of its own and imports no tmdash:

    python -m venv ../others && ../others/bin/pip install pyNTM topohub
    ../others/bin/python benchmarks/other_routers.py record > tests/workspace/network/recorded.json

Without `record`, it reads a case as JSON from standard input, and prints pyNTM's loads and seconds.
"""

import json
import random
import sys
import time
from importlib.metadata import version
from itertools import permutations

import pyNTM
import topohub


def simulate(circuits, demands, failures):
    """A circuit is [a, b, metric from a, metric from b], and a failure is a circuit's number, a node or None.

    Gives the loads under each failure, each circuit's link from a before that from b, and the seconds.
    """
    model = pyNTM.Model(set(), set(), set(), set())
    interfaces = [
        {"name": f"c{number}", "cost": cost, "capacity": 1e15, "node": near, "remote_node": far}
        | {"circuit_id": number + 1, "failed": False}
        for number, (a, b, there, back) in enumerate(circuits)
        for near, far, cost in ((a, b, there), (b, a, back))
    ]
    model.add_network_interfaces_from_list(interfaces)
    for origin, destination, traffic in demands:
        model.add_demand(origin, destination, traffic)
    links = [model.get_interface_object(one["name"], one["node"]) for one in interfaces]
    loads, seconds = [], 0
    for failure in failures:
        if isinstance(failure, str):
            model.fail_node(failure)
        elif failure is not None:
            model.fail_interface(f"c{failure}", circuits[failure][0])
        started = time.perf_counter()
        model.update_simulation()
        seconds += time.perf_counter() - started
        loads.append([0 if link.failed else round(link.traffic, 4) for link in links])
        if isinstance(failure, str):
            model.unfail_node(failure)
        elif failure is not None:
            model.unfail_interface(f"c{failure}", circuits[failure][0])
    return loads, seconds


def random_case(seed):
    """A tree with more circuits, two of them parallel. Metrics of 1 and 2 give many equal paths."""
    rng = random.Random(seed)
    nodes = [f"n{number}" for number in range(5 + seed)]
    ends = [[rng.choice(nodes[:place]), node] for place, node in enumerate(nodes) if place]
    ends += [rng.sample(nodes, 2) for _ in range(len(nodes) // 2 + 1)]
    circuits = [[*pair, rng.randint(1, 2), rng.randint(1, 2)] for pair in ends]
    circuits += rng.sample(circuits, 2)
    demands = [[*pair, rng.randint(1, 99)] for pair in permutations(nodes, 2)]
    failures = [None, *range(len(circuits)), *nodes]
    loads, _ = simulate(circuits, demands, failures)
    return {"circuits": circuits, "demands": demands, "failures": failures, "loads": loads}


def shipped_case(key):
    """For one unit between every two nodes, by hops, in percent of the largest load."""
    edges = topohub.get(key)["edges"]
    return {
        "circuits": [[str(edge["source"]), str(edge["target"]), 1, 1] for edge in edges],
        "loads": [edge[way]["uni"] for edge in edges for way in ("ecmp_fwd", "ecmp_bwd")],
    }


if __name__ == "__main__":
    output, sys.stdout = sys.stdout, sys.stderr  # pyNTM prints as it goes
    if sys.argv[1:] == ["record"]:
        result = {
            "versions": {name: version(name) for name in ("pyNTM", "topohub")},
            "pyNTM": [random_case(seed) for seed in range(4)],
            "TopoHub": {
                key: shipped_case(key) for key in ("sndlib/polska", "sndlib/germany50", "gabriel/100/0")
            },
        }
    else:
        result = simulate(**json.load(sys.stdin))
    print(json.dumps(result, separators=(",", ":")), file=output)
