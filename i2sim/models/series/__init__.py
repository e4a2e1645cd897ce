"""Unit-root regressions and sieves."""
