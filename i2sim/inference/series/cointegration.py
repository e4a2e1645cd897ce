"""Residual tests of cointegration with I(1) and I(2) regressors."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.data.collinearity import check_series
from i2sim.data.sample import Sample, as_sample, join
from i2sim.engine.seeds import RandomSource
from i2sim.inference.pvalues import Method
from i2sim.inference.series.result import UnitRootTest
from i2sim.inference.series.testing import Options, run_test
from i2sim.models.linalg import coefficients
from i2sim.nulls.equation_base import SeriesTest
from i2sim.nulls.equations import ResidualADF
from i2sim.report.description import Report, Section
from i2sim.spec.checks import check_choice
from i2sim.spec.docstrings import documented
from i2sim.spec.options import LagCriterion, MethodName
from i2sim.spec.terms import check_seasonal, equation_terms
from i2sim.spec.trends import SeriesTrend

RESIDUAL_TESTS = ("adf", "z")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CointegrationTest(UnitRootTest):
    """A `UnitRootTest` of a regression's residuals, with the estimated relation.

    Attributes
    ----------
    coefficients, residuals : pandas.Series
        From least squares of the response on the regressors and the deterministic terms.
    m1, m2 : int
        The numbers of I(1) and I(2) regressors.
    rsquared, durbin_watson : float
    """

    coefficients: pd.Series
    residuals: pd.Series
    m1: int
    m2: int
    rsquared: float
    durbin_watson: float

    def _report(self) -> Report:
        report = super()._report()
        caption = f"Relation (R² {self.rsquared:.3f}, Durbin–Watson {self.durbin_watson:.2f})"
        names = [str(name) for name in self.coefficients.index]
        relation = pd.DataFrame({"regressor": names, "coefficient": self.coefficients.to_numpy()})
        rows = report.rows.assign(m1=self.m1, m2=self.m2)
        rows[[f"coefficient_{name}" for name in names]] = [self.coefficients.to_numpy()]
        return replace(
            report, rows=rows, sections=(*report.sections, Section(caption, relation, 4))
        )


def residual_kind(name: str, test: str) -> SeriesTest:
    is_z = check_choice("test", test, RESIDUAL_TESTS) == "z"
    return SeriesTest(test, f"{name} {'Phillips Z' if is_z else 'ADF'}", is_z)


def _residual_test(
    name: str, hypothesis: str, sample: Sample, m2: int, test: str, options: Options
) -> CointegrationTest:
    fields = run_test(ResidualADF, residual_kind(name, test), sample, options, hypothesis, m2)
    y, x = sample.values[:, 0], sample.values[:, 1:]
    terms = equation_terms(fields["trend"], len(y), check_seasonal(options.seasonal))
    regressors = np.column_stack([x, *terms.values()])
    fitted = coefficients(y[:, None], regressors)[:, 0]
    errors = y - regressors @ fitted
    spread = y - y.mean() if "constant" in terms else y
    return CointegrationTest(
        **fields,
        coefficients=pd.Series(fitted, [*sample.names[1:], *terms], name=sample.names[0]),
        residuals=pd.Series(errors, sample.index, name="residual"),
        m1=x.shape[1] - m2,
        m2=m2,
        rsquared=float(1 - errors @ errors / (spread @ spread)),
        durbin_watson=float(np.sum(np.diff(errors) ** 2) / (errors @ errors)),
    )


def response_and_regressors(parts: dict[str, Any]) -> tuple[Sample, list[int]]:
    frame, counts = join(parts)
    if counts[0] != 1:
        raise InputError(f"y must be one series, not {counts[0]}")
    if not sum(counts[1:]):
        raise InputError(f"there are no regressors: give {' or '.join(list(parts)[1:])}")
    # A difference made with pandas keeps its source's name. A name that we made up gives way.
    names: list[Any] = list(frame.columns)
    if getattr(parts["y"], "name", None) is None and names[0] == "y" and "y" in names[1:]:
        names[0] = "response"
    for j in range(len(names)):
        while names[j] in names[:j]:
            names[j] = f"{names[j]} (again)"
    return as_sample(frame.set_axis(names, axis=1)), counts


@documented
def haldrup_test(
    y: Any,
    i1: Any = None,
    i2: Any = None,
    *,
    trend: SeriesTrend = "c",
    lags: int | LagCriterion = "aic",
    test: Literal["adf", "z"] = "adf",
    max_lags: int | None = None,
    seasonal: int | None = None,
    method: MethodName = "table",
    reps: int | None = None,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> CointegrationTest:
    """Test whether a regression on I(1) and I(2) series leaves stationary residuals.

    Under the null the residuals are I(1). Without ``i2`` this is Engle and Granger's test.

    Parameters
    ----------
    y : Series or array
        The response.
    i1, i2 : DataFrame, Series or array, optional
        The I(1) and the I(2) regressors. The difference of an I(2) series belongs in ``i1``.
    test : {"adf", "z"}
        The augmented Dickey–Fuller t, or Phillips' semiparametric Z.
    %series_trend
        The terms belong to the cointegrating regression.
    %lags %seasonal %series_method %reps %rng %workers

    Returns
    -------
    CointegrationTest

    References
    ----------
    Haldrup (1994b).

    Examples
    --------
    >>> data = i2sim.us_money()
    >>> test = i2sim.haldrup_test(data.m1, i1=data.realgdp, i2=data.cpi)
    >>> test.m1, test.m2, test.pvalue < 0.05
    (1, 1, False)
    """
    how = Method.of(method, reps, rng, n_jobs, progress)
    options = Options(trend, lags, max_lags, seasonal, how)
    sample, (_, _, m2) = response_and_regressors({"y": y, "i1": i1, "i2": i2})
    hypothesis = "no cointegration to I(0), so the residuals are I(1)"
    return _residual_test("Residual", hypothesis, sample, m2, test, options)


def flows_with_stocks(flows: Floats) -> Floats:
    """The cumulated y, the flows x and the cumulated x. Samples may be stacked."""
    stocks = flows.cumsum(axis=-2)
    return np.concatenate([stocks[..., :1], flows[..., 1:], stocks[..., 1:]], axis=-1)


@documented
def multicointegration_test(
    y: Any,
    x: Any,
    *,
    trend: SeriesTrend = "ct",
    lags: int | LagCriterion = "aic",
    test: Literal["adf", "z"] = "adf",
    max_lags: int | None = None,
    seasonal: int | None = None,
    method: MethodName = "table",
    reps: int | None = None,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> CointegrationTest:
    """Test whether cointegrated I(1) flows also cointegrate with the stock that they build up.

    The cumulated ``y`` is regressed on ``x`` and the cumulated ``x``. The tables treat those
    two as independent; the resampling methods keep one the sum of the other.

    Parameters
    ----------
    y, x : Series or array
        The flows; ``x`` may hold several.
    trend : {"n", "c", "ct", "ctt"}
        A linear trend by default, because a constant in the flows cumulates to one.
    test : {"adf", "z"}
        The augmented Dickey–Fuller t, or Phillips' semiparametric Z.
    %lags %seasonal %series_method %reps %rng %workers

    Returns
    -------
    CointegrationTest

    References
    ----------
    Engsted, Gonzalo and Haldrup (1997).

    Examples
    --------
    >>> y, x = i2sim.MulticointegratedFlows().sample(200).T
    >>> i2sim.multicointegration_test(y, x, lags=0).pvalue < 0.05
    True
    """
    how = Method.of(method, reps, rng, n_jobs, progress)
    options = Options(trend, lags, max_lags, seasonal, how)
    flows, (_, count) = response_and_regressors({"y": y, "x": x})
    flows.require_rows(2 * count + 6, "the test")
    check_series(flows)
    stocks = [f"cumulated {name}" for name in flows.names]
    names = (stocks[0], *flows.names[1:], *stocks[1:])
    sample = replace(flows, values=flows_with_stocks(flows.values), names=names)
    hypothesis = "the flows cointegrate but do not multicointegrate"
    return _residual_test("Multicointegration", hypothesis, sample, count, test, options)
