"""`tmdash import`, as a command of its own."""

import os
from pathlib import Path

import numpy as np

from benchmarks.common import print_table, scratch_folder, timed_command
from tmdash.traffic.demo import synthesize
from tmdash.traffic.matrix import endpoints


def write_long_csv(path):
    matrix = synthesize(23, 1891, 300, 0).matrix
    pairs = [",".join(endpoints(flow)) for flow in matrix.flows]
    with path.open("w") as file:
        file.write("time,origin,destination,bps\n")
        for time, row in zip(matrix.times, matrix.values, strict=True):
            file.writelines(f"{time}Z,{pair},{value:.0f}\n" for pair, value in zip(pairs, row, strict=True))


def write_flow_records(path):
    """As nfdump writes them, each lasting up to half an hour."""
    rng = np.random.default_rng(0)
    starts = np.datetime64("2026-01-05", "ms") + np.sort(rng.integers(0, 7 * 86_400_000, 300_000))
    with path.open("w") as file:
        file.write("firstSeen,duration,proto,srcAddr,srcPort,dstAddr,dstPort,packets,bytes,flows\n")
        for start, (seconds, origin, destination, size) in zip(
            starts, rng.integers(1, [1800, 24, 24, 10**7], (len(starts), 4)), strict=True
        ):
            file.write(f"{start},{seconds},6,192.0.2.{origin},50000,192.0.2.{destination},443,9,{size},1\n")


def imports():
    with scratch_folder() as folder:
        files = {"A long CSV of a million rows": [folder / "long.csv"]}
        write_long_csv(folder / "long.csv")
        files["300,000 flow records"] = [folder / "records.csv", "--interval", "5min"]
        write_flow_records(folder / "records.csv")
        if test_data := os.environ.get("TMDASH_TEST_DATA"):
            files["The GEANT archive, 12 weeks"] = [next(Path(test_data).glob("mirror/geant/*.bz2"))]
        rows = [
            [name, *timed_command("import", *source, "--name", f"set-{number}", "--data-dir", folder)]
            for number, (name, source) in enumerate(files.items())
        ]
    print_table("Imports", ["File", "Seconds", "Peak MB"], rows)
