"""Keeping a data set current, and announcing its events."""
