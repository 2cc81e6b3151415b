"""Synthetic networks far larger than the public ones."""

import numpy as np

import tmdash
from benchmarks.common import print_table, scratch_folder, thin_svd_seconds, timed, timed_command
from benchmarks.dashboard import browsing, views
from tmdash.traffic.demo import synthesize
from tmdash.workspace.storage.catalogue import Catalogue


def tenfold():
    rows = []
    for x in (
        synthesize(35, 2016, 300, 0).matrix.values[:, :1210],
        synthesize(11, 20160, 300, 0).matrix.values,
    ):
        seconds, result = timed(tmdash.decompose, np.ascontiguousarray(x), repeats=2)
        assert result.converged
        rows.append(
            [
                "{} × {}".format(*x.shape),
                f"{seconds:.1f}",
                f"{seconds / thin_svd_seconds(x, 1):.1f}",
                result.rank,
            ]
        )
    print_table("Ten times the size", ["Matrix", "Seconds", "Thin SVDs", "Rank"], rows)


def hundred_nodes():
    with scratch_folder() as folder:
        Catalogue(folder).store("large", {"week": synthesize(100, 2016, 300, 0).matrix})
        row = ["tmdash decompose", *timed_command("decompose", "large/week", "--data-dir", folder)]
        print_table("100 nodes, 2016 × 10,000", ["Command", "Seconds", "Peak MB"], [row])
        with browsing(folder, "large/week") as user:
            rows = [[path, *measures] for path, measures in views(user).items()]
        print_table("Its views", ["View", "First visit, s", "Again, s", "kB sent"], rows)
