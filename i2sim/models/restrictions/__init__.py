"""Estimators under linear restrictions."""
