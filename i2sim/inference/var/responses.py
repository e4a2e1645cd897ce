"""This module gives the impulse responses of a fitted model, with bootstrap bands."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.engine.blocks import MAX_KEPT_DRAWS
from i2sim.engine.seeds import RandomSource
from i2sim.inference.fit_core import FitCore
from i2sim.inference.names import places_of
from i2sim.inference.pvalues import SLOW_REPS, Method
from i2sim.inference.var.bands import bootstrap_bands
from i2sim.inference.var.forecast import MAX_STEPS
from i2sim.inference.var.intervals import DRAWN_BY
from i2sim.models.responses import impulse_responses
from i2sim.report import path_plots
from i2sim.report.description import Facts, Report, Section, percent
from i2sim.report.result import Result
from i2sim.spec.checks import check_choice, check_int, check_level

Shocks: TypeAlias = Literal["unit", "orthogonal"]
BandMethod: TypeAlias = Literal["bootstrap", "wild", "simulate"]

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
        names = self._names
        columns = [names[j] for j in places_of(shock, names, "shock")] or names
        rows = [names[j] for j in places_of(series, names, "series")] or names
        title = f"Responses to {self.shocks} shocks"
        if self.reps:
            title += f", with {percent(1 - self.level)} bands"
        return path_plots.responses(self.responses, self.lower, self.upper, columns, rows, title)

    def _report(self) -> Report:
        last = len(self.values) - 1
        stride = math.ceil(last / _PRINTED_STEPS)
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
        notes = ("The steps between these are in the result's table.",) if stride > 1 else ()
        return Report("Impulse responses", self.table, tuple(sections), self._facts, notes)


def _ordering(fit: FitCore, shocks: str, ordering: Any) -> list[int] | None:
    count = len(fit.names)
    modelled = fit.system.endogenous
    if check_choice("shocks", shocks, get_args(Shocks)) == "unit":
        if ordering is not None:
            raise InputError('unit shocks have no ordering: add shocks="orthogonal"')
        return None
    if ordering is None:  # What is conditioned on comes first.
        return [*range(modelled, count), *range(modelled)]
    places = places_of(ordering, fit.names, "ordering")
    if sorted(places) != list(range(count)):
        raise InputError(f"ordering must name each of the {count} series once, not {ordering!r}")
    return places


def _shocks_in_words(names: list[Hashable], ordering: list[int] | None) -> str:
    if ordering is None:
        return "one unit of each equation's error"
    order = ", ".join(str(names[j]) for j in ordering)
    return f"one standard deviation, orthogonalised in the order {order}"


def _by_step(values: Floats, names: list[Hashable]) -> pd.DataFrame:
    """Turn (step, series, shock) into a frame with a column for each shock and series."""
    columns = pd.MultiIndex.from_product([names, names], names=["shock", "series"])
    index = pd.RangeIndex(len(values), name="step")
    return pd.DataFrame(values.mT.reshape(len(values), -1), index, columns)


def _tidy(values: Floats, lower: Floats, upper: Floats, names: list[Hashable]) -> pd.DataFrame:
    """Return a table with a row for each shock, series and step."""
    labels = [names, names, range(len(values))]
    table = pd.MultiIndex.from_product(labels, names=["shock", "series", "step"])
    return table.to_frame(index=False).assign(
        response=values.T.ravel(), lower=lower.T.ravel(), upper=upper.T.ravel()
    )


def responses_of(
    fit: FitCore,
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
    steps = check_int("steps", steps, 1, MAX_STEPS)
    level = check_level(level)
    places = _ordering(fit, shocks, ordering)
    check_choice("method", method, get_args(BandMethod))
    has_bands = reps is None or check_int("reps", reps, 0, MAX_KEPT_DRAWS) > 0
    checked_method = Method.of(
        method, reps if has_bands else None, rng, n_jobs, progress, default_reps=SLOW_REPS
    )

    with np.errstate(all="ignore"):
        values = impulse_responses(fit.var, steps, places)
    if not np.isfinite(values).all():
        raise InputError(f"the model is explosive, and its responses overflow in {steps:,} steps")
    facts = fit.system.facts() | {"Shocks": _shocks_in_words(fit.names, places)}
    bands, failed = np.full((2, *values.shape), np.nan), 0
    if has_bands:
        bands, failed = bootstrap_bands(fit, values, places, level, checked_method)
        run = f"{checked_method.reps:,} replications, seed {checked_method.seed}"
        facts["Bands"] = f"{percent(1 - level)}, {DRAWN_BY[method]}, {run}"
    lower, upper = bands
    return ImpulseResponses(
        responses=_by_step(values, fit.names),
        lower=_by_step(lower, fit.names),
        upper=_by_step(upper, fit.names),
        values=values,
        table=_tidy(values, lower, upper, fit.names),
        failed=failed,
        shocks=shocks,
        level=level,
        method=method,
        reps=checked_method.reps if has_bands else 0,
        seed=checked_method.seed.record() if has_bands else None,
        _names=fit.names,
        _facts=facts,
    )
