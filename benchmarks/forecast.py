"""A week ahead from the four before, against a repeat of the last week and MSTL. See docs/network.md."""

import os
from dataclasses import replace

import numpy as np

import tmdash
from benchmarks.common import print_table
from benchmarks.forecast_cases import SPANS, cases, mstl, mstl_flows, repeat
from tmdash.workspace.forecast.ahead import summed
from tmdash.workspace.forecast.readings import without_errors
from tmdash.workspace.storage.folder import data_folder
from tmdash.workspace.workspace import Workspace


def backtest():
    rows = []
    for name in SPANS:
        if name in ("abilene", "geant") or "TMDASH_TEST_DATA" in os.environ:
            every = list(cases(name))
            shaping, held_out = ([case for case in every if case.held_out == kind] for kind in (False, True))
            rows.append([name, *_scores(name, shaping), *_scores(name, held_out, with_mstl=True)])
            network = Workspace(data_folder()).dataset(name).network()
            for role in ("origin", "link") if network else ("origin",) if name == "geant" else ():
                sums = [[_summed(case, role, network) for case in part] for part in (shaping, held_out)]
                rows.append([f"{name}, by {role}", *_scores(name, sums[0]), *_scores(name, sums[1]), "", ""])
    scores = ["Weeks", "Error", "In the band"]
    print_table(
        "Summed absolute error over the repeat's: in the weeks that shaped the code, and then in the others",
        ["Set", *scores, *scores, "Error on MSTL's flows", "MSTL's error"],
        rows,
    )


def _summed(case, role, network):
    network = network if role == "link" else None
    truth = replace(case.past, values=case.truth, times=case.past.times[: len(case.truth)])
    past, truth = (summed(matrix, role, network) for matrix in (without_errors(case.past), truth))
    return replace(case, past=past, truth=truth.values)


def _scores(name, weeks, with_mstl=False):
    """Errors count where the repeat has a reading. Coverage leaves out flows that are mostly idle,
    which any band would hold."""
    errors, sampled, inside = np.zeros(2), np.zeros(3), []
    for case in weeks:
        ahead, last, truth = tmdash.forecast(case.past), repeat(case.past), case.truth
        counted = np.isfinite(last + truth)
        misses = [np.where(counted, np.abs(guess - truth), 0) for guess in (last, ahead.values)]
        errors += [miss.sum() for miss in misses]
        is_busy = (case.past.values > 0).sum(axis=0) > np.isfinite(case.past.values).sum(axis=0) / 2
        inside.append(((ahead.low <= truth) & (truth <= ahead.high))[np.isfinite(truth) & is_busy])
        if with_mstl:
            flows = mstl_flows(name, case.past)
            rival = mstl(case.past.with_flows(flows))
            theirs = np.nan if rival is None else np.abs(rival - truth[:, flows])[counted[:, flows]].sum()
            sampled += [*(miss[:, flows].sum() for miss in misses), theirs]
    scores = [len(weeks), f"{errors[1] / errors[0]:.2f}", f"{np.concatenate(inside).mean():.0%}"]
    return scores + ([f"{error / sampled[0]:.2f}" for error in sampled[1:]] if with_mstl else [])
