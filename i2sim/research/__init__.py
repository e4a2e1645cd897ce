"""Data-generating processes, and size and power studies."""
