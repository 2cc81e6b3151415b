"""What is remembered of each week, to look back over all the weeks of a data set."""
