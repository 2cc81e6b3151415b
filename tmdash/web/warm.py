"""What the fork server imports, so that no job has to."""

import gc

import numpy as np

import tmdash.web.app

# A first run loads what the solver imports late. It is too small to wake BLAS's threads.
tmdash.decompose(np.eye(8))
# Otherwise each job's collector would touch, and so copy, all of the above.
gc.freeze()
