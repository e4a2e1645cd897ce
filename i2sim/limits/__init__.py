"""Limits that users write as functions of Brownian motion: paths, their basis, and `limit`."""
