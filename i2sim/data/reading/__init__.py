"""Data files as people save them and providers publish them, read into a DataFrame."""
