"""The whole `tmdash.decompose` call against a thin SVD and against other solvers, on easy and hard input."""

from collections import defaultdict

import numpy as np

import tmdash
from benchmarks import rivals
from benchmarks.common import PAPER_WEEKS, geometric_mean, print_table, real_week, thin_svd_seconds, timed
from tmdash.analysis.pcp import default_parameters


def paper_weeks():
    return {week[-3:]: real_week(week).values for weeks in PAPER_WEEKS.values() for week in weeks}


def against_svd():
    rows, ratios = [], []
    for name, x in paper_weeks().items():
        svd = thin_svd_seconds(x)
        seconds, result = timed(tmdash.decompose, x, repeats=7)
        assert result.converged
        ratios.append(seconds / svd)
        rows.append(
            [name, f"{1000 * seconds:.0f}", f"{seconds / svd:.1f}", result.iterations, f"{result.gap:.0e}"]
        )
    rows.append(["Geometric mean", "", f"{geometric_mean(ratios):.1f}", "", ""])
    print_table("The solver", ["Week", "ms", "Thin SVDs", "Iterations", "Gap"], rows)


def against_rivals():
    answers = defaultdict(list)
    for x in paper_weeks().values():
        seconds, ours = timed(tmdash.decompose, x)
        answers["tmdash"].append((seconds, ours.rank, ours.anomaly_cells / x.size))
        for name, rival in rivals.installed().items():
            seconds, (a, e) = timed(rival, x / ours.sigma, ours, repeats=3 if name == "rpca" else 1)
            answers[name].append((seconds, np.linalg.matrix_rank(a), np.count_nonzero(e) / x.size))
    own, rows = geometric_mean(seconds for seconds, _, _ in answers["tmdash"]), []
    for name, results in answers.items():
        times, ranks, shares = zip(*results, strict=True)
        seconds = geometric_mean(times)
        spans = f"{min(ranks)} to {max(ranks)}", f"{min(shares):.0%} to {max(shares):.0%}"
        rows.append([name, f"{1000 * seconds:,.0f}", f"{seconds / own:.1f}", *spans])
    print_table("Other solvers", ["Solver", "ms", "Times slower", "Rank of A", "Non-zero in E"], rows)


def hard_cases():
    def hidden(x, share):
        return np.where(np.random.default_rng(0).random(x.shape) < share, np.nan, x)

    weeks = list(paper_weeks().values())
    with_gaps = [real_week(f"geant/2005-{day}").values for day in ("02-21", "02-28", "03-21")]
    cases = {"GEANT's three weeks with gaps": (with_gaps, 1, 1)}
    cases |= {
        f"{share:.0%} of cells hidden": ([hidden(x, share) for x in weeks], 1, 1) for share in (0.1, 0.3)
    }
    multiples = [(lam, mu) for lam in (0.25, 1, 1.25, 2, 4) for mu in (0.25, 1, 4) if (lam, mu) != (1, 1)]
    cases |= {f"λ × {lam}, μ × {mu}": (weeks, lam, mu) for lam, mu in multiples}
    rows = []
    for name, (matrices, lam, mu) in cases.items():
        ratios, converged = [], 0
        for x in matrices:
            usual_lam, usual_mu = default_parameters(x)
            seconds, result = timed(tmdash.decompose, x, lam=lam * usual_lam, mu=mu * usual_mu, repeats=2)
            ratios.append(seconds / thin_svd_seconds(x))
            converged += result.converged
        rows.append(
            [name, f"{geometric_mean(ratios):.1f}", f"{max(ratios):.1f}", f"{converged} of {len(ratios)}"]
        )
    print_table("Hard cases", ["Case", "Thin SVDs, mean", "Worst week", "Converged"], rows)
