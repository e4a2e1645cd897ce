"""Data files as people save them, read into a DataFrame."""

from i2sim.data.reading.frame import read_data

__all__ = ["read_data"]
