"""Fitting a response surface to quantiles at several sample sizes; see docs/method.md.

At each probability, the quantile of a sample of T rows is taken to be a polynomial,

    q(T) = c₀ + c₁x + … + c_d x^d,   with x = (T₀/T)^rate and T₀ the smallest size,

so that c₀ is the limit. Each polynomial is fitted by generalised least squares.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.models.probability import expit, logit
from i2sim.nulls.distributions import Distribution, has_many_ties, logit_grid

MAX_DEGREE = 5
# Smooth statistics approach their limits as 1/T, and suprema as 1/√T.
USUAL_RATE, SLOW_RATE = 1.0, 0.5
_TESTED_PROBABILITIES = np.array([0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 0.99])
# With fewer draws beyond it, a quantile's standard error is too rough for the test of fit.
_LEAST_DRAWS_IN_TAIL = 100
# A degree is enough if the test of fit has a p-value above this.
_ENOUGH = 0.05
# The slow rate costs precision, so it must lower the test's χ² by this much.
_CLEARLY_BETTER = 6.0
# The fit squares the quantiles' errors, and floating-point numbers end near 1e±308.
_MOST_ORDERS_OF_MAGNITUDE = 80


class Form(NamedTuple):
    """A polynomial of this degree in T to the power −rate."""

    rate: float
    degree: int

    def regressors(self, sizes: Sequence[float], smallest: float) -> Floats:
        """A row of 1, x, x², … for each size. An infinite size has x = 0."""
        x = (smallest / np.array(sizes, dtype=float)) ** self.rate
        return np.vander(x, self.degree + 1, increasing=True)


class FitTest(NamedTuple):
    """The χ² test that a form fits the quantiles within their Monte Carlo errors."""

    statistic: float
    df: int
    pvalue: float


@dataclass(frozen=True, eq=False)
class SurfaceFit:
    """The polynomials of all quantiles, and of the mean and the variance."""

    sizes: tuple[int, ...]
    form: Form
    test: FitTest
    logits: Floats  # The quantiles' probabilities, as log-odds.
    coefficients: Floats  # (quantiles, powers)
    covariances: Floats  # (quantiles, powers, powers)
    moment_coefficients: Floats  # (mean and variance, powers)
    has_ties: bool = False  # The statistic is not continuous at some size.
    is_degree_spent: bool = False  # The degree was left open, and rose as far as it can.

    def quantiles(self, sizes: Sequence[float]) -> Floats:
        """The fitted values, (sizes, quantiles). Neighbours may cross."""
        return self.form.regressors(sizes, self.sizes[0]) @ self.coefficients.T


def finite_draws(distribution: Distribution) -> int:
    return distribution.reps - distribution.failed


def tested_probabilities(distributions: Sequence[Distribution]) -> Floats:
    """The probabilities whose quantiles enter the test of fit. The median always does."""
    tail_shares = np.minimum(_TESTED_PROBABILITIES, 1 - _TESTED_PROBABILITIES)
    in_tail = min(map(finite_draws, distributions)) * tail_shares
    return _TESTED_PROBABILITIES[(in_tail >= _LEAST_DRAWS_IN_TAIL) | (tail_shares == 0.5)]


def _standard_errors(distribution: Distribution, logits: Floats) -> Floats:
    """Of the quantiles: that of the log-odds, 1/√(n p (1 − p)), times the quantiles' slope.

    The slope is taken over a wide window, since noise in the weights would distort the test.
    """
    count, probabilities = finite_draws(distribution), expit(logits)
    error_of_logit = 1 / np.sqrt(count * probabilities * (1 - probabilities))
    reach = np.maximum(0.5, 5 * error_of_logit)
    low = np.maximum(logits - reach, -math.log(count))
    high = np.minimum(logits + reach, math.log(count))
    slope = (distribution.ppf(expit(high)) - distribution.ppf(expit(low))) / (high - low)
    return error_of_logit * slope


def _quantiles_and_errors(
    distributions: Sequence[Distribution], logits: Floats
) -> tuple[Floats, Floats]:
    """Two arrays (distributions, quantiles)."""
    quantiles = np.array([each.ppf(expit(logits)) for each in distributions])
    errors = np.array([_standard_errors(each, logits) for each in distributions])
    # A quantile inside a run of ties has no error, and would get an infinite weight.
    rounding = 1e-12 * np.abs(quantiles).max(axis=0) + 1e-100
    return quantiles, np.maximum(errors, np.maximum(rounding, 1e-3 * errors.max(axis=0)))


def _independent_correlation(count: int, probabilities: Floats) -> Floats:
    """Two quantiles of one sample, at p < q, have the correlation √(p(1 − q) / (q(1 − p)))."""
    logits = logit(probabilities)
    within_sample = np.exp(-np.abs(logits[:, None] - logits) / 2)
    return np.kron(np.eye(count), within_sample)


def _least_squares_maps(regressors: Floats, errors: Floats, correlations: Floats) -> Floats:
    """For each quantile, (X′V⁻¹X)⁻¹X′V⁻¹, where V has its standard errors and its correlation."""
    whitening = np.linalg.inv(np.linalg.cholesky(correlations)) / errors[:, None, :]
    return np.linalg.pinv(whitening @ regressors) @ whitening


def _check_scale(distribution: Distribution) -> None:
    size = np.abs(distribution.ppf([0.05, 0.95])).max()
    if size and abs(math.log10(size)) > _MOST_ORDERS_OF_MAGNITUDE:
        raise InputError(
            f"{distribution.statistic} is of the order of {size:.0e}, whose squares a surface "
            "cannot be fitted in: divide it by that number, or take its logarithm"
        )


class Observations:
    """One statistic's simulated distributions at several sizes, to which a surface is fitted.

    Parameters
    ----------
    sizes, distributions
        In ascending order of size.
    limit
        If it is known. It counts as one more observation, at an infinite size.
    correlation
        Of the quantiles at the `tested_probabilities`, size after size, if the sizes share draws.
    """

    def __init__(
        self,
        sizes: Sequence[int],
        distributions: Sequence[Distribution],
        limit: Distribution | None = None,
        correlation: Floats | None = None,
    ) -> None:
        for distribution in distributions:
            _check_scale(distribution)
        self._finite_sizes = tuple(sizes)
        self._has_limit = limit is not None
        self._sizes: list[float] = [*sizes] if limit is None else [*sizes, math.inf]
        self._distributions = [*distributions] if limit is None else [*distributions, limit]
        self._tested = tested_probabilities(distributions)
        self._correlation = _independent_correlation(len(self._sizes), self._tested)
        if correlation is not None:
            self._correlation[: len(correlation), : len(correlation)] = correlation

    def _regressors(self, form: Form) -> Floats:
        return form.regressors(self._sizes, self._sizes[0])

    def test(self, form: Form) -> FitTest:
        """The least value of e′V⁻¹e over all tested quantiles together, which is χ²."""
        from scipy.special import chdtrc

        quantiles, errors = _quantiles_and_errors(self._distributions, logit(self._tested))
        # Each probability has a polynomial of its own. Everything is in standard errors.
        regressors = np.kron(self._regressors(form), np.eye(len(self._tested)))
        regressors = regressors / errors.reshape(-1, 1)
        regressors /= np.linalg.norm(regressors, axis=0)
        response = ((quantiles - quantiles[-1]) / errors).ravel()
        root = np.linalg.cholesky(self._correlation)
        regressors, response = np.linalg.solve(root, regressors), np.linalg.solve(root, response)
        residuals = response - regressors @ np.linalg.lstsq(regressors, response)[0]
        statistic = float(residuals @ residuals)
        df = regressors.shape[0] - regressors.shape[1]
        return FitTest(statistic, df, float(chdtrc(df, statistic)))

    def _better_rate(self, degree: int) -> Form:
        usual, slow = Form(USUAL_RATE, degree), Form(SLOW_RATE, degree)
        gain = self.test(usual).statistic - self.test(slow).statistic
        return slow if gain > _CLEARLY_BETTER else usual

    def _lowest_that_fits(self, rate: float | None) -> Form:
        # One observation must be left for the test.
        for degree in range(min(MAX_DEGREE, len(self._sizes) - 2) + 1):
            form = self.choose(rate, degree)
            if self.test(form).pvalue > _ENOUGH:
                break
        return form

    def _without_limit(self) -> "Observations":
        count = len(self._finite_sizes)
        kept = slice(count * len(self._tested))
        correlation = self._correlation[kept, kept]
        return Observations(self._finite_sizes, self._distributions[:count], None, correlation)

    def choose(self, rate: float | None, degree: int | None) -> Form:
        """Settle what the user left open: one degree more than the lowest that fits.

        A term too small for the test to see can still bias the limit by several standard
        errors. With the spare degree, the stated errors cover the truth.
        """
        if degree is not None:
            return self._better_rate(degree) if rate is None else Form(rate, degree)
        # A given limit has no say, or the degree would rise until a wrong limit fitted too.
        lowest = self._without_limit()._lowest_that_fits(rate)
        return Form(lowest.rate, min(lowest.degree + 1, MAX_DEGREE, len(self._sizes) - 2))

    def is_degree_spent(self, rate: float | None) -> bool:
        """Whether `choose` ends at the highest degree of all, or has no degree to spare."""
        lowest = self._without_limit()._lowest_that_fits(rate)
        return lowest.degree + 1 >= MAX_DEGREE or lowest.degree + 1 > len(self._sizes) - 2

    def _correlations(self, logits: Floats) -> Floats:
        """Between the sizes, for each quantile: interpolated between the tested ones."""
        count = len(self._tested)
        weights = [np.interp(logits, logit(self._tested), unit) for unit in np.eye(count)]
        at_tested = [self._correlation[k::count, k::count] for k in range(count)]
        return np.einsum("kq,kij->qij", weights, at_tested)

    def _estimators(self, form: Form, errors: Floats, correlations: Floats) -> Floats:
        """For each quantile, the matrix that turns its observations into its coefficients."""
        regressors = self._regressors(form)
        if not self._has_limit:
            return _least_squares_maps(regressors, errors, correlations)
        # c₀ is the last observation itself, and the other terms explain the gaps q(T) − c₀.
        of_gaps = _least_squares_maps(
            regressors[:-1, 1:], errors[:, :-1], correlations[:, :-1, :-1]
        )
        estimators = np.zeros((len(errors), form.degree + 1, len(self._sizes)))
        estimators[:, 0, -1] = 1
        estimators[:, 1:, :-1] = of_gaps
        estimators[:, 1:, -1] = -of_gaps.sum(axis=2)
        return estimators

    def fit(self, form: Form) -> SurfaceFit:
        """Fit every quantile that all the distributions resolve."""
        least_pvalue = max(each.min_pvalue for each in self._distributions)
        logits = logit_grid(-float(logit(least_pvalue)))
        quantiles, errors = _quantiles_and_errors(self._distributions, logits)
        correlations = self._correlations(logits)
        estimators = self._estimators(form, errors.T, correlations)
        variances = np.einsum("iq,qij,jq->qij", errors, correlations, errors)
        moments = np.array([(each.mean(), each.var()) for each in self._distributions])
        of_median = estimators[len(logits) // 2]  # The moments take its weights.
        coefficients = np.einsum("qci,iq->qc", estimators, quantiles)
        if has_ties := any(map(has_many_ties, self._distributions)):
            # A quantile that stays in one atom, or hops between two, follows no polynomial.
            is_atom = np.array([len(set(each)) < min(3, len(each)) for each in quantiles.T])
            coefficients[is_atom] = 0
            coefficients[is_atom, 0] = quantiles[-1, is_atom]
        return SurfaceFit(
            sizes=self._finite_sizes,
            form=form,
            test=self.test(form),
            logits=logits,
            coefficients=coefficients,
            covariances=estimators @ variances @ estimators.transpose(0, 2, 1),
            moment_coefficients=(of_median @ moments).T,
            has_ties=has_ties,
        )
