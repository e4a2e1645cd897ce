"""Residual tests of cointegration with I(1) and I(2) regressors."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.data.collinearity import check_series
from i2sim.data.dummies import split_off_dummies
from i2sim.data.sample import Sample, as_sample, is_labelled, join
from i2sim.engine.seeds import RandomSource
from i2sim.inference.pvalues import Method
from i2sim.inference.series.interventions import read_interventions
from i2sim.inference.series.regressors import find_roles
from i2sim.inference.series.result import UnitRootTest
from i2sim.inference.series.testing import Options, run_test
from i2sim.models.linalg import coefficients
from i2sim.nulls.equation_base import SeriesTest
from i2sim.nulls.equations import ResidualADF
from i2sim.report.description import Report, Section
from i2sim.spec.checks import check_choice
from i2sim.spec.docstrings import documented
from i2sim.spec.interventions import Interventions
from i2sim.spec.options import LagCriterion, MethodName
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
        names = [str(name) for name in self.coefficients.index]
        values = self.coefficients.to_numpy()
        rows = report.rows.assign(m1=self.m1, m2=self.m2)
        rows[[f"coefficient_{name}" for name in names]] = [values]
        caption = f"Relation (R² {self.rsquared:.3f}, Durbin–Watson {self.durbin_watson:.2f})"
        relation = Section(caption, pd.DataFrame({"regressor": names, "coefficient": values}), 4)
        return replace(report, rows=rows, sections=(*report.sections, relation))


def residual_kind(name: str, test: str) -> SeriesTest:
    """The test on the residuals that the option ``test`` asks for."""
    if check_choice("test", test, RESIDUAL_TESTS) == "z":
        return SeriesTest(test, f"{name} Phillips Z", is_semiparametric=True)
    return SeriesTest(test, f"{name} ADF")


def _residual_test(
    name: str, hypothesis: str, sample: Sample, m2: int, test: str, options: Options
) -> CointegrationTest:
    of_residuals = run_test(ResidualADF, residual_kind(name, test), sample, options, hypothesis, m2)
    y = sample.values[:, 0]
    x = sample.values[:, 1:]
    equation = ResidualADF._equation_of(options.trend, options.seasonal)
    terms = equation._replace(interventions=options.interventions).named_terms(len(y))
    regressors = np.column_stack([x, *terms.values()])
    fitted = coefficients(y[:, None], regressors)[:, 0]
    errors = y - regressors @ fitted
    spread = y - y.mean() if "constant" in terms else y
    return CointegrationTest(
        **vars(of_residuals),
        coefficients=pd.Series(fitted, [*sample.names[1:], *terms], name=sample.names[0]),
        residuals=pd.Series(errors, sample.index, name="residual"),
        m1=x.shape[1] - m2,
        m2=m2,
        rsquared=float(1 - errors @ errors / (spread @ spread)),
        durbin_watson=float(np.sum(np.diff(errors) ** 2) / (errors @ errors)),
    )


def _joined(parts: dict[str, Any]) -> tuple[pd.DataFrame, list[int]]:
    """The response and the groups of regressors under distinct names, and each group's size."""
    frame, counts = join(parts)
    if counts[0] != 1:
        raise InputError(f"y must be one series, not {counts[0]}")
    if not sum(counts[1:]):
        raise InputError(f"there are no regressors: give {' or '.join(list(parts)[1:])}")
    names: list[Any] = list(frame.columns)
    is_our_name = names[0] == "y" and getattr(parts["y"], "name", None) is None
    if is_our_name and "y" in names[1:]:
        names[0] = "response"
    # A difference made with pandas keeps its source's name.
    for j in range(len(names)):
        while names[j] in names[:j]:
            names[j] = f"{names[j]} (again)"
    return frame.set_axis(names, axis=1), counts


def response_and_regressors(parts: dict[str, Any]) -> tuple[Sample, list[int]]:
    frame, counts = _joined(parts)
    return as_sample(frame), counts


