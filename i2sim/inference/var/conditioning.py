"""Ripatti's F test of whether the short-run model may condition on some series."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim.inference.estimates import Estimates
from i2sim.inference.var.names import places_of
from i2sim.inference.var.short_run import ShortRun
from i2sim.models.linalg import residuals
from i2sim.models.var.diagnostics import Outcome, rao_f
from i2sim.report.description import Facts, Report, Section, format_pvalue
from i2sim.report.result import Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ConditioningTest(Result):
    """The result of `I1Fit.test_conditioning`.

    Attributes
    ----------
    statistic, df, df_denominator, pvalue
        The F test; for several series, Rao's.
    table : pandas.DataFrame
        The same in one row.
    nobs : int
        The effective sample size.
    """

    statistic: float
    df: int
    df_denominator: float
    pvalue: float
    table: pd.DataFrame
    nobs: int
    _facts: Facts

    def _report(self) -> Report:
        shown = {
            "statistic": self.statistic,
            "against": Outcome(self.statistic, self.df, self.df_denominator).against,
            "p-value": format_pvalue(self.pvalue),
        }
        section = Section("", pd.DataFrame([shown]), key="test", stub=0)
        return Report("F test for conditioning, with β fixed", self.table, (section,), self._facts)


def conditioning_f(data: ShortRun, given: list[int]) -> Outcome | None:
    """None if the model has nothing that the null would leave out."""
    others = [j for j in range(data.changes.shape[2]) if j not in given]
    if not (dropped := [*data.relations.values(), *data.lagged(others)]):
        return None
    response = data.changes[0][:, given]
    kept = np.column_stack([response[:, :0], *data.lagged(given), *data.terms.values()])
    left, right = (
        np.linalg.qr(residuals(block, kept)).Q for block in (response, np.column_stack(dropped))
    )
    return rao_f(left, right, len(kept) - kept.shape[1])


def conditioning_test(fit: Estimates, names: Any) -> ConditioningTest:
    given = places_of(names, fit._names, "conditioning")
    if not 0 < len(given) == len(set(given)) < len(fit._names):
        raise InputError(f"name some of the series, each once, and not all; not {names!r}")
    if (found := conditioning_f(ShortRun.of(fit), given)) is None:
        raise InputError("with r = 0 and order 1 no series depends on another: nothing to test")
    words = ", ".join(str(fit._names[j]) for j in given)
    null = f"neither the relations nor the other series' lagged changes move {words}"
    values: dict[str, Any] = found._asdict() | {"pvalue": found.pvalue}
    return ConditioningTest(
        **values,
        table=pd.DataFrame([values]),
        nobs=fit.nobs,
        _facts=fit._system.facts() | {"Null": null},
    )
