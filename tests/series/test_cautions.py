"""The warnings of a drift and of a low long-run variance: when they come, and when they do not."""

import warnings
from functools import partial

import numpy as np
import pytest
from scipy import stats
from scipy.fft import dct

import i2sim
from i2sim.models.series.symptoms import drift_pvalue

INFLATION_LIKE = i2sim.ArProcess(roots=(1, 1), errors=i2sim.Arma(ma=-0.63))
REGRESSION = partial(i2sim.VarProcess, lags=[np.diag([1, 1, 2]), np.diag([0, 0, -1])])


def messages(test, /, *data, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        test(*data, **options)
    return " ".join(str(each.message) for each in caught)


def test_the_drift_test_is_a_t_test_on_cosine_waves():
    x = i2sim.ArProcess(intercept=0.1).sample(120)
    mean, *waves = dct(np.diff(x), norm="ortho")[:9]
    expected = 2 * stats.t(8).sf(abs(mean) / np.sqrt(np.mean(np.square(waves))))
    assert drift_pvalue(x, 1, None) == pytest.approx(expected)
    seasons = np.resize([9.0, -20, 4, 7], 120)
    assert drift_pvalue(x + seasons, 1, 4) == pytest.approx(drift_pvalue(x, 1, 4))


@pytest.mark.parametrize("trend", ["n", "c"])
@pytest.mark.parametrize("test", [i2sim.sen_dickey, i2sim.shin_kim])
def test_a_walk_with_drift_does_not_pass_for_i2_in_silence(test, trend):
    x = (2 + np.random.default_rng(0).standard_normal(200)).cumsum()
    assert "a drift in 'x'" in (said := messages(test, x, trend))
    assert 'use trend="ct"' in said
    assert not messages(test, x, "ct")
    assert test(x, "ct").pvalue < 0.01


def test_a_steep_i2_series_is_warned_of_unless_the_test_is_invariant():
    x = 50 * np.arange(100) + i2sim.ArProcess(roots=(1, 1)).sample(100)
    assert 'trend="ct"' in messages(i2sim.sen_dickey, x)
    assert not messages(i2sim.hasza_fuller, x)


@pytest.mark.parametrize(
    ("intercept", "named", "remedy"),
    [
        ((1, 0, 0), "'y'", "ct"),
        ((0, 1, 0), "'i1'", "ct"),
        ((0, 0, 1), "differences of 'i2'", "ctt"),
    ],
)
def test_a_drift_in_a_regression_names_the_series(intercept, named, remedy):
    data = REGRESSION(intercept=intercept).sample(150).T
    said = messages(i2sim.haldrup_test, *data)
    assert f"{named}, which" in said
    assert f'use trend="{remedy}"' in said
    assert not messages(i2sim.haldrup_test, *data, trend=remedy)


@pytest.mark.parametrize("lags", ["aic", 4])
@pytest.mark.parametrize("test", [i2sim.haldrup_z, i2sim.shin_kim])
def test_semiparametric_tests_warn_on_data_like_inflation(test, lags):
    said = [messages(test, x, lags=lags) for x in INFLATION_LIKE.sample(200, reps=20)]
    assert sum("long-run variance" in each and 'method="wild"' in each for each in said) >= 18


def test_phillips_z_warns_too_and_the_adf_does_not():
    data = REGRESSION(errors=i2sim.Arma(ma=-0.5)).sample(300).T
    assert 'use test="adf"' in messages(i2sim.haldrup_test, *data, test="z")
    assert not messages(i2sim.haldrup_test, *data)


@pytest.mark.parametrize("rows", [50, 200])
@pytest.mark.parametrize("roots", [(0,), (1,), (1, 0.5), (1, 1)])
def test_clean_series_are_seldom_warned_of(roots, rows):
    samples = i2sim.ArProcess(roots=roots).sample(rows, reps=100)
    assert sum(bool(messages(i2sim.shin_kim, x, lags=2)) for x in samples) < 5


def test_clean_regressions_are_seldom_warned_of():
    samples = REGRESSION().sample(100, reps=200)
    assert sum(bool(messages(i2sim.haldrup_test, *x.T, test="z", lags=2)) for x in samples) < 10