def _with_interventions(
    parts: dict[str, Any], breaks: Any, dummies: Any
) -> tuple[Sample, int, Interventions | None]:
    """The sample, its last group's size, and the interventions. A dummy may name a regressor."""
    joined, counts = _joined(parts)
    frame, dummies = split_off_dummies(joined, dummies)
    is_kept = joined.columns.isin(frame.columns)
    if not is_kept[0] or not is_kept[1:].any():
        raise InputError("dummies may name neither the response nor all of the regressors")
    sample = as_sample(frame)
    has_labels = any(is_labelled(part) for part in parts.values())
    interventions = read_interventions(breaks, dummies, frame, sample, has_labels=has_labels)
    of_last_group = is_kept[sum(counts[:-1]) :]
    return sample, int(of_last_group.sum()), interventions


def _has_differenced_regressor(sample: Sample, m2: int) -> bool:
    sample.require_rows(len(sample.names) + 4, "the test")
    check_series(sample)
    return bool(find_roles(sample.values, m2, roots=1, may_derive_from_response=True).derived)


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
    breaks: Any = None,
    dummies: Any = None,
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
    %lags %seasonal %interventions %series_method %reps %rng %workers

    Returns
    -------
    CointegrationTest

    Notes
    -----
    The residuals u of the least-squares regression are tested by the t ratio of a in
    Δu[t] = a u[t − 1] + Σ c[j] Δu[t − j] + e[t]. The null distribution depends on the numbers of
    I(1) and I(2) regressors, which must not cointegrate among themselves. Breaks and dummies
    enter the cointegrating regression; its slopes do not break.

    References
    ----------
    Haldrup (1994b). For Z, Phillips (1987).

    Examples
    --------
    >>> data = i2sim.us_money()
    >>> test = i2sim.haldrup_test(data.m1, i1=data.realgdp, i2=data.cpi)
    >>> test.m1, test.m2, test.pvalue < 0.05
    (1, 1, False)
    """
    checked_method = Method.of(method, reps, rng, n_jobs, progress)
    sample, m2, interventions = _with_interventions({"y": y, "i1": i1, "i2": i2}, breaks, dummies)
    if interventions is not None and _has_differenced_regressor(sample, m2):
        # A jump in a series is an impulse in its difference, which the relation must absorb.
        interventions = interventions.with_earlier_row()
    options = Options(trend, lags, max_lags, seasonal, checked_method, interventions)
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
    breaks: Any = None,
    dummies: Any = None,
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
    %lags %seasonal %interventions %series_method %reps %rng %workers

    Returns
    -------
    CointegrationTest

    Notes
    -----
    A break is in the terms of the cumulated regression, so under "ct" it covers a shift in the
    flows' means. Dummies are those of the flows, and are cumulated with them. That makes an
    impulse a step, for which the tables do not hold: use ``method="wild"``.

    References
    ----------
    Engsted, Gonzalo and Haldrup (1997).

    Examples
    --------
    >>> y, x = i2sim.MulticointegratedFlows().sample(200).T
    >>> i2sim.multicointegration_test(y, x, lags=0).pvalue < 0.05
    True
    """
    checked_method = Method.of(method, reps, rng, n_jobs, progress)
    flows, count, interventions = _with_interventions({"y": y, "x": x}, breaks, dummies)
    if interventions is not None:
        # An outlier in a flow stays in its stock. The flow's dummy is the difference of that one.
        of_stocks = {f"cumulated {name}": d.cumsum() for name, d in interventions.dummies.items()}
        interventions = replace(interventions, dummies=of_stocks).with_earlier_row()
    options = Options(trend, lags, max_lags, seasonal, checked_method, interventions)
    flows.require_rows(2 * count + 6, "the test")
    check_series(flows)
    stocks = [f"cumulated {name}" for name in flows.names]
    names = (stocks[0], *flows.names[1:], *stocks[1:])
    sample = replace(flows, values=flows_with_stocks(flows.values), names=names)
    hypothesis = "the flows cointegrate but do not multicointegrate"
    return _residual_test("Multicointegration", hypothesis, sample, count, test, options)
