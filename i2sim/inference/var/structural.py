"""The structural short-run model: simultaneous equations for the changes, with β fixed."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim.inference.fit_core import FitCore
from i2sim.inference.names import places_of
from i2sim.inference.restrictions.text import as_sum
from i2sim.inference.var.conditioning import SHORT_SAMPLE, ConditioningTest, conditioning_test
from i2sim.inference.var.short_run import ShortRun, change_label
from i2sim.models.probability import chi2_pvalue
from i2sim.models.simultaneous import full_information, missing_ranks
from i2sim.models.var.diagnostics import Outcome
from i2sim.models.var.model import gaussian_loglik
from i2sim.report.description import Facts, Report, Section, format_pvalue
from i2sim.report.result import Result
from i2sim.spec.checks import as_list
from i2sim.spec.terms import Named, as_matrix


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StructuralFit(Result):
    """The result of `I1Fit.structural`.

    Attributes
    ----------
    coefficients, stderr : pandas.DataFrame
        A row for each equation and a column for each variable that could be on its right-hand
        side; 0 where it is left out. The standard errors are asymptotic and take β as known.
    table : pandas.DataFrame
        ``equation``, ``regressor``, ``coefficient``, ``stderr``, ``t`` and ``pvalue`` of each
        estimated coefficient.
    statistic, df, pvalue
        The likelihood-ratio test of the over-identifying restrictions against the VAR with the
        same β and the same conditioning. An exactly identified model has 0, 0 and 1.
    conditioning : ConditioningTest or None
        The F test for the series that have no equation, if there are any and something to test.
    reduced_form : pandas.DataFrame
        The equations solved for the current changes.
    residuals, omega : pandas.DataFrame
        The structural residuals by period, and their covariance, divided by ``nobs``.
    loglik : float
        The Gaussian log-likelihood, conditional on the series that have no equation.
    converged : bool
    nobs : int
        The effective sample size.
    """

    coefficients: pd.DataFrame
    stderr: pd.DataFrame
    table: pd.DataFrame
    statistic: float
    df: int
    pvalue: float
    conditioning: ConditioningTest | None
    reduced_form: pd.DataFrame
    residuals: pd.DataFrame
    omega: pd.DataFrame
    loglik: float
    converged: bool
    nobs: int
    _facts: Facts
    _is_short: bool

    def _tests(self) -> pd.DataFrame:
        tests = {}
        if self.df:
            tests["over-identifying restrictions"] = Outcome(self.statistic, self.df)
        if found := self.conditioning:
            tests["conditioning"] = Outcome(found.statistic, found.df, found.df_denominator)
        return pd.DataFrame(
            [(name, x.statistic, x.against, format_pvalue(x.pvalue)) for name, x in tests.items()],
            columns=["test of", "statistic", "against", "p-value"],
        )

    def _report(self) -> Report:
        table = self.table
        shown = table[["regressor", "coefficient", "stderr"]].rename(columns={"stderr": "s.e."})
        shown["t"] = table["t"].map("{:z.2f}".format, na_action="ignore")
        shown["p-value"] = table["pvalue"].map(format_pvalue, na_action="ignore")
        sections = [
            Section(
                f"{change_label(name, 0)}, with residual s.d. {np.sqrt(variance):.4g}",
                shown[[each == name for each in table["equation"]]],
                4,
                str(name),
            )
            for name, variance in zip(self.omega.index, np.diag(self.omega), strict=True)
        ]
        if len(tests := self._tests()):
            sections.append(Section("Against the VAR", tests, key="tests"))
        notes = [f"Log-likelihood: {self.loglik:.3f}"]
        if not self.df:
            notes.append("The model is exactly identified: it fits as well as the VAR.")
        if self._is_short and len(tests):
            notes.append(SHORT_SAMPLE)
        if "constant" in self.coefficients and "relation 1" in self.coefficients:
            notes.append(
                "β is taken as known. If it was estimated, keep the constant beside a relation and "
                "do not test it: its standard error is too small."
            )
        if table["stderr"].isna().any():
            notes.append("Standard errors do not exist: the data do not identify the equations.")
        title = "Structural short-run model: full-information maximum likelihood with β fixed"
        if not self.converged:
            title += " (NOT converged)"
        return Report(title, table, tuple(sections), self._facts, tuple(notes))


def _modelled(fit: FitCore, equations: Any) -> list[int]:
    if not isinstance(equations, Mapping) or not equations:
        raise InputError(
            "equations must be a dict from series to lists of regressors, such as "
            f"{{{fit.names[0]!r}: ['d.{fit.names[-1]}[t]', 'relation 1']}}"
        )
    modelled = places_of(list(equations), fit.names, "an equation")
    if max(modelled) >= fit.system.endogenous:
        raise InputError(f"{fit.names[max(modelled)]!r} is in exog, so it can have no equation")
    return modelled


def _variables(data: ShortRun, names: list[Hashable], current: list[int]) -> Named:
    """The current changes in this order, then the lagged ones, the relations and the terms."""
    places = [(0, j) for j in current]
    places += [(lag, j) for lag in range(1, len(data.changes)) for j in range(len(names))]
    changes = {change_label(names[j], lag): data.changes[lag, :, j] for lag, j in places}
    if clash := set(data.terms) & {*changes, *data.relations}:
        raise InputError(f"a dummy is named {min(clash)!r}, like another regressor: rename it")
    return changes | data.relations | data.terms


def _included(equations: Mapping[Hashable, Any], labels: list[str], terms: int) -> np.ndarray:
    """A row for each variable, of which the last are the terms, and a column for each equation."""
    rows = {label.replace("Δ", "d.", 1): i for i, label in enumerate(labels)}
    rows |= {label: i for i, label in enumerate(labels)}
    included = np.zeros((len(labels), len(equations)), bool)
    for j, (name, given) in enumerate(equations.items()):
        for label in as_list(given):
            if not isinstance(label, str) or label not in rows:
                raise InputError(
                    f"there is no regressor {label!r} for the equation of {name!r}; list some of "
                    f"{', '.join(labels)} (d. may stand for Δ)"
                )
            if rows[label] == j:
                raise InputError(f"{label} is the left-hand side of the equation of {name!r}")
            included[rows[label], j] = True
    # A term that no equation names enters them all.
    of_terms = included[len(labels) - terms :]
    of_terms[~of_terms.any(axis=1)] = True
    return included


def _overidentifying(included: np.ndarray, names: list[Hashable]) -> int:
    """The number of restrictions beyond those that identify the equations."""
    needed = len(names) - 1
    left_out = (~included).sum(axis=0) - 1  # An equation's own left-hand side does not count.
    for name, count in zip(names, left_out, strict=True):
        if count < needed:
            raise InputError(
                f"the equation of {name!r} is not identified: it leaves out {count} of the "
                f"variables, and must leave out {needed}, one for each other equation"
            )
    for name, missing in zip(names, missing_ranks(included), strict=True):
        if missing:
            raise InputError(
                f"the equation of {name!r} is not identified: the rank condition fails, because "
                "a combination of the other equations leaves out all that it leaves out"
            )
    return int((left_out - needed).sum())


def structural_fit(fit: FitCore, equations: Any) -> StructuralFit:
    modelled = _modelled(fit, equations)
    data = ShortRun.of(fit)
    names = [fit.names[j] for j in modelled]
    count = len(modelled)
    given = [j for j in range(len(fit.names)) if j not in modelled]
    variables = _variables(data, fit.names, modelled + given)
    labels = list(variables)
    w = as_matrix(variables, fit.system.nobs)  # The left-hand sides come first.
    included = _included(equations, labels, len(data.terms))
    df = _overidentifying(included, names)
    found = full_information(w[:, :count], w[:, count:], included)
    if not found.converged:
        warn("the search for the structural model's maximum did not converge")

    errors = w[:, :count] - w @ found.weights
    # With Y = Y·A + X·C + E the reduced form is Y = (X·C + E)(I − A)⁻¹.
    to_reduced = np.linalg.inv(np.eye(count) - found.weights[:count])
    columns, rows = np.nonzero(included.T)
    table = pd.DataFrame(
        {
            "equation": [names[j] for j in columns],
            "regressor": [labels[i] for i in rows],
            "coefficient": found.weights[rows, columns],
            "stderr": found.stderr[rows, columns],
        }
    )
    table["t"] = table["coefficient"] / table["stderr"]
    table["pvalue"] = chi2_pvalue(table["t"].to_numpy() ** 2, 1)
    facts = fit.system.facts()
    conditioning = None
    if given:
        facts["Conditional on"] = ", ".join(str(fit.names[j]) for j in given)
    if given and (fit.r or fit.system.design.order > 1):
        conditioning = conditioning_test(fit, [fit.names[j] for j in given])
    for j, relation in enumerate(fit.beta.T):
        facts[f"Relation {j + 1}"] = f"{as_sum(relation, fit.level_names)}, at t-1"
    return StructuralFit(
        coefficients=pd.DataFrame(found.weights.T, names, labels),
        stderr=pd.DataFrame(found.stderr.T, names, labels),
        table=table,
        statistic=found.statistic if df else 0.0,
        df=df,
        pvalue=float(chi2_pvalue(found.statistic, df)) if df else 1.0,
        conditioning=conditioning,
        reduced_form=pd.DataFrame((found.weights[count:] @ to_reduced).T, names, labels[count:]),
        residuals=fit.system.sample.frame(errors, names),
        omega=pd.DataFrame(errors.T @ errors / fit.system.nobs, names, names),
        loglik=gaussian_loglik(errors @ to_reduced),
        converged=found.converged,
        nobs=fit.system.nobs,
        _facts=facts,
        _is_short=fit.system.is_short,
    )
