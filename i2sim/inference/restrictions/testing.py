"""The likelihood-ratio test of a restriction on a fitted model, by any method."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
import pandas as pd

from i2sim._errors import warn
from i2sim._moved import moved
from i2sim._types import Floats
from i2sim.inference.bootstrap import Bootstrap
from i2sim.inference.estimates import Estimates, core_of
from i2sim.inference.fit_core import FitCore, Null
from i2sim.inference.matrices import Matrix, sections_of
from i2sim.inference.pvalues import Method, Problem, warn_of_explosive
from i2sim.inference.rank.cautions import USE_ML
from i2sim.inference.rank.problem import small_sample_notes
from i2sim.inference.written import equations
from i2sim.models.rank.linear import Variables
from i2sim.models.restrictions.linear import InTwoSteps, LinearRestriction
from i2sim.models.restrictions.restricted import Restriction
from i2sim.models.solver import STARTS, KernelSolver, KernelVar, SolvedMeasure
from i2sim.nulls.chi_squared import ChiSquared
from i2sim.nulls.distributions import Distribution, precision
from i2sim.nulls.plain import Measure
from i2sim.nulls.simulation import Run
from i2sim.report.description import Facts, Report, Section, format_pvalue, percent
from i2sim.report.result import Result
from i2sim.spec.terms import Design

AnyFit = TypeVar("AnyFit", bound=Estimates)

_USUAL_LEVEL = 0.05
_MOST_SERIES_COMPARED = 10  # The two searches then take about half a second.


def _statistics(restriction: Restriction, rows: list[int], solver: KernelSolver) -> Floats:
    return np.maximum(restriction.statistics(solver)[rows], 0)


@dataclass(frozen=True, eq=False)
class RestrictionProblem(Problem):
    """The null that a fit meets: each step that restricts something, and then the whole."""

    restricted: FitCore
    path: tuple[int, ...] = ()
    limit_words: ClassVar[str] = "asymptotic χ²"

    @property
    def null(self) -> Null[Any]:
        assert self.restricted.null is not None
        return self.restricted.null

    @property
    def rows(self) -> list[int]:
        """Those of the restriction's statistics that are tested."""
        steps = self.null.steps
        return [*(i for i, (_, df) in enumerate(steps) if df), len(steps)]

    @property
    def steps(self) -> list[tuple[str, int]]:
        """The words and the degrees of freedom of those rows."""
        every = [*self.null.steps, (self.null.words, self.null.df)]
        return [every[i] for i in self.rows]

    @property
    def sample(self) -> Floats:
        return self.restricted.system.sample.values

    @property
    def labels(self) -> list[str]:
        return ["the likelihood ratio"] * len(self.rows)

    @property
    def seed_path(self) -> tuple[int, ...]:
        return self.path

    @property
    def measure(self) -> Measure:
        return self.measure_for(self.restricted.system.design, len(self.sample))

    def measure_for(self, design: Design, rows: int) -> Measure:
        """The same statistics on samples of any length."""
        system = self.restricted.system
        restriction = self.null.restriction
        variables = Variables.of(system.compressed)
        var = KernelVar(design, rows, self.sample.shape[1], system.exog, variables)
        cost = var.microseconds(4 * STARTS if restriction.needs_search else 2)
        return SolvedMeasure(var, partial(_statistics, restriction, self.rows), cost)

    def limits(self, run: Run) -> list[Distribution]:
        return [ChiSquared.of(df) for _, df in self.steps]

    def null_model(self) -> Bootstrap:
        return Bootstrap.of(self.restricted.var)


def judged(restricted: FitCore, method: Method, path: tuple[int, ...] = ()) -> pd.DataFrame:
    """A row for each step that restricts something, and a last one for the whole null."""
    problem = RestrictionProblem(restricted, path)
    null, found = problem.null, restricted.found
    assert found is not None
    if not found.converged:
        warn(f"the search for the maximum did not converge under the null that {null.words}")
    # This is the outcome for restrictions that only identify: they leave the likelihood as it is.
    rows: list[dict[str, Any]] = [
        {"hypothesis": words, "statistic": 0.0, "df": df, "pvalue": 1.0}
        | ({"pvalue_stderr": 0.0, "failed": 0} if method.is_resampled else {})
        for words, df in [*null.steps, (null.words, null.df)]
    ]
    if null.df:
        references = method.references(problem)
        if references[0].is_explosive:
            warn_of_explosive([f"the null that {null.words}"])
        for row, reference in zip(problem.rows, references, strict=True):
            statistic = max(found.statistics[row], 0.0)
            pvalue = reference.pvalue(statistic)
            rows[row] |= {"statistic": statistic, "pvalue": pvalue}
            if method.is_resampled:
                stderr = precision(reference.null, pvalue).stderr
                rows[row] |= {"pvalue_stderr": stderr, "failed": reference.null.failed}
    if not null.is_further:  # A further test shows its own step even if that restricts nothing.
        rows = [rows[row] for row in problem.rows]
    return pd.DataFrame(rows)


