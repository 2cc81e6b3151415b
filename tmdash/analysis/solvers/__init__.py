"""Solvers for Relaxed PCP on a matrix whose noise has been scaled to 1."""
