"""What the two adjustment-cost models share: their input and the Campbell–Shiller VAR test."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim._types import Floats
from i2sim.data.collinearity import check_regression, rounding_of
from i2sim.data.sample import Sample
from i2sim.models.costs.present_value import lagged, present_value
from i2sim.models.linalg import coefficients
from i2sim.models.probability import chi2_pvalue
from i2sim.models.var.model import companion_roots
from i2sim.report import plots
from i2sim.report.description import Facts, Report, Section, format_pvalue
from i2sim.report.result import Result
from i2sim.spec.checks import check_real


def fixed_elasticities(given: Any, sample: Sample) -> Floats:
    """A value for each forcing variable, NaN where it is to be estimated."""
    names = list(sample.names[1:])
    fixed = np.full(len(names), np.nan)
    if given is None:
        return fixed
    if not isinstance(given, Mapping | pd.Series):
        raise InputError(
            f"elasticities must map names to values, like {{{names[0]!r}: 1}}, "
            f"not be a {type(given).__name__}"
        )
    for name, value in given.items():
        if name not in names:
            raise InputError(
                f"elasticities names {name!r}, but the forcing variables are "
                + ", ".join(map(repr, names))
            )
        fixed[names.index(name)] = check_real(f"the elasticity of {name!r}", value)
    return fixed


def check_columns(columns: Floats, sample: Sample) -> None:
    """Refuse a regression on these series that has no error left, or dependent regressors."""
    owners = ", ".join(map(repr, sample.names))
    try:
        check_regression(columns, [owners] * columns.shape[1], rounding_of(columns))
    except InputError:
        raise InputError(
            f"the regression is singular: it holds an exact relation among {owners} "
            "and the deterministic terms, counting lags and differences"
        ) from None


def forecast_sum(w: Floats, terms: Floats, order: int, weights: Floats, factor: float) -> Floats:
    """The present value of weights'w, as a deviation from the terms, by a fitted VAR."""
    series = w.shape[1]
    estimates = coefficients(w[order:], np.hstack([lagged(w, order), terms[order:]]))
    lags = estimates[: order * series].reshape(order, series, series).mT
    if abs(factor * companion_roots(lags)[0]) >= 1:
        warn("the fitted VAR is so explosive that its present value does not converge")
    return present_value(w, lags, weights, factor)


class Chi2Row(NamedTuple):
    """A row of a table of χ² tests."""

    test: str
    statistic: float
    df: int
    pvalue: float

    @classmethod
    def of(cls, test: str, statistic: float, df: int) -> Self:
        return cls(test, statistic, df, float(chi2_pvalue(statistic, df)))


def chi2_section(table: pd.DataFrame) -> Section:
    shown = table[["test", "statistic", "df"]]
    return Section("", shown.assign(**{"p-value": table["pvalue"].map(format_pvalue)}), 3)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PresentValueTest(Result):
    """Campbell and Shiller's test of an exact rational-expectations model in a VAR.

    Attributes
    ----------
    statistic, df, pvalue
        The likelihood-ratio test of the cross-equation restrictions, with Bartlett's multiplier.
    table : pandas.DataFrame
        That test and, for the I(2) model, the test of Granger causality.
    series : pandas.DataFrame
        The ``actual`` series and the ``theoretical`` one that the VAR's forecasts imply.
        The model leaves the mean free, so the second is given the mean of the first.
    correlation, variance_ratio : float
        Of the theoretical series with, and to, the actual one. The exact model makes both 1.
    root : float
        The λ behind the two series.
    order, nobs : int
    """

    statistic: float
    df: int
    pvalue: float
    table: pd.DataFrame
    series: pd.DataFrame
    correlation: float
    variance_ratio: float
    root: float
    order: int
    nobs: int
    _subject: str
    _facts: Facts

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the actual and the theoretical series, and return the figure."""
        ax = plots.new_axes(ax)
        for name, values in self.series.items():
            ax.plot(plots.time_axis(values.index), values, linewidth=1.2, label=name)
        ax.set_title(plots.literal(f"Actual and theoretical {self._subject}", width=52))
        ax.legend(fontsize="small")
        return ax.figure

    def _report(self) -> Report:
        note = (
            f"Theoretical against actual {self._subject}, at λ = {self.root:.3f}: correlation "
            f"{self.correlation:.3f}, variance ratio {self.variance_ratio:.3f}"
        )
        rows = self.table.assign(correlation=self.correlation, variance_ratio=self.variance_ratio)
        sections = (chi2_section(self.table),)
        return Report("Campbell–Shiller VAR test", rows, sections, self._facts, (note,))


def present_value_test(
    sample: Sample,
    rows: list[Chi2Row],
    actual: Floats,
    theoretical: Floats,
    *,
    subject: str,
    order: int,
    root: float,
    is_known: bool,
    nulls: Facts | None = None,
) -> PresentValueTest:
    """The result, from the tests' rows with the cross-equation test first."""
    pair = np.column_stack([actual, theoretical - theoretical.mean() + actual.mean()])
    nobs = len(actual) - 1  # The series begin with the VAR's last initial value.
    parameters = "parameters taken as known" if is_known else "some value of its parameters"
    null = f"the model holds exactly under rational expectations, at {parameters}"
    return PresentValueTest(
        statistic=rows[0].statistic,
        df=rows[0].df,
        pvalue=rows[0].pvalue,
        table=pd.DataFrame(rows),
        series=sample.frame(pair, ["actual", "theoretical"]),
        correlation=float(np.corrcoef(actual, theoretical)[0, 1]),
        variance_ratio=float(theoretical.var() / actual.var()),
        root=root,
        order=order,
        nobs=nobs,
        _subject=subject,
        _facts={
            **sample.facts(nobs),
            "VAR order": str(order),
            "Null (cross-equation)": null,
            **(nulls or {}),
        },
    )
