"""The likelihood-ratio test of a restriction on a fitted model, by any method."""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim._types import Floats
from i2sim.inference.bootstrap import Bootstrap
from i2sim.inference.estimates import Estimates, Null, sections_of
from i2sim.inference.pvalues import Method, Problem, warn_of_explosive
from i2sim.inference.rank.cautions import USE_ML
from i2sim.inference.rank.problem import small_sample_notes
from i2sim.models.rank.linear import Variables
from i2sim.models.restrictions.linear import InTwoSteps, LinearRestriction
from i2sim.models.restrictions.partial import Restriction
from i2sim.nulls.chi_squared import ChiSquared
from i2sim.nulls.distributions import Distribution
from i2sim.nulls.plain import Measure
from i2sim.nulls.simulation import Run
from i2sim.nulls.solver import STARTS, KernelSolver, KernelVar, SolvedMeasure
from i2sim.report.description import Facts, Report, Section, format_pvalue, percent
from i2sim.report.result import Result
from i2sim.spec.terms import Design

Fit = TypeVar("Fit", bound=Estimates)

_USUAL_LEVEL = 0.05
_MOST_SERIES_COMPARED = 10  # The two searches then take about half a second.


def require_unrestricted(null: Null[Any] | None) -> None:
    if null is not None:
        raise InputError("these estimates are restricted already: test on the unrestricted fit")


def _statistics(restriction: Restriction, rows: list[int], solver: KernelSolver) -> Floats:
    return np.maximum(restriction.statistics(solver)[rows], 0)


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
    def seed_path(self) -> tuple[int, ...]:
        return self.path

    @property
    def measure(self) -> Measure:
        return self.measure_for(self.restricted._system.design, len(self.sample))

    def measure_for(self, design: Design, rows: int) -> Measure:
        """The same statistics on samples of any length."""
        system = self.restricted._system
        restriction = self.null.restriction
        variables = Variables.of(system.compressed)
        var = KernelVar(design, rows, self.sample.shape[1], system.exog, variables)
        cost = var.microseconds(4 * STARTS if restriction.needs_search else 2)
        return SolvedMeasure(var, partial(_statistics, restriction, self.rows), cost)

    def limits(self, run: Run) -> list[Distribution]:
        return [ChiSquared.of(df) for _, df in self.steps]

    def null_model(self) -> Bootstrap:
        return Bootstrap.of(self.restricted._var)


def judged(restricted: Estimates, null: Null[Any], how: Method, *path: int) -> pd.DataFrame:
    """A row for each step that restricts something, and a last one for the whole null."""
    problem = RestrictionProblem(restricted, null, path)
    found = restricted._under_null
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


def _compare_with_likelihood_ratio(
    restricted: Estimates, null: Null[Any], statistic: float, pvalue: float
) -> dict[str, str]:
    """Warn if a two-step test decides otherwise. Gives a fact if that is slow to find out."""
    restriction, system = null.restriction, restricted._system
    if not (isinstance(restriction, InTwoSteps) and restricted.r) or restriction.needs_search:
        return {}
    if len(system.sample.names) > _MOST_SERIES_COMPARED:
        return {"Likelihood ratio": f"not compared, with so many series; fit with {USE_ML}"}
    found = LinearRestriction(restriction.model)(system.compressed)
    ratio, limit = max(found.statistics.item(), 0), ChiSquared.of(null.df)
    keeps = limit.pvalue(ratio) > _USUAL_LEVEL
    if found.converged and keeps not in (
        pvalue > _USUAL_LEVEL,
        limit.pvalue(statistic) > _USUAL_LEVEL,
    ):
        warn(
            f"the likelihood ratio, {ratio:.2f} (p = {format_pvalue(limit.pvalue(ratio))} by χ²), "
            f"{'does not reject' if keeps else 'rejects'} this null at {percent(_USUAL_LEVEL)}, "
            f"unlike the two-step statistic: fit with {USE_ML}"
        )
    return {}


def outcome(restricted: Estimates, null: Null[Any], how: Method) -> dict[str, Any]:
    """The fields that every `RestrictionTest` has."""
    table = judged(restricted, null, how)
    statistic, pvalue = (float(table[name].iloc[-1]) for name in ("statistic", "pvalue"))
    unchecked = _compare_with_likelihood_ratio(restricted, null, statistic, pvalue)
    return {
        "statistic": statistic,
        "df": null.df,
        "pvalue": pvalue,
        "table": table,
        "restricted": restricted,
        "nobs": restricted.nobs,
        "_facts": facts_of(restricted, how) | {"Null": null.words} | unchecked,
        "_notes": small_sample_notes(restricted._system, how) if null.df else (),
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
