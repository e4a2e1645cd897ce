"""Level shifts, breaks' steps and weakly exogenous series in the I(2) model."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import null_space

import i2sim
import naive
from i2sim.cli.main import main
from i2sim.inference.rank.problem import RankProblem
from i2sim.inference.system import prepare_system
from i2sim.models.measures import Hypothesis

US = i2sim.us_money()
BOTH = {"exog": "realgdp", "shifts": "1980Q1"}
pytestmark = pytest.mark.filterwarnings("ignore:.*(explosive|the two-step statistic)")


@pytest.mark.parametrize("estimator", ["two-step", "ml"])
@pytest.mark.parametrize("option", ["breaks", "shifts"])
def test_stationary_relations_keep_no_level_shift(option, estimator):
    shocks, step = np.random.default_rng(0).standard_normal((3, 400)), np.arange(400) >= 200
    p = shocks[0].cumsum().cumsum()
    x = {"m": p + shocks[1] + 10 * step, "n": p + 2 * np.diff(p, prepend=0) + shocks[2] - 7 * step}
    data = pd.DataFrame(x | {"p": p})
    model = i2sim.fit(data, 2, 0, estimator=estimator, normalize=["m", "n"], **{option: 200})
    for relations in (model.polynomial_relations, model.direct_relations):
        # The shocks' means differ with a standard error of 0.1.
        assert_allclose(relations.loc[200:].mean(), relations.loc[:199].mean(), atol=0.4)
        assert relations.abs().max(axis=None) < 5
    steps = model.delta_steps["step 200"] if option == "breaks" else model.beta.loc["step 200"]
    assert_allclose(steps, [-10, 7], atol=0.7)
    assert model.delta.shape == (2, 1)
    assert ("step 200" in model.to_markdown("delta")) == (option == "breaks")


def test_statistics_follow_the_formulas():
    x, time = US[["m1", "cpi", "tbilrate", "realgdp"]].to_numpy(), np.arange(3, len(US))
    second, start = np.diff(x, 2, axis=0), US.index.get_loc("1980Q1")
    y, changes = second[1:, :3], naive.columns(np.diff(x, axis=0)[1:-1], time**0)
    levels = naive.columns(x[2:-1], time, time > start)
    given = naive.columns(second[:-1], second[1:, 3], time == start, time == start + 1)
    first, beta, moments = naive.reduced_rank(y, levels, naive.columns(given, changes))
    alpha, beta = moments @ beta[:, :1], beta[:5, :1]
    then = naive.reduced_rank(
        y @ null_space(alpha.T), changes @ null_space(beta.T), naive.columns(given, changes @ beta)
    )[0]
    expected = -len(y) * (np.log1p(-first[1:3]).sum() + np.log1p(-then[1]))
    table = i2sim.rank_test(US, 3, **BOTH).table.set_index(["r", "s1", "s2"])
    assert table.index[[0, -1]].tolist() == [(0, 0, 3), (2, 1, 0)]
    assert table["statistic"][1, 1, 1] == pytest.approx(expected)
    limit = i2sim.I2Trace(s1=1, s2=1, exog=1, shifts=(start / len(US),))
    assert table["critical_value"][1, 1, 1] == i2sim.distribution(limit).critical_value(0.05)


@pytest.mark.parametrize("estimator", ["two-step", "ml"])
def test_fits_and_simulations_give_the_tables_statistics(estimator):
    options = BOTH | {"order": 3, "estimator": estimator}
    table = i2sim.rank_test(US, **options).table
    system = prepare_system(US, is_i2=True, order=3, trend="rtrend", **BOTH)
    widest = i2sim.fit(US, 3, 0, **options).loglik
    for r, s1, s2, statistic in table[["r", "s1", "s2", "statistic"]].itertuples(index=False):
        model = i2sim.fit(US, r, s1, s2, **options)
        assert 2 * (widest - model.loglik) == pytest.approx(statistic, abs=1e-5)
        assert np.sum(np.abs(model.roots - 1) < 1e-4) == s1 + 2 * (s2 + 1)
        problem = RankProblem(system, (Hypothesis(i2sim.I2Trace, r, s1),), estimator)
        simulated = problem.measure(system.sample.values[None])
        assert simulated.item() == pytest.approx(statistic, abs=1e-3)


@pytest.mark.parametrize("estimator", ["two-step", "ml"])
def test_a_partial_fit_is_the_full_one_under_weak_exogeneity(estimator):
    options = {"order": 3, "estimator": estimator, "shifts": "1980Q1"}
    partial = i2sim.fit(US, 1, 1, exog="tbilrate", **options)
    under = i2sim.fit(US, 1, 1, **options).test_weak_exogeneity("tbilrate").restricted
    assert (partial.s2, under.s2) == (1, 2)
    for name in ("beta", "alpha", "delta", "beta2", "c2", "alpha_stderr", "delta_stderr"):
        assert_allclose(getattr(partial, name), getattr(under, name), rtol=1e-3, atol=1e-7)
    assert_allclose(partial.forecast(4).mean, under.forecast(4).mean, rtol=1e-5)
    assert i2sim.FittedProcess(partial).ranks == (1, 1, 2)
    # The conditional equations give the errors that the exogenous shock does not explain.
    impact = partial.short_run["Δ²tbilrate[t]"].to_numpy()
    assert_allclose(impact, partial.omega.iloc[:3, 3] / partial.omega.iloc[3, 3])


@pytest.mark.parametrize("r", [0, 1])
@pytest.mark.parametrize("option", [{"shifts": 400}, {"exog": "x4"}])
def test_a_true_hypothesis_is_rejected_at_the_level(option, r):
    samples = i2sim.I2Process(r=r, s1=2 - r, s2=2, delta=np.ones((r, 2))).sample(1002, reps=2000)
    samples += (np.arange(1002)[:, None] >= 400) * np.array([9, -5, 7, 3]) * ("shifts" in option)
    frame = pd.DataFrame(samples[0], columns=["x1", "x2", "x3", "x4"])
    problem = RankProblem(
        prepare_system(frame, is_i2=True, order=2, trend="rtrend", **option),
        (Hypothesis(i2sim.I2Trace, r, 2 - r),),
    )
    table = i2sim.rank_test(frame, **option).table.set_index(["r", "s1"])
    size = np.mean(problem.measure(samples) > table["critical_value"][r, 2 - r])
    assert size == pytest.approx(0.05, abs=3.5 * np.sqrt(0.05 * 0.95 / 2000))


@pytest.mark.parametrize("method", ["simulate", "bootstrap", "wild"])
def test_resampled_nulls_approach_the_limit(method):
    x = pd.DataFrame(i2sim.I2Process(r=1, s1=0, s2=2).sample(600), columns=["a", "b", "z"])
    options = {"exog": "z", "shifts": 200}
    limit = i2sim.rank_test(x, **options).null(1, 0)
    drawn = i2sim.rank_test(x, method=method, reps=999, **options).null(1, 0)
    assert drawn.mean() == pytest.approx(limit.mean(), rel=0.04)


def test_the_finite_sample_statistic_has_both_impulses_of_a_shift():
    design = i2sim.I2Trace(s1=1, s2=1, shifts=(0.5,), nobs=98)._measure().design
    assert sorted(design.impulses) == [50, 51]


def test_what_follows_from_a_fit_keeps_the_shift_and_the_conditioning():
    model = i2sim.fit(US, 1, 1, order=3, estimator="ml", **BOTH)
    table = i2sim.rank_test(US, 3, **BOTH).table
    assert_allclose(model.recursive("2008Q1").statistics.iloc[-1], table["statistic"])
    assert "realgdp" not in set(model.diagnostics().table["equation"])
    assert set(model.compare_forecasts("2005Q1").table["series"]) == {"m1", "cpi", "tbilrate"}
    tests = [
        model.test_tau("m1 + cpi = 0"),
        model.test_tau(known="m1 - cpi"),
        model.test_weak_exogeneity("cpi"),
        model.test_beta("step 1980Q1 = 0"),
        model.test_delta(),
    ]
    assert [test.df for test in tests] == [2, 2, 3, 1, 2]
    for test in tests:
        assert test.statistic == pytest.approx(
            2 * (model.loglik - test.restricted.loglik), abs=1e-5
        )
    assert tests[0].beta.loc["step 1980Q1", "relation 1"] != 0


def test_with_only_exogenous_i2_trends_tau_can_still_be_tested():
    model = i2sim.fit(US, 1, 2, order=3, estimator="ml", exog="cpi")
    test = model.test_tau("m1 + cpi = 0")
    assert (model.s2, test.df) == (0, 3)
    assert test.statistic == pytest.approx(test.table["statistic"][:2].sum())
    assert model.recursive("2009Q1").table["critical_value"].iloc[0] == pytest.approx(
        i2sim.distribution(i2sim.I2Trace(s1=0, s2=3, exog=1)).critical_value(0.05)
    )


@pytest.mark.parametrize("trend", ["drift", "constant"])
def test_a_limit_with_nuisance_parameters_is_refused(trend):
    with pytest.raises(i2sim.InputError, match="how the drift is shared"):
        i2sim.rank_test(US, trend=trend, exog="cpi")
    with pytest.raises(i2sim.InputError, match="how the drift is shared"):
        i2sim.rank_test(US, trend=trend, exog="cpi", method="simulate")
    model = i2sim.fit(US, 1, 1, trend=trend, exog="cpi")
    assert "critical_value" not in model.recursive("2009Q1").table


@pytest.mark.parametrize("option", ["breaks", "shifts"])
@pytest.mark.parametrize("order", [2, "bic"])
def test_a_dummy_that_repeats_an_impulse_is_dropped_with_a_note(option, order):
    pulses = {name: 1.0 * (US.index == name) for name in ("1980Q1", "1980Q2", "1990Q1")}
    dummies = {"blip": pulses["1980Q1"] - pulses["1980Q2"], "outlier": pulses["1990Q1"]}
    given, plain = (
        i2sim.fit(US, 1, 2, order=order, dummies=pd.DataFrame(each, US.index), **{option: "1980Q1"})
        for each in (dummies, {"outlier": pulses["1990Q1"]})
    )
    assert given.loglik == plain.loglik
    assert "Dummies: blip dropped" in str(given)
    assert "dropped" not in str(plain)
    future = given.forecast(2, dummies={"blip": 0, "outlier": 1})
    assert future.mean.equals(plain.forecast(2, dummies={"outlier": 1}).mean)


def test_the_order_is_selected_as_the_rank_test_selects_it():
    jump = US.assign(m1=US["m1"] + (US.index >= "1980Q1"))
    found = i2sim.select_order(jump.drop(columns="cpi"), exog=US["cpi"], shifts="1980Q1")
    assert found.selected["hq"] == i2sim.fit(jump, 1, 1, order="hq", shifts="1980Q1").order
    assert "weakly exogenous: cpi" in str(found)
    assert (found.table["aic"] < i2sim.select_order(jump).table["aic"] - 1).all()


def test_the_commands_take_them(capsys):
    data = ["us-money", "--log", "m1,cpi,realgdp", "--exog", "realgdp", "--shifts", "1980Q1"]
    for command in (["rank"], ["fit", "--r", "1", "--s1", "1", "--homogeneity", "m1,cpi"]):
        assert main([command[0], *data, *command[1:]]) == 0
        printed = capsys.readouterr().out
        assert "weakly exogenous: realgdp" in printed
        assert "shifts 1980Q1" in printed
