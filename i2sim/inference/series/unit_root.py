"""Tests for one and for two unit roots in a single series."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim.data.sample import Sample, as_sample
from i2sim.engine.seeds import RandomSource
from i2sim.inference.pvalues import Method
from i2sim.inference.series.testing import Test, UnitRootTest, run_test
from i2sim.report.description import Report, Section, percent
from i2sim.spec.checks import check_level

_TWO_ROOTS = "two unit roots, so the series is I(2)"
TESTS = {
    "hasza-fuller": Test("Hasza–Fuller", "hasza-fuller", _TWO_ROOTS),
    "sen-dickey": Test("Sen–Dickey", "sen-dickey", _TWO_ROOTS),
    "haldrup-z": Test("Haldrup's Z(F)", "hasza-fuller", _TWO_ROOTS, is_semiparametric=True),
    "shin-kim": Test("Shin–Kim", "sen-dickey", _TWO_ROOTS, is_semiparametric=True),
    "dickey-fuller": Test("Dickey–Fuller", "dickey-fuller", "a unit root"),
}

_PARAMETERS = """
    Parameters
    ----------
    x : Series or array
        One series. Missing values at the ends are trimmed.
    trend : {"n", "c", "ct", "ctt"}
        No terms; a constant; also a linear trend; also a quadratic trend.
    lags : int or {"aic", "bic", "hq"}
        Lagged differences, or the criterion that chooses them. In a semiparametric test, the
        Bartlett bandwidth; a criterion then picks the autoregression for Andrews' plug-in rule.
    max_lags : int, optional
        The most that a criterion may choose: by default 12·(rows/100)^(1/4), up to 40.
    seasonal : int, optional
        The number of seasons, for centred dummies.
    method : {"table", "asymptotic", "simulate", "bootstrap", "wild"}
        "table" is the response surface at this sample size, or the limit for a semiparametric
        test. "simulate" also allows for the lags and dummies. The bootstraps draw from an
        autoregression with the unit roots imposed. Resampling keeps the lags that were chosen.
    reps, rng, n_jobs, progress
        As for `rank_test`.

    Returns
    -------
    UnitRootTest
    """


def one_series(x: Any) -> Sample:
    sample = as_sample(x)
    if len(sample.names) > 1:
        raise InputError(f"this test takes one series, not {len(sample.names)}: choose a column")
    return sample


def _public(key: str, summary: str) -> Callable[..., UnitRootTest]:
    """The five tests differ in their statistic alone, so they share one signature."""

    def test(
        x: Any,
        trend: str = "c",
        lags: int | str = "aic",
        *,
        max_lags: int | None = None,
        seasonal: int | None = None,
        method: str = "table",
        reps: int | None = None,
        rng: RandomSource = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> UnitRootTest:
        how = Method.of(method, reps, rng, n_jobs, progress)
        options: dict[str, Any] = {"max_lags": max_lags, "seasonal": seasonal, "how": how}
        return UnitRootTest(
            **run_test(TESTS[key], one_series(x), trend=trend, lags=lags, **options)
        )

    test.__name__ = test.__qualname__ = key.replace("-", "_")
    test.__doc__ = f"{summary}\n{_PARAMETERS}"
    return test


hasza_fuller = _public("hasza-fuller", "Test for two unit roots by Hasza and Fuller's (1979) F.")
sen_dickey = _public(
    "sen-dickey", "Test for two unit roots by Sen and Dickey's (1987) symmetric F."
)
haldrup_z = _public("haldrup-z", "Test for two unit roots by Haldrup's (1994) semiparametric Z(F).")
shin_kim = _public("shin-kim", "Test for two unit roots by Shin and Kim's (1999) symmetric Z(F).")
dickey_fuller = _public("dickey-fuller", "Test for one unit root by the augmented Dickey–Fuller t.")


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
        return f"I({self.integration_order})"

    @property
    def table(self) -> pd.DataFrame:
        """A row for each step."""
        rows = pd.concat([step.table for step in self.steps], ignore_index=True)
        rows.insert(2, "null", ["I(2)", "I(1)"][: len(rows)])
        return rows.assign(series=self._series, test=self.name, conclusion=self.conclusion)

    def _report(self) -> Report:
        nulls = ("I(2) against I(1)", "I(1) against I(0)")
        shown = [
            {"null": null} | step._shown() for null, step in zip(nulls, self.steps, strict=False)
        ]
        notes = (f"Conclusion at {percent(self.level)}: {self._series} is {self.conclusion}.",)
        sections, title = (
            (Section("", pd.DataFrame(shown), 3),),
            f"{self.name} test: {self._series}",
        )
        return Report(title, self.table, sections, self._header, notes)


def dickey_pantula(
    x: Any,
    trend: str = "c",
    lags: int | str = "aic",
    *,
    level: float = 0.05,
    max_lags: int | None = None,
    seasonal: int | None = None,
    method: str = "table",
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
    level : float
        The significance level of each step.
    x, trend, lags, max_lags, seasonal, method, reps, rng, n_jobs, progress
        As for `hasza_fuller`.

    Returns
    -------
    DickeyPantulaTest
    """
    level, sample = check_level(level), one_series(x)
    how = Method.of(method, reps, rng, n_jobs, progress)
    options: dict[str, Any] = {
        "trend": trend,
        "lags": lags,
        "max_lags": max_lags,
        "seasonal": seasonal,
    }
    # The levels need as many rows as the differences, and their errors name the user's series.
    in_levels = run_test(TESTS["dickey-fuller"], sample, how=how, **options)
    differences = replace(
        sample,
        values=np.diff(sample.values, axis=0),
        names=(f"Δ{sample.names[0]}",),
        index=sample.index[1:],
        given_rows=sample.given_rows - 1,
    )
    test = TESTS["dickey-fuller"]._replace(hypothesis=f"{_TWO_ROOTS}; if that is rejected, one")
    first = run_test(test, differences, how=how, **options)
    steps = [first, in_levels] if first["pvalue"] <= level else [first]
    shared: dict[str, Any] = first | {"name": "Dickey–Pantula", "_series": in_levels["_series"]}
    return DickeyPantulaTest(
        **shared,
        integration_order=2 - sum(step["pvalue"] <= level for step in steps),
        steps=tuple(UnitRootTest(**step) for step in steps),
        level=level,
    )
