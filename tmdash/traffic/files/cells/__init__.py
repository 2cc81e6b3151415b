"""A table as cells of text, whatever its format, and what one cell or heading says."""
