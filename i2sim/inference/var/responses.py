"""Impulse responses of a fitted model, with bootstrap bands."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim._types import Floats
from i2sim.engine.blocks import MAX_KEPT_DRAWS, Job, block_size, collect
from i2sim.engine.seeds import RandomSource
from i2sim.inference.bootstrap import Bootstrap
from i2sim.inference.estimates import Estimates
from i2sim.inference.pvalues import SLOW_REPS, Method
from i2sim.inference.var.forecast import MAX_STEPS
from i2sim.inference.var.names import places_of
from i2sim.models.refit import StackedEstimator
from i2sim.models.responses import RefittedResponses, impulse_responses
from i2sim.nulls.plain import measured
from i2sim.report import path_plots
from i2sim.report.description import Facts, Report, Section, percent
from i2sim.report.result import Result
from i2sim.spec.checks import check_choice, check_int, check_level

Shocks: TypeAlias = Literal["unit", "orthogonal"]
BandMethod: TypeAlias = Literal["bootstrap", "wild", "simulate"]

_DRAWN_BY = {"bootstrap": "bootstrap", "wild": "wild bootstrap", "simulate": "Gaussian bootstrap"}
_PRINTED_STEPS = 8


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ImpulseResponses(Result):
    """The result of a fitted model's ``impulse_responses``.

    Attributes
    ----------
    responses, lower, upper : pandas.DataFrame
        The responses of the levels and their bands, with a row for each step from 0 and a column
        for each shock and series: ``responses["m", "p"]`` is the path of p after a shock to m.
        Without replications the bands are NaN.
    values : numpy.ndarray
        The responses as ``values[step, series, shock]``.
    table : pandas.DataFrame
        ``shock``, ``series``, ``step``, ``response``, ``lower`` and ``upper``.
    failed : int
        Replications left out of the bands, because their fit failed.
    shocks, level, method, reps, seed
        The settings used. Each band covers 1 − ``level`` at its step.
    """

    responses: pd.DataFrame
    lower: pd.DataFrame
    upper: pd.DataFrame
    values: Floats
    table: pd.DataFrame
    failed: int
    shocks: str
    level: float
    method: str
    reps: int
    seed: int | np.random.SeedSequence | None
    _names: list[Hashable]
    _facts: Facts

    def plot(self, shock: Any = None, series: Any = None) -> Any:
        """Draw a row of panels for each series and a column for each shock; return the figure.

        Parameters
        ----------
        shock, series : name or list of names, optional
            The shocks and the responding series to show. By default all.

        Examples
        --------
        >>> model = i2sim.johansen_fit(i2sim.us_money(), r=1, order=3)
        >>> len(model.impulse_responses(12, reps=0).plot(shock="m1").axes)
        4
        """
        names, paths = self._names, (self.responses, self.lower, self.upper)
        columns, rows = (
            [names[j] for j in places_of(given, names, what)] or names
            for what, given in (("shock", shock), ("series", series))
        )
        title = f"Responses to {self.shocks} shocks"
        title += f", with {percent(1 - self.level)} bands" if self.reps else ""
        return path_plots.responses(*paths, columns, rows, title)

    def _report(self) -> Report:
        last = len(self.values) - 1
        stride = -(-last // _PRINTED_STEPS)
        steps = [*range(0, last, stride), last]
        parts = {"response": self.responses, "from": self.lower, "to": self.upper}
        sections = []
        for shock in self._names:
            paths = {name: frame[shock].iloc[steps] for name, frame in parts.items()}
            shown = paths["response"]
            if self.reps:
                shown = pd.concat(paths, names=[""]).swaplevel().loc[steps]
            frame = shown.reset_index(allow_duplicates=True)
            stub = shown.index.nlevels
            sections.append(Section(f"Shock to {shock}", frame, 4, str(shock), stub))
        notes = ("The steps between these are in the result's table.",) * (stride > 1)
        return Report("Impulse responses", self.table, tuple(sections), self._facts, notes)


def _ordering(fit: Estimates, shocks: str, ordering: Any) -> list[int] | None:
    count, modelled = len(fit._names), fit._system.endogenous
    if check_choice("shocks", shocks, get_args(Shocks)) == "unit":
        if ordering is not None:
            raise InputError('unit shocks have no ordering: add shocks="orthogonal"')
        return None
    if ordering is None:  # What is conditioned on comes first.
        return [*range(modelled, count), *range(modelled)]
    places = places_of(ordering, fit._names, "ordering")
    if sorted(places) != list(range(count)):
        raise InputError(f"ordering must name each of the {count} series once, not {ordering!r}")
    return places


def _bands(
    fit: Estimates, measure: RefittedResponses, how: Method, level: float
) -> tuple[Floats, int]:
    """The lower and upper quantiles of each cell, and the number of failed replications."""
    if how.reps < (needed := math.ceil(2 / level - 1 - 1e-9)):
        raise InputError(f"{percent(1 - level)} bands need reps={needed} or more, not {how.reps}")
    if how.reps * measure.cells > MAX_KEPT_DRAWS:
        raise InputError(
            f"the bands would keep {how.reps * measure.cells:,} numbers, and the limit is "
            f"{MAX_KEPT_DRAWS:,}: lower steps or reps, or give reps=0 for no bands"
        )
    model, label = Bootstrap.of(fit._var), "the impulse responses"
    # Fitting shrinks the residuals, and refitting would shrink them once more.
    spare = fit.nobs - fit._var.short_run.shape[1] - fit._var.gamma.shape[1] - fit.r
    model = replace(model, residuals=model.residuals * np.sqrt(fit.nobs / spare), leverage=None)
    if model.is_explosive():
        warn("the fitted model has an explosive root, so its bands are unreliable")
    draw = measured(how.sampler(model), measure, fit._var.x.size)
    job = Job(draw, block_size(measure.microseconds), label, measure.holds_gil)
    draws = collect(job, how.reps, how.seed, how.n_jobs, how.progress)
    draws = draws[:, np.isfinite(draws).all(axis=0)]
    if failed := how.reps - draws.shape[1]:
        warn(f"{failed:,} of {how.reps:,} replications of {label} failed")
    if failed == how.reps:
        return np.full((2, measure.cells), np.nan), failed
    # Weibull's rule takes the k-th of n draws for the probability k/(n + 1).
    return np.quantile(draws, [level / 2, 1 - level / 2], axis=1, method="weibull"), failed


def responses_of(
    fit: Estimates,
    estimator: StackedEstimator,
    steps: int,
    *,
    shocks: str,
    ordering: Any,
    level: float,
    method: str,
    reps: int | None,
    rng: RandomSource,
    n_jobs: int | None,
    progress: bool | None,
) -> ImpulseResponses:
    steps, level = check_int("steps", steps, 1, MAX_STEPS), check_level(level)
    system, names, places = fit._system, fit._names, _ordering(fit, shocks, ordering)
    check_choice("method", method, get_args(BandMethod))
    has_bands = reps is None or check_int("reps", reps, 0, MAX_KEPT_DRAWS) > 0
    how = Method.of(
        method, reps if has_bands else None, rng, n_jobs, progress, default_reps=SLOW_REPS
    )
    with np.errstate(all="ignore"):
        values = impulse_responses(fit._var, steps, places)
    if not np.isfinite(values).all():
        raise InputError(f"the model is explosive, and its responses overflow in {steps:,} steps")
    facts = system.facts() | {"Shocks": "one unit of each equation's error"}
    if places is not None:
        order = ", ".join(str(names[j]) for j in places)
        facts["Shocks"] = f"one standard deviation, orthogonalised in the order {order}"
    bands, failed = np.full((2, values.size), np.nan), 0
    if has_bands:
        model = estimator, system.design, len(names), system.exog, fit._is_i2
        bands, failed = _bands(fit, RefittedResponses(*model, steps, places), how, level)
        facts["Bands"] = (
            f"{percent(1 - level)} percentile, {_DRAWN_BY[method]}, "
            f"{how.reps:,} replications, seed {how.seed}"
        )

    index = pd.RangeIndex(steps + 1, name="step")
    columns = pd.MultiIndex.from_product([names, names], names=["shock", "series"])
    # By shock, series and step.
    paths = np.stack([values, *bands.reshape(2, *values.shape)]).transpose(0, 3, 2, 1)
    middle, lower, upper = (pd.DataFrame(x.reshape(-1, steps + 1).T, index, columns) for x in paths)
    table = pd.MultiIndex.from_product([names, names, index], names=[*columns.names, "step"])
    return ImpulseResponses(
        responses=middle,
        lower=lower,
        upper=upper,
        values=values,
        table=table.to_frame(index=False).assign(
            response=paths[0].ravel(), lower=paths[1].ravel(), upper=paths[2].ravel()
        ),
        failed=failed,
        shocks=shocks,
        level=level,
        method=method,
        reps=how.reps if has_bands else 0,
        seed=how.seed.record() if has_bands else None,
        _names=names,
        _facts=facts,
    )
