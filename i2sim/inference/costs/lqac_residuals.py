"""The residual test after nonlinear least squares, whose null has to be simulated."""

from dataclasses import dataclass

import numpy as np

from i2sim._types import Floats
from i2sim.data.sample import Sample
from i2sim.engine.seeds import Seed
from i2sim.inference.pvalues import Method, pvalue_error, warn_of_explosive
from i2sim.inference.series.samplers import sieve_bootstrap
from i2sim.inference.series.testing import UnitRootTest, check_lags, choose_lags
from i2sim.models.costs.lqac import Lqac
from i2sim.models.criteria import usual_max_lags
from i2sim.models.series.regression import Equation, unit_root_statistic
from i2sim.nulls.measures import EquationMeasure
from i2sim.nulls.plain import Sampler

_NAME = "Nonlinear residual ADF"


@dataclass(frozen=True, eq=False)
class _Null:
    """Samples from a VAR whose first series is the I(1) gap y − γ2'x2."""

    gap: Sampler
    mixing: Floats

    def __call__(self, seed: Seed, reps: int) -> Floats:
        return self.gap(seed, reps) @ self.mixing


@dataclass(frozen=True, eq=False)
class _Measure:
    """The ADF statistic of each sample's own nonlinear fit."""

    model: Lqac
    adf: EquationMeasure
    holds_gil: bool = True

    @property
    def microseconds(self) -> float:
        return 30 + self.adf.rows * (len(self.model.fixed) + 2) / 30

    def __call__(self, samples: Floats) -> Floats:
        with np.errstate(all="ignore"):
            errors = self.model.nls(samples)[1].residuals
        return self.adf(errors[..., None])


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
    x, equation = sample.values, Equation("residual-adf", "n", None)
    if max_lags is None:  # Schwert's rule, as far as the null's VAR bears it.
        max_lags = min(usual_max_lags(len(x)), len(x) // (3 * x.shape[1] + 3))
    chosen = choose_lags(sample, errors, equation, lags, max_lags)
    sample.require_rows((x.shape[1] + 1) * (chosen + 1) + 4, f"the null's VAR with {chosen} lags")
    check_lags(sample, errors, equation, chosen)
    value, nobs = unit_root_statistic(errors, equation, chosen), len(errors) - 1 - chosen

    mixing = np.eye(x.shape[1])
    mixing[-model.m2 :, 0] = gamma[model.m1 :]
    unmixed = x @ (2 * np.eye(len(mixing)) - mixing)
    orders = [1] * (1 + model.m1) + [2] * model.m2
    # A trend in the levels is a constant in the differences: the series keep their drifts.
    gap = sieve_bootstrap(
        unmixed, orders, equation._replace(trend="ct"), chosen, how.name == "wild"
    )
    measure = _Measure(model, EquationMeasure("residual-adf", "n", len(errors), chosen))
    sampler = _Null(gap if how.is_bootstrap else gap.gaussian, mixing)
    [null] = how.resample(sampler, measure, x.size, [_NAME], "left")
    is_explosive = gap.is_explosive()
    warn_of_explosive(["the null"] * is_explosive)

    pvalue = null.pvalue(value)
    criterion = f", chosen by {lags.upper()}" if isinstance(lags, str) else ""
    return UnitRootTest(
        name=_NAME,
        statistic=value,
        pvalue=pvalue,
        pvalue_stderr=pvalue_error(pvalue, null),
        critical_values=null._critical_values(),
        null=null,
        nobs=nobs,
        lags=chosen,
        failed=null.failed,
        explosive=is_explosive,
        trend="c",
        **how.record(),
        _series=str(sample.names[0]),
        _header=(
            f"Sample: {sample.describe(nobs)}",
            f"Lags: {chosen} (lagged differences){criterion}",
            f"P-values: {how.describe()}",
            "Null: no cointegration to I(0), so the nonlinear relation's residuals are I(1)",
        ),
    )
