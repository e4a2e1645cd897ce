"""The order of a VAR, and its I(1) and I(2) rank tests."""
