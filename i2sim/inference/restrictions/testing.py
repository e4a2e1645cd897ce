"""The likelihood-ratio test of a restriction on a fitted model, by any method."""

from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim._types import Floats
from i2sim.engine.seeds import RandomSource
from i2sim.inference.bootstrap import Bootstrap
from i2sim.inference.estimates import Estimates, Null, sections_of
from i2sim.inference.pvalues import SLOW_REPS, Method, Problem, warn_of_explosive
from i2sim.models.restrictions.partial import Restriction
from i2sim.models.stacked import StackedMeasure
from i2sim.models.system import compress
from i2sim.nulls.chi_squared import ChiSquared
from i2sim.nulls.distributions import Distribution
from i2sim.nulls.plain import Measure
from i2sim.nulls.simulation import Run
from i2sim.report.description import Facts, Report, Section, format_pvalue
from i2sim.report.result import Result
from i2sim.spec.terms import Design

Fit = TypeVar("Fit", bound=Estimates)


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


@dataclass(frozen=True, eq=False)
class RestrictionProblem(Problem):
    """Each step that restricts something, and then the whole null."""

    restricted: Estimates
    null: Null[Any]
    path: tuple[int, ...] = ()
    limit_words: ClassVar[str] = "asymptotic χ²"

    @property
    def rows(self) -> list[int]:
        return [i for i, (_, df) in enumerate(self.null.steps) if df] + [len(self.null.steps)]

    @property
    def steps(self) -> list[tuple[str, int]]:
        return [[*self.null.steps, (self.null.words, self.null.df)][i] for i in self.rows]

    @property
    def sample(self) -> Floats:
        return self.restricted._system.sample.values

    @property
    def labels(self) -> list[str]:
        return ["the likelihood ratio"] * len(self.rows)

    @property
    def stream(self) -> tuple[int, ...]:
        return self.path

    @property
    def measure(self) -> Measure:
        system = self.restricted._system
        return _Measure(self.null.restriction, system.design, system.exog, self.rows)

    def limits(self, run: Run) -> list[Distribution]:
        return [ChiSquared.of(df) for _, df in self.steps]

    def null_model(self) -> Bootstrap:
        return Bootstrap.of(self.restricted._var)


def judged(restricted: Estimates, null: Null[Any], how: Method, *path: int) -> pd.DataFrame:
    """A row for each step that restricts something, and a last one for the whole null."""
    problem = RestrictionProblem(restricted, null, path)
    found = null.restriction(restricted._system.compressed)
    if not found.converged:
        warn(f"the search for the maximum did not converge under the null that {null.words}")
    table = pd.DataFrame(problem.steps, columns=["hypothesis", "df"])
    # Restrictions that only identify leave the likelihood as it is.
    statistics = np.maximum(found.statistics[problem.rows], 0) * (null.df > 0)
    table.insert(1, "statistic", statistics)
    table = table.assign(pvalue=1.0, pvalue_stderr=0.0, failed=0)
    if null.df:
        references = how.judge(problem)
        warn_of_explosive([f"the null that {null.words}"] * references[0].is_explosive)
        nulls = [each.null for each in references]
        table["pvalue"] = [each.pvalue(x) for each, x in zip(nulls, statistics, strict=True)]
        table["pvalue_stderr"] = [
            n._pvalue_error(p) for n, p in zip(nulls, table["pvalue"], strict=True)
        ]
        table["failed"] = [each.failed for each in nulls]
    return table if how.is_resampled else table.drop(columns=["pvalue_stderr", "failed"])


def shown(table: pd.DataFrame) -> pd.DataFrame:
    """A table of tests as people read it."""
    table = table.assign(pvalue=table["pvalue"].map(format_pvalue))
    if "failed" in table:
        table["pvalue_stderr"] = table["pvalue_stderr"].map("{:.4f}".format)
        table = table if table["failed"].any() else table.drop(columns="failed")
    return table.rename(columns={"pvalue": "p-value", "pvalue_stderr": "s.e."})


def facts_of(fit: Estimates, how: Method) -> dict[str, str]:
    source = how.describe() if how.is_resampled else RestrictionProblem.limit_words
    return fit._system.facts() | {"P-values": source}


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
    _facts: Facts
    _estimates: dict[str, tuple[str, pd.DataFrame]]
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
        tests = tests if len(tests) > 1 else tests.drop(columns="hypothesis")
        sections = [Section("", tests, key="test"), *sections_of(self._estimates)]
        notes = (f"Log-likelihood under the null: {self.restricted.loglik:.3f}", *self._notes)
        return Report(self._title, self.table, tuple(sections), self._facts, notes)


def outcome(restricted: Estimates, null: Null[Any], how: Method) -> dict[str, Any]:
    """The fields that every `RestrictionTest` has."""
    table = judged(restricted, null, how)
    return {
        "statistic": float(table["statistic"].iloc[-1]),
        "df": null.df,
        "pvalue": float(table["pvalue"].iloc[-1]),
        "table": table,
        "restricted": restricted,
        "nobs": restricted.nobs,
        "_facts": facts_of(restricted, how) | {"Null": null.words},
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
    _facts: Facts
    _captions: dict[str, str]

    def _report(self) -> Report:
        table = shown(self.table).astype({"variable": str})
        sections = tuple(
            Section(self._captions[name], rows.drop(columns="hypothesis"), key=str(name))
            for name, rows in table.groupby("hypothesis", sort=False)
        )
        return Report(self._title, self.table, sections, self._facts)
