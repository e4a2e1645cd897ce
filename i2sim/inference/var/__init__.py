"""Fitted models, with their diagnostics, causality tests, forecasts and recursions."""
