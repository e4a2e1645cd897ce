"""Warnings that the data lack the drift, or the exogenous trends, that the model assumes."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.vector_ar.vecm import VECM

import i2sim

SHOCKS = np.random.default_rng(0).standard_normal((20, 200, 4))


def said(words, function, *given, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        function(*given, **options)
    return next((str(w.message) for w in caught if words in str(w.message)), "")


def stationary(shocks):
    return lfilter([1], [1, -0.5], shocks)


def pair(shocks, drift=0.0):
    walk = np.cumsum(drift + shocks[:, 0])
    return pd.DataFrame({"a": walk, "b": walk + stationary(shocks[:, 1])})


TIME = np.arange(200) / 100


@pytest.mark.parametrize(
    ("test", "trend", "sums", "drift", "advice"),
    [
        (i2sim.johansen_test, "constant", 0, 0.5, "rconstant"),
        (i2sim.johansen_test, "trend", 0, TIME, "rtrend"),
        (i2sim.rank_test, "drift", 0, 0.5, "rconstant"),
        (i2sim.rank_test, "constant", 0, 0.5, "rconstant"),
        (i2sim.rank_test, "constant", 1, 0.5, "drift"),
    ],
)
def test_a_drift_that_the_data_do_not_show(test, trend, sums, drift, advice):
    def messages(drift):
        samples = (pair(e, drift).cumsum() if sums else pair(e, drift) for e in SHOCKS)
        found = (said("do not show", test, x, trend=trend, stop_early=True) for x in samples)
        return list(filter(None, found))

    # The check is at 5%, so of 20 samples it misses five with a probability of 0.003.
    assert len(without := messages(0)) >= 16
    # Where the wrong limit has rejected the I(2) trend, the advice is that for I(1) data.
    assert sum(f"(--trend {advice})" in message for message in without) > 10
    assert len(messages(drift)) <= 2


def test_the_drift_is_judged_by_the_likelihood_ratio_of_statsmodels():
    x = pair(SHOCKS[0], 0.05)
    free, restricted = (VECM(x, coint_rank=1, deterministic=d).fit().llf for d in ("co", "ci"))
    message = said("do not show", i2sim.johansen_test, x)
    assert f"χ²(1) = {2 * (free - restricted):.2f}" in message
    walks = SHOCKS[0].cumsum(axis=0)
    assert "χ²(4) = " in said("do not show", i2sim.johansen_test, walks)


def test_no_drift_is_mentioned_where_its_absence_was_tried_or_the_data_look_i2():
    x, nested = pair(SHOCKS[9], 0.1), ["rconstant", "drift"]
    assert i2sim.rank_test(x, trend=nested).trend == "drift"
    assert said("do not show", i2sim.rank_test, x, trend="drift")
    assert not said("do not show", i2sim.rank_test, x, trend=nested)
    assert not any(said("do not show", i2sim.johansen_test, pair(e).cumsum()) for e in SHOCKS[:5])


@pytest.mark.parametrize("trend", ["none", "rconstant", "rtrend"])
def test_a_stationary_exog_is_told_from_a_walk_with_or_without_drift(trend):
    def count(make):
        samples = (pair(e).assign(z=make(e[:, 2])) for e in SHOCKS)
        test = i2sim.johansen_test
        return sum(
            bool(said("'z' looks stationary", test, x, trend=trend, exog="z")) for x in samples
        )

    assert count(lambda e: 5 + stationary(e) + (trend == "rtrend") * 20 * TIME) == 20
    assert max(count(np.cumsum), count(lambda e: np.cumsum(e + 0.5))) <= 3


@pytest.mark.parametrize(
    ("function", "ranks"),
    [
        (i2sim.johansen_test, ()),
        (i2sim.rank_test, ()),
        (i2sim.johansen_fit, (1,)),
        (i2sim.fit, (1, 1)),
    ],
)
def test_the_advice_on_a_stationary_exog_works_as_typed(function, ranks):
    x = pair(SHOCKS[0]).assign(w=SHOCKS[0, :, 3].cumsum(), z=stationary(SHOCKS[0, :, 2]))
    message = said("exog", function, x, *ranks, trend="rconstant", exog=["w", "z"])
    options = eval(f"dict({re.search(r'as in (.*) [(]--', message)[1]})")
    assert options["dummies"] == ["z"]
    options |= {"reps": 99, "stop_early": True} if not ranks else {}
    assert not said("exog", function, x.drop(columns="w"), *ranks, trend="rconstant", **options)


def test_exogenous_series_that_cointegrate_or_lack_a_second_root():
    e = SHOCKS[0]
    x = pair(e).join(pair(e[:, 2:]).set_axis(["v", "w"], axis=1))
    message = said("exog", i2sim.johansen_test, x, trend="rtrend", exog=["v", "w"])
    assert message.startswith("a combination of 'v' and 'w' looks stationary")
    assert said("exog", i2sim.rank_test, x[["a", "b", "v"]], exog="v").startswith("'v' looks I(1)")
    assert not said("exog", i2sim.rank_test, x[["a", "b", "v"]].cumsum(), exog="v")


@pytest.mark.parametrize("test", [i2sim.johansen_test, i2sim.rank_test])
def test_full_rank_is_put_in_words(test):
    assert "full rank" in str(test(SHOCKS[0], trend="rconstant"))
    assert "full rank" not in str(test(pair(SHOCKS[0]), trend="rconstant"))
