"""Estimators of the adjustment-cost models."""
