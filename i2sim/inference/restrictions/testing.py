"""The likelihood-ratio test of a restriction on a fitted model, by any method."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim._types import Floats
from i2sim.engine.seeds import RandomSource
from i2sim.inference.pvalues import (
    SLOW_REPS,
    Bootstrap,
    Method,
    pvalue_error,
    warn_of_explosive,
)
from i2sim.inference.var.fitted import FittedVar
from i2sim.models.criteria import chi2_pvalue
from i2sim.models.restrictions.partial import Restriction
from i2sim.models.stacked import StackedMeasure
from i2sim.models.system import compress
from i2sim.report.description import Report, Section, format_pvalue
from i2sim.report.result import Result
from i2sim.spec.terms import Design

Fit = TypeVar("Fit", bound=FittedVar)
Kind = TypeVar("Kind", bound=Restriction, covariant=True)


@dataclass(frozen=True, eq=False)
class Null(Generic[Kind]):
    """A restriction with its description and degrees of freedom, and those of its steps."""

    restriction: Kind
    words: str
    df: int
    steps: tuple[tuple[str, int], ...] = ()


def method_of(
    method: str, reps: int | None, rng: RandomSource, n_jobs: int | None, progress: bool | None
) -> Method:
    return Method.of(method, reps, rng, n_jobs, progress, default_reps=SLOW_REPS)


def require_unrestricted(null: Null[Any] | None) -> None:
    if null is not None:
        raise InputError("these estimates are restricted already: test on the unrestricted fit")


@dataclass(frozen=True, eq=False)
class _Measure(StackedMeasure):
    restriction: Restriction
    design: Design
    exog: int
    rows: list[int]

    @property
    def cells(self) -> int:
        return len(self.rows)

    def compute(self, samples: Floats) -> tuple[Floats, Any]:
        found = self.restriction(compress(samples, self.design, self.exog))
        return np.maximum(found.statistics[self.rows], 0), found.converged


def judged(restricted: FittedVar, null: Null[Any], how: Method, *path: int) -> pd.DataFrame:
    """A row for each step that restricts something, and a last one for the whole null."""
    system, listed = restricted._system, [*null.steps, (null.words, null.df)]
    found = null.restriction(compress(system.sample.values, system.design, system.exog))
    if not found.converged:
        warn(f"the search for the maximum did not converge under the null that {null.words}")
    rows = [i for i, (_, df) in enumerate(null.steps) if df] + [len(null.steps)]
    table = pd.DataFrame([listed[i] for i in rows], columns=["hypothesis", "df"])
    # Restrictions that only identify leave the likelihood as it is.
    statistics = np.maximum(found.statistics[rows], 0) * (null.df > 0)
    table.insert(1, "statistic", statistics)
    if not null.df:
        resampling = {"pvalue_stderr": 0.0, "failed": 0} if how.is_resampled else {}
        return table.assign(pvalue=1.0, **resampling)
    if not how.is_resampled:
        return table.assign(pvalue=list(map(float, map(chi2_pvalue, statistics, table["df"]))))
    model = Bootstrap.of(restricted._var, is_wild=how.name == "wild")
    if model.is_explosive():
        warn_of_explosive([f"the null that {null.words}"])
    nulls = how.resample(
        model if how.is_bootstrap else model.gaussian,
        _Measure(null.restriction, system.design, system.exog, rows),
        system.sample.values.size,
        ["the likelihood ratio"] * len(rows),
        "right",
        *path,
    )
    pvalues = [each.pvalue(value) for each, value in zip(nulls, statistics, strict=True)]
    errors = list(map(pvalue_error, pvalues, nulls))
    return table.assign(pvalue=pvalues, pvalue_stderr=errors, failed=[n.failed for n in nulls])


def shown(table: pd.DataFrame) -> pd.DataFrame:
    """A table of tests as people read it."""
    table = table.assign(pvalue=table["pvalue"].map(format_pvalue))
    if "failed" in table:
        table["pvalue_stderr"] = table["pvalue_stderr"].map("{:.4f}".format)
        table = table if table["failed"].any() else table.drop(columns="failed")
    return table.rename(columns={"pvalue": "p-value", "pvalue_stderr": "s.e."})


def pvalue_line(how: Method) -> str:
    return f"P-values: {how.describe() if how.is_resampled else 'asymptotic χ²'}"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RestrictionTest(Result, Generic[Fit]):
    """The test of a restriction on a fitted model.

    Attributes
    ----------
    statistic, df, pvalue
        Of the whole null.
    table : pandas.DataFrame
        ``hypothesis``, ``statistic``, ``df`` and ``pvalue``; after resampling, ``pvalue_stderr``
        and ``failed``. A row for each step of a sequence, and a last one for the whole null.
    restricted : I1Fit or I2Fit
        The model estimated under the null.
    nobs, method, reps, seed
        The effective sample size, and the settings used.
    """

    statistic: float
    df: int
    pvalue: float
    table: pd.DataFrame
    restricted: Fit
    nobs: int
    method: str
    reps: int | None
    seed: int | np.random.SeedSequence | None
    _title: str
    _header: tuple[str, ...]
    _estimates: dict[str, pd.DataFrame]
    _notes: tuple[str, ...] = ()

    @property
    def alpha(self) -> pd.DataFrame:
        """The restricted α."""
        return self.restricted.alpha

    @property
    def beta(self) -> pd.DataFrame:
        """The restricted β."""
        return self.restricted.beta

    def _report(self) -> Report:
        tests = shown(self.table)
        tests["hypothesis"] = [*tests["hypothesis"][:-1], "all steps"]
        sections = [Section("", tests if len(tests) > 1 else tests.drop(columns="hypothesis"))]
        sections += [
            Section(
                caption, frame.rename(index=str).reset_index(names="", allow_duplicates=True), 4
            )
            for caption, frame in self._estimates.items()
            if frame.notna().to_numpy().any()
        ]
        notes = (f"Log-likelihood under the null: {self.restricted.loglik:.3f}", *self._notes)
        return Report(self._title, self.table, tuple(sections), self._header, notes)


def outcome(restricted: FittedVar, null: Null[Any], how: Method) -> dict[str, Any]:
    """The fields that every `RestrictionTest` has."""
    table = judged(restricted, null, how)
    return {
        "statistic": float(table["statistic"].iloc[-1]),
        "df": null.df,
        "pvalue": float(table["pvalue"].iloc[-1]),
        "table": table,
        "restricted": restricted,
        "nobs": restricted.nobs,
        "_header": (*restricted._system.header(), pvalue_line(how), f"Null: {null.words}"),
        **how.record(),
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
    _header: tuple[str, ...]
    _captions: dict[str, str]

    def _report(self) -> Report:
        table = shown(self.table).astype({"variable": str})
        sections = tuple(
            Section(self._captions[name], rows.drop(columns="hypothesis"))
            for name, rows in table.groupby("hypothesis", sort=False)
        )
        return Report(self._title, self.table, sections, self._header)
