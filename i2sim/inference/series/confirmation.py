"""A second opinion on a rejection, because a negative moving average causes many false ones.

AIC then takes too few lags, and so does a bootstrap's autoregression. The modified AIC takes
enough, but has little power in a regression with two tested roots. So the second opinion is
always the ADF test, on the series that has one unit root left under the null.
"""

from dataclasses import replace

import numpy as np

from i2sim._types import Floats
from i2sim.data.sample import Sample
from i2sim.inference.pvalues import Method
from i2sim.inference.series.problem import EquationProblem
from i2sim.models.series.lags import default_max_lags, select_lags
from i2sim.models.series.regression import unit_root_statistic
from i2sim.models.series.symptoms import outlasts_first_order
from i2sim.nulls.equations import DickeyFuller
from i2sim.report.description import format_pvalue
from i2sim.spec.equation import Equation, LagSearch
from i2sim.spec.trends import TRENDS

_LEAST_ROWS = 30
_REPS = 1_999


def _with_one_root(problem: EquationProblem) -> tuple[Floats, Equation]:
    """The series to test for one unit root, and its regression."""
    x, equation = problem.sample[:, 0], problem.equation
    if equation.roots == 1:
        return x, equation
    case = TRENDS[equation.trend]
    trend = case.differenced(1) if case.count > 1 else "c"  # A drift must not hide the answer.
    interventions = equation.interventions
    if interventions is not None:
        interventions = interventions.for_differences()
    return np.diff(x), Equation(trend, equation.seasonal, 1, False, False, interventions)


def _pvalue(check: EquationProblem, statistic: float, how: Method) -> float:
    """From the shipped table. With breaks there is none, and a few samples are enough."""
    if check.equation.breaks:
        how = replace(how, name="simulate", reps=_REPS, levels=(), progress=False)
    else:
        how = replace(how, name="table", levels=())
    [reference] = how.judge(check)
    return float(reference.pvalue(statistic))


def doubt_of_rejection(problem: EquationProblem, how: Method, level: float) -> str | None:
    """Why a rejection at this level should not be trusted, if there is a reason."""
    search = problem.rule
    if not isinstance(search, LagSearch) or search.is_modified:
        return None
    if problem.test.is_semiparametric or problem.sample.shape[1] > 1:
        return None
    z, equation = _with_one_root(problem)
    if len(z) < _LEAST_ROWS or not outlasts_first_order(z, equation):
        return None
    modified = LagSearch("maic", min(search.longest, default_max_lags(equation, len(z), 1)))
    lags = select_lags(z, equation, modified)
    [test] = DickeyFuller._tests
    sample = Sample.of_array(z[:, None])
    check = EquationProblem(DickeyFuller, test, equation, sample, lags, modified, modified)
    pvalue = _pvalue(check, unit_root_statistic(z, equation, lags), how)
    if pvalue <= level:
        return None
    of_what = " of the differences" if problem.equation.roots == 2 else ""
    return (
        f"with the {lags} lags that the modified AIC chooses, the ADF test{of_what} does not "
        f"reject (p = {format_pvalue(pvalue, False)}). A negative moving average, as in inflation, "
        "causes many such false rejections"
    )
