"""The Euler equation of quadratic adjustment costs with I(1) series."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim._types import Floats
from i2sim.data.collinearity import check_series
from i2sim.data.periods import check_seasons
from i2sim.data.sample import Sample
from i2sim.inference.costs.present_value import (
    PresentValueTest,
    check_columns,
    chi2_row,
    chi2_section,
    fixed_elasticities,
    forecast_sum,
    present_value_test,
)
from i2sim.inference.series.cointegration import response_and_regressors
from i2sim.models.costs.gmm import Gmm, two_step_gmm
from i2sim.models.costs.present_value import cost_of, exclusion_ratio, lagged, root_of
from i2sim.models.linalg import coefficients, residuals
from i2sim.report.description import Report, Section
from i2sim.report.result import Result
from i2sim.spec.checks import MAX_ORDER, check_int, check_real
from i2sim.spec.terms import as_matrix, check_seasonal, equation_terms

_WEAK = 10  # Staiger and Stock's (1997) rule of thumb for the first-stage F.


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EulerFit(Result):
    """GMM estimates of Δy[t] = β Δy[t + 1] − θ(y[t] − γ'x[t]) + terms + error.

    Attributes
    ----------
    discount, cost, root : float
        β, θ and the stable root λ, which is NaN unless θ is positive.
    table : pandas.DataFrame
        The ``estimate`` and ``stderr`` of ``cost`` and, unless it was given, of ``discount``.
    statistic, df, pvalue
        Hansen's J test of the overidentifying restrictions.
    elasticities, residuals : pandas.Series
        γ, and the Euler equation's residuals.
    instrument_strength : float
        Cragg and Donald's first-stage F. Under 10 the instruments are weak, and there is a warning.
    bandwidth : int or None
        Of the Bartlett weights, if they were used.
    lags, nobs : int
    """

    discount: float
    cost: float
    root: float
    table: pd.DataFrame
    statistic: float
    df: int
    pvalue: float
    elasticities: pd.Series
    residuals: pd.Series
    instrument_strength: float
    lags: int
    bandwidth: int | None
    nobs: int
    _sample: Sample
    _w: Floats  # Δy and the gap y − γ'x, from the second row on,
    _terms: Floats  # the deterministic terms on those rows,
    _levels: Floats  # and the forcing variables whose elasticities were estimated.

    def test_var(self, order: int = 2, *, root: float | None = None) -> PresentValueTest:
        """Test the exact model in a VAR of Δy and the gap y − γ'x, after Campbell and Shiller.

        Parameters
        ----------
        order : int
            The VAR's order; at least 2 if the discount factor is estimated.
        root : float, optional
            A λ to take as known, along with the fit's discount factor and elasticities. By
            default the cross-equation test allows for whatever was estimated.

        Examples
        --------
        >>> data = i2sim.us_money()
        >>> forcing = data[["realgdp", "tbilrate"]]
        >>> model = i2sim.euler_fit(data.m1 - data.cpi, forcing, discount=0.98)
        >>> model.test_var(order=2, root=0.9).df
        4
        """
        is_known, w, terms = root is not None, self._w, self._terms
        used = self.root if root is None else check_real("root", root, 0, 1)
        if np.isnan(used):
            raise InputError("the estimated cost is not positive, so there is no λ: give root")
        estimated = 0 if is_known else len(self.table)
        order = check_int("order", order, 1 + estimated // 2, MAX_ORDER)
        needed = 3 * order + terms.shape[1] + self._levels.shape[1] + 4
        self._sample.require_rows(needed, f"a VAR of order {order}")
        # With the last gap first and the last Δy second, the free coefficients lead.
        past, ahead = lagged(w[:, ::-1], order), used * self.discount
        check_columns(np.hstack([terms[order:], past, w[order:]]), self._sample)
        cost = cost_of(used, self.discount)
        surprise = self.discount * w[order:, 0] - past[:, 1] - cost * past[:, 0]
        levels = self._levels[order - 1 : -1, : 0 if is_known else None]
        cross, df = np.column_stack([terms[order:], levels, past, surprise]), 2 * order - estimated
        check_columns(cross, self._sample)
        rows = [chi2_row("cross-equation", exclusion_ratio(cross, df), df)]
        # Seasonal means are no part of the comparison.
        adjusted = residuals(w, terms) + w.mean(axis=0)
        future = forecast_sum(adjusted, terms, order, np.array([1, ahead - 1]), ahead)
        return present_value_test(
            self._sample, rows, adjusted[order - 1 :, 0], (1 - used) * future,
            subject=f"Δ{self._sample.names[0]}", order=order, root=used, is_known=is_known,
        )  # fmt: skip

    def _report(self) -> Report:
        dates, test = self.residuals.index, chi2_row("J", self.statistic, self.df)
        gamma = ", ".join(f"{name} {value:.4g}" for name, value in self.elasticities.items())
        weights = "MA(1)" if self.bandwidth is None else f"Bartlett, bandwidth {self.bandwidth}"
        header = {
            "Sample": f"{dates[0]} to {dates[-1]}, {self.nobs} observations",
            "Instruments": f"{self.lags} lags of the change and the gap; weights: {weights}",
            "Instrument strength": f"Cragg–Donald F = {self.instrument_strength:.1f}",
            "Elasticities": gamma,
            "Null": "the Euler equation's error is uncorrelated with the instruments",
        }
        estimates = self.table.reset_index()
        rows = estimates.assign(statistic=self.statistic, df=self.df, pvalue=self.pvalue)
        sections = (Section("", estimates, 4), chi2_section(pd.DataFrame([test])))
        root = "none" if np.isnan(self.root) else f"{self.root:.3f}"
        note = f"Discount factor: {self.discount:.4g}; stable root λ: {root}"
        return Report(f"Euler equation: {self._sample.names[0]}", rows, sections, header, (note,))


def _estimate(
    sample: Sample,
    w: Floats,
    terms: Floats,
    discount: float | None,
    lags: int,
    bandwidth: int | None,
) -> Gmm:
    """θ, and then β unless it is given. The terms are their own instruments, so they drop out."""
    (change, gap), following = w[lags:-1].T, w[lags + 1 :, 0]
    columns = np.column_stack([change, -gap, following, lagged(w, lags)[:-1]])
    check_columns(np.hstack([terms[lags:-1], columns]), sample)
    columns = residuals(columns, terms[lags:-1])
    response = columns[:, 0] - (discount or 0) * columns[:, 2]
    regressors = columns[:, 1 : 2 if discount else 3]
    return two_step_gmm(response, regressors, columns[:, 3:], bandwidth, terms.shape[1])


def _warn_of_doubts(
    cost: float, discount: float, strength: float, lags: int, is_given: bool
) -> None:
    remedy = "give the discount factor, such as discount=0.99"
    if cost <= 0 or discount <= 0:
        warn(f"the model needs a positive cost and discount factor, not {cost:.3g}, {discount:.3g}")
    if discount > 1:
        warn(f"the estimated discount factor is {discount:.4g}, which is above 1: {remedy}")
    if strength < _WEAK:
        other = f"try other instruments, such as lags={1 if lags > 1 else 2}"
        warn(
            f"the instruments are weak (Cragg–Donald F = {strength:.2g}, under {_WEAK}), so the "
            "estimates, their standard errors and J are unreliable: "
            + (other if is_given else remedy)
        )


def euler_fit(
    y: Any,
    x: Any,
    *,
    discount: float | None = None,
    elasticities: Any = None,
    lags: int = 2,
    bandwidth: int | None = None,
    seasonal: int | None = None,
) -> EulerFit:
    """Estimate the Euler equation of an I(1) decision variable by two-step GMM.

    The equation is Δy[t] = β E Δy[t + 1] − θ(y[t] − γ'x[t]), with a constant.

    Parameters
    ----------
    y : Series or array
        The decision variable, such as real money.
    x : DataFrame, Series or array
        The I(1) forcing variables, which cointegrate with ``y``.
    discount : float, optional
        The discount factor β, between 0 and 1. Estimated by default, which needs changes in
        ``x`` that can be forecast.
    elasticities : dict or Series, optional
        The entries of γ to hold fixed, by name, say at `johansen_fit`'s estimates. The rest
        come from the cointegrating regression, and their series also enter the Euler equation
        freely, so that errors in them do not reach θ, β or J.
    lags : int
        The instruments are lags 1 to ``lags`` of Δy and of y − γ'x. At least 2 if the discount
        factor is estimated.
    bandwidth : int, optional
        For Newey and West's Bartlett weights. By default the error is taken to be MA(1), as in
        the model; if that gives no positive definite matrix, the bandwidth is 4(nobs/100)^(2/9).
    seasonal : int, optional
        The number of seasons, for centred dummies.

    Returns
    -------
    EulerFit

    References
    ----------
    Ripatti (1994), Econometric Modelling of the Demand for Money in Finland, chapter 7.

    Examples
    --------
    >>> data = i2sim.us_money()
    >>> forcing = data[["realgdp", "tbilrate"]]
    >>> model = i2sim.euler_fit(data.m1 - data.cpi, forcing, discount=0.98)
    >>> model.df
    3
    """
    discount = None if discount is None else check_real("discount", discount, 0, 1)
    names = ["cost"] if discount else ["cost", "discount"]
    lags, seasonal = check_int("lags", lags, len(names), MAX_ORDER), check_seasonal(seasonal)
    sample, _ = response_and_regressors({"y": y, "x": x})
    gamma, (rows, series) = fixed_elasticities(elasticities, sample), sample.values.shape
    sample.require_rows(3 * lags + (seasonal or 1) + series + 5, f"GMM with {lags} lags")
    check_series(sample)
    check_seasons(sample.index, seasonal)
    nobs, terms = rows - lags - 2, as_matrix(equation_terms("c", rows, seasonal), rows)
    bandwidth = None if bandwidth is None else check_int("bandwidth", bandwidth, 0, nobs - 1)

    decision, forcing, free = sample.values[:, 0], sample.values[:, 1:], np.isnan(gamma)
    regressors = np.hstack([terms, forcing[:, free]])
    check_columns(regressors, sample)
    net = decision - forcing @ np.nan_to_num(gamma)
    gamma[free] = coefficients(net[:, None], regressors)[terms.shape[1] :, 0]
    w = np.column_stack([np.diff(decision), (decision - forcing @ gamma)[1:]])
    # The levels stay in the equation, or the first step's small-sample bias would distort J.
    found = _estimate(sample, w, regressors[1:], discount, lags, bandwidth)

    cost, discount = float(found.estimates[0]), discount or float(found.estimates[1])
    _warn_of_doubts(cost, discount, found.strength, lags, is_given="discount" not in names)
    test = chi2_row("J", found.statistic, 2 * lags - len(names))
    table = {"estimate": found.estimates, "stderr": np.sqrt(np.diag(found.covariance))}
    return EulerFit(
        discount=discount,
        cost=cost,
        root=root_of(cost, discount),
        table=pd.DataFrame(table, pd.Index(names, name="parameter")),
        **{name: test[name] for name in ("statistic", "df", "pvalue")},
        elasticities=pd.Series(gamma, list(sample.names[1:]), name="elasticity"),
        residuals=pd.Series(found.residuals, sample.index[lags + 1 : -1], name="residual"),
        instrument_strength=found.strength,
        lags=lags,
        bandwidth=found.bandwidth,
        nobs=nobs,
        _sample=sample,
        _w=w,
        _terms=terms[1:],
        _levels=forcing[1:, free],
    )
