from dataclasses import FrozenInstanceError, replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import least_squares
from statsmodels.tsa.stattools import adfuller

import i2sim
from i2sim.models.costs.lqac import ROOT_MARGIN, Lqac
from i2sim.report.formats import FORMATS, render

BETA = 0.95
pytestmark = pytest.mark.filterwarnings("ignore:λ is at its bound", "ignore:adfuller currently")


def fit_of(data, **options):
    options = {"discount": BETA} | options
    return i2sim.lqac_fit(data["m"], data["y"], data.iloc[:, 2:], **options)


@pytest.fixture(scope="module")
def data(solved):
    return pd.DataFrame(solved.EXACT.sample(300, np.random.default_rng(1)), columns=[*"myp"])


@pytest.fixture(scope="module")
def two_prices(solved):
    economy = replace(solved.EXACT, orders=(1, 2, 2), gamma=(0.5, 0.7, 0.3))
    return pd.DataFrame(economy.sample(300, np.random.default_rng(2)), columns=[*"mypq"])


@pytest.fixture
def uk_fit(reference):
    uk = reference("uk_money.csv", index_col="date")
    return lambda fixed, discount=0.985: i2sim.lqac_fit(
        uk["m"], uk[["y", "rnet"]], uk["p"], discount=discount, elasticities=fixed
    )


# Engsted and Haldrup's table 1: p, y, R, Δm, Δp, λ, R², DW.
NONLINEAR_ROWS = [
    ({}, [0.78, 1.28, -4.14, -1.82, 1.41, 0.451, 0.99, 0.58]),
    ({"p": 1}, [1, 0.54, -4.98, -2.78, 2.69, 0.640, 0.75, 0.77]),
    ({"p": 1, "y": 1}, [1, 1, -5.96, -4.92, 4.65, 0.797, 0.68, 1.11]),
]


@pytest.mark.parametrize(("fixed", "printed"), NONLINEAR_ROWS)
def test_published_nonlinear_rows(uk_fit, fixed, printed):
    fit = uk_fit(fixed)
    assert fit.nobs == 105
    # The paper does not state its discount factor, which moves the second decimal.
    assert_allclose(
        fit.coefficients.loc["nls", ["p", "y", "rnet", "Δm", "Δp"]], printed[:5], atol=0.03
    )
    assert fit.root == pytest.approx(printed[5], abs=0.004)
    assert_allclose(fit.table.loc["nls", ["rsquared", "durbin_watson"]], printed[6:], atol=0.02)


def test_published_linear_rows_and_their_roots(uk_fit):
    fit = uk_fit({}, discount=0.99)
    printed = [
        [0.77, 1.38, -3.86, -2.39, np.nan],
        [0.68, 1.57, -2.67, np.nan, -2.55],
        [0.73, 1.50, -3.39, -2.16, -1.49],
    ]
    assert_allclose(fit.coefficients[["p", "y", "rnet", "Δm", "Δp"]][:3], printed, atol=0.01)
    assert_allclose(
        fit.table["root"][["ols_dy", "ols_dx", "nls"]], [0.942, 0.954, 0.451], atol=5e-4
    )
    assert np.isnan(uk_fit({"p": 1}).table["root"]["ols_dx"])


def test_published_cost_and_verdicts(uk_fit):
    fit = uk_fit({"p": 1, "y": 1})
    assert (fit.root, fit.cost) == pytest.approx((0.797, 0.054), abs=1e-3)
    assert fit.test_restriction().pvalue < 0.001
    for order, printed in enumerate([0.765, 0.934, 0.603, 0.678], 1):
        cross, granger = fit.test_var(order, root=0.797).table["pvalue"]
        assert cross < 0.0005
        assert granger == pytest.approx(printed, abs=0.015)


def test_linear_regression_matches_statsmodels(data):
    columns = data[["y", "p"]].join(data[["m", "p"]].diff().add_prefix("Δ")).assign(constant=1.0)
    theirs, fit = sm.OLS(data["m"][1:], columns[1:]).fit(), fit_of(data)
    assert_allclose(fit.coefficients.loc["ols"], theirs.params, rtol=1e-7)
    assert fit.table["rsquared"]["ols"] == pytest.approx(theirs.rsquared)
    assert fit.table["durbin_watson"]["ols"] == pytest.approx(sm.stats.durbin_watson(theirs.resid))


