import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import eigh, null_space
from scipy.optimize import minimize

import i2sim

US = i2sim.us_money()
H = np.array([[1, -1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]).T
TRENDS = ["none", "rconstant", "drift", "constant", "rtrend"]
pytestmark = pytest.mark.filterwarnings("ignore:.*explosive")

# The papers' formulas as plainly as possible, for order 2 with no deterministic terms.
X = i2sim.I2Process(r=1, s1=1, s2=2, structure=3).sample(150)
LEVELS, CHANGES, SECOND = X[1:-1], np.diff(X, axis=0)[:-1], np.diff(X, 2, axis=0)
NOBS = len(SECOND)


def corrected(y, *given):
    right = np.hstack(given)
    return y - right @ np.linalg.lstsq(right, y)[0]


def log_det(y):
    return NOBS * np.linalg.slogdet(y.T @ y)[1]


def rank_one(y, x, *given):
    """T log(1 − λ), α and β of a reduced rank regression."""
    y, x = corrected(y, *given), corrected(x, *given)
    values, vectors = eigh(x.T @ y @ np.linalg.solve(y.T @ y, y.T @ x), x.T @ x)
    return NOBS * np.log(1 - values[-1]), y.T @ x @ vectors[:, -1:], vectors[:, -1:]


def test_kongsteds_steps_follow_the_formulas():
    first, alpha, phi = rank_one(SECOND, LEVELS @ H, CHANGES)
    y, beta = SECOND @ null_space(alpha.T), H @ phi
    free = rank_one(y, CHANGES @ null_space(beta.T), CHANGES @ beta)[0]
    second = rank_one(y, CHANGES @ H @ null_space(phi.T), CHANGES @ beta)[0]
    steps = [first - rank_one(SECOND, LEVELS, CHANGES)[0], second - free]
    test = i2sim.fit(X, 1, 1, trend="none").test_tau(H)
    assert_allclose(test.table["statistic"], [*steps, sum(steps)], rtol=1e-6)
    assert list(test.table["df"]) == [1, 1, 2]


def test_paruolo_and_rahbeks_steps_follow_the_formulas():
    given, rest = SECOND[:, 3:], SECOND[:, :3]
    first, psi, beta = rank_one(rest, LEVELS, CHANGES, given)
    y, x = rest @ null_space(psi.T), CHANGES @ null_space(beta.T)
    steps = [
        first - rank_one(SECOND, LEVELS, CHANGES)[0],
        rank_one(y, x, CHANGES @ beta, given)[0]
        - rank_one(np.hstack([y, given]), x, CHANGES @ beta)[0],
        log_det(given) - log_det(corrected(given, CHANGES @ beta)),
    ]
    test = i2sim.fit(X, 1, 1, trend="none").test_weak_exogeneity("x4")
    assert_allclose(test.table["statistic"], [*steps, sum(steps)], rtol=1e-6)
    assert (test.statistic, test.df) == (pytest.approx(sum(steps)), 3)


def test_scipy_cannot_improve_on_the_restricted_maximum():
    def deviance(phi):
        tau = H @ phi.reshape(3, 2)
        x = np.hstack([LEVELS @ tau, CHANGES @ null_space(tau.T)])
        return log_det(corrected(SECOND, CHANGES @ tau)) + rank_one(SECOND, x, CHANGES @ tau)[0]

    under = i2sim.fit(X, 1, 1, trend="none", estimator="ml").test_tau(H).restricted
    starts = np.random.default_rng(0).standard_normal((4, 6))
    best = min(minimize(deviance, start).fun for start in starts)
    assert log_det(under.residuals.to_numpy()) == pytest.approx(best, abs=1e-3)


@pytest.mark.parametrize("estimator", ["two-step", "ml"])
@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize(("r", "s1"), [(1, 1), (1, 2), (2, 0), (3, 0), (0, 2)])
def test_restricted_estimates_satisfy_the_null_and_the_ranks(r, s1, trend, estimator):
    fit = i2sim.fit(US, r, s1, order=3, trend=trend, estimator=estimator)
    tau, exogeneity = fit.test_tau("m1 + cpi = 0"), fit.test_weak_exogeneity("cpi")
    assert (tau.df, exogeneity.df) == (r + s1, 2 * r + s1)
    assert_allclose(np.array([1, 1, 0, 0]) @ tau.restricted.tau, 0, atol=1e-8)
    under = exogeneity.restricted
    for matrix in (under.alpha, under.alpha1, under.gamma):
        assert_allclose(matrix.loc["cpi"], 0, atol=1e-8)
    for test in (tau, exogeneity):
        assert (abs(test.restricted.roots - 1) < 1e-4).sum() == s1 + 2 * fit.s2
        assert (test.table["df"] > 0).all()
        if estimator == "ml":
            ratio = 2 * (fit.loglik - test.restricted.loglik)
            assert test.statistic == pytest.approx(ratio, abs=1e-5)


def test_first_steps_are_the_i1_tests():
    i1, i2 = i2sim.johansen_fit(US, 1, 3, trend="rtrend"), i2sim.fit(US, 1, 1, order=3)
    assert i2.test_tau(H).table["statistic"][0] == pytest.approx(i1.test_beta(H).statistic)
    steps = i2.test_weak_exogeneity(["m1", "cpi"]).table
    assert steps["statistic"][0] == pytest.approx(i1.test_weak_exogeneity(["m1", "cpi"]).statistic)
    assert list(steps["df"]) == [2, 2, 2, 6]


def test_second_step_sees_what_the_first_cannot():
    x = i2sim.I2Process(r=1, s1=1, s2=2, beta1=[0, 1, 0, 0.1]).sample(1000)
    first, second, overall = i2sim.fit(x, 1, 1).test_tau("x4 = 0").table["pvalue"]
    assert first > 0.01
    assert max(second, overall) < 1e-4


def test_trend_may_be_restricted_too():
    test = i2sim.fit(US, 1, 2, order=3).test_tau("m1 + cpi = trend = 0")
    assert (test.df, test.beta.loc["trend", "relation 1"]) == (6, 0)


def test_uk_prices_are_homogeneous(uk):
    assert i2sim.fit(uk, 1, 2, order=5).test_tau("m + p = 0").pvalue > 0.5


def test_transformation_gives_real_series_and_a_growth_rate():
    test = i2sim.fit(US, 1, 2, order=3).test_tau("m1 + cpi = 0")
    real, default = test.transform("cpi"), test.transform()
    assert list(real) == ["m1 - cpi", "realgdp", "tbilrate", "Δcpi"]
    assert real.index.equals(US.index[1:])
    assert_allclose(real["m1 - cpi"], (US["m1"] - US["cpi"])[1:])
    assert_allclose(real["Δcpi"], US["cpi"].diff()[1:])
    assert_allclose(default["Δ(m1 + cpi)"], (US["m1"] + US["cpi"]).diff()[1:])
    for differences, message in (("realgdp", "not of full rank"), (["m1", "cpi"], "hold 1")):
        with pytest.raises(i2sim.InputError, match=message):
            test.transform(differences)


def test_transformation_warns_if_it_leaves_an_i2_trend():
    with pytest.warns(i2sim.I2simWarning, match="keep 1"):
        i2sim.fit(US, 1, 1, order=3).test_tau(H).transform()


@pytest.mark.parametrize(
    ("ranks", "call", "argument", "message"),
    [
        ((1, 2), "test_tau", H[:, :2], r"too low for r \+ s1 = 3"),
        ((1, 2), "test_tau", H.T, "wrong shape"),
        ((1, 2), "test_tau", "m + p = 0", "no variable 'm'"),
        ((1, 3), "test_tau", H, "johansen_fit"),
        ((0, 0), "test_weak_exogeneity", "m1", "no long-run parameters"),
        ((1, 2), "test_weak_exogeneity", ["m1", "cpi"], "s2 = 1 is too low"),
        ((1, 2), "test_weak_exogeneity", "p", "no variable 'p'"),
    ],
)
def test_bad_restrictions_say_what_is_wrong(ranks, call, argument, message):
    with pytest.raises(i2sim.InputError, match=message):
        getattr(i2sim.fit(US, *ranks), call)(argument)
