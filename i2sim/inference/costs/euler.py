"""The Euler equation of quadratic adjustment costs with I(1) series.

Equation numbers are those of Ripatti (1994), whose δ, λ1 and μ1 are β, θ and λ here. With the gap
e = y − γ'x between the decision variable and its target,

    Δy[t] = β E Δy[t + 1] − θ e[t] + terms + error                                          (7.2)
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim._moved import moved
from i2sim._types import Floats
from i2sim.data.collinearity import check_series
from i2sim.data.periods import check_seasons
from i2sim.data.sample import Sample
from i2sim.inference.costs.present_value import (
    Chi2Row,
    PresentValueTest,
    check_columns,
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


class EulerVariables(NamedTuple):
    """What the Euler equation is made of, from the sample's second row on."""

    change: Floats  # Δy
    gap: Floats  # y − γ'x
    terms: Floats  # The deterministic terms.
    levels: Floats  # The forcing variables whose elasticities were estimated.

    @property
    def stationary(self) -> Floats:
        return np.column_stack([self.change, self.gap])


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EulerFit(Result):
    """GMM estimates of Δy[t] = β Δy[t + 1] − θ(y[t] − γ'x[t]) + terms + error.

    Attributes
    ----------
    discount, cost, root : float
        β, θ and the stable root λ, which is NaN unless θ is positive. `test_var` then needs
        a ``root``.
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
    _variables: EulerVariables

    def test_var(self, order: int = 2, *, root: float | None = None) -> PresentValueTest:
        """Test the exact model in a VAR of Δy and the gap y − γ'x, after Campbell and Shiller.

        Parameters
        ----------
        order : int
            The VAR's order; at least 2 if the discount factor is estimated.
        root : float, optional
            A λ to take as known, along with the fit's discount factor and elasticities. By
            default the cross-equation test allows for whatever was estimated.

        Notes
        -----
        There are 2 × ``order`` degrees of freedom, less one for each of θ and β that is estimated.
        The test departs from Ripatti (1994) in two ways. Every expectation is dated t, where his
        (7.7) dates one at t − 1. And it tests the VAR's restrictions, where his (11.1) tests for a
        zero slope on the theoretical series.

        Examples
        --------
        >>> data = i2sim.us_money()
        >>> forcing = data[["realgdp", "tbilrate"]]
        >>> model = i2sim.euler_fit(data.m1 - data.cpi, forcing, discount=0.98)
        >>> model.test_var(order=2, root=0.9).df
        4
        """
        is_known = root is not None
        used = self.root if root is None else check_real("root", root, 0, 1)
        if np.isnan(used):
            raise InputError("the estimated cost is not positive, so there is no λ: give root")
        estimated = 0 if is_known else len(self.table)
        order = check_int("order", order, 2 if estimated == 2 else 1, MAX_ORDER)
        variables = self._variables
        needed = 3 * order + variables.terms.shape[1] + variables.levels.shape[1] + 4
        self._sample.require_rows(needed, f"a VAR of order {order}")

        row = self._cross_equation_test(order, used, estimated)
        # Seasonal means are no part of the comparison.
        w = variables.stationary
        adjusted = residuals(w, variables.terms) + w.mean(axis=0)
        # With γ'Δx = Δy − Δe, (7.5) becomes Δy[t] = (1 − λ) Σ (λβ)ⁱ E(Δy − (1 − λβ)e)[t + i].
        factor = used * self.discount
        future = forecast_sum(adjusted, variables.terms, order, np.array([1, factor - 1]), factor)
        return present_value_test(
            self._sample,
            [row],
            actual=adjusted[order - 1 :, 0],
            theoretical=(1 - used) * future,
            subject=f"Δ{self._sample.names[0]}",
            order=order,
            root=used,
            is_known=is_known,
        )

    def _cross_equation_test(self, order: int, root: float, estimated: int) -> Chi2Row:
        """In the exact model the VAR's lags do not predict βΔy[t] − Δy[t − 1] − θe[t − 1].

        Estimating θ frees the coefficient of e[t − 1], and estimating β too that of Δy[t − 1].
        So these two lags come first, and only the later ones are tested.
        """
        change, gap, terms, levels = self._variables
        past = lagged(np.column_stack([gap, change]), order)
        current = self._variables.stationary[order:]
        check_columns(np.hstack([terms[order:], past, current]), self._sample)

        last_gap, last_change = past[:, 0], past[:, 1]
        cost = cost_of(root, self.discount)
        surprise = self.discount * change[order:] - last_change - cost * last_gap
        free = terms[order:]
        if estimated:  # The levels absorb the errors in the estimated elasticities.
            free = np.hstack([free, levels[order - 1 : -1]])
        columns = np.column_stack([free, past, surprise])
        check_columns(columns, self._sample)
        df = 2 * order - estimated
        return Chi2Row.of("cross-equation", exclusion_ratio(columns, df), df)

    def _report(self) -> Report:
        dates = self.residuals.index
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
        test = pd.DataFrame([Chi2Row("J", self.statistic, self.df, self.pvalue)])
        sections = (Section("", estimates, decimals=4), chi2_section(test))
        root = "none" if np.isnan(self.root) else f"{self.root:.3f}"
        note = f"Discount factor: {self.discount:.4g}; stable root λ: {root}"
        return Report(f"Euler equation: {self._sample.names[0]}", rows, sections, header, (note,))


def _cointegrating_regression(
    sample: Sample, fixed: Floats, seasonal: int | None
) -> tuple[Floats, EulerVariables]:
    """γ, with least-squares estimates in place of NaN, and the variables that it gives."""
    decision, forcing = sample.values[:, 0], sample.values[:, 1:]
    terms = as_matrix(equation_terms("c", len(decision), seasonal), len(decision))
    is_free = np.isnan(fixed)
    regressors = np.hstack([terms, forcing[:, is_free]])
    check_columns(regressors, sample)

    net = decision - forcing @ np.nan_to_num(fixed)
    gamma = fixed.copy()
    gamma[is_free] = coefficients(net[:, None], regressors)[terms.shape[1] :, 0]
    gap = decision - forcing @ gamma
    return gamma, EulerVariables(np.diff(decision), gap[1:], terms[1:], forcing[1:, is_free])


def _estimate(
    sample: Sample,
    variables: EulerVariables,
    discount: float | None,
    lags: int,
    bandwidth: int | None,
) -> Gmm:
    """θ, and then β unless it is given, in (7.2) with Δy[t + 1] for its expectation."""
    now = slice(lags, -1)
    # The levels stay in the equation, or the first step's small-sample bias would distort J.
    # Like the terms they are their own instruments, so correcting for them is enough.
    exogenous = np.hstack([variables.terms, variables.levels])[now]
    columns = np.column_stack(
        [
            variables.change[now],
            -variables.gap[now],
            variables.change[lags + 1 :],
            lagged(variables.stationary, lags)[:-1],
        ]
    )
    check_columns(np.hstack([exogenous, columns]), sample)
    change, shortfall, next_change, instruments = np.hsplit(
        residuals(columns, exogenous), [1, 2, 3]
    )

    if discount is None:
        response = change
        regressors = np.hstack([shortfall, next_change])
    else:
        response = change - discount * next_change
        regressors = shortfall
    return two_step_gmm(response[:, 0], regressors, instruments, bandwidth, exogenous.shape[1])


def _warn_of_doubts(
    cost: float, discount: float, strength: float, lags: int, is_given: bool
) -> None:
    remedy = "give the discount factor, such as discount=0.99"
    if cost <= 0 or discount <= 0:
        warn(f"the model needs a positive cost and discount factor, not {cost:.3g}, {discount:.3g}")
    if discount > 1:
        warn(f"the estimated discount factor is {discount:.4g}, which is above 1: {remedy}")
    if strength < _WEAK:
        if is_given:
            remedy = f"try other instruments, such as lags={1 if lags > 1 else 2}"
        warn(
            f"the instruments are weak (Cragg–Donald F = {strength:.2g}, under {_WEAK}), so the "
            f"estimates, their standard errors and J are unreliable: {remedy}"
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

    Notes
    -----
    The instruments are valid if the decision rule's disturbance is white noise. Hansen's J has
    2 × ``lags`` degrees of freedom, less one for θ and one for an estimated β.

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
    is_given = discount is not None
    if is_given:
        discount = check_real("discount", discount, 0, 1)
    parameters = ["cost"] if is_given else ["cost", "discount"]
    lags = check_int("lags", lags, len(parameters), MAX_ORDER)
    seasonal = check_seasonal(seasonal)
    sample, _ = response_and_regressors({"y": y, "x": x})
    fixed = fixed_elasticities(elasticities, sample)
    rows, series = sample.values.shape
    sample.require_rows(3 * lags + (seasonal or 1) + series + 5, f"GMM with {lags} lags")
    check_series(sample)
    check_seasons(sample.index, seasonal)
    nobs = rows - lags - 2  # The difference and the lead take a row each.
    if bandwidth is not None:
        bandwidth = check_int("bandwidth", bandwidth, 0, nobs - 1)

    gamma, variables = _cointegrating_regression(sample, fixed, seasonal)
    found = _estimate(sample, variables, discount, lags, bandwidth)
    cost = float(found.estimates[0])
    if discount is None:
        discount = float(found.estimates[1])
    _warn_of_doubts(cost, discount, found.strength, lags, is_given)

    test = Chi2Row.of("J", found.statistic, 2 * lags - len(parameters))
    table = {"estimate": found.estimates, "stderr": np.sqrt(np.diag(found.covariance))}
    return EulerFit(
        discount=discount,
        cost=cost,
        root=root_of(cost, discount),
        table=pd.DataFrame(table, pd.Index(parameters, name="parameter")),
        statistic=test.statistic,
        df=test.df,
        pvalue=test.pvalue,
        elasticities=pd.Series(gamma, list(sample.names[1:]), name="elasticity"),
        residuals=pd.Series(found.residuals, sample.index[lags + 1 : -1], name="residual"),
        instrument_strength=found.strength,
        lags=lags,
        bandwidth=found.bandwidth,
        nobs=nobs,
        _sample=sample,
        _variables=variables,
    )


__getattr__ = moved("0.3.0", "_Variables")  # For pickles.
