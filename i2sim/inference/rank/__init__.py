"""The order of a VAR, and its I(1) and I(2) rank tests."""

from i2sim._moved import moved

__getattr__ = moved("0.1.0", "RankTest", "Ranks")  # For pickles.
