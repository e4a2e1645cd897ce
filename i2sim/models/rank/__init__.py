"""Reduced rank regression, and maximum likelihood in the I(2) model."""
