"""A fitted LQAC model is tested by a likelihood ratio, and in a VAR.

The notation and the equation numbers are those of `i2sim.models.costs.lqac`.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from i2sim._types import Floats
from i2sim.data.sample import Sample
from i2sim.inference.costs.present_value import (
    Chi2Row,
    PresentValueTest,
    check_columns,
    chi2_section,
    forecast_sum,
    present_value_test,
)
from i2sim.models.costs.lqac import Lqac
from i2sim.models.costs.present_value import cost_of, exclusion_ratio, lagged
from i2sim.report.description import Facts, Report
from i2sim.report.result import Result
from i2sim.spec.checks import MAX_ORDER, check_int


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class NonlinearRestrictionTest(Result):
    """The likelihood-ratio test that one λ fits the weights of both Δy and Δx2.

    Attributes
    ----------
    statistic, df, pvalue
    table : pandas.DataFrame
        The same as one row.
    root, cost : float
        λ and θ in the restricted error-correction equation.
    lags, leads, nobs : int
    """

    statistic: float
    df: int
    pvalue: float
    table: pd.DataFrame
    root: float
    cost: float
    lags: int
    leads: int
    nobs: int
    _facts: Facts

    def _report(self) -> Report:
        note = f"Under the null: λ = {self.root:.3f}, θ = {self.cost:.4g}"
        sections = (chi2_section(self.table),)
        return Report("LQAC likelihood-ratio test", self.table, sections, self._facts, (note,))


def restriction_test(
    sample: Sample, model: Lqac, lags: int, leads: int
) -> NonlinearRestrictionTest:
    lags = check_int("lags", lags, 0, MAX_ORDER)
    leads = check_int("leads", leads, 0, MAX_ORDER)
    needed = len(sample.names) * (lags + leads + 2) + lags + model.m2 + 6
    sample.require_rows(needed, f"the test with {lags} lags and {leads} leads")
    columns, untied = model.error_correction(sample.values, lags, leads)
    check_columns(columns, sample)

    statistic, root = model.likelihood_ratio(columns, untied)
    row = Chi2Row.of("nonlinear restriction", statistic, model.m2)
    nobs = len(columns)
    first, last = sample.index[lags + 2], sample.index[-1 - leads]
    return NonlinearRestrictionTest(
        statistic=row.statistic,
        df=row.df,
        pvalue=row.pvalue,
        table=pd.DataFrame([row]),
        root=root,
        cost=cost_of(root, model.discount),
        lags=lags,
        leads=leads,
        nobs=nobs,
        _facts={
            "Sample": f"{first} to {last}, {nobs} observations",
            "Equation": f"error correction with {lags} lags and {leads} leads",
            "Null": "the relation's weights on the differences are 1/(λ − 1) and γ2/(1 − λβ)",
        },
    )


def _stochastic_trends(model: Lqac, x: Floats, order: int) -> Floats:
    """Return net y, the free forcing variables and Δx2, lagged once, on the rows of the VAR.

    Errors in the estimates leave stochastic trends in S, which these regressors absorb. With
    y among them, the Euler equation's θ and θγ are estimated afresh under each hypothesis.
    """
    levels = np.column_stack([model.net(x), x[:, 1:][:, model.free]])
    return np.hstack([levels[1:], model.changes(x)[:, 1:]])[order:-1]


def var_test(
    sample: Sample, model: Lqac, gamma: Floats, order: int, root: float, *, is_known: bool
) -> PresentValueTest:
    """Test the model in a VAR of the forcing term Z and the spread S.

    By (8), the exact model has S[t − 1] = λβ E[t − 1](S[t] + (1 − λ)Z[t]). So the cross-equation
    restrictions say that the VAR's lags do not predict the difference of the two sides, and one
    regression tests them.
    """
    x = sample.values
    order = check_int("order", order, 1, MAX_ORDER)
    sample.require_rows(3 * order + x.shape[1] + model.m2 + 6, f"a VAR of order {order}")
    factor = root * model.discount
    w = model.forcing_and_spread(x, gamma, root)
    ones = np.ones((len(w), 1))
    constant = ones[order:]
    past = lagged(w, order)
    check_columns(np.hstack([constant, past, w[order:]]), sample)

    forcing, spread = w[order:].T
    past_forcing, past_spread = past[:, ::2], past[:, 1::2]
    trends = np.empty((len(past), 0)) if is_known else _stochastic_trends(model, x, order)
    surprise = factor * (spread + (1 - root) * forcing) - past_spread[:, 0]
    cross = np.column_stack([constant, trends, past, surprise])
    check_columns(cross, sample)
    # Net y is left out: the null is that y does not help to forecast Z.
    granger = np.column_stack([constant, trends[:, 1:], past_forcing, past_spread, forcing])
    rows = [
        Chi2Row.of("cross-equation", exclusion_ratio(cross, 2 * order), 2 * order),
        Chi2Row.of("Granger causality", exclusion_ratio(granger, order), order),
    ]

    # The theoretical spread (9) is (1 − λ) Σ (λβ)ⁱ E Z[t + i], from i = 1.
    current_forcing, actual = w[order - 1 :].T
    future = forecast_sum(w, ones, order, np.array([1.0, 0.0]), factor) - current_forcing
    return present_value_test(
        sample,
        rows,
        actual,
        theoretical=(1 - root) * future,
        subject="spread",
        order=order,
        root=root,
        is_known=is_known,
        nulls={"Null (Granger causality)": "the spread does not help to forecast the forcing term"},
    )
