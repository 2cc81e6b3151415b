"""The data folder, the catalogue of weeks and the result stores."""
