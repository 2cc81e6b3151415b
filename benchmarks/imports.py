"""`tmdash import`, as a command of its own."""

import os
from pathlib import Path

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


def imports():
    with scratch_folder() as folder:
        files = {"A long CSV of a million rows": folder / "long.csv"}
        write_long_csv(folder / "long.csv")
        if test_data := os.environ.get("TMDASH_TEST_DATA"):
            files["The GEANT archive, 12 weeks"] = next(Path(test_data).glob("mirror/geant/*.bz2"))
        rows = [
            [name, *timed_command("import", path, "--name", "set", "--data-dir", folder)]
            for name, path in files.items()
        ]
    print_table("Imports", ["File", "Seconds", "Peak MB"], rows)
