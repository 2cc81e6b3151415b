"""From the observations of files to regular intervals."""
