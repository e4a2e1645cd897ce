"""The form of a unit-root regression, for the estimators and the simulations alike."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.spec.interventions import Interventions
from i2sim.spec.terms import Named, as_matrix, equation_terms, find_impulses
from i2sim.spec.trends import TRENDS

_ROUNDING = 1e-11  # What is left of a unit vector that others span, at the most.


def _is_spanned(columns: Floats) -> np.ndarray:
    """Tell for each column whether the earlier ones span it."""
    basis = np.empty((min(columns.shape), len(columns)))
    is_spanned = np.ones(columns.shape[1], bool)
    rank = 0
    for j, values in enumerate(np.ascontiguousarray(columns.T)):
        earlier = basis[:rank]
        rest = values - (earlier @ values) @ earlier
        rest -= (earlier @ rest) @ earlier  # Gram–Schmidt is accurate if it is done twice.
        length = np.sqrt(rest @ rest)
        if length > _ROUNDING * np.sqrt(values @ values):
            basis[rank] = rest / length
            is_spanned[j] = False
            rank += 1
    return is_spanned


def _independent(terms: Named, rows: int) -> Named:
    """Drop the terms that earlier ones span, such as a lag of the next period's impulse."""
    columns = as_matrix(terms, rows)
    # There can be hundreds of impulses, so they go first and only take their rows out.
    is_impulse, is_kept = find_impulses(columns)
    is_spanned = np.zeros(len(terms), bool)
    is_spanned[~is_impulse] = _is_spanned(columns[:, ~is_impulse][is_kept])
    if (np.count_nonzero(columns[:, is_spanned], axis=0) > 1).any():
        is_spanned = _is_spanned(columns)  # A later impulse must not displace a longer term.
    return dict(compress(terms.items(), ~is_spanned))


class Equation(NamedTuple):
    """A unit-root regression apart from its data and its lags."""

    trend: str
    seasonal: int | None
    roots: int  # Unit roots under the null.
    detrends: bool  # The terms are taken out of the levels, and not put in the test regression.
    is_symmetric: bool  # A backward regression is stacked under the forward one.
    interventions: Interventions | None = None

    @property
    def directions(self) -> int:
        return 2 if self.is_symmetric else 1

    @property
    def breaks(self) -> tuple[float, ...]:
        """Those that the null distribution depends on, as fractions of the sample."""
        if self.interventions is None or not TRENDS[self.trend].count:
            return ()
        return self.interventions.fractions

    @property
    def term_count(self) -> int:
        """The terms of the unbroken trend and the seasons."""
        return TRENDS[self.trend].count + (self.seasonal or 1) - 1

    def named_terms(self, rows: int) -> Named:
        """The deterministic terms of a regression on the sample's last ``rows`` rows."""
        terms = equation_terms(self.trend, rows, self.seasonal)
        if self.interventions is None:
            return terms
        terms |= self.interventions.broken_trend(rows, TRENDS[self.trend].count)
        terms |= self.interventions.impulses_and_dummies(rows)
        return _independent(terms, rows)

    def terms(self, rows: int) -> Floats:
        return as_matrix(self.named_terms(rows), rows)

    def inner_terms(self, nobs: int) -> Floats:
        """The terms inside the test regression.

        A detrended series needs the impulses too. Under the null it jumps by O(√T) at a break,
        which would stay in the statistic's limit (Perron and Vogelsang 1992).
        """
        return self._impulses(nobs) if self.detrends else self.terms(nobs)

    def informative_rows(self, nobs: int) -> int:
        """The rows that an information criterion counts: an impulse fits one row exactly."""
        return nobs - self._impulses(nobs).shape[1]

    def _impulses(self, nobs: int) -> Floats:
        if self.interventions is None:
            return np.empty((nobs, 0))
        return as_matrix(_independent(self.interventions.impulses_and_dummies(nobs), nobs), nobs)

    def initial(self, rule: "int | LagSearch") -> int:
        """The rows before the regression's. With a search, ``nobs`` counts as if it chose none."""
        return self.roots + (rule if isinstance(rule, int) else 0)

    def terms_after(self, initial: int) -> int:
        """How many terms a regression has that leaves out so many initial rows."""
        if self.interventions is None:
            return self.term_count
        nobs = self.interventions.rows - self.interventions.lost_rows - initial
        return max(len(self.named_terms(max(nobs, 0))), self.term_count)

    def rows_needed(self, series: int, lags: int) -> int:
        """The initial values, a row for each coefficient and three for the variance."""
        initial = self.roots + lags
        return 2 * initial + self.terms_after(initial) + series + 2

    @property
    def shortest_regime(self) -> int:
        """A regime's own initial values and terms, and a row to spare."""
        return self.roots + TRENDS[self.trend].count + 1


class LagSearch(NamedTuple):
    """Lags that a criterion chooses, among regressions on a common sample."""

    criterion: str
    most: int
    # Dickey and Pantula's steps share one autoregression in levels, and the search is in that.
    nesting: Equation | None = None
    step: int = 1  # The first tests the differences; the second, the levels with one more lag.

    @property
    def is_modified(self) -> bool:
        return self.criterion == "maic"

    @property
    def plain_criterion(self) -> str:
        """The modification is zero under the null, which leaves AIC."""
        return "aic" if self.is_modified else self.criterion

    @property
    def in_levels(self) -> "LagSearch":
        """The search to make in the nesting autoregression."""
        return LagSearch(self.criterion, self.most)

    @property
    def longest(self) -> int:
        """The most lags that the test regression can get."""
        return self.most + self.step - 1
