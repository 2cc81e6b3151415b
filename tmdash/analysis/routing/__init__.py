"""From a graph to the share of each flow on each link."""
