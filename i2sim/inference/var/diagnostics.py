"""Tests on the residuals of a fitted model."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from i2sim._types import Floats
from i2sim.inference.fit_core import FitCore
from i2sim.models.var.diagnostics import (
    Equations,
    Outcome,
    equations,
    jarque_bera,
    orthogonalised,
    padded_lags,
    rao_f,
    regression_f,
    system_arch,
)
from i2sim.report.description import Facts, Report, Section, format_pvalue, percent
from i2sim.report.result import Result
from i2sim.spec.checks import MAX_ORDER, check_int, check_level


def _adding(model: Equations, errors: Floats, added: Floats) -> Outcome | None:
    return rao_f(model.unexplained(errors), model.unexplained(added), model.spare)


def _serial(model: Equations, errors: Floats, lags: int) -> Outcome | None:
    return _adding(model, errors, padded_lags(model.unexplained(errors), lags))


def _arch(model: Equations, j: int, lags: int) -> Outcome | None:
    squares = model.residuals[:, [j]] ** 2
    return regression_f(squares[lags:], padded_lags(squares, lags)[lags:])


def _reset(model: Equations, j: int, lags: int) -> Outcome | None:
    return _adding(model, model.residuals[:, [j]], model.fitted[:, [j]] ** 2)


def _heteroskedasticity(model: Equations, j: int, lags: int) -> Outcome | None:
    return regression_f(model.residuals[:, [j]] ** 2, model.fitted[:, [j]] ** 2)


class _Test(NamedTuple):
    caption: str
    of_equation: Callable[[Equations, int, int], Outcome | None]
    of_system: Callable[[Equations, int], Outcome | None] | None = None
    obstacle: str = "too few observations for this many lags"


_FLAT = "the squared fitted values add nothing to the regressors, or no observation is spare"
_TESTS = {
    "autocorrelation": _Test(
        "Null: no autocorrelation up to lag {lags} (Breusch–Godfrey)",
        lambda model, j, lags: _serial(model, model.residuals[:, [j]], lags),
        lambda model, lags: _serial(model, model.residuals, lags),
    ),
    "normality": _Test(
        "Null: normal errors (Jarque–Bera)",
        lambda model, j, lags: jarque_bera(model.residuals[:, [j]]),
        lambda model, lags: jarque_bera(orthogonalised(model.residuals)),
        obstacle="the residuals are constant",
    ),
    "arch": _Test(
        "Null: no ARCH up to lag {lags} (Engle)",
        _arch,
        lambda model, lags: system_arch(model.residuals, lags),
    ),
    "reset": _Test("Null: the equation is linear (RESET)", _reset, obstacle=_FLAT),
    "heteroskedasticity": _Test(
        "Null: the variance does not move with the squared fitted values (Koenker)",
        _heteroskedasticity,
        obstacle="the squared fitted values or residuals are constant",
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
        model does not allow has no row, and the printed result says why. If a series is named
        "system", the joint tests are those of "whole system".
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
        outcomes = zip(table["statistic"], table["df"], table["df_denominator"], strict=True)
        shown["against"] = [Outcome(*each).against for each in outcomes]
        shown["p-value"] = table["pvalue"].map(format_pvalue)
        shown[f"at {percent(self.level)}"] = np.where(table["pvalue"] <= self.level, "rejected", "")
        sections = tuple(
            Section(_TESTS[str(name)].caption.format(lags=self.lags), rows, key=str(name))
            for name, rows in shown.groupby(table["test"], sort=False)
        )
        return Report("Residual diagnostics", table, sections, self._facts, self._notes)


def _joint_label(names: Sequence[Hashable]) -> str:
    """What the tests of all equations together are called, apart from any series."""
    label = "system"
    while label in names:
        label = f"whole {label}"
    return label


def diagnose(fit: FitCore, lags: int, level: float) -> Diagnostics:
    lags = check_int("lags", lags, 1, MAX_ORDER)
    level = check_level(level)
    system = fit.system
    differences = 2 if fit.ranks[2] else 1
    model = equations(fit.var, fit.beta, system.exog, differences)
    names = system.sample.names[: system.endogenous]
    joint = _joint_label(names)
    rows, notes = [], []
    for name, test in _TESTS.items():
        found = [(label, test.of_equation(model, j, lags)) for j, label in enumerate(names)]
        if test.of_system and len(names) > 1:
            found.append((joint, test.of_system(model, lags)))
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
