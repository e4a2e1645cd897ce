"""Tests and fits warn when dated series have seasons that their model lacks."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import i2sim
from i2sim._errors import held_warnings
from i2sim.inference.seasons import growth_regressions, seasons_in
from i2sim.inference.system import prepare_system
from i2sim.spec.terms import Design

DATA = i2sim.read(Path(__file__).parents[1] / "analysis" / "files" / "unadjusted.csv")
CALLS = {
    "rank_test": i2sim.rank_test,
    "johansen_test": i2sim.johansen_test,
    "fit": partial(i2sim.fit, r=1, s1=0),
    "johansen_fit": partial(i2sim.johansen_fit, r=1),
}


def said(call, data, **options):
    with held_warnings() as messages:
        call(data, **options)
    return [message for message in messages if "seasons of the year" in message]


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_seasons_that_the_model_lacks_get_a_warning(call):
    [message] = said(call, DATA)
    assert message.endswith("seasonal=12 (--seasonal 12)")
    months = (
        pd.get_dummies(DATA.index.month, "month", drop_first=True).set_axis(DATA.index) - 1 / 12
    )
    assert not said(call, DATA, seasonal=12)
    assert not said(call, DATA, dummies=months)
    assert not said(call, DATA.to_numpy())
    assert not said(call, i2sim.us_money())


def test_the_regression_of_growth_is_least_squares():
    growth = DATA.sales.diff()
    seasons = pd.get_dummies(DATA.index.month, dtype=float).set_axis(DATA.index)
    right = pd.concat([growth.shift(1), growth.shift(2), seasons], axis=1)
    theirs = sm.OLS(growth[3:].to_numpy(), right[3:].to_numpy()).fit()
    squares, freedom = growth_regressions(DATA.to_numpy(), Design("rtrend", 2, 12))
    assert (squares[list(DATA).index("sales")], freedom) == (
        pytest.approx(theirs.ssr),
        theirs.df_resid,
    )


def test_series_without_seasons_seldom_get_it():

    dates = pd.period_range("2000Q1", periods=80, freq="Q")
    samples = np.random.default_rng(0).standard_normal((200, 80, 3)).cumsum(axis=1)
    systems = (
        prepare_system(pd.DataFrame(x, dates), is_i2=True, order=2, trend="rtrend") for x in samples
    )
    # At 1%, more than seven false alarms in 200 have a chance of 0.1%.
    assert sum(seasons_in(each) is not None for each in systems) <= 7
