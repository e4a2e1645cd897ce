"""Restrictions on fitted models: their text, their spans and their tests."""
