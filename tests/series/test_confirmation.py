"""Rejections that a negative moving average may have caused."""

import warnings
from functools import partial

import numpy as np
import pytest

import i2sim

pytestmark = pytest.mark.filterwarnings("ignore:.*modified AIC")
I2 = i2sim.ArProcess(roots=(1, 1), errors=i2sim.Arma(ma=-0.8)).sample(100, reps=100)
TESTS = {
    "pantula": partial(i2sim.dickey_pantula, trend=("c", "ct")),
    "hasza-fuller": partial(i2sim.hasza_fuller, trend="ct"),
    "dickey-fuller": lambda x, **options: i2sim.dickey_fuller(np.diff(x), **options),
}


def most_by_chance(share, count):
    return count * share + 2 * np.sqrt(count * share * (1 - share))


@pytest.mark.parametrize("name", TESTS)
def test_false_rejections_are_queried_and_true_ones_seldom(name):
    rejections = [each for each in map(TESTS[name], I2) if each.pvalue <= 0.05]
    assert len(rejections) > 40
    assert sum(not each.queried for each in rejections) <= most_by_chance(0.15, len(I2))
    walks = i2sim.ArProcess(intercept=1.0).sample(100, reps=60)
    assert sum(each.queried for each in map(TESTS[name], walks)) <= 0.3 * len(walks)


@pytest.fixture(scope="module")
def doubtful():
    return next(x for x in I2 if TESTS["pantula"](x, level=0.001).queried)


def test_a_query_is_a_warning_a_note_and_a_column(doubtful):
    second_opinion = i2sim.dickey_fuller(np.diff(doubtful), lags="maic")
    expected = rf"rejects that 'x' is I\(2\), but with the {second_opinion.lags} lags"
    with pytest.warns(i2sim.I2simWarning, match=expected) as caught:
        result = TESTS["pantula"](doubtful)
    assert f"p = {second_opinion.pvalue:.3f}" in str(caught[0].message)
    assert result.conclusion == "I(1)"
    assert "x is I(1) (queried)" in str(result)
    assert "Queried: the Dickey–Pantula test rejects" in str(result)
    assert result.table["queried"].tolist() == [True, False]


@pytest.mark.parametrize("options", [{"lags": 0}, {"level": 0.95}, {"level": 1e-30}])
def test_fixed_lags_confirmed_rejections_and_acceptances_are_not_queried(doubtful, options):
    with warnings.catch_warnings(action="ignore"):
        assert not TESTS["pantula"](doubtful, **options).queried


def test_the_second_opinion_allows_for_the_break(doubtful):
    bent = doubtful - 50 * np.maximum(np.arange(100) - 85, 0)
    for test in TESTS["pantula"], TESTS["hasza-fuller"]:
        straight, broken = (
            test(x, breaks=85, method="simulate", reps=199) for x in (doubtful, bent)
        )
        assert straight.queried
        assert str(broken).split("Queried")[1] == str(straight).split("Queried")[1]
