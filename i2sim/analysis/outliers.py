"""Outliers, each with the periods after it that it disturbs.

A dip is a fall and a rebound, and both then come back as lags. An impulse for the fall alone
leaves a rebound that looks like a strong pull to the mean, and does more harm than no dummy.
"""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.inference.system import System
from i2sim.models.system import regressors

_AFTERMATH = 2  # Periods for the rebound, beside those that the lags reach.
_CALM_ROWS = 1  # An episode ends with more than so many ordinary rows.
_SPARE_ROWS = 10
_ROUNDING = 1e-8  # The regressors are orthonormal, so this is free of units.


class Episode(NamedTuple):
    """Rows of the sample that need impulses, and the largest shock among them."""

    rows: list[int]
    series: int
    size: float  # In standard deviations.


def _standardised_errors(right: Floats, response: Floats, is_used: np.ndarray) -> Floats:
    """Return every row's error by the regression on the used rows, over the deviation of those.

    A row with a dummy of its own, as at a break, gets zero: no other row says what to expect of it.
    """
    left, sizes, directions = np.linalg.svd(right[is_used], full_matrices=False)
    is_known = sizes > _ROUNDING
    coefficients = directions[is_known].T / sizes[is_known] @ (left.T[is_known] @ response[is_used])
    errors = response - right @ coefficients
    errors[np.linalg.norm(right @ directions[~is_known].T, axis=1) > _ROUNDING] = 0
    return errors / np.sqrt((errors[is_used] ** 2).sum(axis=0) / (is_used.sum() - is_known.sum()))


def episodes(system: System, level: float) -> list[Episode]:
    """Find the episodes that start with a shock of chance ``level`` in a Gaussian sample."""
    *blocks, response = regressors(system.sample.values, system.design)
    right = np.hstack(blocks)
    right = np.linalg.qr(right).Q  # Levels and differences differ too much in size for an SVD.
    response = response[:, : system.endogenous]
    order = system.design.order
    reach = order + _AFTERMATH
    outlying = -NormalDist().inv_cdf(level / 2 / response.size)
    # In the few rows after an outlier, a smaller error is as unlikely.
    disturbed = -NormalDist().inv_cdf(level / 2 / (reach * system.endogenous))

    # An outlier bends the fit and swells the deviation, so refit without it and its aftermath.
    is_used = np.ones(len(response), bool)
    errors = _standardised_errors(right, response, is_used)
    while np.abs(errors[is_used]).max() > outlying:
        worst = int(np.where(is_used, np.abs(errors).max(axis=1), 0).argmax())
        is_used[max(worst - 1, 0) : worst + reach + 1] = False
        if is_used.sum() < right.shape[1] + _SPARE_ROWS:
            break
        errors = _standardised_errors(right, response, is_used)

    sizes = np.abs(errors).max(axis=1)
    rows = np.flatnonzero(~is_used & (sizes > disturbed))
    found = []
    for run in np.split(rows, 1 + np.flatnonzero(np.diff(rows) > 1 + _CALM_ROWS)):
        if (large := run[sizes[run] > outlying]).size:
            first = int(large[0])
            stop = int(run[-1]) + 1
            shocks = errors[first:stop]
            row, series = np.unravel_index(np.abs(shocks).argmax(), shocks.shape)
            # A row that has a dummy already has no error, and needs no second one.
            span = (order + first + np.flatnonzero(sizes[first:stop])).tolist()
            found.append(Episode(span, int(series), float(shocks[row, series])))
    return found
