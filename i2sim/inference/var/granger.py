"""Granger causality in a lag-augmented VAR."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.engine.seeds import RandomSource
from i2sim.inference.bootstrap import Bootstrap
from i2sim.inference.names import places_of
from i2sim.inference.pvalues import Method, Problem, warn_of_explosive
from i2sim.inference.rank.problem import small_sample_notes
from i2sim.inference.system import System, prepare_system, unrestricted_trend
from i2sim.models.probability import chi2_pvalue
from i2sim.models.var.granger import Exclusion
from i2sim.nulls.chi_squared import ChiSquared
from i2sim.nulls.distributions import Distribution
from i2sim.nulls.plain import Measure, PlainNull, Sampler
from i2sim.nulls.simulation import Run
from i2sim.report.description import Facts, Report, Section, format_pvalue, percent
from i2sim.report.result import Result
from i2sim.spec.checks import MAX_ORDER, check_int, check_level
from i2sim.spec.docstrings import documented
from i2sim.spec.options import MethodName, OrderRule
from i2sim.spec.trends import VAR_TRENDS, I1Trend, I2Trend, check_trend

_REPS = 1_999
# Estimates of a unit root exceed 1 by a few times 1/nobs, which does a bootstrap no harm.
_EXPLOSIVE = 10


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GrangerTest(Result):
    """The result of `granger_test`.

    Attributes
    ----------
    statistic, pvalue, critical_value : float
        The Wald test.
    df : int
        The number of coefficients tested.
    table : pandas.DataFrame
        The same in one row, with ``pvalue_stderr`` and ``failed`` if resampled.
    extra_lags_pvalue : float or None
        The χ² p-value of the null that no equation needs the extra lags. A small one says that
        ``order`` is too low. None unless ``order >= extra_lags > 0``, which its limit needs.
    cause, effect : tuple of names
    nobs, order, extra_lags, trend, level, method, reps, seed
        The effective sample size, and the settings used.
    """

    statistic: float
    pvalue: float
    critical_value: float
    df: int
    table: pd.DataFrame
    extra_lags_pvalue: float | None
    cause: tuple[Hashable, ...]
    effect: tuple[Hashable, ...]
    nobs: int
    order: int
    extra_lags: int
    trend: str
    level: float
    method: str
    reps: int | None
    seed: int | np.random.SeedSequence | None
    _facts: Facts
    _notes: tuple[str, ...]

    def _report(self) -> Report:
        table = self.table
        shown = {"Wald": self.statistic, "df": self.df}
        shown[f"{percent(self.level)} value"] = self.critical_value
        frame = pd.DataFrame([shown | {"p-value": format_pvalue(self.pvalue)}])
        if self.reps:
            frame["s.e."] = table["pvalue_stderr"].map("{:.4f}".format)
        verb = "does" if len(self.cause) == 1 else "do"
        null = f"{table['cause'][0]} {verb} not Granger-cause {table['effect'][0]}"
        verdict = "Rejected" if self.pvalue <= self.level else "Not rejected"
        notes = [f"{verdict} at {percent(self.level)}."]
        if self.extra_lags_pvalue is not None:
            pvalue = format_pvalue(self.extra_lags_pvalue)
            note = f"That the extra lags are zero has χ² p-value {pvalue}."
            if self.extra_lags_pvalue <= self.level:
                note += " Try a higher order."
            notes.append(note)
        facts = {**self._facts, "Null": null}
        title = "Granger causality in a lag-augmented VAR"
        return Report(title, table, (Section("", frame),), facts, (*notes, *self._notes))


def _places(role: str, given: Any, names: tuple[Hashable, ...]) -> tuple[int, ...]:
    places = places_of(given, names, role)
    if not places:
        raise InputError(f"{role} names no series: the series are {', '.join(map(str, names))}")
    for place in places:
        if places.count(place) > 1:
            raise InputError(f"{role} names {names[place]!r} twice")
    return tuple(places)


@dataclass(frozen=True, eq=False)
class _GrangerProblem(Problem):
    x: Floats
    test: Exclusion
    limit_words: ClassVar[str] = "asymptotic χ²"

    @property
    def sample(self) -> Floats:
        return self.x

    @property
    def labels(self) -> list[str]:
        return ["Granger's test"]

    @property
    def measure(self) -> Measure:
        return self.test

    def limits(self, run: Run) -> list[Distribution]:
        return [ChiSquared.of(self.test.df)]

    def plain_null(self) -> Sampler:
        order = len(self.test.lags)
        extra_lags = self.test.design.order - order
        # A VAR cannot have more unit roots in one series than it has lags.
        return PlainNull(self.test.rows, (min(extra_lags, order),) * self.test.series)

    def null_model(self) -> Bootstrap:
        # Under non-causality the extra lags of the causes are absent too.
        total = self.test.design.order
        lags, forcing, residuals = replace(self.test, lags=range(1, total + 1)).restricted(self.x)
        leverage = partial(self.test.leverage, self.x)
        tolerance = _EXPLOSIVE / len(residuals)
        return Bootstrap(
            lags, self.x[:total], forcing, residuals, leverage, root_tolerance=tolerance
        )


def _extra_lags_pvalue(x: Floats, test: Exclusion) -> float:
    """Of the null that no equation needs the lags beyond those that ``test`` is on."""
    every = tuple(range(test.series))
    lags = range(len(test.lags) + 1, test.design.order + 1)
    extra = replace(test, lags=lags, causes=every, effects=every)
    return float(chi2_pvalue(extra.wald(x), extra.df))


def _facts(system: System, order: int, rule: str | None) -> dict[str, str]:
    design = system.design
    chosen = f", chosen by {rule.upper()}" if rule else ""
    # With Π unrestricted, a term restricted to the relations is as free as any other.
    facts = system.facts(f"{design.trend} ({design.case.unrestricted.words})")
    return facts | {
        "Order": f"{order} in levels{chosen}; untested extra lags: {design.order - order}"
    }


@documented
def granger_test(
    data: Any,
    cause: Any,
    effect: Any,
    order: int | OrderRule = 2,
    *,
    extra_lags: int = 2,
    trend: I1Trend | I2Trend = "rtrend",
    seasonal: int | None = None,
    dummies: Any = None,
    breaks: Any = None,
    shifts: Any = None,
    level: float = 0.05,
    method: MethodName = "asymptotic",
    reps: int | None = None,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> GrangerTest:
    """Test that some series do not help to predict others, whatever the cointegration ranks.

    The VAR in levels has ``order + extra_lags`` lags, and only the first ``order`` are tested.

    Parameters
    ----------
    %data
    cause, effect : name or list of names
        Columns of ``data``; an array's are "x1", "x2", ... Other columns stay in the VAR.
    order : int or {"aic", "bic", "hq", "lr"}
        The VAR order in levels without the extra lags, or the rule that chooses it.
    extra_lags : {2, 1, 0}
        The highest order of integration that a series may have.
    trend : {"none", "constant", "rtrend"}
        No terms; a constant; also a trend. No term is restricted here, so "rconstant" and
        "drift" mean "constant", and "trend" means "rtrend".
    method : {"asymptotic", "table", "simulate", "bootstrap", "wild"}
        The first two use χ². "simulate" draws independent Gaussian series that are integrated
        ``min(extra_lags, order)`` times; the bootstraps draw from the VAR fitted without the
        causes in the equations of the effects.
    reps : int, optional
        1,999 by default.
    %seasonal %dummies %breaks %shifts %level %rng %workers

    Returns
    -------
    GrangerTest

    Notes
    -----
    The statistic is Wald's. The untested lags let the tested ones be written as coefficients on
    stationary differences, so its limit is χ² whatever the unit roots and the cointegration.

    References
    ----------
    Toda and Yamamoto (1995); Holtemöller (2002), section 2.4.

    Examples
    --------
    >>> i2sim.granger_test(i2sim.us_money(), cause="m1", effect="cpi", order=4).df
    4
    """
    level = check_level(level)
    extra_lags = check_int("extra_lags", extra_lags, 0, 2)
    checked_method = Method.of(
        method, reps, rng, n_jobs, progress, default_reps=_REPS, levels=[level]
    )
    case = check_trend(trend, VAR_TRENDS)
    terms = {"seasonal": seasonal, "dummies": dummies, "breaks": breaks, "shifts": shifts}
    terms["trend"] = unrestricted_trend(case)
    rule = order if isinstance(order, str) else None
    if rule is not None:
        order = prepare_system(data, is_i2=False, order=rule, **terms).design.order
    order = check_int("order", order, 1, MAX_ORDER - extra_lags)
    system = prepare_system(data, is_i2=False, order=order + extra_lags, **terms)
    names = system.sample.names
    causes, effects = _places("cause", cause, names), _places("effect", effect, names)
    if both := set(causes) & set(effects):
        raise InputError(f"{names[min(both)]!r} is both a cause and an effect")

    x = system.sample.values
    if system.design.has_constant:
        x = x - x[0]  # A large mean would cost digits.
    test = Exclusion(system.design, len(x), len(names), range(1, order + 1), causes, effects)
    statistic = float(test.wald(x))
    [reference] = checked_method.references(_GrangerProblem(x, test))
    if reference.is_explosive:
        warn_of_explosive(["non-causality"])
    judged = reference.columns(statistic, level)

    cause = tuple(names[j] for j in causes)
    effect = tuple(names[j] for j in effects)
    wald_test: dict[str, Any] = {
        "statistic": statistic,
        "df": test.df,
        "pvalue": judged["pvalue"],
        "critical_value": judged["critical_value"],
    }
    row = {"cause": ", ".join(map(str, cause)), "effect": ", ".join(map(str, effect))} | wald_test
    if checked_method.is_resampled:
        row |= {"pvalue_stderr": judged["pvalue_stderr"], "failed": reference.null.failed}
    return GrangerTest(
        **wald_test,
        table=pd.DataFrame([row]),
        extra_lags_pvalue=_extra_lags_pvalue(x, test) if order >= extra_lags > 0 else None,
        cause=cause,
        effect=effect,
        nobs=system.nobs,
        order=order,
        extra_lags=extra_lags,
        trend=case,
        level=level,
        **checked_method.record(),
        _facts=_facts(system, order, rule) | {"P-value": reference.source},
        _notes=small_sample_notes(system, checked_method),
    )
