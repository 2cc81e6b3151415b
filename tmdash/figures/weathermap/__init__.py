"""A network's links as arrows, coloured by how full they are."""
