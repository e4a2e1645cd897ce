"""The tests on one series or one equation, against other software and by simulation."""

import numpy as np
import pytest
import statsmodels.api as sm
from arch.unitroot import ADF, PhillipsPerron
from arch.unitroot.cointegration import engle_granger
from hypothesis import given
from hypothesis import strategies as st

import i2sim

US = i2sim.us_money()
TWO_ROOTS = [i2sim.hasza_fuller, i2sim.sen_dickey, i2sim.haldrup_z, i2sim.shin_kim]


@pytest.mark.parametrize("trend", ["n", "c", "ct", "ctt"])
@pytest.mark.parametrize("criterion", ["aic", "bic"])
def test_dickey_fuller_agrees_with_arch(trend, criterion):
    ours = i2sim.dickey_fuller(US.tbilrate, trend, criterion, max_lags=10)
    theirs = ADF(US.tbilrate, trend=trend, method=criterion, max_lags=10)
    assert (ours.lags, ours.nobs) == (theirs.lags, theirs.nobs)
    assert ours.statistic == pytest.approx(theirs.stat)
    assert ours.critical_values[0.05] == pytest.approx(theirs.critical_values["5%"], abs=0.01)


def test_hasza_fuller_is_the_f_test_of_statsmodels():
    x = US.cpi.reset_index(drop=True)
    second = x.diff().diff()
    regressors = sm.add_constant(
        np.column_stack([x.shift(), x.diff().shift(), second.shift(), second.shift(2), x.index])
    )
    theirs = sm.OLS(second, regressors, missing="drop").fit().f_test("x1 = x2 = 0").fvalue
    ours = i2sim.hasza_fuller(US.cpi, trend="ct", lags=2)
    assert ours.statistic == pytest.approx(theirs)
    assert ours.pvalue == i2sim.distribution(i2sim.HaszaFuller(trend="ct", nobs=199)).pvalue(
        ours.statistic
    )


def test_residual_tests_agree_with_arch():
    ours = i2sim.haldrup_test(US.m1, US[["cpi", "realgdp"]], trend="ct", lags=2)
    theirs = engle_granger(US.m1, US[["cpi", "realgdp"]], trend="ct", lags=2)
    assert ours.statistic == pytest.approx(theirs.stat)
    assert ours.pvalue == pytest.approx(theirs.pvalue, abs=0.03)
    np.testing.assert_allclose(ours.coefficients, -theirs.cointegrating_vector.iloc[1:], rtol=1e-6)
    z = i2sim.haldrup_test(US.m1, US[["cpi", "realgdp"]], trend="ct", lags=6, test="z")
    assert z.statistic == pytest.approx(PhillipsPerron(ours.residuals, lags=6, trend="n").stat)


@given(st.sampled_from(TWO_ROOTS), st.floats(-50, 50), st.floats(-1, 1), st.floats(0.01, 100))
def test_statistics_ignore_units_and_their_own_terms(test, level, slope, scale):
    changed = scale * US.cpi + level + slope * np.arange(len(US))
    assert test(changed, "ct", 3).statistic == pytest.approx(
        test(US.cpi, "ct", 3).statistic, rel=1e-6
    )


def test_sen_dickey_is_symmetric_in_time_and_ignores_seasons():
    x = US.cpi.to_numpy()
    seasonal = x[::-1] + np.resize([0.3, -0.1, 0.5, 0.0], len(x))
    assert i2sim.sen_dickey(seasonal, lags=2, seasonal=4).statistic == pytest.approx(
        i2sim.sen_dickey(x, lags=2, seasonal=4).statistic
    )


def test_semiparametric_tests_correct_for_moving_average_errors():
    process = i2sim.ArProcess(roots=(1, 1), errors=i2sim.Arma(ma=0.6))
    tests = [
        "hasza-fuller",
        "sen-dickey",
        *(i2sim.StudyTest(n, lags=20) for n in ("haldrup-z", "shin-kim")),
    ]
    rates = i2sim.power_study(process, tests, nobs=2000, reps=4000)["rejection"]
    assert (rates[:2] > 0.1).all()
    assert rates[2:].between(0.035, 0.07).all()


def test_the_chosen_bandwidth_is_andrews_for_an_autoregression():
    x = i2sim.ArProcess(roots=(1, 1, 0.5)).sample(5000)
    expected = 1.1447 * (5000 * (2 * 0.5 / (1 - 0.5**2)) ** 2) ** (1 / 3)
    assert i2sim.shin_kim(x, lags="bic").lags == pytest.approx(expected, abs=2.5)


@pytest.mark.parametrize(("roots", "order"), [((0.3,), 0), ((1, 0.3), 1), ((1, 1, 0.3), 2)])
def test_dickey_pantula_finds_the_order(roots, order):
    result = i2sim.dickey_pantula(i2sim.ArProcess(roots=roots).sample(300))
    assert (result.integration_order, result.conclusion) == (order, f"I({order})")
    assert len(result.table) == len(result.steps) == min(3 - order, 2)


def test_multicointegration_recovers_the_relation():
    y, x = i2sim.MulticointegratedFlows(slope=2, stock=-3).sample(400).T
    result = i2sim.multicointegration_test(y, x)
    assert result.pvalue < 0.001
    assert result.coefficients[["cumulated x", "x"]].tolist() == pytest.approx([2, -3], abs=0.05)
    assert (result.m1, result.m2) == (1, 1)


@pytest.mark.parametrize("test", TWO_ROOTS)
def test_a_formula_that_was_derived_here_says_so(test):
    is_derived = test in (i2sim.haldrup_z, i2sim.shin_kim)
    assert ("derived for i2sim" in str(test(US.realgdp, "ct", 4))) == is_derived
    assert ("derived for i2sim" in test.__doc__) == is_derived
