"""The whole `tmdash.decompose` call, in thin SVDs of the same matrix."""

import numpy as np

import tmdash
from benchmarks.common import geometric_mean, machine, print_table, real_weeks, timed


def main():
    rows, ratios = [], []
    for name, x in real_weeks().items():
        svd, _ = timed(np.linalg.svd, x, full_matrices=False)
        seconds, result = timed(tmdash.decompose, x)
        ratios.append(seconds / svd)
        rows.append([name, f"{1000 * seconds:.0f}", f"{seconds / svd:.1f}", f"{result.gap:.1e}"])
    rows.append(["Geometric mean", "", f"{geometric_mean(ratios):.1f}", ""])
    print_table(f"The solver ({machine()})", ["Week", "ms", "Thin SVDs", "Gap"], rows)


if __name__ == "__main__":
    main()
