"""The steady baseline: a level, a daily and weekly rhythm, and a drift. Arrays are flows × intervals."""
