"""From the top of a table to the recipe for reading it."""
