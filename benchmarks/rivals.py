"""Other robust decompositions. Each takes the standardised matrix and our answer, and gives A and E."""

import io
import math
from contextlib import redirect_stdout
from importlib.util import find_spec

import numpy as np


def plain_algorithm_1(z, ours):
    """The paper's loop as one would first write it, with an SVD in every step."""
    a = e = last_a = last_e = np.zeros_like(z)
    pace = last_pace = 1.0
    while True:
        ahead_a, ahead_e = (
            now + (last_pace - 1) / pace * (now - last) for now, last in ((a, last_a), (e, last_e))
        )
        step = (z - ahead_a - ahead_e) / 2
        left, values, right = np.linalg.svd(ahead_a + step, full_matrices=False)
        last_a, a = a, left * np.maximum(values - ours.mu / 2, 0) @ right
        last_e, e = (
            e,
            np.sign(ahead_e + step) * np.maximum(np.abs(ahead_e + step) - ours.lam * ours.mu / 2, 0),
        )
        last_pace, pace = pace, (1 + math.sqrt(4 * pace**2 + 1)) / 2
        both = a + e - ahead_a - ahead_e
        subgradient = math.hypot(*(np.linalg.norm(2 * move + both) for move in (ahead_a - a, ahead_e - e)))
        if subgradient < 2e-6 * max(1, math.hypot(np.linalg.norm(a), np.linalg.norm(e))):
            return a, e


def pyrpca(z, ours):
    from pyrpca import rpca_pcp_ialm

    return rpca_pcp_ialm(z, ours.lam, verbose=False)


def skpcp(z, ours):
    from skpcp import PCP

    fitted = PCP().fit(z)
    return fitted.low_rank_, fitted.sparse_


def rpca(z, ours):
    from rpca import RobustPCA

    with redirect_stdout(io.StringIO()):
        fitted = RobustPCA(n_components=ours.rank, verbose=False).fit(z)
    return fitted.low_rank_, fitted.sparse_


def installed():
    peers = {peer.__name__: peer for peer in (pyrpca, skpcp, rpca) if find_spec(peer.__name__)}
    for name in peers:
        __import__(name)  # not on the clock
    return {"Algorithm 1, plainly": plain_algorithm_1} | peers
