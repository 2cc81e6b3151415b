"""Applying a recipe to the rows of a table."""
