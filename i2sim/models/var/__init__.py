"""A fitted VAR and what follows from it."""

from i2sim._moved import moved

__getattr__ = moved("0.1.0", "Var")  # For pickles.
