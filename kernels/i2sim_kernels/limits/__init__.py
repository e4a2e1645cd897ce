"""Draws of limits, from Brownian motion or from the walks that approximate it, and their bins."""