def relation(data, root, gamma):
    x, dx = data.to_numpy()[1:], np.diff(data, axis=0)
    ahead = dx[:, 2:] @ gamma[1:] / (1 - root * BETA)
    return x[:, 0] - x[:, 1:] @ gamma + dx[:, 0] / (1 - root) - ahead


def scipy_minimum(errors, start):
    bounds = np.full((2, len(start)), np.inf) * [[-1], [1]]
    bounds[:, 0] = ROOT_MARGIN, 1 - ROOT_MARGIN
    return least_squares(errors, start, "3-point", bounds, x_scale="jac", xtol=1e-14, ftol=1e-14)


@pytest.mark.parametrize("fixed", [{}, {"p": 0.7}, {"y": 0.5, "q": 0.3}])
def test_nonlinear_regression_matches_scipy(two_prices, fixed):
    def errors(v):
        gamma = np.array([fixed.get(name, value) for name, value in zip("ypq", v[2:], strict=True)])
        return relation(two_prices, v[0], gamma) - v[1]

    theirs = scipy_minimum(errors, [0.7, 0, 0.5, 0.7, 0.3])
    fit = fit_of(two_prices, elasticities=fixed)
    assert fit.root == pytest.approx(theirs.x[0], abs=1e-6)
    assert_allclose(fit.residuals, theirs.fun, atol=1e-4)


def test_likelihood_ratio_matches_scipy_and_statsmodels(two_prices):
    d = two_prices.diff()
    shocks = d.diff().assign(y=d["y"])
    short = [shocks.iloc[:, 1:].shift(j) for j in (-1, 0, 1)] + [shocks["m"].shift()]
    short = sm.add_constant(pd.concat(short, axis=1).to_numpy()[3:-1])
    response = shocks["m"].to_numpy()[3:-1]
    levels = np.hstack([two_prices, d[[*"mpq"]]])[2:-2]
    free = sm.OLS(response, np.hstack([short, levels])).fit()

    def errors(v):
        gap = relation(two_prices, v[0], v[1:])[1:-2]
        return sm.OLS(response, np.column_stack([short, gap])).fit().resid

    tied = scipy_minimum(errors, [0.7, 0.5, 0.7, 0.3])
    test = fit_of(two_prices).test_restriction(lags=1, leads=1)
    assert (test.df, test.nobs) == (2, 296)
    assert test.statistic == pytest.approx(
        free.df_resid * np.log(2 * tied.cost / free.ssr), abs=1e-4
    )
    assert test.root == pytest.approx(tied.x[0], abs=1e-4)


def test_var_tests_match_statsmodels_and_the_companion_form(data):
    fit, root = fit_of(data), 0.7
    gamma, ahead = fit.elasticities.to_numpy(), root * BETA
    z = (gamma[0] * data["y"].diff() + gamma[1] / (1 - ahead) * data["p"].diff().diff())[2:]
    s = np.diff(data["m"], 2) + (1 - root) * (relation(data, root, gamma)[:-1] - z)
    w = np.column_stack([z, s])
    var, test = sm.tsa.VAR(w).fit(2), fit.test_var(2, root=root)
    assert_allclose(test.series["actual"], s[1:], atol=1e-8)

    a = np.vstack([np.hstack(var.coefs), np.eye(2, 4)])
    weights = (1 - root) * ahead * (a @ np.linalg.inv(np.eye(4) - ahead * a))[0]
    theoretical = np.hstack([w[1:], w[:-1]]) @ weights
    assert_allclose(np.diff(test.series["theoretical"]), np.diff(theoretical), atol=1e-8)

    # Both nulls are linear in one combination of the equations, so Wald fixes the ratio.
    cross = np.kron(np.eye(5)[1:], [(1 - root) * ahead, ahead]), [0, 1, 0, 0]
    granger = np.kron(np.eye(5)[[2, 4]], [1, 0]), [0, 0]
    for (matrix, values), statistic in zip((cross, granger), test.table["statistic"], strict=True):
        misfit, freedom = matrix @ var.params.ravel() - values, var.df_resid
        wald = misfit @ np.linalg.solve(matrix @ var.cov_params() @ matrix.T, misfit)
        assert statistic == pytest.approx(
            (freedom - 1 + len(values) / 2) * np.log1p(wald / freedom)
        )


