"""Background callbacks and their supervision."""
