"""Tests on the residuals of a fitted model."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from i2sim._errors import require
from i2sim.inference.system import System
from i2sim.models.var.diagnostics import (
    Equations,
    Outcome,
    lagged,
    orthogonalised,
    rao_f,
    system_arch,
    varies,
)
from i2sim.report.description import Facts, Report, Section, format_pvalue, percent
from i2sim.report.result import Result
from i2sim.spec.checks import MAX_ORDER, check_int, check_level


def _statsmodels(name: str, *arguments: Any, **options: Any) -> Any:
    function = getattr(require("statsmodels.stats.api", "diagnostics"), name)
    if "result_object" in inspect.signature(function).parameters:
        options["result_object"] = False  # From 0.15 on it warns unless told.
    return function(*arguments, **options)


def _autocorrelation(model: Equations, j: int, lags: int) -> Outcome | None:
    if model.spare <= lags:
        return None
    ols = require("statsmodels.regression.linear_model", "diagnostics").OLS
    # It adds the constant itself, but cannot do without regressors.
    errors = model.unexplained(model.residuals[:, [j]])
    if not model.basis.size:
        return rao_f(errors, model.unexplained(lagged(errors, lags)), model.spare)
    found = _statsmodels("acorr_breusch_godfrey", ols(errors, model.basis).fit(), nlags=lags)
    return Outcome(found[2], lags, model.spare - lags)


def _system_autocorrelation(model: Equations, lags: int) -> Outcome | None:
    errors = model.unexplained(model.residuals)
    return rao_f(errors, model.unexplained(lagged(errors, lags)), model.spare)


def _normality(model: Equations, j: int, lags: int) -> Outcome:
    return Outcome(_statsmodels("jarque_bera", model.residuals[:, j])[0], 2)


def _system_normality(model: Equations, lags: int) -> Outcome:
    each = _statsmodels("jarque_bera", orthogonalised(model.residuals))[0]
    return Outcome(each.sum(), 2 * len(each))


def _arch(model: Equations, j: int, lags: int) -> Outcome | None:
    if (spare := len(model.residuals) - 2 * lags - 1) < 1:
        return None
    return Outcome(_statsmodels("het_arch", model.residuals[:, j], nlags=lags)[2], lags, spare)


def _reset(model: Equations, j: int, lags: int) -> Outcome | None:
    # statsmodels would square the fitted values of its own regression, not those of the model.
    squares = model.unexplained(model.fitted[:, [j]] ** 2)
    if not varies(squares):
        return None
    return rao_f(model.unexplained(model.residuals[:, [j]]), squares, model.spare)


def _heteroskedasticity(model: Equations, j: int, lags: int) -> Outcome | None:
    squares = model.fitted[:, j] ** 2
    if not varies(model.fitted[:, j]) or len(squares) < 3:
        return None
    columns = np.column_stack([np.ones_like(squares), (squares - squares.mean()) / squares.std()])
    found = _statsmodels("het_breuschpagan", model.residuals[:, j], columns)
    return Outcome(found[2], 1, len(squares) - 2)


class _Test(NamedTuple):
    caption: str
    of_equation: Callable[[Equations, int, int], Outcome | None]
    of_system: Callable[[Equations, int], Outcome | None] | None = None
    obstacle: str = "too few observations for this many lags"


_FLAT = "the squared fitted values add nothing to the regressors, or no observation is spare"
_TESTS = {
    "autocorrelation": _Test(
        "Null: no autocorrelation up to lag {lags} (Breusch–Godfrey)",
        _autocorrelation,
        _system_autocorrelation,
    ),
    "normality": _Test("Null: normal errors (Jarque–Bera)", _normality, _system_normality),
    "arch": _Test(
        "Null: no ARCH up to lag {lags} (Engle)",
        _arch,
        lambda model, lags: system_arch(model.residuals, lags),
    ),
    "reset": _Test("Null: the equation is linear (RESET)", _reset, obstacle=_FLAT),
    "heteroskedasticity": _Test(
        "Null: the variance does not move with the squared fitted values (Koenker)",
        _heteroskedasticity,
        obstacle="the fitted values are constant",
    ),
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Diagnostics(Result):
    """The result of a fitted model's ``diagnostics``.

    Attributes
    ----------
    table : pandas.DataFrame
        ``test``, ``equation`` (a name, or "system"), ``statistic``, ``distribution`` ("F" or
        "chi2"), ``df``, ``df_denominator`` (F only) and ``pvalue``. A test that the sample or the
        model does not allow has no row, and the printed result says why.
    nobs, lags, level
        The effective sample size, and the settings used.
    """

    table: pd.DataFrame
    nobs: int
    lags: int
    level: float
    _facts: Facts
    _notes: tuple[str, ...]

    def _report(self) -> Report:
        table = self.table
        shown = pd.DataFrame({"equation": table["equation"].map(str)})
        shown["statistic"] = table["statistic"].map("{:.2f}".format)
        shown["against"] = [
            f"χ²({df})" if np.isnan(below) else f"F({df}, {round(below, 1):.10g})"
            for df, below in zip(table["df"], table["df_denominator"], strict=True)
        ]
        shown["p-value"] = table["pvalue"].map(format_pvalue)
        shown[f"at {percent(self.level)}"] = np.where(table["pvalue"] <= self.level, "rejected", "")
        sections = tuple(
            Section(_TESTS[str(name)].caption.format(lags=self.lags), rows)
            for name, rows in shown.groupby(table["test"], sort=False)
        )
        return Report("Residual diagnostics", table, sections, self._facts, self._notes)


def diagnose(system: System, model: Equations, lags: int, level: float) -> Diagnostics:
    lags, level = check_int("lags", lags, 1, MAX_ORDER), check_level(level)
    names = system.sample.names[: system.endogenous]
    rows, notes = [], []
    for name, test in _TESTS.items():
        found = [(label, test.of_equation(model, j, lags)) for j, label in enumerate(names)]
        if test.of_system and len(names) > 1:
            found.append(("system", test.of_system(model, lags)))
        rows += [
            {
                "test": name,
                "equation": label,
                "statistic": float(outcome.statistic),
                "distribution": "chi2" if outcome.df_denominator is None else "F",
                "df": outcome.df,
                "df_denominator": float(outcome.df_denominator or np.nan),
                "pvalue": outcome.pvalue,
            }
            for label, outcome in found
            if outcome is not None
        ]
        if missing := [str(label) for label, outcome in found if outcome is None]:
            notes.append(f"No {name} test for {', '.join(missing)}: {test.obstacle}.")
    if system.exog:
        notes.append("The equations are conditional on the weakly exogenous series.")
    return Diagnostics(
        table=pd.DataFrame(rows),
        nobs=system.nobs,
        lags=lags,
        level=level,
        _facts=system.facts(),
        _notes=tuple(notes),
    )
