"""The tests of each variable in turn, on a fitted model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim.inference.fit_core import Null
from i2sim.inference.pvalues import Method
from i2sim.inference.rank.problem import small_sample_notes
from i2sim.inference.restrictions.testing import facts_of, judged, shown
from i2sim.inference.var.cores import I1Core, I2Core
from i2sim.report.description import Facts, Report, Section
from i2sim.report.result import Result
from i2sim.spec.checks import check_choice

_NULLS = {
    "exclusion": "Null: the variable is in no relation",
    "stationarity": "Null: the series is stationary by itself, around the deterministic terms",
    "weak-exogeneity": "Null: the series is weakly exogenous, so its row of α is zero",
}
_I2_NULLS = _NULLS | {
    "exclusion": "Null: the variable's level is in no relation",
    "weak-exogeneity": "Null: the series is weakly exogenous for β, β1 and δ",
    "at-most-i1": "Null: the series is at most I(1), so it carries no I(2) trend",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class VariableTests(Result):
    """The result of a fitted model's ``test_variables``.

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
    _is_i2: bool = False

    def _report(self) -> Report:
        table = shown(self.table).astype({"variable": str})
        nulls = _I2_NULLS if self._is_i2 else _NULLS
        sections = tuple(
            Section(nulls[str(name)], rows.drop(columns="hypothesis"), key=str(name))
            for name, rows in table.groupby("hypothesis", sort=False)
        )
        return Report(self._title, self.table, sections, self._facts, self._notes)


def variable_tests(
    fit: I1Core | I2Core,
    by_variable: Callable[[str], dict[int, Null[Any]]],
    chosen: str | None,
    method: Method,
) -> VariableTests:
    """The ``chosen`` hypothesis, or all that the ranks allow."""
    hypotheses = _I2_NULLS if fit.is_i2 else _NULLS
    if chosen is not None:
        check_choice("hypothesis", chosen, hypotheses)
    if fit.null is not None:
        raise InputError(
            "these estimates are restricted already: test each variable on the unrestricted fit, "
            "or one at a time here, with test_beta or test_weak_exogeneity"
        )
    rows = []
    for number, hypothesis in enumerate(hypotheses):
        if chosen not in (None, hypothesis):
            continue
        for place, null in by_variable(hypothesis).items():
            # Each test has draws of its own, whichever others are asked for.
            row = judged(fit.under(null), method, (number, place)).iloc[-1:]
            row = row.assign(hypothesis=hypothesis)
            row.insert(1, "variable", [fit.level_names[place]])
            rows.append(row)
    r, s1, s2 = fit.ranks
    notes = []
    if fit.is_i2:
        model = f"I(2) model with r = {r}, s1 = {s1}, s2 = {s2 - fit.system.exog}"
        notes.append("The statistics are likelihood ratios.")
        if chosen in (None, "at-most-i1") and r and s1 and s2 and not method.is_resampled:
            notes.append("For a series that is a relation, χ² rejects at-most-i1 too seldom.")
    else:
        model = f"I(1) model with r = {r}"
    if not rows:
        raise InputError(f"the {model} leaves nothing to test{f' for {chosen}' if chosen else ''}")
    return VariableTests(
        table=pd.concat(rows, ignore_index=True),
        nobs=fit.system.nobs,
        **method.record(),
        _title=f"Tests of each variable in the {model}",
        _facts=facts_of(fit, method),
        _notes=(*notes, *small_sample_notes(fit.system, method)),
        _is_i2=fit.is_i2,
    )
