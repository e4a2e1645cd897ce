"""The tests of each variable in turn, on a fitted I(1) model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim.inference.pvalues import Method
from i2sim.inference.rank.problem import small_sample_notes
from i2sim.inference.restrictions.i1 import I1Hypotheses
from i2sim.inference.restrictions.testing import facts_of, judged, shown
from i2sim.inference.var.cores import I1Core
from i2sim.report.description import Facts, Report, Section
from i2sim.report.result import Result
from i2sim.spec.checks import check_choice

_NULLS = {
    "exclusion": "Null: the variable is in no relation",
    "stationarity": "Null: the series is stationary by itself, around the deterministic terms",
    "weak-exogeneity": "Null: the series is weakly exogenous, so its row of α is zero",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class VariableTests(Result):
    """The result of `I1Fit.test_variables`.

    Attributes
    ----------
    table : pandas.DataFrame
        ``hypothesis`` and ``variable``, then the columns of `RestrictionTest`.
    nobs, method, reps, seed
        The effective sample size, and the settings used.
    """

    table: pd.DataFrame
    nobs: int
    method: str
    reps: int | None
    seed: int | np.random.SeedSequence | None
    _title: str
    _facts: Facts
    _notes: tuple[str, ...]

    def _report(self) -> Report:
        table = shown(self.table).astype({"variable": str})
        sections = tuple(
            Section(_NULLS[str(name)], rows.drop(columns="hypothesis"), key=str(name))
            for name, rows in table.groupby("hypothesis", sort=False)
        )
        return Report(self._title, self.table, sections, self._facts, self._notes)


def variable_tests(
    fit: I1Core, hypotheses: I1Hypotheses, chosen: str | None, how: Method
) -> VariableTests:
    """The ``chosen`` hypothesis, or all that the rank allows."""
    if chosen is not None:
        check_choice("hypothesis", chosen, _NULLS)
    rows = []
    for number, hypothesis in enumerate(_NULLS):
        if chosen not in (None, hypothesis):
            continue
        for place, null in hypotheses.by_variable(hypothesis).items():
            # Each test has draws of its own, whichever others are asked for.
            row = judged(fit.under(null), how, (number, place)).assign(hypothesis=hypothesis)
            row.insert(1, "variable", [fit.level_names[place]])
            rows.append(row)
    if not rows:
        raise InputError(f"the rank r = {fit.r} is full, which leaves nothing to test")
    return VariableTests(
        table=pd.concat(rows, ignore_index=True),
        nobs=fit.system.nobs,
        **how.record(),
        _title=f"Tests of each variable in the I(1) model with r = {fit.r}",
        _facts=facts_of(fit, how),
        _notes=small_sample_notes(fit.system, how),
    )
