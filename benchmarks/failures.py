"""Every single failure: on Abilene beside pyNTM, and on 100 nodes."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

import tmdash
from benchmarks.common import print_table, scratch_folder, timed, timed_command, whole_week
from tests.networks import random_network
from tmdash.traffic.demo import synthesize
from tmdash.traffic.matrix import endpoints
from tmdash.workspace.network.failures import FailureTable
from tmdash.workspace.network.loads import Loads
from tmdash.workspace.network.naming import every_failure
from tmdash.workspace.storage.catalogue import Catalogue

ROWS_FOR_PYNTM = (0, 1000, 2000)


def against_pyntm():
    if not (python := os.environ.get("TMDASH_PYNTM_PYTHON")):
        print(
            "\nSkipped: TMDASH_PYNTM_PYTHON names no Python. See benchmarks/other_routers.py.",
            file=sys.stderr,
        )
        return
    matrix, network = whole_week("abilene/X07"), tmdash.read_network("abilene")
    states = len(every_failure(network))
    theirs = min(_pyntm_seconds(python, matrix, network, row) for row in ROWS_FOR_PYNTM)
    ours, _ = timed(FailureTable.of, matrix, network, None, repeats=len(ROWS_FOR_PYNTM))
    rates = {"tmdash": states * len(matrix.times) / ours, "pyNTM": states / theirs}
    rows = [
        [name, f"{states * len(matrix.times) / rate:,.2f}", f"{rate:,.0f}", f"{rate / rates['pyNTM']:,.0f}"]
        for name, rate in rates.items()
    ]
    header = ["", "The week, s", "Intervals × failures in a second", "Times pyNTM's rate"]
    print_table(f"X07 under {states} failures", header, rows)


def _pyntm_seconds(python, matrix, network, row):
    """For one interval under every failure. Its loads must be ours."""
    pairs = [[network.links[link] for link in circuit.links] for circuit in network.circuits]
    demands = [[*endpoints(flow), size] for flow, size in zip(matrix.flows, matrix.values[row], strict=True)]
    case = {
        "circuits": [
            [there.source, there.target, int(there.metric), int(back.metric)] for there, back in pairs
        ],
        "demands": [demand for demand in demands if demand[0] != demand[1]],
        "failures": [*range(len(pairs)), *network.nodes],
    }
    command = [python, Path(__file__).with_name("other_routers.py")]
    ended = subprocess.run(command, input=json.dumps(case), capture_output=True, text=True, check=True)
    loads, seconds = json.loads(ended.stdout)
    order = [link for circuit in network.circuits for link in circuit.links]
    ours = [Loads.of(matrix, network, [failure]).values[row, order] for failure in every_failure(network)]
    assert np.allclose(loads, ours, atol=1)
    return seconds


def hundred_nodes():
    matrix = synthesize(100, 2016, 300, 0).matrix
    network = random_network(list(dict.fromkeys(endpoints(flow)[0] for flow in matrix.flows)), 100, seed=0)
    with scratch_folder() as folder:
        Catalogue(folder).store("large", {"week": matrix})
        Catalogue(folder).dataset("large").store_network(network)
        rows = []
        for flags in ([], ["--failures"]):
            before = _cpu_seconds_of_children()
            seconds, peak = timed_command("links", "large/week", *flags, "--data-dir", folder)
            busy = f"{_cpu_seconds_of_children() - before:.1f}"
            rows.append([" ".join(["tmdash links", *flags]), seconds, busy, peak])
    title = f"100 nodes, {len(network.circuits)} circuits, 2016 × 10,000, from an empty cache"
    print_table(title, ["Command", "Seconds", "Processor seconds", "Peak MB"], rows)


def _cpu_seconds_of_children():
    return os.times().children_user + os.times().children_system
