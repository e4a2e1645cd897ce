"""Each attribute and column of the results on one equation, against a value from elsewhere."""

import dataclasses
import io

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch.unitroot import ADF
from numpy.testing import assert_allclose

import i2sim
from i2sim.inference.series import problem
from i2sim.report.formats import render
from i2sim.report.result import report_of

pytestmark = pytest.mark.filterwarnings("ignore::i2sim.I2simWarning")
US = i2sim.us_money()
LEVELS = {"critical_value_10": 0.1, "critical_value_5": 0.05, "critical_value_1": 0.01}


def assert_row(row, expected):
    assert row.to_dict() == {name: pytest.approx(value) for name, value in expected.items()}


def test_a_tabulated_test():
    ours, theirs = i2sim.dickey_fuller(US.tbilrate, "ct", 3), ADF(US.tbilrate, 3, "ct")
    # MacKinnon's p-value is asymptotic, and his critical values are good to about 0.01.
    assert ours.pvalue == pytest.approx(theirs.pvalue, abs=0.01)
    critical = {level: theirs.critical_values[f"{level:.0%}"] for level in LEVELS.values()}
    assert ours.critical_values == pytest.approx(critical, abs=0.015)
    assert ours.null.cdf(theirs.stat) == pytest.approx(ours.pvalue)
    assert (ours.method, ours.reps, ours.seed, ours.failed) == ("table", None, None, 0)
    expected = {
        "series": "tbilrate", "test": ours.name, "statistic": theirs.stat, "pvalue": ours.pvalue,
        "pvalue_stderr": np.sqrt(ours.pvalue * (1 - ours.pvalue) / ours.null.reps),
        "pvalue_is_bound": False, "nobs": theirs.nobs, "lags": 3, "trend": "ct", "queried": False,
    }  # fmt: skip
    expected |= {name: ours.critical_values[level] for name, level in LEVELS.items()}
    assert_row(ours.table.iloc[0], expected)
    assert "Dickey–Fuller" in ours.name


def test_a_statistic_beyond_the_table_gives_a_bound():
    ours = i2sim.dickey_fuller(US.tbilrate.diff(), lags=0)
    assert ours.statistic < ours.null.ppf(ours.pvalue)
    assert ours.pvalue_is_bound is bool(ours.table["pvalue_is_bound"][0]) is True


def test_a_resampled_test():
    x = US.tbilrate
    ours = i2sim.dickey_fuller(x, lags=1, method="wild", reps=199, rng=7)
    draws = np.sort(ours.null.draws)
    pvalue = (1 + np.sum(draws <= ADF(x, 1).stat)) / 200
    assert (ours.method, ours.reps, ours.seed, len(draws)) == ("wild", 199, 7, 199)
    expected = {
        "pvalue": pvalue, "pvalue_is_bound": False, "failed": 0, "explosive": False,
        "pvalue_stderr": np.sqrt(pvalue * (1 - pvalue) / 199),
    }  # fmt: skip
    assert_row(ours.table.iloc[0][list(expected)], expected)
    for name, level in LEVELS.items():  # A statistic below this draw has a p-value of the level.
        place = round(200 * level) - 1
        assert draws[place - 1] < ours.table[name][0] <= draws[place + 1]


def test_failed_replications_and_an_explosive_null_are_counted(monkeypatch):
    growing = i2sim.ArProcess(roots=(1, 1.1)).sample(60)
    ours = i2sim.dickey_fuller(growing, lags=1, method="bootstrap", reps=99)
    assert ours.explosive is bool(ours.table["explosive"][0]) is True

    measure = problem.EquationProblem.measure.func

    @dataclasses.dataclass
    class Spoilt:
        """Loses the statistic of the first three samples."""

        whole: object
        holds_gil = True
        microseconds = 1.0

        def __call__(self, samples):
            values = np.array(self.whole(samples))
            values[..., :3] = np.nan
            return values

    monkeypatch.setattr(problem.EquationProblem, "measure", property(lambda p: Spoilt(measure(p))))
    ours = i2sim.dickey_fuller(US.tbilrate, lags=1, method="bootstrap", reps=199, n_jobs=1)
    assert ours.failed == ours.table["failed"][0] == 199 - len(ours.null.draws) > 0


def test_the_steps_of_dickey_pantula():
    ours = i2sim.dickey_pantula(US.realgdp, ("c", "ct"), 2, level=0.1)
    steps = i2sim.dickey_fuller(US.realgdp.diff(), "c", 2), i2sim.dickey_fuller(US.realgdp, "ct", 3)
    expected = pd.concat([step.table for step in steps], ignore_index=True)
    expected = expected.assign(test="Dickey–Pantula", null=["I(2)", "I(1)"], conclusion="I(1)")
    pd.testing.assert_frame_equal(ours.table, expected, check_like=True)
    assert (ours.level, ours.integration_order, ours.name) == (0.1, 1, "Dickey–Pantula")
    for name in "statistic", "pvalue", "pvalue_stderr", "critical_values", "nobs", "lags", "trend":
        assert getattr(ours, name) == pytest.approx(getattr(steps[0], name)), name
    # The level decides: just above the second step's p-value, that step rejects too.
    lenient = i2sim.dickey_pantula(US.realgdp, ("c", "ct"), 2, level=steps[1].pvalue + 0.001)
    assert lenient.integration_order == 0


@pytest.fixture
def asked(monkeypatch):
    """The statistics whose tables a test looks up. Each gets one that ships."""
    statistics = []
    null = i2sim.distribution(i2sim.DickeyFuller())
    monkeypatch.setattr(problem, "look_up", lambda some, run: statistics.extend(some) or [null])
    return statistics


def test_a_break_in_the_differences_is_a_fraction_of_the_differences(asked):
    x = i2sim.ArProcess().sample(41)
    i2sim.dickey_pantula(x, "c", 0, breaks=11)
    # Ten of the 40 differences precede the new regime, and 11 of the 41 levels.
    assert [each.breaks for each in asked] == [(10 / 40,), (11 / 41,)]


def test_the_table_is_that_of_the_regressors_orders(asked):
    ours = i2sim.haldrup_test(US.m1, US[["realgdp", "tbilrate"]], US.cpi, trend="ct", lags=1)
    assert asked == [i2sim.ResidualADF(m1=2, m2=1, trend="ct", nobs=len(US) - 2)]
    assert (ours.m1, ours.m2) == (2, 1)


@pytest.mark.parametrize("trend", ["n", "c"])
def test_the_cointegrating_regression(trend):
    regressors = US[["realgdp", "tbilrate", "cpi"]]
    theirs = sm.OLS(US.m1, regressors.assign(constant=1.0) if trend == "c" else regressors).fit()
    ours = i2sim.haldrup_test(US.m1, US[["realgdp", "tbilrate"]], US.cpi, trend=trend, lags=1)
    pd.testing.assert_series_equal(ours.coefficients, theirs.params, check_names=False)
    pd.testing.assert_series_equal(ours.residuals, theirs.resid, check_names=False)
    assert ours.rsquared == pytest.approx(theirs.rsquared)
    assert ours.durbin_watson == pytest.approx(sm.stats.durbin_watson(theirs.resid))
    row = pd.read_csv(io.StringIO(render(report_of(ours), "csv"))).iloc[0]
    assert_allclose(
        row[list(theirs.params.add_prefix("coefficient_").index)].astype(float), theirs.params
    )
    assert (row["m1"], row["m2"]) == (2, 1)
