"""Understanding users' tables, whatever kind of file they came in."""