def shown(table: pd.DataFrame) -> pd.DataFrame:
    """A table of tests as people read it."""
    table = table.assign(pvalue=table["pvalue"].map(format_pvalue))
    if "failed" in table:
        table["pvalue_stderr"] = table["pvalue_stderr"].map("{:.4f}".format)
        if not table["failed"].any():
            table = table.drop(columns="failed")
    return table.rename(columns={"pvalue": "p-value", "pvalue_stderr": "s.e."})


def facts_of(fit: FitCore, method: Method) -> dict[str, str]:
    source = method.describe() if method.is_resampled else RestrictionProblem.limit_words
    return fit.system.facts() | {"P-values": source}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RestrictionTest(Result, Generic[AnyFit]):
    """The test of a restriction on a fitted model.

    Attributes
    ----------
    statistic, df, pvalue
        Of the null that was asked for, against the fit on which it was tested.
    joint_statistic, joint_df, joint_pvalue
        Of that null and any earlier ones, against the unrestricted fit.
    table : pandas.DataFrame
        ``hypothesis``, ``statistic``, ``df`` and ``pvalue``; after resampling, ``pvalue_stderr``
        and ``failed``. A row for each step, and a last one for the joint null.
    restricted : I1Fit or I2Fit
        The model estimated under the joint null. It takes further tests.
    nobs, method, reps, seed
        The effective sample size, and the settings used.
    """

    statistic: float
    df: int
    pvalue: float
    table: pd.DataFrame
    restricted: AnyFit
    nobs: int
    method: str
    reps: int | None
    seed: int | np.random.SeedSequence | None
    _title: str
    _facts: Facts
    _matrices: list[Matrix]
    _notes: tuple[str, ...] = ()

    @property
    def joint_statistic(self) -> float:
        """The statistic of all restrictions so far, against the unrestricted fit."""
        return float(self.table["statistic"].iloc[-1])

    @property
    def joint_df(self) -> int:
        """The degrees of freedom of all restrictions so far."""
        return int(self.table["df"].iloc[-1])

    @property
    def joint_pvalue(self) -> float:
        """The p-value of all restrictions so far."""
        return float(self.table["pvalue"].iloc[-1])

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
        core = core_of(self.restricted)
        if core.null and core.null.is_further:
            tests["hypothesis"] = ["this step", "all restrictions"]
        elif len(tests) > 1:
            tests["hypothesis"] = [*tests["hypothesis"][:-1], "all steps"]
        else:  # The header states the null.
            tests = tests.drop(columns="hypothesis")
        sections = [Section("", tests, key="test"), *equations(core), *sections_of(self._matrices)]
        notes = (f"Log-likelihood under the null: {self.restricted.loglik:.3f}", *self._notes)
        return Report(self._title, self.table, tuple(sections), self._facts, notes)


def _compare_with_likelihood_ratio(
    restricted: FitCore, statistic: float, pvalue: float
) -> dict[str, str]:
    """Warn if a two-step test decides otherwise. Gives a fact if that is slow to find out."""
    null = RestrictionProblem(restricted).null
    restriction = null.restriction
    if not isinstance(restriction, InTwoSteps) or restriction.needs_search or not restricted.r:
        return {}
    if len(restricted.names) > _MOST_SERIES_COMPARED:
        return {"Likelihood ratio": f"not compared, with so many series; fit with {USE_ML}"}
    found = LinearRestriction(restriction.model)(restricted.system.compressed)
    ratio = max(found.statistics.item(), 0)
    limit = ChiSquared.of(null.df)
    keeps = limit.pvalue(ratio) > _USUAL_LEVEL
    # If the two steps agree with it by either p-value, the estimator is not what makes them differ.
    two_step_keeps = pvalue > _USUAL_LEVEL, limit.pvalue(statistic) > _USUAL_LEVEL
    if found.converged and keeps not in two_step_keeps:
        warn(
            f"the likelihood ratio, {ratio:.2f} (p = {format_pvalue(limit.pvalue(ratio))} by χ²), "
            f"{'does not reject' if keeps else 'rejects'} this null at {percent(_USUAL_LEVEL)}, "
            f"unlike the two-step statistic: fit with {USE_ML}"
        )
    return {}


def fields_of_test(
    restricted: FitCore, method: Method, notes: Sequence[str] = ()
) -> dict[str, Any]:
    """Test the null that a fit meets, and give the fields of a `RestrictionTest` that follow."""
    null = RestrictionProblem(restricted).null
    table = judged(restricted, method)
    asked = table.iloc[0 if null.is_further else -1]
    statistic, pvalue = float(asked["statistic"]), float(asked["pvalue"])
    unchecked = _compare_with_likelihood_ratio(restricted, statistic, pvalue)
    if null.df:
        notes = [*notes, *small_sample_notes(restricted.system, method)]
    return {
        "statistic": statistic,
        "df": int(asked["df"]),
        "pvalue": pvalue,
        "table": table,
        "nobs": restricted.system.nobs,
        "_facts": facts_of(restricted, method) | {"Null": asked["hypothesis"]} | unchecked,
        "_notes": tuple(notes),
        **method.record(),
    }


__getattr__ = moved("0.2.0", "VariableTests")  # For pickles.
