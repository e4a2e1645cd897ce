"""Forecasts of a VAR in levels, their errors, and the VARs that a model is compared with."""

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import coefficients
from i2sim.models.system import regressors
from i2sim.models.var.model import Var, complete
from i2sim.spec.terms import Design


def extend(lags: Floats, initial: Floats, forcing: Floats) -> Floats:
    """X[t] = Σ lags[j] X[t−1−j] + forcing[t] after the initial rows."""
    order = len(lags)
    weights = np.hstack(list(lags[::-1]))  # The oldest lag first, as in the path.
    path = np.concatenate([initial[-order:], forcing])
    for t in range(len(forcing)):
        path[order + t] += weights @ path[t : t + order].ravel()
    return path[order:]


def responses(lags: Floats, impact: Floats, steps: int) -> Floats:
    """The moving-average coefficients 0 to ``steps`` − 1, each times ``impact``; or stacks."""
    *stack, order, series, _ = lags.shape
    weights = np.concatenate(list(np.moveaxis(lags, -3, 0)[::-1]), axis=-1)
    path = np.zeros((*stack, order - 1 + steps, series, series))
    path[..., order - 1, :, :] = impact
    for t in range(steps - 1):
        past = path[..., t : t + order, :, :].reshape(*stack, order * series, series)
        path[..., order + t, :, :] = weights @ past
    return path[..., order - 1 :, :, :]


def standard_errors(var: Var, steps: int) -> Floats:
    """Those due to future shocks: the roots of the diagonal of Σ Φ[j]ΩΦ[j]' over the steps."""
    weights = responses(var.lags, np.linalg.cholesky(var.omega), steps)
    return np.sqrt((weights**2).sum(axis=2).cumsum(axis=0))


def holdout_errors(var: Var, x: Floats, design: Design, steps: int) -> Floats:
    """Actual less forecast, ``steps`` ahead of each row of ``x`` from the fit's last on.

    ``design`` is the fit's own, with its dummies continued over ``x``.
    """
    short_run, changes, levels, response = regressors(x, design)
    fitted = short_run @ var.short_run.T + changes @ var.gamma.T + levels @ var.pi.T
    one_step = (response - fitted)[len(var.residuals) :]
    # With fixed parameters, a longer forecast's error is a moving average of these.
    weights = responses(var.lags, np.eye(x.shape[1]), steps)
    errors = np.zeros((len(one_step) - steps + 1, x.shape[1]))
    for j, weight in enumerate(weights):
        errors += one_step[steps - 1 - j : len(one_step) - j] @ weight.T
    return errors


def benchmarks(x: Floats, design: Design) -> dict[str, Var]:
    """The VARs of the same order in levels with Π free, with Π = 0, and with Π = Γ = 0.

    The last two keep the deterministic terms that lie outside the relations.
    """
    short_run, changes, levels, response = regressors(x, design)
    series = x.shape[1]
    pi = coefficients(response, np.hstack([short_run, changes, levels]))[-levels.shape[1] :].T
    found = {"unrestricted": complete(x, design, pi), "differenced": complete(x, design, 0 * pi)}
    if design.order > 1:
        weights = coefficients(response, np.hstack([short_run, changes[:, series:]]))
        gamma = np.pad(weights[short_run.shape[1] :].T, ((0, 0), (series, 0)))
        found["twice differenced"] = complete(x, design, 0 * pi, gamma)
    return found
