"""Standard errors of α, β and δ in the I(2) model, and the t-ratios in the tables."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize._numdiff import approx_derivative

import i2sim
from i2sim.models.linalg import standard_complement

US = i2sim.us_money()
pytestmark = pytest.mark.filterwarnings("ignore:.*explosive")


def by_differences(model, x, start):
    """The errors of α, β, δ and the growth weights, by numerical Jacobians; and those weights.

    For r = s1 = 1, order 2 and a broken trend. β is normalised on the first series, and β1 on the
    second; d lies along the last two series and the terms.
    """
    time = np.arange(2.0, len(x))
    levels = np.column_stack([x[1:-1], time, np.maximum(time - start, 0)])
    changes = np.column_stack([np.diff(x, axis=0)[:-1], time**0, time > start])
    is_used = ~np.isin(time, [start, start + 1])
    beta, alpha = model.beta.to_numpy()[:, 0], model.alpha.to_numpy()[:, 0]
    gamma = np.hstack([model.gamma, model.short_run[["constant", f"step {start}"]]])
    rest = gamma - np.outer(gamma[:, 0], beta)
    extra = np.linalg.svd(rest - np.outer(alpha, alpha @ rest) / (alpha @ alpha))[2][0]
    extra /= extra[1]
    d = (alpha @ (rest - np.outer(rest[:, 1], extra)) / (alpha @ alpha))[2:]
    point = np.concatenate([alpha, beta[1:], d, extra[2:], gamma[:, 0], rest[:, 1]])

    def parts(theta):
        alpha, beta, d, extra, zeta = np.split(theta, [4, 9, 13, 17])
        tau = np.column_stack([np.append(1, beta), np.append([0, 1], extra)])
        return alpha, tau, np.append([0, 0], d), zeta.reshape(2, 4)

    def fitted(theta):
        alpha, tau, d, zeta = parts(theta)
        values = np.outer(levels @ tau[:, 0] + changes @ d, alpha) + changes @ tau @ zeta
        return (values[is_used] @ np.linalg.cholesky(np.linalg.inv(model.omega))).ravel()

    def delta(theta):
        _, tau, d, _ = parts(theta)
        step = d[5] - d[:4] @ np.linalg.pinv(tau[:4]).T @ tau[5]
        return np.append(d[:4] @ standard_complement(tau[:4], np.ones(4)), step)

    def growth(theta):
        _, tau, d, _ = parts(theta)
        rows = [list(model.alpha.index).index(name) for name in model.growth]
        others = np.delete(np.arange(4), rows)
        return (d - tau @ np.linalg.solve(tau[others], d[others]))[[*rows, 5]]

    assert_allclose(delta(point), np.append(model.delta, model.delta_steps), rtol=1e-6)
    scores = approx_derivative(fitted, point, abs_step=1e-6)
    spread = np.linalg.pinv(scores, 1e-13)
    on_delta = approx_derivative(delta, point, abs_step=1e-6) @ spread
    on_growth = approx_derivative(growth, point, abs_step=1e-6) @ spread
    errors = (np.linalg.norm(x, axis=1) for x in (spread[:4], spread[4:9], on_delta, on_growth))
    return *errors, growth(point)


@pytest.mark.parametrize("estimator", ["two-step", "ml"])
def test_standard_errors_are_those_of_numerical_derivatives(estimator):
    x = i2sim.I2Process(r=1, s1=1, s2=2, structure=3).sample(120)
    model = i2sim.fit(x, 1, 1, breaks=50, estimator=estimator)
    alpha, beta, delta, growth, weights = by_differences(model, x, 50)
    assert_allclose(model.alpha_stderr["relation 1"], alpha, rtol=1e-4)
    assert_allclose(model.beta_stderr["relation 1"], [0, *beta], rtol=1e-4)
    assert_allclose(model.delta_stderr.iloc[0], delta[:2], rtol=1e-4)
    assert f"({model.delta_steps.iloc[0, 0] / delta[2]:.2f})" in model.to_markdown("delta")
    assert_allclose(model.growth_stderr.iloc[0], growth[:2], rtol=1e-4)
    step = f"| step 50 | {weights[2]:.4f} | ({weights[2] / growth[2]:.2f}) |"
    assert step in model.to_markdown("relations")


@pytest.mark.parametrize("options", [{}, {"breaks": "1980Q1"}])
def test_without_i2_trends_they_are_those_of_the_i1_model(options):
    options = options | {"order": 3, "trend": "rtrend", "normalize": ["m1", "cpi"]}
    i1 = i2sim.johansen_fit(US, 2, **options)
    i2 = i2sim.fit(US, 2, 2, estimator="ml", **options)
    vectors = ["m1 = -cpi = -realgdp", "m1 = cpi = 0"]
    under = [each.test_beta(vectors=vectors).restricted for each in (i1, i2)]
    for theirs, ours in ((i1, i2), under):
        assert_allclose(ours.beta_stderr, theirs.beta_stderr, rtol=2e-3)
        assert_allclose(ours.alpha_stderr, theirs.alpha_stderr, rtol=2e-3)


def test_t_ratios_do_not_depend_on_the_units():
    def ratios(data):
        model = i2sim.fit(data, 2, 1, order=3, estimator="ml", normalize=["m1", "tbilrate"])
        return (model.beta / model.beta_stderr).iloc[[1, 2, 4]], model.alpha / model.alpha_stderr

    for plain, scaled in zip(ratios(US), ratios(US * [1e6, 1e-3, 1, 1e-5]), strict=True):
        assert_allclose(scaled, plain, rtol=1e-3)


def test_the_errors_of_alpha_allow_for_the_scale_of_the_relation():
    # m1 hardly enters the relation, so α is less certain when normalised on it.
    weak, strong = (i2sim.fit(US, 1, 2, order=3, normalize=on) for on in ("m1", "tbilrate"))
    ratios = [abs(fit.alpha / fit.alpha_stderr).loc["cpi"].item() for fit in (weak, strong)]
    assert ratios[0] < 2 < ratios[1]


def test_a_squared_t_ratio_is_close_to_its_likelihood_ratio():
    process = i2sim.I2Process(r=2, s1=1, s2=1, delta=[2, 0])
    model = i2sim.fit(process.sample(2000), 2, 1, estimator="ml", normalize=["x1", "x2"])
    on_delta = (model.delta / model.delta_stderr).iloc[1, 0] ** 2
    on_beta = (model.beta / model.beta_stderr).loc["x3", "relation 1"] ** 2
    assert on_delta == pytest.approx(model.test_delta([None, 0]).statistic, rel=0.05)
    ratio = model.test_beta(vectors=["x2 = x3 = 0", None]).statistic
    assert on_beta == pytest.approx(ratio, rel=0.05)


def test_delta_is_as_uncertain_as_the_likelihood_says_in_a_short_sample(reference):
    data = reference("danish_money.csv", index_col="date")[["Lm3nC", "Lpy", "Lyr", "Rm", "Rb"]]
    model = i2sim.fit(data, 3, 1, breaks="1983Q1", estimator="ml", normalize=["Lm3nC", "Rm", "Rb"])
    value = model.delta.iloc[0, 0] + model.delta_stderr.iloc[0, 0]
    # It would be 1 for a quadratic likelihood, and is 0.05 if α is taken as known.
    assert 0.3 < model.test_delta([value, None, None]).statistic < 3


def test_what_is_not_identified_has_none_and_what_is_fixed_has_zero():
    model = i2sim.fit(US, 2, 1, order=3, estimator="ml")
    for name in ("alpha", "beta", "delta"):
        estimates, errors = getattr(model, name), getattr(model, f"{name}_stderr")
        assert errors.isna().all(axis=None)
        assert errors.index.equals(estimates.index)
        assert errors.columns.equals(estimates.columns)
    assert "normalize" in str(model)
    one = model.test_beta(vectors=["m1 = -cpi; realgdp = 0", None]).restricted
    assert (one.beta_stderr["relation 1"] > 0).tolist() == [False, False, False, True, True]
    assert one.delta_stderr.notna().to_numpy().ravel().tolist() == [True, False]
    assert one.alpha_stderr.isna().all(axis=None)
    under = i2sim.fit(US, 1, 2, order=3, estimator="ml").test_weak_exogeneity("cpi").restricted
    assert (under.alpha_stderr["relation 1"] > 0).tolist() == [True, False, True, True]
    assert i2sim.fit(US, 0, 2).delta_stderr.shape == (0, 2)


@pytest.mark.parametrize(
    ("fitted", "names"),
    [
        (lambda: i2sim.fit(US, 1, 2, order=3, estimator="ml"), ["beta", "alpha", "delta"]),
        (lambda: i2sim.johansen_fit(US, 1, 3), ["beta", "alpha"]),
    ],
)
def test_tables_hold_each_t_ratio_beside_its_estimate(fitted, names):
    model = fitted()
    test = model.test_beta("m1 + cpi = 0")
    for result, fit in ((model, model), (test, test.restricted), (test.restricted,) * 2):
        for name in names:
            values, errors = (getattr(fit, name + x).iloc[-1, 0] for x in ("", "_stderr"))
            pair = rf"{values:.4f}\W+\({values / errors:.2f}\)"
            assert re.search(pair, result.to_latex(name))
            assert bool(re.search(pair, str(result))) == (name != "delta")
