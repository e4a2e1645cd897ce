"""The bound on the growth rates' root, the break that rivals it, and the weighted order rule."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import i2sim
from i2sim.inference.pvalues import Method
from i2sim.inference.rank.persistence import Persistence, RootTest, persistence
from i2sim.inference.rank.problem import RankProblem
from i2sim.inference.system import prepare_system
from i2sim.models.criteria import compare_orders, variance_weights
from i2sim.models.measures import Hypothesis
from i2sim.models.rank import growth_break as rival
from i2sim.models.rank.persistence import i2_projection, with_growth_root
from i2sim.models.var.model import companion_roots
from i2sim.spec.terms import Design

US = i2sim.us_money()


def selected(data, r, s1, order=3, **terms):
    system = prepare_system(data, is_i2=True, order=order, trend="rtrend", **terms)
    return RankProblem(system, (Hypothesis(i2sim.I2Trace, r, s1),), "ml")


def bound(data, r, s1, order=3):
    how = Method.of("wild", 199, None, None, levels=[0.05])
    return persistence(selected(data, r, s1, order).system, r, s1, how).bound


@pytest.mark.parametrize(("s1", "terms", "moved"), [(1, {}, 2), (1, {"exog": "cpi"}, 1)])
def test_only_the_growth_rates_roots_move(s1, terms, moved):
    model = selected(US, 1, s1, **terms).i2_fit
    before = companion_roots(model.var.lags)
    before[np.argsort(abs(before - 1))[:moved]] = 0.6
    after = companion_roots(with_growth_root(model.var.lags, i2_projection(model), 0.6))
    assert np.poly(after).real == pytest.approx(np.poly(before).real, abs=1e-5)


def test_one_series_growth_becomes_an_autoregression():
    twice_summed = np.array([2.0, -1.0]).reshape(2, 1, 1)
    assert with_growth_root(twice_summed, np.eye(1), 0.7).ravel() == pytest.approx([1.7, -0.7])


def test_the_bound_is_where_the_margin_first_crosses_zero():
    def of(*margins):
        tests = (RootTest(root, 0.5, x) for root, x in zip((0, 0.5, 0.9), margins, strict=True))
        return Persistence(tuple(tests), 0.05).bound

    assert [of(1, -1, 2), of(-2, -1, 3), of(-3, -2, -1)] == pytest.approx([0, 0.6, 0.9])


@pytest.mark.parametrize("root", [0.5, 0.9])
def test_in_a_long_sample_the_bound_is_just_below_the_root(root):
    x = i2sim.I2Process(r=0, s1=1, s2=1, root=root, drift=3).sample(1500).reshape(1500, 2)
    error = np.sqrt((1 - root**2) / 1500)  # Of the least-squares estimate.
    assert abs(bound(x, 0, 1, 2) - (root - 1.645 * error)) < 3 * error


def test_the_bound_covers_a_root_far_from_one_beside_a_relation():
    samples = i2sim.I2Process(r=1, s1=1, s2=1, root=0.5, delta=[[0.0]]).sample(200, reps=20)
    # With 95% coverage, more than four misses in twenty have a chance of 0.3%.
    assert sum(bound(x, 1, 1, 2) > 0.5 for x in samples) <= 4


def test_the_bound_ignores_units_levels_and_trends():
    changed = US * [1, 100, 0.01, 7] + 50 + np.outer(np.arange(len(US)), [1, -2, 0.1, 3])
    assert bound(changed, 1, 2) == pytest.approx(bound(US, 1, 2), abs=1e-4)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_break_search_equals_a_reduced_rank_regression_at_each_date(order):
    x, r = US.to_numpy()[:80, :3], 1
    changes, time = np.diff(x, axis=0), np.arange(77.0)

    def bic(row):
        step = 1.0 * (time >= row)
        lags = [changes[2 - lag : -lag] for lag in range(1, order)]
        free = np.column_stack([np.ones(77), step, *lags])
        levels = np.column_stack([x[2:-1], time, step.cumsum()])
        r0, r1 = (z - free @ np.linalg.lstsq(free, z)[0] for z in (changes[2:], levels))
        largest = np.linalg.svd(np.linalg.qr(r0).Q.T @ np.linalg.qr(r1).Q).S[0]
        count = 3 * free.shape[1] + r * (3 + 5 - r) + 2
        return 77 * (np.linalg.slogdet(r0.T @ r0)[1] + np.log(1 - largest**2)) + count * np.log(77)

    rows = np.arange(15, 60)
    found = rival._VarFactor.of(x, Design("rtrend", 3), 0, order).with_break(r, rows, True)
    expected = [bic(row) for row in rows]
    assert found == (pytest.approx(min(expected)), rows[np.argmin(expected)])


@given(st.integers(0, 100), st.integers(30, 70))
def test_a_plain_break_is_dated_and_its_absence_is_not(seed, date):
    x = np.random.default_rng(seed).standard_normal((100, 2)).cumsum(axis=0)
    broken = x + 8 * np.maximum(np.arange(100) - date + 1, 0)[:, None]
    assert rival.growth_break(broken, Design("rtrend", 2), 0, 0, 1) == (date, True)
    assert not rival.growth_break(x, Design("rtrend", 2), 0, 0, 2)[1]


@pytest.mark.parametrize("r", [0, 1])
def test_the_i2_model_is_scored_by_its_likelihood_and_its_coefficients(r):
    s1, s2 = 2 - r, 2
    i1 = i2sim.johansen_fit(US, r, order=3, trend="rtrend")
    i2 = i2sim.fit(US, r, s1, order=3, estimator="ml")
    regression = rival._VarFactor.of(US.to_numpy(), Design("rtrend", 3), 0, 3)
    saved = s2 * (s2 + 1)  # The drift of an I(2) trend is restricted too.
    bic = regression.without_break(r) + 2 * (i1.loglik - i2.loglik) - saved * np.log(i2.nobs)
    assert regression.i2_beats(bic + 0.01, r, s1)
    assert not regression.i2_beats(bic - 0.01, r, s1)


def test_weights_keep_aic_from_fitting_the_noisiest_stretch():
    process = i2sim.I2Process(r=1, s1=2, s2=1, errors=i2sim.VarianceShift(at=0.3, ratio=1 / 25))
    design = Design("rtrend", 5)
    plain, weighted = [], []
    for x in process.sample(105, reps=30):
        plain.append(compare_orders(x, design).best("aic", 2))
        weighted.append(compare_orders(x, design, variance_weights(x, design)).best("aic", 2))
    assert plain.count(2) < 10 < 20 < weighted.count(2)
    assert variance_weights(x, replace(design, order=2))[3:] == pytest.approx(
        variance_weights(x, design)
    )
