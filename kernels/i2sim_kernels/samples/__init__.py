"""Samples: drawing them, compressing them, and the regressions and searches on them."""
