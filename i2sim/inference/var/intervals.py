"""Confidence intervals for α and the relations. `models.restrictions.intervals` has the method."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd

from i2sim._advice import to_type
from i2sim._errors import InputError, warn
from i2sim._types import Floats
from i2sim._words import listed
from i2sim.engine.blocks import MAX_KEPT_DRAWS
from i2sim.inference.bootstrap import Bootstrap
from i2sim.inference.fit_core import FitCore
from i2sim.inference.pvalues import Method
from i2sim.models.rank.linear import LinearModel, Variables
from i2sim.models.rank.partial import given_the_others
from i2sim.models.restrictions.information import Information
from i2sim.models.restrictions.intervals import Scale, strengths, weakened
from i2sim.models.solver import STARTS, KernelSolver, KernelVar, SolvedMeasure
from i2sim.models.var.model import Var, complete
from i2sim.report.description import percent

INTERVAL_REPS = 999
DRAWN_BY = {"bootstrap": "bootstrap", "wild": "wild bootstrap", "simulate": "Gaussian bootstrap"}
HOW_TO_IDENTIFY = (
    "name r different series in normalize (--normalize), "
    "or restrict each relation with test_beta(vectors=...)"
)
# The first bootstrap needs only a median.
_PILOT_REPS = 99
# About the t-ratio that a normalising series needs in a short sample.
_PROMISING = 3.0
_LABEL = "the intervals"

# From the roots and the estimates of B of a stack of samples to numbers: (samples, cells).
_Summary = Callable[[Floats, Floats], Floats]


class Intervals(NamedTuple):
    """The bounds are tables like `FitCore.coefficients`."""

    lower: Floats
    upper: Floats
    level: float
    is_resampled: bool
    source: str
    cautions: tuple[str, ...] = ()

    @property
    def are_unbounded(self) -> bool:
        return bool(np.isinf(self.upper).any())

    def table(self, fit: FitCore) -> pd.DataFrame:
        """A row for each coefficient."""
        parts = [fit.labelled(each) for each in (fit.coefficients, self.lower, self.upper)]
        rows = []
        for parameter in parts[0]:
            frames = [part[parameter] for part in parts]
            if parameter in ("delta", "growth"):  # These have a row for each relation.
                frames = [frame.T for frame in frames]
            for relation in fit.relation_names:
                columns = zip(frames[0].index, *(frame[relation] for frame in frames), strict=True)
                rows += [(parameter, series, relation, *values) for series, *values in columns]
        numbers = ["estimate", "lower", "upper"]
        table = pd.DataFrame(rows, columns=["parameter", "series", "relation", *numbers])
        return table.astype(dict.fromkeys(numbers, float))


@dataclass(frozen=True, eq=False)
class _Refitted:
    """Estimates the model on each sample in the kernels, and summarises the estimates."""

    information: Information
    form: LinearModel
    summary: _Summary
    cells: int

    def __call__(self, solver: KernelSolver) -> Floats:
        from i2sim_kernels.batch.arrays import by_batch, by_sample

        is_sound = solver.is_sound
        roots = by_sample(solver.factors).mT
        if self.form.adjusting is not None:
            # LAPACK refuses NaN.
            roots = np.where(is_sound[:, None, None], roots, np.eye(roots.shape[-1]))
            roots = given_the_others(roots, self.form.adjusting)
            solver = replace(solver, factors=by_batch(roots.mT))
        searches = not self.information.is_closed_form
        fitted = solver.fit(replace(self.form, adjusting=None), searches)

        found = np.full((len(roots), self.cells), np.nan)
        is_fitted = is_sound & np.isfinite(fitted.statistics)
        is_fitted[solver.samples or len(roots) :] = False  # Spare lanes have no estimates.
        roots, points = roots[is_fitted], by_sample(fitted.points)[is_fitted]
        found[is_fitted] = self._summaries(roots, points)
        return found.T

    def _summaries(self, roots: Floats, points: Floats) -> Floats:
        """The summary of each sample, which is NaN if that is singular."""
        # The kernels give Z·B, on the orthonormal basis of each sample's regressors.
        width = points.shape[-2]
        z = self.information.own_part(roots)[:, :width, :width]
        with suppress(np.linalg.LinAlgError):
            return self.summary(roots, np.linalg.solve(z, points))
        if len(roots) < 2:
            return np.full((len(roots), self.cells), np.nan)
        # LAPACK fails a whole stack for one matrix, which must not take the others with it.
        halves = zip(np.array_split(roots, 2), np.array_split(points, 2), strict=True)
        return np.concatenate([self._summaries(*half) for half in halves])


def _t_ratios(
    information: Information, truth: Floats, is_free: np.ndarray, roots: Floats, b: Floats
) -> Floats:
    linearised = information.linearised(roots, information.directions.normalised(b))
    scale = Scale.of(linearised, len(information.adjusting))
    return scale.t_ratio(linearised.estimates - truth)[:, is_free]


def _bootstrap(fit: FitCore, model: Var, summary: _Summary, cells: int, method: Method) -> Floats:
    """The summaries of samples from ``model``, (cells, reps), without those that failed."""
    system = fit.system
    rows, series = system.sample.values.shape
    var = KernelVar(system.design, rows, series, system.exog, Variables.of(system.compressed))
    # The standard errors cost about as much as a search.
    cost = var.microseconds(4 * STARTS if fit.needs_search else 2 * STARTS)
    measure = SolvedMeasure(var, _Refitted(fit.information, fit.form, summary, cells), cost)
    draws = method.draws(method.sampler(Bootstrap.of(model)), measure, rows * series, _LABEL)
    return draws[:, np.isfinite(draws).all(axis=0)]


def _less_biased(fit: FitCore, method: Method) -> tuple[Var, Floats]:
    """The model with α shrunk by the factors by which refitting overstates it, and that α."""
    information, b = fit.information, fit.b
    pilot = replace(method.child(0), reps=_PILOT_REPS, progress=False)
    refitted = _bootstrap(fit, fit.var, partial(strengths, information), fit.r, pilot)
    if not refitted.size:
        return fit.var, fit.alpha
    factors = strengths(information, fit.root, b) / np.median(refitted, axis=1)
    loadings = weakened(information, fit.root, np.minimum(factors, 1))
    changes, first = information.directions.changes, information.directions.first_relation
    alpha = loadings[first:].T
    gamma = (b[:changes] @ loadings).T if fit.is_i2 else None  # The I(1) model leaves it free.
    model = complete(fit.var.x, fit.system.design, alpha @ fit.beta.T, gamma)
    if Bootstrap.of(model).is_explosive():
        return fit.var, fit.alpha
    return model, alpha


def _critical_values(fit: FitCore, is_free: np.ndarray, level: float, method: Method) -> Floats:
    """For the absolute t-ratio of each free coefficient; NaN for the others."""
    if (kept := method.reps * is_free.sum()) > MAX_KEPT_DRAWS:
        raise InputError(
            f"the intervals would keep {kept:,} numbers, and the limit is {MAX_KEPT_DRAWS:,}: "
            "lower reps"
        )
    if Bootstrap.of(fit.var).is_explosive():
        warn("the fitted model has an explosive root, so its intervals are unreliable")
    model, alpha = _less_biased(fit, method)
    truth = fit.coefficients
    truth[: len(alpha)] = alpha
    summary = partial(_t_ratios, fit.information, truth, is_free)
    draws = _bootstrap(fit, model, summary, is_free.sum(), method.child(1))
    if failed := method.reps - draws.shape[1]:
        warn(f"{failed:,} of {method.reps:,} replications of {_LABEL} failed")
    values = np.full(is_free.shape, np.nan)
    if draws.size:
        # Weibull's rule takes the k-th of n draws for the probability k/(n + 1).
        values[is_free] = np.quantile(np.abs(draws), 1 - level, axis=1, method="weibull")
    return values


def _advice(fit: FitCore, scale: Scale) -> str:
    """With one relation, the series that is most surely in it makes the best normalisation."""
    series = len(fit.names)
    if fit.r == series:
        return "at full rank every series is taken to be stationary, so test whether r is lower"
    if fit.r > 1:
        return "name other series in normalize (--normalize), or test whether r is lower"
    with np.errstate(invalid="ignore"):  # A coefficient fixed at zero gives NaN.
        t_ratios = np.nan_to_num(scale.against_zero(fit.coefficients)[series : 2 * series, 0])
    best = int(t_ratios.argmax())
    if best in fit.fixed[0] or t_ratios[best] < _PROMISING:
        return "no other series would do, so test whether r = 0"
    name = fit.names[best]
    return f"{name} has t = {t_ratios[best]:.1f}, so fit with {to_type(normalize=name)}"


def _caution(fit: FitCore, relation: int, scale: Scale, needed: float, quality: str) -> str:
    series = listed(fit.level_names[row] for row in fit.fixed[relation])
    t_ratio = 1 / scale.size_stderr[0, relation]
    return (
        f"{fit.relation_names[relation]} is hardly identified when normalised on {series} "
        f"(t = {t_ratio:.1f}, where this sample needs {needed:.1f}), so its intervals are "
        f"{quality}: {_advice(fit, scale)}"
    )


def _resampled(fit: FitCore, level: float, method: Method) -> tuple[Floats, Floats, list[str]]:
    """The bounds, and a caution for each relation that is hardly identified."""
    estimates = fit.coefficients
    series = len(fit.alpha)
    scale = Scale.of(fit.information.linearised(fit.root, fit.b), series)
    is_free = fit.stderr > 0
    if not is_free.any():
        return estimates, estimates, []
    critical = _critical_values(fit, is_free, level, method)
    with np.errstate(over="ignore", invalid="ignore"):
        lower = np.where(is_free, estimates - scale.excess(critical), estimates)
        upper = np.where(is_free, estimates - scale.excess(-critical), estimates)

    # If the normalising series may be absent from a relation, the other weights may be any
    # multiple of its own. Its t-ratio is 1/h, and needs the critical value of those weights.
    # δ has no say in that, because its t-ratios depend on the units.
    end_of_beta = series + len(fit.beta)
    weights = np.r_[series:end_of_beta, (end_of_beta + len(estimates)) // 2 : len(estimates)]
    cautions = []
    for j, t_ratio in enumerate(1 / scale.size_stderr[0]):
        of_weights = critical[weights, j][is_free[weights, j]]
        if not of_weights.size:
            continue
        needed = float(np.median(of_weights))
        # Below a third of that, sinh(ht) in the bounds passes 10, and they mean nothing.
        if t_ratio <= max(_normal_quantile(level), needed / 3):
            lower[is_free[:, j], j] = -np.inf
            upper[is_free[:, j], j] = np.inf
            needed = max(needed, _normal_quantile(level))
            cautions.append(_caution(fit, j, scale, needed, "unbounded"))
        elif t_ratio <= needed:
            cautions.append(_caution(fit, j, scale, needed, "only a rough guide"))
    return lower, upper, cautions


def _normal_quantile(level: float) -> float:
    return -NormalDist().inv_cdf(level / 2)


def confidence_intervals(fit: FitCore, level: float, method: Method) -> Intervals:
    """Warns of whatever makes an interval missing, unbounded or doubtful."""
    estimates = fit.coefficients
    cautions: list[str] = []
    if not fit.is_identified.all():
        warn(f"only identified relations have intervals: {HOW_TO_IDENTIFY}")
    if fit.is_singular:
        warn("there are no intervals: the information on α and β is singular")

    if method.is_resampled and np.isfinite(fit.stderr).any():
        lower, upper, cautions = _resampled(fit, level, method)
        lower, upper = (np.where(fit.is_identified, bound, np.nan) for bound in (lower, upper))
    else:
        margin = _normal_quantile(level) * fit.stderr
        lower, upper = estimates - margin, estimates + margin
    for caution in cautions:
        warn(caution)

    source = "asymptotic"
    if method.is_resampled:
        source = (
            f"studentised {DRAWN_BY[method.name]}, {method.reps:,} replications, seed {method.seed}"
        )
    source = f"{percent(1 - level)}, {source}"
    return Intervals(lower, upper, level, method.is_resampled, source, tuple(cautions))
