"""The residual test after nonlinear least squares, whose null has to be simulated."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from i2sim._types import Floats
from i2sim.data.sample import Sample
from i2sim.inference.pvalues import Method
from i2sim.inference.series.checks import check_lags
from i2sim.inference.series.problem import MORE_SIEVE_LAGS, EquationProblem
from i2sim.inference.series.resampling import SieveNull
from i2sim.inference.series.result import UnitRootTest
from i2sim.inference.series.testing import choose_lags, judge_statistic
from i2sim.models.costs.lqac import Lqac
from i2sim.models.criteria import usual_max_lags
from i2sim.models.series.lags import check_lag_rule
from i2sim.models.series.regression import unit_root_statistic
from i2sim.models.series.sieve import Sieve
from i2sim.nulls.equation_base import SeriesTest
from i2sim.nulls.equations import ResidualADF
from i2sim.nulls.measures import EquationMeasure
from i2sim.nulls.plain import Measure
from i2sim.nulls.selection import SelectingMeasure, equation_measure

_TEST = SeriesTest("lqac", "Nonlinear residual ADF")
_EQUATION = ResidualADF._equation_of("n")


@dataclass(frozen=True, eq=False)
class _Measure:
    """The ADF statistic of each sample's own nonlinear fit."""

    model: Lqac
    adf: EquationMeasure | SelectingMeasure
    holds_gil: bool = True

    @property
    def microseconds(self) -> float:
        return 30 + self.adf.rows * (len(self.model.fixed) + 2) / 30

    def __call__(self, samples: Floats) -> Floats:
        with np.errstate(all="ignore"):
            errors = self.model.nls(samples)[1].residuals
        return self.adf(errors[..., None])


def _mixed(mixing: Floats, paths: Floats) -> Floats:
    return paths @ mixing


@dataclass(frozen=True, eq=False, kw_only=True)
class _Problem(EquationProblem):
    model: Lqac
    gamma: Floats

    @property
    def nobs(self) -> int:
        return super().nobs - 1  # The relation holds differences.

    @cached_property
    def measure(self) -> Measure:
        adf = equation_measure(ResidualADF._kernel, _EQUATION, len(self.sample) - 1, self.rule)
        return _Measure(self.model, adf)

    def plain_null(self) -> None:
        return None  # The null depends on the parameters.

    def sieve_null(self, x: Floats) -> SieveNull:
        """A VAR whose first series is the I(1) gap y − γ2'x2, with this sample's γ2."""
        model, mixing = self.model, np.eye(x.shape[2])
        mixing[-model.m2 :, 0] = self.gamma[model.m1 :]
        unmixed = x @ (2 * np.eye(len(mixing)) - mixing)
        # A trend in the levels is a constant in the differences: the series keep their drifts.
        sieve = Sieve.of([1] * (1 + model.m1) + [2] * model.m2, _EQUATION._replace(trend="ct"))
        limits = np.full(len(x), float(self.lags + MORE_SIEVE_LAGS))
        return SieveNull(sieve, self.sieve_order, unmixed, limits, partial(_mixed, mixing))


def residual_test(
    sample: Sample,
    model: Lqac,
    gamma: Floats,
    errors: Floats,
    lags: int | str,
    max_lags: int | None,
    how: Method,
) -> UnitRootTest:
    """Test the residuals of the nonlinear fit whose elasticities are ``gamma``."""
    x, equation = sample.values, _EQUATION
    if max_lags is None and isinstance(lags, str):
        # Schwert's rule, as far as the null's VAR bears it.
        max_lags = min(usual_max_lags(len(x)), len(x) // (3 * x.shape[1] + 3))
    rule = check_lag_rule(lags, max_lags, equation, *x.shape)
    chosen = choose_lags(sample, errors, equation, rule)
    if isinstance(rule, int):
        sample.require_rows((x.shape[1] + 1) * (rule + 1) + 4, f"the null's VAR with {rule} lags")
    check_lags(sample, errors, equation, chosen)
    with_constant = equation._replace(trend="c")
    problem = _Problem(
        ResidualADF, _TEST, with_constant, sample, chosen, rule, rule, model=model, gamma=gamma
    )
    value = unit_root_statistic(errors, equation, chosen)
    hypothesis = "no cointegration to I(0), so the nonlinear relation's residuals are I(1)"
    return judge_statistic(problem, value, how, hypothesis)
