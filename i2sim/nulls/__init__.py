"""Null distributions: what is simulated, and where its numbers come from."""
