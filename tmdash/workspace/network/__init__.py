"""A week's traffic on its set's network."""
