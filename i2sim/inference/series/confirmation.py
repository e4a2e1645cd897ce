"""A second opinion on a rejection, because a negative moving average causes many false ones.

AIC then takes too few lags, and so does a bootstrap's autoregression. The modified AIC takes
enough, but has little power in a regression with two tested roots. So the second opinion is
always the ADF test, on the series that has one unit root left under the null.
"""

from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from i2sim._errors import warn
from i2sim._types import Floats
from i2sim.data.sample import Sample
from i2sim.inference.pvalues import Method
from i2sim.inference.series.problem import EquationProblem
from i2sim.models.series.lags import default_max_lags, select_lags
from i2sim.models.series.regression import unit_root_statistic
from i2sim.models.series.symptoms import outlasts_first_order
from i2sim.nulls.equations import ADF_TEST, DickeyFuller
from i2sim.report.description import format_pvalue
from i2sim.spec.equation import Equation, LagSearch
from i2sim.spec.trends import TRENDS

_LEAST_ROWS = 30
_REPS = 1_999


class OrderHypothesis(NamedTuple):
    """A test's null: that a series is integrated of this order."""

    test: str
    series: Hashable
    order: int
    level: float = 0.05


def _with_one_root(problem: EquationProblem) -> tuple[Floats, Equation]:
    """The series to test for one unit root, and its regression."""
    x = problem.sample[:, 0]
    equation = problem.equation
    if equation.roots == 1:
        return x, equation
    case = TRENDS[equation.trend]
    trend = case.differenced(1) if case.count > 1 else "c"  # A drift must not hide the answer.
    interventions = equation.interventions
    if interventions is not None:
        interventions = interventions.for_differences()
    return np.diff(x), Equation(
        trend,
        equation.seasonal,
        roots=1,
        detrends=False,
        is_symmetric=False,
        interventions=interventions,
    )


def _pvalue(check: EquationProblem, statistic: float, method: Method) -> float:
    """From the shipped table. With breaks there is none, and a small simulation will do."""
    if check.equation.breaks:
        method = replace(method, name="simulate", reps=_REPS, levels=(), progress=False)
    else:
        method = replace(method, name="table", levels=())
    [reference] = method.references(check)
    return float(reference.pvalue(statistic))


def _is_checked(problem: EquationProblem) -> bool:
    """Fixed lags are the user's own choice, and the other tests have warnings or advice."""
    is_by_plain_criterion = isinstance(problem.rule, LagSearch) and not problem.rule.is_modified
    is_one_series = problem.sample.shape[1] == 1
    return is_by_plain_criterion and is_one_series and not problem.test.is_semiparametric


def query_rejection(
    integration: OrderHypothesis, problem: EquationProblem, pvalue: float, method: Method
) -> str | None:
    """Warn if this p-value rejects the null on doubtful grounds, and return the warning."""
    if pvalue > integration.level or not _is_checked(problem):
        return None
    z, equation = _with_one_root(problem)
    if len(z) < _LEAST_ROWS or not outlasts_first_order(z, equation):
        return None

    assert isinstance(problem.rule, LagSearch)
    search = LagSearch("maic", min(problem.rule.longest, default_max_lags(equation, len(z), 1)))
    lags = select_lags(z, equation, search)
    sample = Sample.of_array(z[:, None])
    check = EquationProblem(DickeyFuller, ADF_TEST, equation, sample, lags, search, search)
    second_opinion = _pvalue(check, unit_root_statistic(z, equation, lags), method)
    if second_opinion <= integration.level:
        return None

    of_what = " of the differences" if integration.order == 2 else ""
    message = (
        f"the {integration.test} test rejects that {integration.series!r} is "
        f"I({integration.order}), but with the {lags} lags that the modified AIC chooses, the ADF "
        f"test{of_what} does not reject (p = {format_pvalue(second_opinion, False)}). A negative "
        "moving average, as in inflation, causes many such false rejections"
    )
    warn(message)
    return message
