"""Trying a source before it is remembered: a sample of it, and the settings that the user left open."""
