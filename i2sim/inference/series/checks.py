"""Refusing a sample that is too short for a test, or that makes its regression singular."""

import numpy as np

from i2sim._types import Floats
from i2sim.data.collinearity import check_regression, check_series, rounding_of
from i2sim.data.sample import Sample
from i2sim.models.series.regression import regression_columns, tested_series
from i2sim.spec.equation import Equation

_TERMS = "the deterministic terms"


def checked_series(sample: Sample, equation: Equation) -> Floats:
    """The series to test, if the sample bears a test with these terms."""
    rows, series = sample.values.shape
    sample.require_rows(equation.rows_needed(series, 0), "the test with these terms")
    check_series(sample)
    # That has checked the series against a constant and a linear trend.
    has_other_terms = equation.trend == "ctt" or equation.seasonal or equation.interventions
    if has_other_terms or equation.detrends:
        terms = equation.terms(rows)
        columns = np.hstack([terms, sample.values])
        owners = [_TERMS] * terms.shape[1] + [repr(name) for name in sample.names]
        check_regression(columns, owners, rounding_of(columns))
    return tested_series(sample.values, equation)


def check_lags(sample: Sample, z: Floats, equation: Equation, lags: int) -> None:
    """Check the test regression of ``z``, the tested series of this sample."""
    needed = equation.rows_needed(len(sample.names), lags)
    sample.require_rows(needed, f"the test with {lags} lags and these terms")
    columns = regression_columns(z, equation, lags)
    of_series = lags + equation.roots + 1
    of_terms = columns.shape[1] - of_series
    owners = [_TERMS] * of_terms + [repr(sample.names[0])] * of_series
    rounding = rounding_of(columns)
    # Differences and residuals are only as accurate as the levels that they came from.
    rounding[of_terms:] = rounding_of(sample.values[:, 0])
    check_regression(columns, owners, rounding)
