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
        return cls(tuple(orders), equation._replace(trend=trend))

    def _columns(self, samples: Floats, lags: int) -> Floats:
        """The terms, lag 1 of every stationary series, lag 2, ..., and last those series."""
        most = max(self.orders)
        parts = [np.diff(samples[..., j], d)[:, most - d :] for j, d in enumerate(self.orders)]
        w = np.stack(parts, axis=1)
        nobs = w.shape[-1] - lags
        terms = np.broadcast_to(self.equation.terms(nobs).T, (len(w), self._terms, nobs))
        shifted = (w[..., lags - j : lags - j + nobs] for j in (*range(1, lags + 1), 0))
        return np.concatenate([terms, *shifted], axis=1).mT

    @property
    def _terms(self) -> int:
        return self.equation.terms(0).shape[1]

    def best_order(self, samples: Floats, search: LagSearch, limits: Floats) -> np.ndarray:
        """Each sample's order up to its limit, by the criterion under the null, on common rows."""
        series, spare = len(self.orders), samples.shape[1] - max(self.orders) - self._terms
        # With fewer than three rows to a coefficient, AIC would take the longest VAR.
        most = min(search.longest, spare // (3 * series + 1), _WIDEST // series)
        columns = self._columns(samples, most)
        left = triangle(columns)[:, self._terms :, -series:]
        blocks = left.reshape(len(left), most + 1, series, series)
        squares = np.cumsum((blocks.mT @ blocks)[:, ::-1], axis=1)[:, ::-1]
        nobs, counts = columns.shape[1], series**2 * np.arange(most + 1)
        costs = penalty(search.plain_criterion, nobs) * counts
        scores = nobs * np.linalg.slogdet(squares).logabsdet + costs
        return np.argmin(np.where(np.arange(most + 1) > limits[:, None], np.inf, scores), axis=1)

    def fit(self, samples: Floats, order: int) -> SieveFit:
        series, terms = len(self.orders), self._terms
        regressors, response = np.split(self._columns(samples, order), [-series], axis=2)
        basis, factor = np.linalg.qr(regressors)
        weights = np.linalg.solve(factor, basis.mT @ response)
        lags = weights[:, terms:].reshape(len(samples), order, series, series).mT
        return SieveFit(
            integrate(lags, self.orders),
            regressors[..., :terms] @ weights[:, :terms],
            response - regressors @ weights,
            np.vecdot(basis, basis),
        )