def test_recovers_the_exact_model(solved):
    fit = solved.EXACT.fit(20_000, np.random.default_rng(3))
    assert_allclose(fit.table["root"], 0.7, atol=0.01)
    assert fit.cost == pytest.approx(0.3 * (1 - 0.7 * BETA) / 0.7, rel=0.05)
    assert_allclose(fit.elasticities, [0.5, 1], atol=0.02)
    test = fit.test_var(3)
    assert test.correlation > 0.99
    assert test.variance_ratio == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("economy", "true", "false"),
    [
        ("EXACT", ("restriction, `leads=1`", "cross-equation"), ("Granger causality",)),
        ("NOISY", ("restriction", "Granger causality"), ("cross-equation",)),
    ],
)
def test_size_and_power(solved, economy, true, false):
    pvalues = solved.Study("", getattr(solved, economy), true + false).run(1000, 100, seed=11)
    for name in true:  # Three standard errors of a count, and of a uniform mean.
        assert (pvalues[name] <= 0.05).sum() <= 11
        assert pvalues[name].mean() == pytest.approx(0.5, abs=0.087)
    assert (pvalues[false[0]] <= 0.05).mean() > 0.9


def test_restriction_has_power(solved):
    pvalues = solved.Study("", solved.PERSISTENT, ("restriction",)).run(1000, 40, seed=12)
    assert (pvalues["restriction"] <= 0.05).mean() > 0.2


def test_a_stack_is_fitted_like_its_samples(solved):
    rng, model = np.random.default_rng(4), Lqac(1, np.full(2, np.nan), BETA)
    samples = np.array([solved.NO_MULTICOINTEGRATION.sample(80, rng) for _ in range(20)])
    for sample, errors in zip(samples, model.nls(samples)[1].residuals, strict=True):
        assert_allclose(errors, model.nls(sample[None])[1].residuals[0], atol=1e-4)
        frame, ones = pd.DataFrame(sample), np.ones(79)
        for root in np.linspace(0.01, 0.99, 25):  # The minimum found is the global one.
            y, *x = (relation(frame, root, gamma) for gamma in np.eye(3, 2, -1))
            other = np.linalg.lstsq(np.column_stack([ones, x[0] - y, x[1] - y]), y)[1][0]
            assert errors @ errors <= other * (1 + 1e-9)


@pytest.mark.parametrize("method", ["bootstrap", "wild", "simulate"])
def test_residual_test(data, method):
    fit = fit_of(data)
    test = fit.test_residuals(lags=1, method=method, reps=199, rng=5)
    theirs = adfuller(fit.residuals, maxlag=1, autolag=None, regression="n")
    assert (test.statistic, test.nobs) == pytest.approx((theirs[0], theirs[3]))
    assert (test.pvalue, test.failed, test.seed) == (1 / 200, 0, 5)
    assert "residuals are I(1)" in repr(test)


def test_residual_null_depends_on_the_seed_alone(data):
    import joblib

    fit = fit_of(data)
    with joblib.parallel_config("threading"):
        one, two = (fit.test_residuals(reps=1100, rng=1, n_jobs=n).null.draws for n in (1, 2))
    assert_allclose(one, two, rtol=0)


@pytest.mark.filterwarnings("ignore::i2sim.I2simWarning")
def test_residual_size(solved):
    study = solved.Study("", solved.NO_MULTICOINTEGRATION, ("residual ADF",))
    pvalues = study.run(200, 100, seed=13)["residual ADF"]
    assert (pvalues <= 0.05).sum() <= 11
    assert pvalues.mean() == pytest.approx(0.525, abs=0.087)


@given(st.integers(-6, 8), st.integers(-6, 8), st.floats(-1e4, 1e4))
def test_units_and_origins_do_not_matter(data, first, second, shift):
    def summary(fit):
        var = fit.test_var()
        return [
            fit.root,
            fit.test_restriction().statistic,
            *var.table["statistic"],
            var.correlation,
        ]

    moved = (data + shift) * [10.0**first, 10.0**second, 1]
    assert_allclose(summary(fit_of(moved)), summary(fit_of(data)), rtol=1e-4)


