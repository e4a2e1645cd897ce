from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.sandbox.regression.gmm import LinearIVGMM
from statsmodels.stats.sandwich_covariance import weights_bartlett, weights_uniform

import i2sim
from i2sim.models.costs.gmm import two_step_gmm
from i2sim.report.formats import FORMATS, render

GAMMA = {"y": 0.5, "r": 1.0}


def fit_of(data, **options):
    return i2sim.euler_fit(data["m"], data[["y", "r"]], **options)


@pytest.fixture(scope="module")
def data(solved):
    values = solved.first_order(solved.EXACT).sample(400, np.random.default_rng(1))
    return pd.DataFrame(values, columns=[*"myr"])


def change_and_gap(data):
    return pd.concat([data["m"].diff(), data["m"] - 0.5 * data["y"] - data["r"]], axis=1)


@pytest.mark.parametrize(
    ("bandwidth", "lags", "kernel"), [(None, 1, weights_uniform), (5, 5, weights_bartlett)]
)
def test_gmm_matches_statsmodels(data, bandwidth, lags, kernel):
    w = change_and_gap(data)
    regressors = sm.add_constant(np.column_stack([-w[0], w["m"].shift(-1)])[3:-1])
    instruments = sm.add_constant(np.hstack([w.shift(1), w.shift(2)])[3:-1])
    model = LinearIVGMM(w["m"].to_numpy()[3:-1], regressors, instruments)
    first = model.fitgmm(None, weights=np.linalg.inv(instruments.T @ instruments))
    options = {"maxlag": lags, "kernel": kernel, "centered": False}
    weights = np.linalg.inv(model.calc_weightmatrix(model.momcond(first), "hac", options))
    second, slopes = model.fitgmm(None, weights=weights), instruments.T @ regressors / 396

    fit = fit_of(data, elasticities=GAMMA, bandwidth=bandwidth)
    assert (fit.nobs, fit.df, fit.bandwidth) == (396, 2, bandwidth)
    assert_allclose([fit.cost, fit.discount], second[1:])
    assert fit.statistic == pytest.approx(396 * model.gmmobjective(second, weights))
    variances = np.diag(np.linalg.inv(slopes.T @ weights @ slopes))[1:] / 396
    assert_allclose(fit.table["stderr"] ** 2, variances)


def test_indefinite_weights_give_way_to_bartlett():
    rng = np.random.default_rng(2)
    instruments = 1 + 0.1 * rng.standard_normal((100, 3))
    arguments = (-1.0) ** np.arange(100), instruments[:, :1], instruments
    assert two_step_gmm(*arguments, None).bandwidth == 4
    assert two_step_gmm(*arguments, None).statistic == two_step_gmm(*arguments, 4).statistic


def test_elasticities_are_the_cointegrating_regression(data):
    theirs = sm.OLS(data["m"] - data["r"], sm.add_constant(data["y"])).fit().params["y"]
    assert_allclose(fit_of(data, elasticities={"r": 1}).elasticities, [theirs, 1])


@pytest.mark.parametrize(
    ("discount", "root", "df"), [(0.95, 0.7, 4), (0.95, None, 3), (None, None, 2)]
)
def test_cross_equation_test_matches_statsmodels(data, discount, root, df):
    w = change_and_gap(data)
    past = sm.add_constant(np.hstack([w.shift(1), w.shift(2)])[3:])
    free = sm.OLS(w["m"].to_numpy()[3:], past).fit()
    cost = 0.3 * (1 - 0.7 * 0.95) / 0.7
    rows = {4: [1, 2, 3, 4], 3: [1, 3, 4], 2: [3, 4]}[df]
    f = free.f_test((np.eye(5)[rows], np.array([0, 1, cost, 0, 0])[rows] / 0.95)).fvalue
    test = fit_of(data, elasticities=GAMMA, discount=discount).test_var(2, root=root)
    assert (test.df, test.nobs) == (df, 397)
    assert test.statistic == pytest.approx((391 + df / 2) * np.log1p(df * f / 392))


def test_theoretical_change_is_the_sum_of_forecasts(data):
    w = change_and_gap(data).to_numpy()[1:]
    var, theirs = sm.tsa.VAR(w).fit(2), []
    for t in (100, 101):
        path = np.vstack([w[t - 1 : t + 1], var.forecast(w[: t + 1], 150)])
        target_changes = path[1:, 0] - np.diff(path[:, 1])
        theirs.append(0.3 * (0.665 ** np.arange(151) @ target_changes - w[t - 1, 1]))
    ours = fit_of(data, elasticities=GAMMA, discount=0.95).test_var(2, root=0.7).series
    assert_allclose(np.diff(ours["theoretical"].loc[101:102]), np.diff(theirs))


def test_recovers_the_exact_model(solved):
    fit = solved.first_order(solved.EXACT).fit(20_000, np.random.default_rng(3), discount=None)
    truth = [0.3 * (1 - 0.7 * 0.95) / 0.7, 0.95]
    assert (abs(fit.table["estimate"] - truth) < 3 * fit.table["stderr"]).all()
    assert fit.root == pytest.approx(0.7, abs=0.01)
    test = fit.test_var()
    assert (test.correlation, test.variance_ratio) == pytest.approx((1, 1), abs=0.05)


