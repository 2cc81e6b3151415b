"""What the fork server imports, so that no job has to."""

import gc
from importlib import import_module

import numpy as np

import tmdash

# None of this ever becomes garbage.
gc.disable()
# Each job imports the main script again, and with it the command line.
import_module("tmdash.cli")
import_module("tmdash.web.app")
# A first run loads what the solver imports late. It is too small to wake BLAS's threads.
tmdash.decompose(np.eye(8))
# Otherwise each job's collector would touch, and so copy, all of the above.
gc.freeze()
gc.enable()
