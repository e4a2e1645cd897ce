"""Rules for lags: information criteria, rules of thumb, and the fits that choose a VAR's order."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import log_det_of_squares, residuals, triangle
from i2sim.models.probability import chi2_pvalue
from i2sim.models.system import regressors
from i2sim.spec.terms import Design

_BANDWIDTH = 0.08  # Of the Gaussian kernel that smooths the variance, as a share of the sample.
_KNOTS = 51


def penalty(criterion: str, nobs: int) -> float:
    """What one more coefficient adds to −2 log L."""
    return {"aic": 2.0, "bic": np.log(nobs), "hq": 2 * np.log(np.log(nobs))}[criterion]


def usual_max_lags(rows: int) -> int:
    """Schwert's rule, up to 40."""
    return min(int(12 * (rows / 100) ** 0.25), 40)


def usual_bandwidth(rows: int) -> int:
    """Newey and West's rule for Bartlett weights."""
    return int(4 * (rows / 100) ** (2 / 9))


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
        _, pvalues = self.likelihood_ratios()
        significant_orders = 2 + np.flatnonzero(pvalues <= 0.05)
        return int(max([least, *significant_orders]))


def variance_weights(x: Floats, design: Design) -> Floats:
    """For each row that the design leaves, one over a smooth standard deviation of the shocks.

    Unweighted, a criterion spends lags on fitting the noisiest stretch of the sample.
    """
    *right, response = regressors(x, replace(design, order=2))
    shocks = residuals(response, np.hstack(right))
    squared_lengths = (np.linalg.qr(shocks).Q ** 2).sum(axis=1)  # Mahalanobis', up to a factor.
    nobs = len(shocks)
    # The curve is so smooth that a few knots give it, which keeps the cost linear in the rows.
    times = np.linspace(0, 1, nobs)
    knots = np.linspace(0, 1, _KNOTS)
    kernel = np.exp(-0.5 * ((knots[:, None] - times) / _BANDWIDTH) ** 2)
    variances = np.interp(times, knots, kernel @ squared_lengths / kernel.sum(axis=1))
    return 1 / np.sqrt(variances[design.order - 2 :])


def compare_orders(x: Floats, design: Design, weights: Floats | None = None) -> Orders:
    """Fit every order up to ``design.order`` with one factorisation, on rows so weighted."""
    series = x.shape[1]
    most = design.order
    short_run, changes, levels, _ = regressors(x, design)
    # From order 2 up, ΔX* starts with the series' ΔX, and the short run with their lagged Δ²X.
    first_lag, slope_terms = np.hsplit(changes, [series if most > 1 else 0])
    later_lags, free_terms = np.hsplit(short_run, [max(most - 2, 0) * series])
    of_order_one = np.hstack([free_terms, slope_terms, levels])
    response = np.diff(x, axis=0)[most - 1 :]
    columns = np.hstack([of_order_one, first_lag, later_lags, response])
    if weights is not None:
        columns *= weights[:, None]
    factor = triangle(columns) / np.sqrt(len(response))
    # Each further order takes the next ``series`` rows of R out of the response's residuals.
    residual_rows = [series * (most - order + 1) for order in range(1, most + 1)]
    log_dets = [log_det_of_squares(factor[-rows:, -series:]) for rows in residual_rows]
    return Orders(np.array(log_dets), len(response), series, of_order_one.shape[1] - series)
