"""The steady model: a baseline that is smooth in time, and that no incident can move."""
