"""The steady model: a baseline and the events against it, from a matrix and its history."""
