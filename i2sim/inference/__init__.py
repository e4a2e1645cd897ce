"""Tests and fitted models on data, with labels and p-values."""