def test_labels_reports_and_immutability():
    us = i2sim.us_money()
    with pytest.warns(i2sim.I2simWarning, match="λ is at its bound of 0"):
        fit = i2sim.lqac_fit(
            us["m1"], us[["realgdp", "tbilrate"]], us["cpi"], discount=0.99, elasticities={"cpi": 1}
        )
    assert fit.residuals.index.equals(us.index[1:])
    assert fit.test_var(2).series.index.equals(us.index[3:])
    assert len(fit.test_var().plot().axes[0].lines) == 2
    for result in fit, fit.test_restriction(), fit.test_var():
        assert all(render(result._report(), format) for format in FORMATS)
    with pytest.raises(FrozenInstanceError):
        fit.root = 0.5


def test_no_first_order_forcing(solved):
    economy = replace(solved.EXACT, orders=(2,), gamma=(1.0,))
    y, x = economy.sample(2000, np.random.default_rng(6)).T
    fit = i2sim.lqac_fit(y, i2=x, discount=BETA, elasticities={"i2": 1})
    assert fit.root == pytest.approx(0.7, abs=0.05)
    assert (fit.test_restriction().df, fit.test_var(3).df) == (1, 6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: fit_of(d, discount=1), "discount must be"),
        (lambda d: fit_of(d, elasticities={"m": 1}), "forcing variables are 'y', 'p'"),
        (lambda d: fit_of(d, elasticities=[1, 1]), "must map names"),
        (lambda d: fit_of(d, elasticities={"p": np.nan}), "elasticity of 'p'"),
        (lambda d: fit_of(d, elasticities={"p": 0}), "all fixed at 0"),
        (lambda d: fit_of(d[["m", "y"]]), "i2 is missing"),
        (lambda d: fit_of(d[:7]), "too few rows"),
        (lambda d: fit_of(d.assign(y=2 * d["p"])), "copy"),
        (lambda d: fit_of(d.assign(y=d["p"].diff())), "singular"),
        (lambda d: fit_of(d).test_restriction(lags=90), "too few rows"),
        (lambda d: fit_of(d).test_restriction(leads=-1), "leads must be"),
        (lambda d: fit_of(d).test_var(0), "order must be"),
        (lambda d: fit_of(d).test_var(100), "too few rows"),
        (lambda d: fit_of(d).test_var(root=1), "root must be"),
        (lambda d: fit_of(d).test_residuals(method="table"), "bootstrap, wild, simulate"),
        (lambda d: fit_of(d).test_residuals(lags=90), "too few rows"),
    ],
)
def test_bad_input(data, call, message):
    with pytest.raises(i2sim.InputError, match=message):
        call(data)


@pytest.mark.filterwarnings("ignore::i2sim.I2simWarning")
@pytest.mark.parametrize("rows", range(8, 24))
def test_short_samples_give_a_pvalue_or_ask_for_rows(data, rows):
    options = {"test_restriction": {}, "test_var": {}, "test_residuals": {"reps": 19}}
    for name, given_options in options.items():
        try:
            outcome = getattr(fit_of(data[:rows]), name)(**given_options).pvalue
        except i2sim.InputError as error:
            outcome = str(error)
        assert "too few rows" in outcome if isinstance(outcome, str) else 0 < outcome <= 1


def test_the_restricted_var_finds_the_root_where_the_nonlinear_fit_does_not(solved):
    with pytest.warns(i2sim.I2simWarning, match="bound of 0: var_root, the restricted VAR's λ"):
        fits = [solved.NOISY.fit(100, np.random.default_rng(seed)) for seed in range(25)]
    assert np.median([fit.root for fit in fits]) < 0.3
    assert np.median([fit.var_root for fit in fits]) == pytest.approx(0.7, abs=0.05)
    assert fits[0].var_root == fits[0].test_restriction().root
    assert f"{fits[0].var_root:.3f} in the restricted VAR" in str(fits[0])


def test_a_sample_too_short_for_the_var_is_still_fitted(data):
    fit = fit_of(data[:12])
    assert np.isnan(fit.var_root)
    assert "none in the restricted VAR" in str(fit)