@pytest.mark.filterwarnings("ignore::i2sim.I2simWarning")
def test_size_and_power(solved):
    def run(economy, samples):
        study = solved.Study("", solved.first_order(economy), ("J", "cross-equation"))
        return study.run(1000, samples, seed=14)

    exact, noisy = run(solved.EXACT, 100), run(solved.NOISY, 100)
    for pvalues in exact["J"], exact["cross-equation"], noisy["J"]:
        assert (pvalues <= 0.05).sum() <= 11  # Three standard errors, as below.
        assert pvalues.mean() == pytest.approx(0.5, abs=0.087)
    assert (noisy["cross-equation"] <= 0.05).mean() > 0.9
    assert (run(solved.PERSISTENT, 20)["J"] <= 0.05).mean() > 0.9


@given(st.integers(-6, 8), st.integers(-6, 8), st.floats(-1e4, 1e4), st.floats(-50, 50))
def test_units_origins_and_seasons_do_not_matter(data, first, second, shift, season):
    def summary(frame):
        fit = fit_of(frame, seasonal=4)
        var = fit.test_var()
        return [fit.cost, fit.discount, fit.statistic, var.statistic, var.correlation]

    moved = data.assign(m=data["m"] + season * (data.index % 4 == 1)) + shift
    assert_allclose(summary(moved * [10.0**first, 10.0**second, 1]), summary(data), rtol=1e-6)


def test_labels_and_reports():
    us = i2sim.us_money()
    fit = i2sim.euler_fit(us["m1"] - us["cpi"], us[["realgdp", "tbilrate"]], discount=0.99)
    assert fit.residuals.index.equals(us.index[3:-1])
    assert (list(fit.table.index), fit.df, fit.discount) == (["cost"], 3, 0.99)
    for result in fit, fit.test_var():
        assert "Null" in repr(result)
        assert all(render(result._report(), format) for format in FORMATS)


def test_a_negative_cost_has_no_root():
    rng = np.random.default_rng(4)
    x = rng.standard_normal(100).cumsum()
    y = x + rng.standard_normal(100) + np.exp(np.arange(100) / 8)
    with pytest.warns(i2sim.I2simWarning, match="positive cost"):
        fit = i2sim.euler_fit(y, x, discount=0.5, elasticities={"x": 1})
    assert np.isnan(fit.root)
    assert "λ: none" in repr(fit)
    with pytest.raises(i2sim.InputError, match="give root"):
        fit.test_var()
    with pytest.warns(i2sim.I2simWarning, match="explosive"):
        fit_of(pd.DataFrame({"m": y, "y": x, "r": x[::-1]}), discount=0.99).test_var(root=0.99)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: fit_of(d, lags=1), "lags must be a whole number from 2"),
        (lambda d: fit_of(d, discount=0), "discount must be"),
        (lambda d: fit_of(d, bandwidth=-1), "bandwidth must be"),
        (lambda d: fit_of(d, elasticities={"p": 1}), "names 'p'"),
        (lambda d: fit_of(d[:12]), "too few rows"),
        (lambda d: fit_of(d.assign(r=1.0)), "'r' is constant"),
        (lambda d: fit_of(d.assign(r=d.index % 4), seasonal=4), "singular"),
        (lambda d: fit_of(d).test_var(1), "order must be a whole number from 2"),
        (lambda d: fit_of(d[:200]).test_var(70), "too few rows"),
        (lambda d: i2sim.euler_fit(d, d["y"]), "y must be one series"),
    ],
)
def test_bad_input(data, call, message):
    with pytest.raises(i2sim.InputError, match=message):
        call(data)


def test_instrument_strength_is_the_first_stage_f(data):
    w = change_and_gap(data)
    instruments = sm.add_constant(np.hstack([w.shift(1), w.shift(2)])[3:-1])
    expected = sm.OLS(w[0].to_numpy()[3:-1], instruments).fit().fvalue
    fit = fit_of(data, discount=0.95, elasticities=GAMMA)
    assert fit.instrument_strength == pytest.approx(expected)
    assert f"Cragg–Donald F = {expected:.1f}" in str(fit)


def test_weak_instruments_and_a_discount_factor_above_one_are_warned_of(solved):
    economy = replace(solved.first_order(solved.NOISY), persistence=0)  # Nothing forecasts x.
    with pytest.warns(i2sim.I2simWarning) as caught:
        fits = [economy.fit(200, np.random.default_rng(seed), discount=None) for seed in range(20)]
    said = [str(each.message) for each in caught]
    assert sum("instruments are weak" in each and "discount=" in each for each in said) >= 19
    assert sum("above 1: give" in each for each in said) == sum(f.discount > 1 for f in fits) > 0


@pytest.mark.filterwarnings("error")
def test_a_well_identified_model_gets_no_warning(solved):
    for seed in range(20):
        solved.first_order(solved.NOISY).fit(200, np.random.default_rng(seed))
