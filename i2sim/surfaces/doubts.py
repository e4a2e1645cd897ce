"""Why a response surface, or its limit, must not be taken for an answer."""

import math

import numpy as np

from i2sim.models.probability import logit
from i2sim.report.description import format_pvalue
from i2sim.surfaces.fit import SLOW_RATE, SurfaceFit

_REJECTED_BELOW = 0.01
# A limit is far outside if it is further from the simulated quantiles than this share of their
# range. From 25 to 400 rows, an approach as 1/T leaves a fifteenth of it, and as 1/√T a third.
_FAR_IN_RANGES = 0.5
# It must also be far enough to matter: by this share of the span from the 5% to the 95% quantile.
_FAR_IN_SPREADS = 0.1
_FOR_A_SUPREMUM = "i2sim.limit(..., search=0.15) gives the limit of a supremum over dates"


def misfit(fit: SurfaceFit, statistic: object) -> str | None:
    if fit.test.pvalue >= _REJECTED_BELOW:
        return None
    remedies = "Give more sizes in nobs and leave the degree open, or leave out the smallest sizes"
    if fit.form.rate != SLOW_RATE:
        remedies += f"; for a supremum, give rate={SLOW_RATE}"
    return (
        f"The surface of degree {fit.form.degree} does not fit {statistic} (p-value "
        f"{format_pvalue(fit.test.pvalue)}), so its standard errors are too small. {remedies}. "
        "If none fits, the statistic may have no limit, or not the one given."
    )


def ties(fit: SurfaceFit, statistic: object) -> str | None:
    if not fit.has_ties:
        return None
    return (
        f"{statistic} has ties, and a surface smooths over them, so the p-value of a tied value "
        "can be too small. i2sim.simulate at your own nobs counts ties exactly."
    )


def _far_outside(fit: SurfaceFit) -> str | None:
    """Say which quantile's limit lies furthest beyond its simulated values, if that is far."""
    probabilities = np.array([0.05, 0.5, 0.95])
    rows = fit.quantiles([*fit.sizes, math.inf])
    *finite, limits = (np.interp(logit(probabilities), fit.logits, row) for row in rows)
    low, high = np.min(finite, axis=0), np.max(finite, axis=0)
    spread = finite[-1][-1] - finite[-1][0]
    allowed = np.maximum(_FAR_IN_RANGES * (high - low), _FAR_IN_SPREADS * spread)
    excess = np.maximum(low - limits, limits - high) - allowed
    worst = np.argmax(excess)
    if excess[worst] <= 1e-12 * abs(limits[worst]):
        return None
    return (
        f"its {probabilities[worst]:.0%} quantile, {limits[worst]:.4g}, lies far outside those "
        f"simulated, {low[worst]:.4g} to {high[worst]:.4g}"
    )


def no_limit(fit: SurfaceFit, statistic: object) -> str | None:
    """Doubt the extrapolation, for a surface that was given no limit."""
    reasons = [_far_outside(fit)]
    if fit.is_degree_spent:
        reasons.append(f"the degree rose to its maximum, {fit.form.degree}")
    if not any(reasons):
        return None
    return (
        f"Do not use the surface of {statistic} beyond nobs={fit.sizes[-1]}, nor its limit: "
        f"{', and '.join(filter(None, reasons))}. The statistic may grow with the sample, so "
        "check its scaling by T. If that is right, give more and larger sizes in nobs, or its "
        f"limit as limit=; {_FOR_A_SUPREMUM}."
    )
