"""A network's nodes and links, and the files that they come from."""
