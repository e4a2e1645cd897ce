"""The likelihood-ratio and VAR tests of a fitted LQAC model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from i2sim._types import Floats
from i2sim.data.sample import Sample
from i2sim.inference.costs.present_value import (
    PresentValueTest,
    check_columns,
    chi2_row,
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
    lags, leads = check_int("lags", lags, 0, MAX_ORDER), check_int("leads", leads, 0, MAX_ORDER)
    needed = len(sample.names) * (lags + leads + 2) + lags + model.m2 + 6
    sample.require_rows(needed, f"the test with {lags} lags and {leads} leads")
    columns, count = model.error_correction(sample.values, lags, leads)
    check_columns(columns, sample)
    statistic, root = model.likelihood_ratio(columns, count)
    row, dates = chi2_row("nonlinear restriction", statistic, model.m2), sample.index
    return NonlinearRestrictionTest(
        **{name: row[name] for name in ("statistic", "df", "pvalue")},
        table=pd.DataFrame([row]),
        root=root,
        cost=cost_of(root, model.discount),
        lags=lags,
        leads=leads,
        nobs=len(columns),
        _facts={
            "Sample": f"{dates[lags + 2]} to {dates[-1 - leads]}, {len(columns)} observations",
            "Equation": f"error correction with {lags} lags and {leads} leads",
            "Null": "the relation's weights on the differences are 1/(λ − 1) and γ2/(1 − λβ)",
        },
    )


def var_test(
    sample: Sample, model: Lqac, gamma: Floats, order: int, root: float, *, is_known: bool
) -> PresentValueTest:
    order, x = check_int("order", order, 1, MAX_ORDER), sample.values
    sample.require_rows(3 * order + x.shape[1] + model.m2 + 6, f"a VAR of order {order}")
    w, ahead = model.forcing_and_spread(x, gamma, root), root * model.discount
    past, (forcing, spread) = lagged(w, order), w[order:].T
    ones = np.ones((len(w), 1))
    check_columns(np.hstack([ones[order:], past, w[order:]]), sample)

    # Errors in the estimates leave stochastic trends in S, which these regressors absorb. With
    # y among them, the Euler equation's θ and θγ are estimated afresh under each hypothesis.
    levels = np.column_stack([model.net(x), x[:, 1:][:, model.free]])
    trends = np.hstack([levels[1:], model.changes(x)[:, 1:]])[order:-1, : 0 if is_known else None]
    granger = np.column_stack([ones[order:], trends[:, 1:], past[:, ::2], past[:, 1::2], forcing])
    # The restrictions say that this surprise, λ times the Euler equation's, is unpredictable.
    surprise = ahead * (spread + (1 - root) * forcing) - past[:, 1]
    cross = np.column_stack([ones[order:], trends, past, surprise])
    check_columns(cross, sample)
    rows = [
        chi2_row("cross-equation", exclusion_ratio(cross, 2 * order), 2 * order),
        chi2_row("Granger causality", exclusion_ratio(granger, order), order),
    ]
    future = forecast_sum(w, ones, order, np.array([1.0, 0.0]), ahead) - w[order - 1 :, 0]
    return present_value_test(
        sample, rows, w[order - 1 :, 1], (1 - root) * future,
        subject="spread", order=order, root=root, is_known=is_known,
        nulls={"Null (Granger causality)": "the spread does not help to forecast the forcing term"},
    )  # fmt: skip
