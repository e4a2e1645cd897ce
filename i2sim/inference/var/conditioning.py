"""Ripatti's F test of whether the short-run model may condition on some series."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim.inference.fit_core import FitCore
from i2sim.inference.names import places_of
from i2sim.inference.var.short_run import ShortRun
from i2sim.models.linalg import residuals
from i2sim.models.var.diagnostics import Outcome, rao_f
from i2sim.report.description import Facts, Report, Section, format_pvalue
from i2sim.report.result import Result

SHORT_SAMPLE = (
    "The sample is short, so these p-values are too small: in 100 observations a test at 5% "
    "rejects about 10% of true nulls. It has no bootstrap, but test_weak_exogeneity(..., "
    'method="bootstrap") tests whether series adjust to the relations.'
)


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
    _is_short: bool

    def _report(self) -> Report:
        shown = {
            "statistic": self.statistic,
            "against": Outcome(self.statistic, self.df, self.df_denominator).against,
            "p-value": format_pvalue(self.pvalue),
        }
        section = Section("", pd.DataFrame([shown]), key="test", stub=0)
        title = "F test for conditioning, with β fixed"
        notes = (SHORT_SAMPLE,) if self._is_short else ()
        return Report(title, self.table, (section,), self._facts, notes)


def conditioning_f(data: ShortRun, given: list[int]) -> Outcome | None:
    """None if the model has nothing that the null would leave out."""
    others = [j for j in range(data.changes.shape[2]) if j not in given]
    if not (dropped := [*data.relations.values(), *data.lagged(others)]):
        return None
    response = data.changes[0][:, given]
    no_columns = response[:, :0]  # So that there is something to stack.
    kept = np.column_stack([no_columns, *data.lagged(given), *data.terms.values()])
    left, right = (
        np.linalg.qr(residuals(block, kept)).Q for block in (response, np.column_stack(dropped))
    )
    return rao_f(left, right, len(kept) - kept.shape[1])


def conditioning_test(fit: FitCore, names: Any) -> ConditioningTest:
    given = places_of(names, fit.names, "conditioning")
    has_repeats = len(set(given)) < len(given)
    if has_repeats or len(given) in (0, len(fit.names)):
        raise InputError(f"name some of the series, each once, and not all; not {names!r}")
    if (found := conditioning_f(ShortRun.of(fit), given)) is None:
        raise InputError("with r = 0 and order 1 no series depends on another: nothing to test")
    words = ", ".join(str(fit.names[j]) for j in given)
    null = f"neither the relations nor the other series' lagged changes move {words}"
    values: dict[str, Any] = found._asdict() | {"pvalue": found.pvalue}
    return ConditioningTest(
        **values,
        table=pd.DataFrame([values]),
        nobs=fit.system.nobs,
        _facts=fit.system.facts() | {"Null": null},
        _is_short=fit.system.is_short,
    )
