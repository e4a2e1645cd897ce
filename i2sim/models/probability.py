"""Log-odds, and the tails of χ² and F.

SciPy has all four. It is slow to import, so a look-up in the tables does without it.
"""

from typing import Any

import numpy as np

from i2sim._types import Floats

_LEAST_PVALUE = np.finfo(float).tiny


def logit(probability: Any) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(probability) - np.log1p(-probability)


def expit(log_odds: Any) -> Floats:
    return 1 / (1 + np.exp(-log_odds))


def chi2_pvalue(statistic: Floats | float, freedom: float) -> Floats:
    """The upper tail of χ², never zero."""
    from scipy.special import chdtrc

    return np.maximum(chdtrc(freedom, np.maximum(statistic, 0)), _LEAST_PVALUE)


def f_pvalue(statistic: float, numerator: float, denominator: float) -> float:
    """The upper tail of F with these degrees of freedom, never zero."""
    from scipy.special import fdtrc

    return float(max(fdtrc(numerator, denominator, max(statistic, 0)), _LEAST_PVALUE))
