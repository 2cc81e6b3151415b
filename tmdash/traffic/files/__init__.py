"""Users' files, from bytes to a traffic matrix."""
