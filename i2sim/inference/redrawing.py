"""One new sample from the model fitted to each of many samples, as a study of a bootstrap needs.

This is the general way, in NumPy. The rank tests of a full system have a kernel for it.
"""

import numpy as np

from i2sim._types import Floats
from i2sim.engine.seeds import Seed
from i2sim.inference.bootstrap import corrected_for_leverage
from i2sim.models.linalg import covariance_root
from i2sim.models.refit import Refit

# A search holds all the starts of all its samples in memory.
_SAMPLES_AT_A_TIME = 32


def shocks_for_each(
    residuals: Floats, leverage: Floats, method: str, generator: np.random.Generator
) -> Floats:
    """Shocks (reps, nobs, series), each from its own residuals, as `Bootstrap` draws them."""
    reps, nobs, _ = residuals.shape
    if method == "simulate":
        return generator.standard_normal(residuals.shape) @ covariance_root(residuals).mT
    if method == "wild":
        residuals = corrected_for_leverage(residuals, leverage)
    centred = residuals - residuals.mean(axis=1, keepdims=True)
    if method == "wild":
        return centred * generator.choice([-1.0, 1.0], (reps, nobs, 1))
    return np.take_along_axis(centred, generator.integers(nobs, size=(reps, nobs, 1)), axis=1)


def redraw_each(refit: Refit, samples: Floats, method: str, seed: Seed) -> Floats:
    """New samples with the same initial values; NaN where the model could not be fitted."""
    generator = seed.generator()
    redrawn = np.full_like(samples, np.nan)
    sound = np.flatnonzero(np.isfinite(samples).all(axis=(1, 2)))
    for start in range(0, len(sound), _SAMPLES_AT_A_TIME):
        chosen = sound[start : start + _SAMPLES_AT_A_TIME]
        redrawn[chosen] = _redraw(refit, samples[chosen], method, generator)
    return redrawn


def _redraw(refit: Refit, samples: Floats, method: str, generator: np.random.Generator) -> Floats:
    from i2sim_kernels.samples.own_paths import own_paths

    try:
        with np.errstate(all="ignore"):
            var, converged = refit(samples)
    except np.linalg.LinAlgError:  # One singular sample must not take the others with it.
        if len(samples) == 1:
            return np.full_like(samples, np.nan)
        halves = np.array_split(samples, 2)
        return np.concatenate([_redraw(refit, half, method, generator) for half in halves])
    forcing = var.forcing(refit.design, samples.shape[1])
    shocks = shocks_for_each(var.residuals, var.leverage(), method, generator)
    paths = own_paths(var.lags, samples[:, : refit.design.order], forcing + shocks)
    return np.where(converged[:, None, None], paths, np.nan)
