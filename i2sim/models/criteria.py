"""Rules for lags: information criteria, rules of thumb, and the fits that choose a VAR's order."""

from typing import NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import log_det_of_squares, triangle
from i2sim.models.system import regressors
from i2sim.spec.terms import Design


def penalty(criterion: str, nobs: int) -> float:
    """What one more coefficient adds to −2 log L."""
    return {"aic": 2.0, "bic": np.log(nobs), "hq": 2 * np.log(np.log(nobs))}[criterion]


def usual_max_lags(rows: int) -> int:
    """Schwert's rule, up to 40."""
    return min(int(12 * (rows / 100) ** 0.25), 40)


def usual_bandwidth(rows: int) -> int:
    """Newey and West's rule for Bartlett weights."""
    return int(4 * (rows / 100) ** (2 / 9))


def chi2_pvalue(statistic: Floats | float, freedom: float) -> Floats:
    """The upper tail of χ², never zero."""
    from scipy.special import chdtrc

    return np.maximum(chdtrc(freedom, np.maximum(statistic, 0)), np.finfo(float).tiny)


class Orders(NamedTuple):
    """log det Ω of the unrestricted VARs of order 1, 2, ..., on a common sample."""

    log_dets: Floats
    nobs: int
    series: int
    terms: int

    def criterion(self, name: str) -> Floats:
        orders = np.arange(1, len(self.log_dets) + 1)
        count = self.series * (self.series * orders + self.terms)
        return self.log_dets + penalty(name, self.nobs) * count / self.nobs

    def likelihood_ratios(self) -> tuple[Floats, Floats]:
        """Each order from 2 against the one before, with Sims' (1980) small-sample factor."""
        orders = np.arange(2, len(self.log_dets) + 1)
        ratios = -np.diff(self.log_dets) * (self.nobs - self.terms - self.series * orders)
        return ratios, chi2_pvalue(ratios, self.series**2)

    def best(self, rule: str, least: int = 1) -> int:
        if rule != "lr":
            return least + int(np.argmin(self.criterion(rule)[least - 1 :]))
        return int(max([least, *(2 + np.flatnonzero(self.likelihood_ratios()[1] <= 0.05))]))


def compare_orders(x: Floats, design: Design) -> Orders:
    """Fit every order up to ``design.order`` with one factorisation."""
    series, most = x.shape[1], design.order
    short_run, changes, levels, _ = regressors(x, design)
    lagged, first = max(most - 2, 0) * series, series * (most > 1)
    response = np.diff(x, axis=0)[most - 1 :]
    fixed = np.hstack([short_run[:, lagged:], changes[:, first:], levels])
    columns = np.hstack([fixed, changes[:, :first], short_run[:, :lagged], response])
    factor = triangle(columns) / np.sqrt(len(response))
    log_dets = [log_det_of_squares(factor[series * (k - most) :, -series:]) for k in range(most)]
    return Orders(np.array(log_dets), len(response), series, fixed.shape[1] - series)
