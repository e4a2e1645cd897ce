"""Granger causality in a lag-augmented VAR."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.engine.seeds import RandomSource
from i2sim.inference.pvalues import Bootstrap, Method, pvalue_error, warn_of_explosive
from i2sim.inference.system import System, prepare_system
from i2sim.models.criteria import chi2_pvalue
from i2sim.models.var.granger import Exclusion
from i2sim.models.var.model import companion_roots
from i2sim.nulls.plain import PlainNull, Sampler
from i2sim.report.description import Report, Section, format_pvalue, percent
from i2sim.report.result import Result
from i2sim.spec.checks import (
    I1_TRENDS,
    I2_TRENDS,
    MAX_ORDER,
    as_list,
    check_int,
    check_level,
    check_trend,
)
from i2sim.spec.terms import TREND_WORDS

_REPS = 1_999
# Estimates of a unit root exceed 1 by a few times 1/nobs, which does a bootstrap no harm.
_EXPLOSIVE = 10
# With Π unrestricted, a term restricted to the relations is as free as any other.
_SAME_TERMS = {"rconstant": "c", "constant": "c", "rtrend": "ct", "trend": "ct", "none": "n"}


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
    _header: tuple[str, ...]

    def _report(self) -> Report:
        table = self.table
        shown = {"Wald": self.statistic, "df": self.df}
        shown[f"{percent(self.level)} value"] = self.critical_value
        frame = pd.DataFrame([shown | {"p-value": format_pvalue(self.pvalue)}])
        if self.reps:
            frame["s.e."] = table["pvalue_stderr"].map("{:.4f}".format)
        verb = "does" if len(self.cause) == 1 else "do"
        null = f"Null: {table['cause'][0]} {verb} not Granger-cause {table['effect'][0]}"
        verdict = "Rejected" if self.pvalue <= self.level else "Not rejected"
        notes = [f"{verdict} at {percent(self.level)}."]
        if self.extra_lags_pvalue is not None:
            advice = " Try a higher order." * (self.extra_lags_pvalue <= self.level)
            pvalue = format_pvalue(self.extra_lags_pvalue)
            notes.append(f"That the extra lags are zero has χ² p-value {pvalue}.{advice}")
        title = "Granger causality in a lag-augmented VAR"
        return Report(title, table, (Section("", frame),), (*self._header, null), tuple(notes))


def _positions(role: str, given: Any, names: tuple[Hashable, ...]) -> tuple[int, ...]:
    chosen = [given] if isinstance(given, tuple) and given in names else as_list(given)
    known = f"the series are {', '.join(map(str, names))}"
    if not chosen:
        raise InputError(f"{role} names no series: {known}")
    for name in chosen:
        if not isinstance(name, Hashable) or name not in names:
            raise InputError(f"{role} names {name!r}, but {known}")
        if chosen.count(name) > 1:
            raise InputError(f"{role} names {name!r} twice")
    return tuple(map(names.index, chosen))


def _sampler(x: Floats, test: Exclusion, how: Method) -> Sampler:
    order, total = len(test.lags), test.design.order
    if not how.is_bootstrap:
        return PlainNull(test.rows, (min(total - order, order),) * test.series)
    # Under non-causality the extra lags of the causes are absent too.
    lags, forcing, residuals = replace(test, lags=range(1, total + 1)).restricted(x)
    if abs(companion_roots(lags)[0]) > 1 + _EXPLOSIVE / len(residuals):
        warn_of_explosive(["non-causality"])
    return Bootstrap(lags, x[:total], forcing, residuals, how.name == "wild")


def _judge(x: Floats, test: Exclusion, how: Method, level: float) -> dict[str, Any]:
    from scipy.special import chdtri

    statistic = float(test.wald(x))
    row = {"statistic": statistic, "df": test.df}
    if not how.is_resampled:
        pvalue = float(chi2_pvalue(statistic, test.df))
        return row | {"pvalue": pvalue, "critical_value": float(chdtri(test.df, level))}
    [null] = how.resample(_sampler(x, test, how), test, x.size, ["Granger's test"], "right")
    pvalue = null.pvalue(statistic)
    return row | {
        "pvalue": pvalue,
        "critical_value": null.critical_value(level),
        "pvalue_stderr": pvalue_error(pvalue, null),
        "failed": null.failed,
    }


def _header(system: System, order: int, rule: str | None, how: Method) -> tuple[str, ...]:
    series, sample, _, terms = system.header()
    trend, chosen = system.design.trend, f", chosen by {rule.upper()}" if rule else ""
    return (
        series,
        sample,
        f"Order: {order} in levels{chosen}; untested extra lags: {system.design.order - order}",
        terms.replace(TREND_WORDS[trend], TREND_WORDS[_SAME_TERMS[trend]], 1),
        f"P-value: {how.describe() if how.is_resampled else 'asymptotic χ²'}",
    )


def granger_test(
    data: Any,
    cause: Any,
    effect: Any,
    order: int | str = 2,
    *,
    extra_lags: int = 2,
    trend: str = "rtrend",
    seasonal: int | None = None,
    dummies: Any = None,
    breaks: Any = None,
    shifts: Any = None,
    level: float = 0.05,
    method: str = "asymptotic",
    reps: int | None = None,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> GrangerTest:
    """Test that some series do not help to predict others, whatever the cointegration ranks.

    The VAR in levels has ``order + extra_lags`` lags, and only the first ``order`` are tested.

    Parameters
    ----------
    cause, effect : name or list of names
        Columns of ``data``; an array's are "x1", "x2", ... Other columns stay in the VAR.
    order : int or {"aic", "bic", "hq", "lr"}
        The VAR order in levels without the extra lags, or the rule that chooses it.
    extra_lags : {2, 1, 0}
        The highest order of integration that a series may have.
    trend : str
        As for `rank_test` or `johansen_test`. No term is restricted here, so "rtrend" and
        "trend" both give a constant and a trend.
    method : {"asymptotic", "table", "simulate", "bootstrap", "wild"}
        The first two use χ². "simulate" draws independent Gaussian series that are integrated
        ``min(extra_lags, order)`` times; the bootstraps draw from the VAR fitted without the
        causes in the equations of the effects.
    reps : int, optional
        1,999 by default.
    data, seasonal, dummies, breaks, shifts, level, rng, n_jobs, progress
        As for `johansen_test`.

    Returns
    -------
    GrangerTest

    References
    ----------
    Toda and Yamamoto (1995), Journal of Econometrics 66; Holtemöller (2002), section 2.4.
    """
    level, extra_lags = check_level(level), check_int("extra_lags", extra_lags, 0, 2)
    how = Method.of(method, reps, rng, n_jobs, progress, default_reps=_REPS)
    trend = check_trend(trend, dict.fromkeys(I2_TRENDS + I1_TRENDS))
    terms = {"seasonal": seasonal, "dummies": dummies, "breaks": breaks, "shifts": shifts}
    terms["trend"] = "constant" if trend == "drift" else trend
    rule = order if isinstance(order, str) else None
    if rule is not None:
        order = prepare_system(data, is_i2=False, order=rule, **terms).design.order
    order = check_int("order", order, 1, MAX_ORDER - extra_lags)
    system = prepare_system(data, is_i2=False, order=order + extra_lags, **terms)
    x, names, design = system.sample.values, system.sample.names, system.design
    causes, effects = _positions("cause", cause, names), _positions("effect", effect, names)
    if both := set(causes) & set(effects):
        raise InputError(f"{names[min(both)]!r} is both a cause and an effect")

    x = x - x[0] if design.has_constant else x  # A large mean would cost digits.
    test = Exclusion(design, len(x), len(names), range(1, order + 1), causes, effects)
    row, extra_lags_pvalue = _judge(x, test, how, level), None
    if order >= extra_lags > 0:
        every = tuple(range(len(names)))
        extra = replace(test, lags=range(order + 1, design.order + 1), causes=every, effects=every)
        extra_lags_pvalue = float(chi2_pvalue(extra.wald(x), extra.df))
    roles = {"cause": tuple(names[j] for j in causes), "effect": tuple(names[j] for j in effects)}
    return GrangerTest(
        **{name: row[name] for name in ("statistic", "pvalue", "critical_value", "df")},
        table=pd.DataFrame([{role: ", ".join(map(str, roles[role])) for role in roles} | row]),
        extra_lags_pvalue=extra_lags_pvalue,
        cause=roles["cause"],
        effect=roles["effect"],
        nobs=system.nobs,
        order=order,
        extra_lags=extra_lags,
        trend=trend,
        level=level,
        **how.record(),
        _header=_header(system, order, rule, how),
    )
