"""Near-unit roots and a searched break, as users ask for them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import i2sim
from i2sim import DickeyFuller, HaszaFuller, I2Trace, MaxEigen, ResidualADF, SenDickey, Trace
from i2sim.engine.seeds import Seed
from i2sim.nulls.plain import PlainNull, plain_system


def draws(cell, reps, seed=1):
    return type(cell)._draw([cell], Seed(seed), reps)[0]


@pytest.mark.parametrize(
    "cell",
    [
        DickeyFuller(trend="ct", near=-15),
        HaszaFuller(near=-10, breaks=0.4),
        SenDickey(near=-10),
        ResidualADF(m1=1, m2=1, near=-15),
        I2Trace(s1=1, s2=1, near=(0, -30)),
        MaxEigen(dim=1, exog=1, trend="rconstant", near=(-15, 0)),
    ],
    ids=str,
)
def test_a_local_alternative_is_the_law_of_long_samples(cell):
    limit, samples = draws(cell, 20_000), draws(replace(cell, nobs=2000), 2000, seed=2)
    assert stats.ks_2samp(limit, samples).pvalue > 1e-3
    assert stats.ks_2samp(draws(replace(cell, near=()), 20_000), samples).pvalue < 1e-9


def test_a_curve_shares_its_draws_and_leaves_the_null_alone():
    cells = [HaszaFuller(near=c) for c in (0, -0.01, -20)]
    null, close, far = HaszaFuller._draw(cells, Seed(1), 64)
    np.testing.assert_array_equal(null, draws(cells[0], 64))
    np.testing.assert_array_equal(far, draws(cells[2], 64))
    np.testing.assert_allclose(close, null, atol=0.1)
    # These two would take series of different lengths by themselves.
    one, other = Trace._draw(
        [Trace(dim=1, trend="none", near=c) for c in (-59.9, -60.1)], Seed(1), 64
    )
    np.testing.assert_allclose(one, other, rtol=0.01)


def test_a_searched_sample_has_the_extreme_of_the_tests_on_data():
    cell = DickeyFuller(trend="ct", nobs=38, lags=1, search=(0.3, 0.375))
    samples = PlainNull(40, (1,), zeros=1)(Seed(1).child(0), 8)[..., 0]
    for x, ours in zip(samples, draws(cell, 8), strict=True):
        options = {"trend": "ct", "lags": 1, "method": "simulate", "reps": 100}
        tests = [i2sim.dickey_fuller(x, breaks=row, **options) for row in range(12, 16)]
        assert ours == pytest.approx(min(test.statistic for test in tests))

    cell = Trace(dim=2, trend="rtrend", nobs=38, search=(0.3, 0.4))
    [x] = plain_system(40, 0, 2, 0, "rtrend")(Seed(1).child(0), 1)
    tests = [i2sim.johansen_test(x, 2, trend="rtrend", breaks=row) for row in range(12, 17)]
    assert draws(cell, 1)[0] == pytest.approx(max(test.table["trace"].iloc[0] for test in tests))


def test_a_searched_limit_is_near_zivot_and_andrews():
    searched = i2sim.simulate(DickeyFuller(trend="ct", search=0.15), reps=10_000, rng=1)
    # Their −5.08 is from walks, whose minimum over finitely many dates is a little too high.
    assert -5.08 - 0.15 < searched.critical_value(0.05) < -5.08
    assert "257 dates" in searched.design


def test_equal_settings_are_equal_statistics():
    assert I2Trace(s1=1, s2=1, near=(0, 0)) == I2Trace(s1=1, s2=1)
    assert DickeyFuller(near=0, search=None)._key() == DickeyFuller()._key()
    assert DickeyFuller(search=0.07) == DickeyFuller(search=(0.07, 0.93))
    assert I2Trace(s1=0, s2=1, exog=1, near=-5).near == (-5, 0)
    assert I2Trace(s1=1, s2=0, near=-5)._canonical() == Trace(dim=1, trend="rtrend", near=-5)


@pytest.mark.parametrize(
    "cell",
    [
        Trace(dim=2, trend="rtrend", breaks=0.5, near=(0, -12)),  # A null of this form ships.
        HaszaFuller(near=-10),
        DickeyFuller(search=(0.4, 0.5)),
    ],
    ids=str,
)
def test_they_are_simulated_once_and_saved(cell, tmp_path, monkeypatch):
    monkeypatch.setenv("I2SIM_CACHE_DIR", str(tmp_path))
    first, again = i2sim.distribution(cell), i2sim.distribution(cell)
    assert (first.source, again.source) == ("simulation", "cache")
    i2sim.save(first, tmp_path / "kept.h5")
    assert i2sim.load(tmp_path / "kept.h5").statistic == cell


def test_results_do_not_depend_on_the_workers():
    cell = I2Trace(s1=0, s2=1, search=0.45, near=-5)
    one, two = (i2sim.simulate(cell, reps=20_000, n_jobs=n, cache=False) for n in (1, 2))
    np.testing.assert_array_equal(one.quantiles, two.quantiles)


@pytest.mark.parametrize(
    ("name", "fields", "column", "expected"),
    [
        ("hasza-fuller", {"trend": "c", "near": [0, -10]}, "near", [0, -10]),
        ("trace", {"dim": 1, "trend": "none", "near": [0, -10]}, "near", [(), (-10,)]),
        ("trace", {"trend": "none", "near": [0, -10]}, "dim", [2]),
        ("i2-trace", {"near": [(0, -10), (0, -20)]}, "near", [(0, -10)] * 3 + [(0, -20)] * 3),
        ("dickey-fuller", {"search": 0.45}, "trend", ["c", "ct", "ctt"]),
        ("max-eigen", {"trend": "rtrend", "search": (0.4, 0.5)}, "dim", [1, 2, 3, 4]),
        ("hasza-fuller", {"trend": "c", "search": [(), (0.4, 0.5)]}, "search", [(), (0.4, 0.5)]),
        (
            "trace",
            {"dim": 1, "trend": "rtrend", "search": [(), 0.45]},
            "search",
            [(), (0.45, 0.55)],
        ),
    ],
)
def test_tables_span_what_is_left_out(name, fields, column, expected):
    frame = i2sim.table(name, levels=0.05, reps=100, **fields)
    assert frame[column].tolist() == expected
    assert frame["critical_value"].is_unique


@pytest.mark.parametrize(
    ("kind", "fields", "message"),
    [
        (DickeyFuller, {"near": 6}, "from -1,000 to 5"),
        (DickeyFuller, {"near": float("nan")}, "from -1,000 to 5"),
        (DickeyFuller, {"near": "-10"}, "from -1,000 to 5"),
        (DickeyFuller, {"near": (0, -10)}, "one number"),
        (DickeyFuller, {"near": -60, "nobs": 50}, "root -0.2.*raise near to -50"),
        (I2Trace, {"s1": 1, "s2": 1, "near": -10}, r"each of the 2 trends.*near=\(0, -10\)"),
        (I2Trace, {"s1": 1, "s2": 0, "near": -60, "steps": 50}, "steps=50"),
        (Trace, {"dim": 1, "near": -10}, "none, rconstant or rtrend.*direction of the drift"),
        (DickeyFuller, {"search": 0.5}, "such as 0.15"),
        (DickeyFuller, {"search": (0, 0.5)}, "between 0.01 and 0.99"),
        (DickeyFuller, {"search": (0.8, 0.2)}, "the first and the last"),
        (DickeyFuller, {"search": True}, "such as 0.15"),
        (DickeyFuller, {"search": 0.15, "trend": "n"}, "no term that could break"),
        (DickeyFuller, {"search": 0.15, "breaks": 0.5}, "leave out breaks"),
        (DickeyFuller, {"search": 0.01, "nobs": 40}, "trim more or raise nobs"),
        (DickeyFuller, {"search": 0.15, "nobs": 2000}, "leave out nobs"),
        (SenDickey, {"search": 0.15}, "HaszaFuller"),
        (Trace, {"dim": 1, "search": 0.15}, "rconstant or rtrend"),
        (I2Trace, {"s1": 1, "s2": 1, "search": 0.15, "trend": "rconstant"}, "needs trend rtrend"),
        (I2Trace, {"s1": 1, "s2": 1, "search": 0.15, "shifts": 0.5}, "leave out breaks and shifts"),
        (I2Trace, {"s1": 1, "s2": 1, "search": 0.15, "steps": 400}, "takes no steps"),
        (I2Trace, {"s1": 1, "s2": 1, "search": 0.05, "nobs": 50}, "nobs must be .* from 100"),
    ],
)
def test_what_cannot_be_drawn_is_refused_with_the_reason(kind, fields, message):
    with pytest.raises(i2sim.InputError, match=message):
        kind(**fields)
