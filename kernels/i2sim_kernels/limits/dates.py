"""The dates that a search for a break tries. Importing this does not import Numba."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.floating[Any]]

# Intervals between dates for each unit of the logit, which gives 128 from 0.15 to 0.85.
DENSITY = 36.8
# The built-in statistics take twice as many. Their broken trends and integrals move faster.
BUILT_IN_DENSITY = 2 * DENSITY
_FEWEST_INTERVALS = 32
# `expansion.short_expansion` serves regimes up to this long, and up to this |c| times the length.
_LONGEST_REGIME, _STRONGEST_PULL = 1 / 32, 2.0


def search_dates(first: float, last: float, density: float = DENSITY) -> _Floats:
    """Dates at equal steps of the logit, in which a break's statistic moves evenly."""
    low, high = (math.log(date / (1 - date)) for date in (first, last))
    intervals = max(math.ceil(density * (high - low)), _FEWEST_INTERVALS)
    dates = 1 / (1 + np.exp(-np.linspace(low, high, intervals + 1)))
    dates[[0, -1]] = first, last
    return dates


def short_regimes(dates: _Floats, reach: float = 0.0) -> tuple[_Floats, NDArray[np.int64]]:
    """The lengths of short regimes that fill the sample, and how many lie before each date.

    ``reach`` is the largest |c| of the roots 1 + c/T.
    """
    gaps = np.diff([0.0, *dates, 1.0])
    counts = np.ceil(gaps * max(1 / _LONGEST_REGIME, reach / _STRONGEST_PULL)).astype(np.int64)
    return np.repeat(gaps / counts, counts), counts.cumsum()[:-1]
