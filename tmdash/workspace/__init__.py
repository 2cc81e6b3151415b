"""The data folder: the catalogue of weeks, the result cache and exports."""
