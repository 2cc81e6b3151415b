"""From the readings of files to regular intervals."""
