"""This module bootstraps the bands of impulse responses.

A band holds two intervals, which agree in the limit. The percentiles of the refitted responses
follow their skewness, but repeat the estimate's bias. The bootstrap-t interval (Hall 1988)
reverses the bias, but also the skewness. The coverage of the two together is in
docs/validation/fitted-models.md.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from i2sim._errors import InputError, warn
from i2sim._types import Floats
from i2sim.engine.blocks import MAX_KEPT_DRAWS
from i2sim.engine.seeds import Seed
from i2sim.inference.bootstrap import Bootstrap
from i2sim.inference.fit_core import FitCore
from i2sim.inference.pvalues import Method
from i2sim.models.linalg import covariance_root
from i2sim.models.refit import Refit
from i2sim.models.responses import RefittedResponses
from i2sim.nulls.plain import Sampler
from i2sim.report.description import percent

_LABEL = "the impulse responses"


def _wild_with_covariance(model: Bootstrap, seed: Seed, reps: int) -> Floats:
    """Draw by the wild bootstrap, for statistics that depend on the errors' covariance.

    Random signs leave each εε' as it is, and so every sample would have the same covariance. Here
    each sample's shocks are also mixed, so that their covariance is a mean of the εε' with random
    exponential weights. That varies as much as the estimate does (Rubin 1981).
    """
    from i2sim_kernels.samples.sources import var_paths

    generator = seed.generator()
    residuals = model.residuals - model.residuals.mean(axis=0)
    shape = reps, len(residuals), 1
    signs = generator.choice([-1.0, 1.0], shape)
    weights = generator.exponential(size=shape)
    weights /= weights.mean(axis=1, keepdims=True)

    own_root = covariance_root(residuals)
    drawn_root = covariance_root(np.sqrt(weights) * residuals)
    shocks = (signs * residuals) @ np.linalg.solve(own_root.T, drawn_root.mT)
    return var_paths(shocks, model.lags, model.initial, model.forcing)


def _require_enough(reps: int, cells: int, level: float) -> None:
    # Each tail needs a draw: level/2 ≥ 1/(reps + 1).
    if reps < (needed := math.ceil(2 / level - 1 - 1e-9)):
        raise InputError(f"{percent(1 - level)} bands need reps={needed} or more, not {reps}")
    if reps * cells > MAX_KEPT_DRAWS:
        raise InputError(
            f"the bands would keep {reps * cells:,} numbers, and the limit is "
            f"{MAX_KEPT_DRAWS:,}: lower steps or reps, or give reps=0 for no bands"
        )


def _sizes(responses: Floats, shock_sizes: Floats) -> Floats:
    """Return how large each series' responses are at each step, as (..., step, series, 1).

    Persistent estimates have large responses and large errors alike, so this stands in for a
    standard error. A fading share of the earlier steps keeps it away from zero.
    """
    squares = ((responses * shock_sizes) ** 2).sum(axis=-1, keepdims=True)
    steps = np.arange(1, responses.shape[-3] + 1)[:, None, None]
    return np.sqrt(squares + squares.cumsum(axis=-3) / steps**2)


def _tails(draws: Floats, level: float) -> Floats:
    # Weibull's rule takes the k-th of n draws for the probability k/(n + 1).
    return np.quantile(draws, [level / 2, 1 - level / 2], axis=0, method="weibull")


def bootstrap_bands(
    fit: FitCore, responses: Floats, ordering: list[int] | None, level: float, method: Method
) -> tuple[Floats, int]:
    """Return the stack of the lower and the upper bounds, and how many replications failed.

    Each bound is (step, series, shock), like ``responses``. ``ordering`` is None for unit shocks.
    """
    _require_enough(method.reps, responses.size, level)
    var, system = fit.var, fit.system
    # Fitting shrinks the residuals, and refitting would shrink them once more.
    spare = system.nobs - var.short_run.shape[1] - var.gamma.shape[1] - fit.r
    inflation = np.sqrt(system.nobs / spare)
    model = replace(Bootstrap.of(var), residuals=var.residuals * inflation, leverage=None)
    if model.is_explosive():
        warn("the fitted model has an explosive root, so its bands are unreliable")
    sampler: Sampler = method.sampler(model)
    if method.is_wild and ordering is not None:
        sampler = partial(_wild_with_covariance, model)

    refit = Refit(fit.stacked_estimator, system.design, system.exog, fit.is_i2)
    measure = RefittedResponses(refit, len(fit.names), len(responses) - 1, ordering)
    draws = method.draws(sampler, measure, var.x.size, _LABEL)
    draws = draws[:, np.isfinite(draws).all(axis=0)].T.reshape(-1, *responses.shape)
    if failed := method.reps - len(draws):
        warn(f"{failed:,} of {method.reps:,} replications of {_LABEL} failed")
    if not len(draws):
        return np.full((2, *responses.shape), np.nan), failed

    if ordering is None:
        truth = responses
        shock_sizes = np.sqrt(np.diag(var.omega))
    else:  # The samples' shocks are larger than the estimates'.
        truth = inflation * responses
        shock_sizes = np.ones(len(fit.names))
    low_t, high_t = _tails((draws - truth) / _sizes(draws, shock_sizes), level)
    size = _sizes(responses, shock_sizes)
    low_percentile, high_percentile = _tails(draws, level)
    lower = np.minimum(low_percentile, responses - high_t * size)
    upper = np.maximum(high_percentile, responses - low_t * size)
    return np.stack([lower, upper]), failed
