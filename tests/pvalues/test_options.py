"""Options of the tests on data, each shown by a result that differs if it is ignored."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import i2sim
from i2sim.inference.schemes import Wild

US = i2sim.us_money()
pytestmark = pytest.mark.filterwarnings("ignore::i2sim.I2simWarning")

RESAMPLING = {
    "rank": partial(i2sim.rank_test, US.iloc[:, :2]),
    "johansen": partial(i2sim.johansen_test, US.iloc[:, :2]),
    "restriction": i2sim.johansen_fit(US, 1).test_variables,
    "granger": partial(i2sim.granger_test, US, "m1", "cpi"),
    "series": partial(i2sim.hasza_fuller, US.cpi, lags=4),
    "residuals": partial(i2sim.haldrup_test, US.m1, US.realgdp, US.cpi, lags=1),
    "lqac": lambda **how: i2sim.lqac_fit(US.m1, i2=US.cpi, discount=0.9).test_residuals(**how),
}


def random_part(result):
    return result.table.filter(regex="pvalue$|critical_value").to_numpy()


@pytest.mark.parametrize("name", RESAMPLING)
def test_each_method_and_seed_has_draws_of_its_own(name, monkeypatch):
    wild, made_wild, found = Wild.corrected, [], []
    monkeypatch.setattr(Wild, "corrected", lambda *given: made_wild.append(1) or wild(*given))
    for method, rng in ("simulate", 0), ("bootstrap", 0), ("bootstrap", 1), ("wild", 0):
        assert not made_wild
        found.append(random_part(RESAMPLING[name](method=method, reps=499, rng=rng)).tobytes())
    assert made_wild
    assert len(set(found)) == 4


def test_the_wild_bootstrap_keeps_each_dates_variance():
    # Late, loud shocks make the levels small against the shocks, and move the null's quantiles.
    x = i2sim.ArProcess(errors=i2sim.VarianceShift(at=0.1, ratio=1e-3)).sample(400)
    plain, wild = (
        i2sim.dickey_fuller(x, lags=0, method=method, reps=1999).critical_values[0.05]
        for method in ("bootstrap", "wild")
    )
    assert wild < plain - 1


@pytest.mark.parametrize(
    ("options", "fields"),
    [
        ({"shifts": "1980Q1"}, {"shifts": (84 / 203,)}),
        ({"breaks": "1980Q1"}, {"breaks": (84 / 203,)}),
        ({"exog": "tbilrate"}, {"dim": 1, "exog": 1}),
    ],
)
def test_the_limit_follows_the_design(options, fields):
    test = i2sim.johansen_test(US[["realgdp", "tbilrate"]], trend="rtrend", **options)
    expected = {"dim": 2, "trend": "rtrend"} | fields
    assert test.null(0).statistic == i2sim.Trace(**expected)
    assert test.null(0, "max-eigen").statistic == i2sim.MaxEigen(**expected)
    assert test.table["trace_critical_value"][0] == test.null(0).critical_value(0.05)


def test_johansen_selects_by_the_trace():
    first = i2sim.johansen_test(US, 6).table.iloc[0]
    low, high = sorted(first[["trace_pvalue", "max_eigen_pvalue"]])
    assert high > 2 * low
    selected = i2sim.johansen_test(US, 6, level=np.sqrt(low * high)).selected
    assert (selected > 0) == (first["trace_pvalue"] == low)


def test_dickey_pantula_decides_at_its_level():
    pvalue = i2sim.dickey_pantula(US.cpi, "c", 4).pvalue
    orders = [i2sim.dickey_pantula(US.cpi, "c", 4, level=f * pvalue) for f in (0.9, 1.1)]
    assert [len(each.steps) for each in orders] == [1, 2]
    assert orders[0].integration_order == 2 > orders[1].integration_order


@pytest.mark.parametrize(
    ("test", "limit"),
    [
        (partial(i2sim.hasza_fuller, US.cpi[:30]), i2sim.HaszaFuller()),
        (partial(i2sim.haldrup_test, US.m1[:30], US.realgdp[:30]), i2sim.ResidualADF(m1=1, m2=0)),
    ],
)
def test_asymptotic_is_the_limit_and_table_the_sample_size(test, limit):
    asymptotic, table = test(lags=0, method="asymptotic"), test(lags=0)
    assert asymptotic.null.statistic == limit
    assert table.null.statistic.nobs == table.nobs
    assert asymptotic.pvalue == i2sim.distribution(limit).pvalue(table.statistic) != table.pvalue


@pytest.mark.parametrize("test", [i2sim.rank_test, i2sim.johansen_test])
def test_level_sets_the_critical_values_and_the_selection(test):
    strict, loose = test(US, 4, level=1e-4), test(US, 4, level=0.4)
    assert strict.selected < loose.selected
    critical = [each.table.filter(regex="critical_value") for each in (strict, loose)]
    assert (critical[0] > critical[1]).all(axis=None)
    assert len(test(US, 4, level=1e-4, stop_early=True).table) < len(strict.table)


def test_granger_decides_at_its_level():
    assert i2sim.granger_test(US, "m1", "cpi", 1, level=0.01).critical_value == pytest.approx(
        6.635, abs=1e-3
    )


IMPULSE = pd.Series(US.index == "1975Q1", US.index, name="impulse")
TERMS = {"seasonal": 4, "dummies": IMPULSE, "breaks": "1980Q1", "trend": "none"}
SYSTEMS = {
    "rank_test": lambda **terms: i2sim.rank_test(US.iloc[:, :2], **terms).table["statistic"][0],
    "johansen_test": lambda **terms: i2sim.johansen_test(US.iloc[:, :2], **terms).table["trace"][0],
    "fit": lambda **terms: i2sim.fit(US, 1, 1, **terms).loglik,
    "johansen_fit": lambda **terms: i2sim.johansen_fit(US, 1, **terms).loglik,
    "select_order": lambda **terms: i2sim.select_order(US, 2, **terms).table["aic"][0],
    "granger_test": lambda **terms: i2sim.granger_test(US, "m1", "cpi", **terms).statistic,
}


@pytest.mark.parametrize("option", TERMS)
@pytest.mark.parametrize("name", SYSTEMS)
def test_every_deterministic_option_enters_every_system(name, option):
    plain = {"trend": "rtrend"}
    assert SYSTEMS[name](**plain | {option: TERMS[option]}) != pytest.approx(SYSTEMS[name](**plain))


NOISY = US.tbilrate  # AIC gives it more lags than BIC does.


@pytest.mark.parametrize(
    "option", [{"trend": "ctt"}, {"seasonal": 4}, {"max_lags": 1}, {"lags": "bic"}, {"lags": 0}]
)
@pytest.mark.parametrize(
    "test",
    [
        *(partial(f, NOISY) for f in (i2sim.hasza_fuller, i2sim.sen_dickey, i2sim.haldrup_z)),
        *(partial(f, NOISY) for f in (i2sim.shin_kim, i2sim.dickey_fuller, i2sim.dickey_pantula)),
        partial(i2sim.unit_root_test, NOISY, "hasza-fuller"),
        partial(i2sim.haldrup_test, NOISY, US.realgdp),
        partial(i2sim.multicointegration_test, NOISY.diff(), US.realgdp),
    ],
    ids=lambda test: test.func.__name__,
)
def test_every_regression_option_enters_every_equation(test, option):
    assert test(**option).statistic != pytest.approx(test().statistic, rel=1e-9)
