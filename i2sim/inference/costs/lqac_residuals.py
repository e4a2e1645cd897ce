"""The residual test after nonlinear least squares has a null that must be simulated."""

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
from i2sim.inference.series.testing import choose_lags, unit_root_result
from i2sim.models.costs.lqac import Lqac
from i2sim.models.criteria import usual_max_lags
from i2sim.models.measures import EquationMeasure
from i2sim.models.series.lags import check_lag_rule
from i2sim.models.series.regression import unit_root_statistic
from i2sim.models.series.sieve import Sieve
from i2sim.nulls.equation_base import SeriesTest
from i2sim.nulls.equations import ResidualADF
from i2sim.nulls.plain import Measure
from i2sim.nulls.selection import SelectingMeasure, equation_measure

_TEST = SeriesTest("lqac", "Nonlinear residual ADF")
_EQUATION = ResidualADF._equation_of("n")  # The nonlinear fit has taken the constant out.


@dataclass(frozen=True, eq=False)
class _RefittedAdf:
    """This measure gives the ADF statistic of each sample's own nonlinear fit."""

    model: Lqac
    adf: EquationMeasure | SelectingMeasure
    holds_gil: bool = True

    @property
    def microseconds(self) -> float:
        return 30 + self.adf.rows * (len(self.model.fixed) + 2) / 30

    def __call__(self, samples: Floats) -> Floats:
        with np.errstate(all="ignore"):
            _, relation = self.model.nls(samples)
        return self.adf(relation.residuals[..., None])


def _mixed(mixing: Floats, paths: Floats) -> Floats:
    return paths @ mixing


@dataclass(frozen=True, eq=False, kw_only=True)
class _LqacProblem(EquationProblem):
    """This is the residual ADF test, with the nonlinear fit in place of least squares."""

    model: Lqac
    gamma: Floats

    @property
    def nobs(self) -> int:
        return super().nobs - 1  # The relation holds differences.

    @cached_property
    def measure(self) -> Measure:
        adf = equation_measure(ResidualADF._kernel, _EQUATION, len(self.sample) - 1, self.rule)
        return _RefittedAdf(self.model, adf)

    def plain_null(self) -> None:
        return None  # The null depends on the parameters.

    def sieve_null(self, x: Floats) -> SieveNull:
        """Return a VAR whose first series is the I(1) gap y − γ2'x2, with this sample's γ2."""
        model = self.model
        # `mixing` adds γ2'x2 to the first series, and 2I − mixing takes it out.
        mixing = np.eye(x.shape[2])
        mixing[-model.m2 :, 0] = self.gamma[model.m1 :]
        unmixed = x @ (2 * np.eye(len(mixing)) - mixing)
        orders = [1] * (1 + model.m1) + [2] * model.m2
        # A trend in the levels is a constant in the differences: the series keep their drifts.
        sieve = Sieve.of(orders, _EQUATION._replace(trend="ct"))
        most_lags = np.full(len(x), float(self.lags + MORE_SIEVE_LAGS))
        return SieveNull(sieve, self.sieve_order, unmixed, most_lags, partial(_mixed, mixing))


def residual_test(
    sample: Sample,
    model: Lqac,
    gamma: Floats,
    errors: Floats,
    lags: int | str,
    max_lags: int | None,
    method: Method,
) -> UnitRootTest:
    """Test the residuals of the nonlinear fit whose elasticities are ``gamma``."""
    rows, series = sample.values.shape
    if max_lags is None and isinstance(lags, str):
        # Schwert's rule, as far as the null's VAR bears it.
        max_lags = min(usual_max_lags(rows), rows // (3 * series + 3))
    rule = check_lag_rule(lags, max_lags, _EQUATION, rows, series)
    chosen = choose_lags(sample, errors, _EQUATION, rule)
    if isinstance(rule, int):
        sample.require_rows((series + 1) * (rule + 1) + 4, f"the null's VAR with {rule} lags")
    check_lags(sample, errors, _EQUATION, chosen)

    problem = _LqacProblem(
        statistic=ResidualADF,
        test=_TEST,
        equation=_EQUATION._replace(trend="c"),
        data=sample,
        lags=chosen,
        rule=rule,
        sieve_order=rule,
        model=model,
        gamma=gamma,
    )
    value = unit_root_statistic(errors, _EQUATION, chosen)
    hypothesis = "no cointegration to I(0), so the nonlinear relation's residuals are I(1)"
    return unit_root_result(problem, value, method, hypothesis)
