"""Seeded blocks, parallel runs, histograms and the cache."""
