"""The autoregression that a bootstrap draws from. Samples are stacked, (reps, rows, series)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.models.criteria import penalty
from i2sim.models.linalg import triangle
from i2sim.models.var.model import integrate
from i2sim.spec.equation import Equation, LagSearch
from i2sim.spec.trends import TRENDS

_WIDEST = 200  # Lagged regressors in a search, which would take minutes with 60 long series.


class SieveFit(NamedTuple):
    lags: Floats  # (reps, order, series, series), in levels.
    forcing: Floats  # What the terms add to each row.
    residuals: Floats
    leverage: Floats  # Each row's weight in its own fitted value.


@dataclass(frozen=True)
class Sieve:
    """A VAR in the differences that the null makes stationary, so its unit roots are exact."""

    orders: tuple[int, ...]  # How often each series is integrated.
    equation: Equation  # For the terms of those differences.

    @classmethod
    def of(cls, orders: list[int], equation: Equation) -> "Sieve":
        """With what differencing leaves of the test's terms."""
        trend = TRENDS[equation.trend].differenced(equation.roots)
        interventions = equation.interventions
        if interventions is not None:
            interventions = interventions.under_unit_roots(equation.roots)
        return cls(tuple(orders), equation._replace(trend=trend, interventions=interventions))

    def _columns(self, samples: Floats, lags: int) -> Floats:
        """The terms, lag 1 of every stationary series, lag 2, ..., and last those series."""
        most = max(self.orders)
        parts = [np.diff(samples[..., j], d)[:, most - d :] for j, d in enumerate(self.orders)]
        w = np.stack(parts, axis=1)
        nobs = w.shape[-1] - lags
        terms = self.equation.terms(nobs).T
        terms = np.broadcast_to(terms, (len(w), *terms.shape))
        shifted = (w[..., lags - j : lags - j + nobs] for j in (*range(1, lags + 1), 0))
        return np.concatenate([terms, *shifted], axis=1).mT

    def term_count(self, lags: int) -> int:
        return self.equation.terms_after(max(self.orders) + lags)

    def _longest(self, rows: int, search: LagSearch) -> int:
        """With fewer than three rows to a coefficient, AIC would take the longest VAR."""
        series = len(self.orders)
        lags = min(search.longest, _WIDEST // series)
        while lags and rows - max(self.orders) - lags - self.term_count(lags) < 3 * series * lags:
            lags -= 1
        return lags

    def best_order(self, samples: Floats, search: LagSearch, limits: Floats) -> np.ndarray:
        """Each sample's order up to its limit, by the criterion under the null, on common rows."""
        series = len(self.orders)
        most = self._longest(samples.shape[1], search)
        columns = self._columns(samples, most)
        left = triangle(columns)[:, -series * (most + 1) :, -series:]
        blocks = left.reshape(len(left), most + 1, series, series)
        squares = np.cumsum((blocks.mT @ blocks)[:, ::-1], axis=1)[:, ::-1]
        nobs = self.equation.informative_rows(columns.shape[1])
        counts = series**2 * np.arange(most + 1)
        costs = penalty(search.plain_criterion, nobs) * counts
        scores = nobs * np.linalg.slogdet(squares).logabsdet + costs
        return np.argmin(np.where(np.arange(most + 1) > limits[:, None], np.inf, scores), axis=1)

    def fit(self, samples: Floats, order: int) -> SieveFit:
        series = len(self.orders)
        regressors, response = np.split(self._columns(samples, order), [-series], axis=2)
        terms = regressors.shape[2] - series * order
        basis, factor = np.linalg.qr(regressors)
        weights = np.linalg.solve(factor, basis.mT @ response)
        lags = weights[:, terms:].reshape(len(samples), order, series, series).mT
        return SieveFit(
            integrate(lags, self.orders),
            regressors[..., :terms] @ weights[:, :terms],
            response - regressors @ weights,
            np.vecdot(basis, basis),
        )
