"""Adjustment-cost models: LQAC, the Euler equation and present values."""
