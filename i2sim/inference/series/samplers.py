"""Samples under the null of a single-equation test, Gaussian or bootstrapped."""

from dataclasses import dataclass

import numpy as np

from i2sim._types import Floats
from i2sim.data.sample import Sample
from i2sim.engine.seeds import Seed
from i2sim.inference.pvalues import Bootstrap, Method
from i2sim.models.linalg import coefficients
from i2sim.models.series.regression import Equation, fit_sieve
from i2sim.models.var.model import integrate
from i2sim.nulls.plain import PlainNull, Sampler
from i2sim.spec.checks import SERIES_TRENDS


@dataclass(frozen=True, eq=False)
class _Assembled:
    """Samples that are mixed, then joined by regressors that are differences of other series."""

    sampler: Sampler
    mixing: Floats
    weights: Floats
    first_row: Floats | None

    def __call__(self, seed: Seed, reps: int) -> Floats:
        samples = self.sampler(seed, reps) @ self.mixing
        derived = np.diff(samples, axis=1, prepend=0) @ self.weights
        if self.first_row is not None:
            derived[:, 0] = self.first_row
        return np.concatenate([samples, derived], axis=2)


def _differences_among(x: Floats, m2: int, sources: list[int]) -> tuple[list[int], Floats]:
    """The I(1) regressors that are differences of the ``sources``, and their weights on them."""
    changes, candidates = np.diff(x[:, sources], axis=0), x[1:, 1 : x.shape[1] - m2]
    weights = np.zeros((x.shape[1], candidates.shape[1]))
    weights[sources] = coefficients(candidates, changes)
    misfit = np.abs(candidates - changes @ weights[sources]).max(axis=0, initial=0)
    is_derived = misfit <= 1e-6 * candidates.std(axis=0)
    return (1 + np.flatnonzero(is_derived)).tolist(), weights[:, is_derived]


def sieve_bootstrap(
    x: Floats, orders: list[int], equation: Equation, lags: int, is_wild: bool
) -> Bootstrap:
    """A VAR in the differences that the null makes stationary, so its unit roots are exact."""
    most = max(orders)
    w = np.column_stack([np.diff(x[:, j], d)[most - d :] for j, d in enumerate(orders)])
    trend = SERIES_TRENDS[max(SERIES_TRENDS.index(equation.trend) - equation.roots, 0)]
    sieve = fit_sieve(w, lags, equation._replace(trend=trend).terms(len(w) - lags))
    levels = integrate(sieve.lags, orders)
    return Bootstrap(levels, x[: len(levels)], sieve.intercept, sieve.residuals, is_wild)


def null_sampler(
    sample: Sample, equation: Equation, m2: int, lags: int, how: Method
) -> tuple[Sampler, bool]:
    """A source of samples like this one under the null, and whether its model is explosive."""
    x = sample.values
    rows, series = x.shape
    integrated = list(range(series - m2, series))
    derived, weights = _differences_among(x, m2, [0] * how.is_bootstrap + integrated)
    kept = [j for j in range(series) if j not in derived]
    orders = [equation.roots] + [2 if j in integrated else 1 for j in kept[1:]]
    mixing = np.eye(len(kept))
    if not how.is_bootstrap:
        plain = PlainNull(rows, tuple(orders), zeros=0 if equation.detrends else equation.roots)
        return (_Assembled(plain, mixing, weights[kept], None) if derived else plain), False
    terms = equation.terms(rows)
    sample.require_rows(
        terms.shape[1] + (len(kept) + 1) * (lags + 1) + 2, f"a bootstrap with {lags} lags"
    )
    if m2:  # Under the null the I(2) regressors take the I(2) trends out of the response.
        mixing[-m2:, 0] = coefficients(x[:, :1], np.hstack([terms, x[:, 1:]]))[-m2:, 0]
    unmixed = x[:, kept] @ (2 * np.eye(len(kept)) - mixing)
    bootstrap = sieve_bootstrap(unmixed, orders, equation, lags, how.name == "wild")
    sampler = _Assembled(bootstrap, mixing, weights[kept], x[0, derived]) if derived else bootstrap
    return sampler, bootstrap.is_explosive()
