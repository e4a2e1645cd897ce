"""Estimators on data, in NumPy and SciPy."""
