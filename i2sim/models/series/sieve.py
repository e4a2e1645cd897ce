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

    @property
    def order_in_levels(self) -> int:
        return self.lags.shape[1]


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
        lost = max(self.orders)
        differences = [
            np.diff(samples[..., j], order)[:, lost - order :]
            for j, order in enumerate(self.orders)
        ]
        stationary = np.stack(differences, axis=1)  # (reps, series, rows)
        nobs = stationary.shape[-1] - lags
        terms = self.equation.terms(nobs).T
        terms = np.broadcast_to(terms, (len(samples), *terms.shape))
        lagged = [stationary[..., lags - j : lags - j + nobs] for j in range(1, lags + 1)]
        return np.concatenate([terms, *lagged, stationary[..., lags:]], axis=1).mT

    def _longest(self, rows: int, search: LagSearch) -> int:
        """With fewer than three rows to a coefficient, AIC would take the longest VAR."""
        series = len(self.orders)
        for lags in range(min(search.longest, _WIDEST // series), 0, -1):
            initial = max(self.orders) + lags
            if rows - initial - self.equation.terms_after(initial) >= 3 * series * lags:
                return lags
        return 0

    def best_order(self, samples: Floats, search: LagSearch, most_orders: Floats) -> np.ndarray:
        """Each sample's order with the least n·log det(E′E) + penalty·coefficients.

        E holds the residuals on the n rows that the longest VAR leaves.
        """
        series = len(self.orders)
        longest = self._longest(samples.shape[1], search)
        columns = self._columns(samples, longest)
        # The responses' coordinates on lag 1, lag 2, ..., and on their own residuals. So the E′E
        # of order k is the sum of the blocks' moments from block k on.
        coordinates = triangle(columns)[:, -series * (longest + 1) :, -series:]
        blocks = coordinates.reshape(len(samples), longest + 1, series, series)
        squares = np.cumsum((blocks.mT @ blocks)[:, ::-1], axis=1)[:, ::-1]

        orders = np.arange(longest + 1)
        nobs = self.equation.informative_rows(columns.shape[1])
        costs = penalty(search.plain_criterion, nobs) * (series**2 * orders)
        scores = nobs * np.linalg.slogdet(squares).logabsdet + costs
        return np.argmin(np.where(orders > most_orders[:, None], np.inf, scores), axis=1)

    def fit(self, samples: Floats, order: int) -> SieveFit:
        series = len(self.orders)
        regressors, response = np.split(self._columns(samples, order), [-series], axis=2)
        terms = regressors.shape[2] - series * order
        basis, factor = np.linalg.qr(regressors)
        weights = np.linalg.solve(factor, basis.mT @ response)
        lags = weights[:, terms:].reshape(len(samples), order, series, series).mT
        return SieveFit(
            lags=integrate(lags, self.orders),
            forcing=regressors[..., :terms] @ weights[:, :terms],
            residuals=response - regressors @ weights,
            leverage=np.vecdot(basis, basis),
        )
