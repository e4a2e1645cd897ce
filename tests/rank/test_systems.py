"""The rank tests and the fitted I(2) model, on simulated and example data."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import subspace_angles
from scipy.optimize import minimize
from statsmodels.tsa.api import VAR
from statsmodels.tsa.vector_ar.vecm import coint_johansen

import i2sim
import naive
from i2sim.inference.estimates import core_of
from i2sim.models.measures import Hypothesis, SystemMeasure
from i2sim.spec.terms import Design
from i2sim.spec.trends import I2_TRENDS

US = i2sim.us_money()
RANKS = [(r, s1) for r in range(5) for s1 in range(5 - r)]
pytestmark = pytest.mark.filterwarnings("ignore:.*explosive")


def process(r, trend):
    drifts = {
        "drift": 1.0 * (trend in ("drift", "constant")),
        "acceleration": 1.0 * (trend == "constant"),
    }
    return i2sim.I2Process(r=r, s1=1, s2=1, structure=5, **drifts)


def test_johansen_agrees_with_statsmodels():
    ours, theirs = i2sim.johansen_test(US, 4).table, coint_johansen(US, 0, 3)
    np.testing.assert_allclose(
        ours[["eigenvalue", "trace", "max_eigen"]].T,
        [theirs.eig, theirs.lr1, theirs.lr2],
        rtol=1e-7,
    )


def test_order_selection_agrees_with_statsmodels():
    ours, theirs = i2sim.select_order(US, 8, trend="constant"), VAR(US.to_numpy()).select_order(8)
    for name, own in {"aic": "aic", "bic": "bic", "hqic": "hq"}.items():
        np.testing.assert_allclose(ours.table[own], theirs.ics[name][1:], rtol=1e-9)
        assert (
            i2sim.johansen_test(US, own).order == ours.selected[own] == theirs.selected_orders[name]
        )
    assert ours.selected["lr"] == ours.table.query("lr_pvalue <= 0.05")["order"].max()


@pytest.mark.parametrize("r", [0, 2])
@pytest.mark.parametrize("trend", I2_TRENDS)
def test_a_true_hypothesis_is_rejected_at_the_level(trend, r):
    study = i2sim.power_study(
        process(r, trend), i2sim.StudyTest("rank", trend=trend), nobs=1000, reps=4000
    )
    assert study["rejection"].item() == pytest.approx(0.05, abs=3.5 * np.sqrt(0.05 * 0.95 / 4000))


def test_the_test_with_a_break_holds_its_size():
    time = np.arange(1002)[:, None]
    samples = process(1, "rtrend").sample(1002, reps=4000)
    samples += np.maximum(time - 299, 0) * [3, -1, 2] + (time >= 300) * [5, 5, -9]
    measure = SystemMeasure(
        Design("rtrend", 2, breaks={300: ""}), 1002, 3, (Hypothesis(i2sim.I2Trace, 1, 1),)
    )
    row = i2sim.rank_test(samples[0], breaks=300).table.query("r == 1 and s1 == 1")
    [statistics] = measure(samples)
    assert statistics[0] == pytest.approx(row["statistic"].item())
    size = np.mean(statistics > row["critical_value"].item())
    assert size == pytest.approx(0.05, abs=3.5 * np.sqrt(0.05 * 0.95 / 4000))


@pytest.mark.parametrize("estimator", ["two-step", "ml"])
@pytest.mark.parametrize("trend", I2_TRENDS)
def test_fit_recovers_the_spaces(trend, estimator):
    truth = process(2, trend)
    model = i2sim.fit(truth.sample(1000), 2, 1, trend=trend, estimator=estimator)
    beta = model.beta.iloc[:4].to_numpy()
    # β and β2 converge at rate T or faster, α at the root of T.
    assert subspace_angles(beta, truth.beta).max() < 0.02
    assert subspace_angles(model.beta2, truth.beta2).max() < 0.02
    assert subspace_angles(model.alpha, truth.alpha).max() < 0.2
    on_changes = (
        np.linalg.lstsq(beta, truth.beta)[0].T @ model.delta.to_numpy() @ model.beta2.to_numpy().T
    )
    np.testing.assert_allclose(on_changes, truth.delta @ truth.beta2.T, atol=0.25)
    assert model.direct_relations.shape[1] == 1
    for relations in (model.polynomial_relations, model.direct_relations):
        assert all(
            i2sim.dickey_fuller(series, "ct", 0).statistic < -10 for _, series in relations.items()
        )


@given(st.integers(0, 1000), st.sampled_from(I2_TRENDS), st.sampled_from(["two-step", "ml"]))
def test_statistics_do_not_depend_on_how_series_are_mixed(seed, trend, estimator):
    x, mixing = US.to_numpy()[:, :3], np.random.default_rng(seed).standard_normal((3, 3))
    plain, mixed = (
        i2sim.rank_test(d, 3, trend=trend, estimator=estimator).table for d in (x, x @ mixing)
    )
    np.testing.assert_allclose(mixed["statistic"], plain["statistic"], atol=1e-4)


@pytest.mark.parametrize("estimator", ["two-step", "ml"])
@pytest.mark.parametrize("trend", I2_TRENDS)
def test_fits_satisfy_their_hypothesis_and_give_its_statistic(trend, estimator):
    options = {"trend": trend, "estimator": estimator, "seasonal": 4}
    table = i2sim.rank_test(US, 3, **options).table.set_index(["r", "s1"])["statistic"]
    unrestricted = i2sim.fit(US, 4, 0, order=3, **options).loglik
    for r, s1 in RANKS[:-1]:
        model = i2sim.fit(US, r, s1, order=3, **options)
        assert np.sum(np.abs(model.roots - 1) < 1e-5) == s1 + 2 * model.s2
        assert 2 * (unrestricted - model.loglik) == pytest.approx(table[r, s1], abs=1e-5)


@pytest.mark.parametrize("trend", I2_TRENDS)
def test_likelihood_ratios_never_exceed_the_two_step_statistic(trend):
    two_step, ml = (
        i2sim.rank_test(US, 3, trend=trend, estimator=e).table for e in ("two-step", "ml")
    )
    gain = two_step["statistic"] - ml["statistic"]
    assert ml["converged"].all()
    assert (gain >= 0).all()
    assert (gain[(ml["r"] == 0) | (ml["s2"] == 0)] == 0).all()
    assert gain.max() > 0.1


def test_maximum_likelihood_agrees_with_a_search_over_tau():
    x = process(1, "none").sample(80, rng=3)
    levels, changes, response = x[1:-1], np.diff(x, axis=0)[:-1], np.diff(x, 2, axis=0)

    def log_det(angles):  # Johansen's (1997) concentrated likelihood.
        tau_perp = np.array(
            [
                [np.cos(angles[0]) * np.cos(angles[1])],
                [np.cos(angles[0]) * np.sin(angles[1])],
                [np.sin(angles[0])],
            ]
        )
        tau = np.linalg.svd(tau_perp)[0][:, 1:]
        largest = naive.reduced_rank(
            response, naive.columns(levels @ tau, changes @ tau_perp), changes @ tau
        )[0][0]
        return np.linalg.slogdet(
            np.cov(naive.resid(response, changes @ tau).T, bias=True)
            + np.outer(*[naive.resid(response, changes @ tau).mean(0)] * 2)
        )[1] + np.log(1 - largest)

    starts = np.random.default_rng(0).uniform(0, np.pi, (6, 2))
    best = min(minimize(log_det, start, method="Nelder-Mead", tol=1e-8).fun for start in starts)
    model = i2sim.fit(x, 1, 1, trend="none", estimator="ml")
    assert np.linalg.slogdet(model.omega)[1] == pytest.approx(best, abs=1e-7)


def test_c2_is_the_slope_of_the_impulse_responses():
    model = i2sim.fit(US, 1, 1, order=4)
    lags = core_of(model).var.lags
    response = [
        naive.var_path(
            np.outer(np.arange(3000) == 0, shock), lags, np.zeros((4, 4)), np.zeros((3000, 4))
        )
        for shock in np.eye(4)
    ]
    np.testing.assert_allclose(
        np.transpose([path[-1] - path[-2] for path in response]), model.c2, atol=1e-5
    )


def test_labels_conventions_and_immutability():
    model = i2sim.fit(US, 2, 1, order=3, normalize=["cpi", "m1"], breaks="1980Q1")
    assert model.beta.index.tolist() == [*US.columns, "trend", "trend 1980Q1"]
    np.testing.assert_allclose(model.beta.loc[["cpi", "m1"]], np.eye(2), atol=1e-12)
    np.testing.assert_allclose(model.alpha @ model.beta.T, model.pi, atol=1e-9)
    for first, second, third in (
        (model.beta.iloc[:4], model.beta1, model.beta2),
        (model.alpha, model.alpha1, model.alpha2),
    ):
        bases = pd.concat([second, third], axis=1)
        np.testing.assert_allclose(bases.T @ bases, np.eye(2), atol=1e-9)
        np.testing.assert_allclose(bases.T @ first, 0, atol=1e-9)
        assert (bases.max() == bases.abs().max()).all()
    assert model.residuals.index.equals(US.index[3:])
    np.testing.assert_allclose(
        model.common_trends["I(2) trend 1"].diff().diff().iloc[2:],
        (model.residuals @ model.alpha2).iloc[2:, 0],
        atol=1e-9,
    )
    result = i2sim.rank_test(US)
    table, beta = result.table, model.beta
    table.iloc[0, 3] = beta.iloc[0, 0] = -1
    assert result.table.iloc[0, 3] > 0
    assert model.beta.iloc[0, 0] != -1


def test_selection_follows_the_table():
    result = i2sim.rank_test(process(2, "rtrend").sample(400))
    assert result.selected == (2, 1, 1)
    assert (result.table["statistic"] > result.table["critical_value"]).equals(
        result.table["pvalue"] <= 0.05
    )
    assert "over-reject" not in str(result)
    assert 'method="bootstrap"' in str(i2sim.rank_test(US, 5))
    assert i2sim.rank_test(np.random.default_rng(0).normal(size=(200, 2))).selected == (2, 0, 0)


def test_ranks_and_trend_are_chosen_together():
    for trend in ("rconstant", "drift", "constant"):
        x = process(1, trend).sample(500, rng=1)
        result = i2sim.rank_test(x, trend=["constant", "2", "drift"])
        assert (result.selected, result.trend) == ((1, 1, 1), trend)
    order = result.table[["s1", "trend"]].to_numpy().tolist()
    assert order[:4] == [[0, "rconstant"], [0, "drift"], [0, "constant"], [1, "rconstant"]]
    with pytest.raises(i2sim.InputError, match="nested"):
        i2sim.rank_test(US, trend=["constant", "rtrend"])


def test_results_render_in_a_notebook_with_names_as_text():
    named = US.rename(columns={"m1": "<script>"})
    for result in (
        i2sim.rank_test(named),
        i2sim.fit(named, 1, 1),
        i2sim.dickey_pantula(named["<script>"]),
    ):
        assert "&lt;script&gt;" in result._repr_html_()
        assert "<script>" not in result._repr_html_()
