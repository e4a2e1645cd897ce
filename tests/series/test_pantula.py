"""Dickey and Pantula's sequence, and what it concludes."""

from collections import Counter

import numpy as np
import pytest
from arch.unitroot import ADF

import i2sim

US = i2sim.us_money()


def conclusions(process, rows=200, reps=40, **options):
    samples = process.sample(rows, reps=reps)
    return Counter(i2sim.dickey_pantula(x, **options).conclusion for x in samples)


@pytest.mark.parametrize("lags", [0, 3, "aic", "maic"])
def test_the_second_step_has_one_more_lag_and_its_own_trend(lags):
    result = i2sim.dickey_pantula(US.realgdp, ("c", "ct"), lags)
    first, second = result.steps
    assert (second.lags, second.nobs) == (first.lags + 1, first.nobs)
    assert first.statistic == pytest.approx(ADF(US.realgdp.diff()[1:], first.lags, "c").stat)
    assert second.statistic == pytest.approx(ADF(US.realgdp, second.lags, "ct").stat)
    assert result.table["trend"].tolist() == ["c", "ct"]
    assert "c (constant) in the differences; ct (constant and linear trend) in the" in str(result)


def test_negatively_correlated_differences_do_not_pass_for_stationary():
    found = conclusions(i2sim.ArProcess(roots=(1, -0.5)), 100, 200, lags=0)
    assert found["I(0)"] <= 10 + 3 * np.sqrt(200 * 0.05 * 0.95)


@pytest.mark.parametrize("criterion", ["aic", "bic", "maic"])
def test_the_lags_are_those_of_the_autoregression_in_levels(criterion):
    for _, x in US.items():
        expected = i2sim.hasza_fuller(x, "ct", criterion).lags
        assert i2sim.dickey_pantula(x, ("c", "ct"), criterion).lags == expected


def test_a_stationary_series_is_not_lost_to_the_lags_of_its_differences():
    assert conclusions(i2sim.ArProcess(roots=0.5), 100, trend=("c", "ct"))["I(0)"] >= 34


def test_a_pair_of_trends_finds_a_series_that_is_stationary_about_a_line():
    x = 0.3 * np.arange(200) + i2sim.ArProcess(roots=0.5).sample(200)
    assert i2sim.dickey_pantula(x).conclusion == "I(1)"
    assert i2sim.dickey_pantula(x, ["constant", "trend"]).conclusion == "I(0)"


@pytest.mark.parametrize("lags", [1, "aic"])
@pytest.mark.parametrize(
    ("roots", "expected"),
    [((1, 1, 1), "at least I(2)"), ((1.05,), "explosive"), ((1, 1.04), "explosive")],
)
def test_more_than_two_unit_roots_can_explain(roots, expected, lags):
    assert conclusions(i2sim.ArProcess(roots=roots), lags=lags)[expected] >= 32


@pytest.mark.parametrize("rows", [30, 100])
@pytest.mark.parametrize("roots", [(1, 1), (1, 1, 0.5)])
def test_an_i2_series_is_called_nothing_more(roots, rows):
    found = conclusions(i2sim.ArProcess(roots=roots), rows, 80)
    assert found["at least I(2)"] + found["explosive"] <= 2


def test_the_order_stays_a_number():
    result = i2sim.dickey_pantula(i2sim.ArProcess(roots=(1, 1, 1)).sample(200, rng=1))
    assert (result.integration_order, result.conclusion) == (2, "at least I(2)")
    assert "x is at least I(2)" in str(result)
    assert result.table["conclusion"].tolist() == ["at least I(2)"]


def test_errors_speak_of_the_users_series():
    with pytest.raises(i2sim.InputError, match="needs at least 14, and there are 13"):
        i2sim.dickey_pantula(US.cpi[:13], lags=3)
    assert i2sim.dickey_pantula(US.cpi[:14], lags=3).nobs == 9
    with pytest.raises(i2sim.InputError, match="column 'x' is an exact line"):
        i2sim.dickey_pantula(np.arange(50.0))
    with pytest.raises(i2sim.InputError, match="a pair for the differences and the levels"):
        i2sim.dickey_pantula(US.cpi, ("n", "c", "ct"))


@pytest.mark.parametrize("trend", ["n", "ctt", ("n", "ctt")])
def test_the_search_fits_any_sample_that_the_test_does(trend):
    for rows in range(10, 24):
        x = i2sim.ArProcess(roots=-0.5).sample(rows)
        assert i2sim.dickey_pantula(x, trend, level=0.4).integration_order in (0, 1, 2)
