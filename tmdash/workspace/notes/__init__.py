"""What users write on a data set's times and flows. See docs/notes.md."""
