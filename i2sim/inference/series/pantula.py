"""Dickey and Pantula's sequence of tests, from two unit roots down."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from i2sim.engine.seeds import RandomSource
from i2sim.inference.pvalues import Method
from i2sim.inference.series.result import UnitRootTest
from i2sim.inference.series.testing import HYPOTHESES, Options, run_test
from i2sim.inference.series.unit_root import one_series
from i2sim.nulls.equations import DickeyFuller
from i2sim.report.description import Report, Section, percent
from i2sim.spec.checks import check_level
from i2sim.spec.docstrings import documented
from i2sim.spec.options import Criterion, MethodName
from i2sim.spec.trends import SeriesTrend


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DickeyPantulaTest(UnitRootTest):
    """The result of `dickey_pantula`. What it shares with `UnitRootTest` is the first step's.

    Attributes
    ----------
    integration_order : int
        0, 1 or 2; ``conclusion`` says the same as "I(0)", "I(1)" or "I(2)".
    steps : tuple of UnitRootTest
        The test on the differences, then that on the levels if the first rejected.
    """

    integration_order: int
    steps: tuple[UnitRootTest, ...]
    level: float

    @property
    def conclusion(self) -> str:
        """The order of integration in words."""
        return f"I({self.integration_order})"

    @property
    def table(self) -> pd.DataFrame:
        """A row for each step."""
        rows = pd.concat([step.table for step in self.steps], ignore_index=True)
        rows.insert(2, "null", [f"I({step._roots})" for step in self.steps])
        return rows.assign(series=self._series, test=self.name, conclusion=self.conclusion)

    def _steps(self) -> list[UnitRootTest]:
        return list(self.steps)

    def _conclusions(self) -> list[str]:
        return [f"{self._series} is {self.conclusion}"]

    def _report(self) -> Report:
        shown = [
            {"null": f"I({step._roots}) against I({step._roots - 1})"} | step._shown()
            for step in self.steps
        ]
        notes = (f"Conclusion at {percent(self.level)}: {self._conclusions()[0]}.",)
        sections = (Section("", pd.DataFrame(shown), 3),)
        return Report(f"{self.name} test: {self._series}", self.table, sections, self._facts, notes)


@documented
def dickey_pantula(
    x: Any,
    trend: SeriesTrend = "c",
    lags: int | Criterion = "aic",
    *,
    level: float = 0.05,
    max_lags: int | None = None,
    seasonal: int | None = None,
    method: MethodName = "table",
    reps: int | None = None,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> DickeyPantulaTest:
    """Decide among I(0), I(1) and I(2) from the top down (Dickey and Pantula 1987).

    The ADF test goes on the differences, and on the levels if that rejects. Both regressions
    have the same ``trend`` and ``lags``.

    Parameters
    ----------
    %x %series_trend %lags %level %seasonal %series_method %reps %rng %workers

    Returns
    -------
    DickeyPantulaTest

    Examples
    --------
    >>> i2sim.dickey_pantula(i2sim.us_money().realgdp, "ct").conclusion
    'I(1)'
    """
    level, sample = check_level(level), one_series(x)
    how = Method.of(method, reps, rng, n_jobs, progress, levels=[level])
    options, [test] = Options(trend, lags, max_lags, seasonal, how), DickeyFuller._tests
    # The levels need as many rows as the differences, and their errors name the user's series.
    in_levels = run_test(DickeyFuller, test, sample, options)
    differences = replace(
        sample,
        values=np.diff(sample.values, axis=0),
        names=(f"Δ{sample.names[0]}",),
        index=sample.index[1:],
        given_rows=sample.given_rows - 1,
    )
    hypothesis = f"{HYPOTHESES[2]}; if that is rejected, one"
    first = run_test(DickeyFuller, test, differences, options, hypothesis) | {"_roots": 2}
    steps = [first, in_levels] if first["pvalue"] <= level else [first]
    shared: dict[str, Any] = first | {"name": "Dickey–Pantula", "_series": in_levels["_series"]}
    return DickeyPantulaTest(
        **shared,
        integration_order=2 - sum(step["pvalue"] <= level for step in steps),
        steps=tuple(UnitRootTest(**step) for step in steps),
        level=level,
    )
