"""From cells that stray from a baseline to a short, ranked list of events."""
