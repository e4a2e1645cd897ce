"""The ways in which data go wrong."""

import numpy as np
import pandas as pd
import pytest

import i2sim
from i2sim import InputError, johansen_test, rank_test
from i2sim.data.collinearity import check_series
from i2sim.data.sample import as_sample

Y = np.random.default_rng(0).standard_normal((100, 2)).cumsum(0)
FRAME = pd.DataFrame(Y, pd.period_range("1970Q1", periods=100, freq="Q"), ["a", "b"])
SYSTEMS = [johansen_test, rank_test, lambda data: i2sim.fit(data, 1, 0), i2sim.select_order]
ON_FRAMES = [*SYSTEMS, lambda data: i2sim.haldrup_test(data.iloc[:, 0], data.iloc[:, 1:])]
ON_SERIES = [
    i2sim.hasza_fuller,
    i2sim.sen_dickey,
    i2sim.shin_kim,
    i2sim.haldrup_z,
    i2sim.dickey_pantula,
]


def traces(data, order=2, **options):
    return johansen_test(data, order, **options).table["trace"].to_numpy()


@pytest.mark.parametrize(
    ("order", "trend", "trace"),
    [
        (1, "constant", 5.9163),
        (2, "constant", 7.3154),
        (2, "rconstant", 8.8630),
        (2, "trend", 10.2868),
    ],
)
def test_known_traces(order, trend, trace):
    assert traces(Y, order, trend=trend)[0] == pytest.approx(trace, abs=1e-4)


@pytest.mark.parametrize("changed", [Y * [1e12, 1e-6], Y + 1e8], ids=["scaled", "shifted"])
def test_units_and_origin_change_nothing(changed):
    for trend in ("rconstant", "constant", "rtrend"):
        np.testing.assert_allclose(traces(changed, trend=trend), traces(Y, trend=trend), atol=1e-5)
        for options in ({"estimator": "ml"}, {"method": "bootstrap", "reps": 99}):
            ours, plain = (rank_test(data, trend=trend, **options).table for data in (changed, Y))
            np.testing.assert_allclose(
                ours[["statistic", "pvalue"]], plain[["statistic", "pvalue"]], atol=1e-4
            )
    for test in ON_SERIES:
        assert test(changed[:, 1]).statistic == pytest.approx(test(Y[:, 1]).statistic, rel=1e-5)


def test_more_series_than_the_tables_hold_get_pvalues(cache_dir):
    data = np.random.default_rng(1).standard_normal((400, 25)).cumsum(0)
    assert johansen_test(data).table.notna().all(axis=None)
    assert johansen_test(data).null(0).source == "cache"
    assert rank_test(data[:, :13]).table["pvalue"].between(0, 1, inclusive="right").all()


@pytest.mark.parametrize("test", ON_FRAMES)
@pytest.mark.parametrize(
    ("column", "message"),
    [
        (3.7, "'c' is constant"),
        (0.0, "'c' is constant"),
        (1970 + np.arange(100) / 4, "'c' is an exact line"),
        (FRAME.b, "'c' is a copy or an exact combination of 'b'"),
        (FRAME.a + 2 * FRAME.b + 5, "'c' is .* of 'a' and 'b'"),
        ((FRAME.a + FRAME.b).round(9), "'c' is .* of 'a' and 'b'"),
    ],
)
def test_redundant_columns_are_named(test, column, message):
    with pytest.raises(InputError, match=message):
        test(FRAME.assign(c=column))


@pytest.mark.parametrize("share", [1e-9, 1e-8])
def test_series_that_differ_by_a_sliver_of_their_spread_are_copies(share):
    noise = np.random.default_rng(3).standard_normal(203)
    for x in i2sim.us_money().m1.to_numpy(), noise[::-1].cumsum().cumsum():
        with pytest.raises(InputError, match="'b' is a copy"):
            check_series(as_sample({"a": x, "b": x + share * x.std() * noise}))


def test_a_relation_between_long_i2_series_is_no_copy():
    shocks, error = np.random.default_rng(4).standard_normal((2, 500_000))
    x = shocks.cumsum().cumsum()
    assert error.std() < 2e-8 * x.std()
    check_series(as_sample({"a": x, "b": x + error}))


def test_relations_through_lags_or_dummies_are_named():
    with pytest.raises(InputError, match=r"'a' and 'c'|'c' and 'a'"):
        rank_test(FRAME.assign(c=FRAME.a.diff()))
    with pytest.raises(InputError, match="'never' does not vary"):
        rank_test(FRAME, dummies=pd.Series(0, FRAME.index, name="never"))
    with pytest.raises(InputError, match="singular"):
        i2sim.hasza_fuller(np.arange(50.0) ** 2, "c", 0)


def test_a_sum_with_a_little_noise_is_testable():
    noise = np.random.default_rng(2).standard_normal(100)
    nearly, plainly = (FRAME.assign(c=c) for c in (FRAME.a + FRAME.b + 1e-6 * noise, noise))
    assert johansen_test(nearly).table["eigenvalue"].between(0, 1, inclusive="left").all()
    ours, plain = (rank_test(data, method="bootstrap", reps=99).table for data in (nearly, plainly))
    np.testing.assert_allclose(
        ours[["statistic", "pvalue"]], plain[["statistic", "pvalue"]], atol=1e-4
    )


@pytest.mark.parametrize(
    "test",
    [
        lambda x: rank_test(x, 3, seasonal=4),
        lambda x: i2sim.sen_dickey(x[:, 0], "ct", 4),
        lambda x: i2sim.haldrup_test(x[:, 0], x[:, 1], lags=3),
    ],
)
def test_too_few_rows_says_how_many_will_do(test):
    with pytest.raises(InputError, match=r"needs at least \d+") as caught:
        test(Y[:10])
    needed = int(str(caught.value).split("at least ")[1].split(",")[0])
    assert test(Y[:needed]).table["pvalue"].notna().all()
    with pytest.raises(InputError, match=f"at least {needed}"):
        test(Y[: needed - 1])


def test_empty_rows_at_the_ends_are_trimmed_and_stated():
    padded = FRAME.reindex(pd.period_range("1969Q1", "1996Q4", freq="Q"))
    padded.loc["1969Q4", "a"] = 1.0
    np.testing.assert_array_equal(traces(padded), traces(Y))
    assert "1970Q3 to 1994Q4, 98 observations after 2 initial; 12 incomplete" in str(
        rank_test(padded)
    )


@pytest.mark.parametrize("test", [*ON_FRAMES, lambda data: i2sim.hasza_fuller(data.b)])
def test_holes_name_their_row_and_column(test):
    for value, word in (np.nan, "NaN"), (np.inf, "infinite"):
        with pytest.raises(InputError, match=f"'b' has .*{word}.* in row 1980Q2"):
            test(FRAME.assign(b=FRAME.b.mask(FRAME.index == "1980Q2", value)))
    for index in (FRAME.index, FRAME.index.astype(str), FRAME.index.to_timestamp()):
        dated = FRAME.set_axis(index).rename_axis("when")
        for rows in (np.delete(np.arange(100), 41), np.insert(np.arange(100), 41, 40)):
            with pytest.raises(InputError, match=r"'when'.* row 42"):
                test(dated.iloc[rows])


def test_lasting_dummies_warn_and_impulses_do_not(recwarn):
    time = np.arange(100)
    rank_test(Y, dummies=time == 40, seasonal=4)
    rank_test(Y, dummies=time > 40, method="bootstrap", reps=19)
    assert not recwarn
    for test in (rank_test, johansen_test):
        with pytest.warns(i2sim.I2simWarning, match='method="bootstrap"') as caught:
            test(FRAME.assign(step=time > 40), dummies="step")
        assert caught[0].filename == __file__


def test_dummies_follow_labels_and_trimming():
    impulse = pd.Series(1.0 * (FRAME.index == "1980Q1"), FRAME.index)
    expected = traces(Y[5:], dummies=impulse.to_numpy()[5:])
    np.testing.assert_array_equal(traces(FRAME.iloc[5:], dummies=impulse.iloc[::-1]), expected)
    np.testing.assert_array_equal(
        traces(FRAME.mask(np.arange(200).reshape(-1, 2) < 10), dummies=impulse.tolist()), expected
    )
    with pytest.raises(InputError, match="99 rows"):
        traces(Y, dummies=np.zeros(99))


def test_joined_series_may_not_hide_a_gap():
    with pytest.raises(InputError, match=r"'b' has a missing value .* 1980Q1"):
        i2sim.haldrup_test(FRAME.a, FRAME.b.drop(pd.Period("1980Q1")))
    with pytest.raises(InputError, match="does not match"):
        i2sim.haldrup_test(FRAME.a, FRAME.b.reset_index(drop=True))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rank_test(Y, 1), "order 2 or more"),
        (lambda: rank_test(Y.T), "transpose"),
        (lambda: rank_test(np.zeros((0, 2))), "empty"),
        (lambda: rank_test(np.zeros((9, 2, 2))), r"shape \(9, 2, 2\)"),
        (lambda: rank_test("money.csv"), "must be a DataFrame"),
        (lambda: rank_test(Y * 1j), "not real"),
        (lambda: rank_test(Y * 1e200), "rescale"),
        (lambda: rank_test(np.ones((100, 61))), "limits are 60 series"),
        (lambda: rank_test(FRAME.assign(c="n/a")), "'c' has 'n/a' in row 1970Q1"),
        (lambda: rank_test(FRAME[["a", "a"]]), "two columns are named 'a'"),
        (lambda: rank_test(Y, "best"), "aic, bic, hq, lr"),
        (lambda: rank_test(Y, 101), "from 2 to 100"),
        (lambda: rank_test(Y, method="boot"), "table, asymptotic, simulate, bootstrap, wild"),
        (lambda: rank_test(Y, method="wild", adjust="bartlett"), "needs none"),
        (lambda: rank_test(Y, method="wild", reps=10), "more reps"),
        (lambda: rank_test(Y, trend="none", shifts=50), "shifts need trend"),
        (lambda: rank_test(FRAME, breaks="2050Q1"), "1970Q1"),
        (lambda: rank_test(FRAME, breaks="1970Q3"), "each needs at least 5"),
        (lambda: rank_test(FRAME, dummies="d"), "no column 'd'"),
        (lambda: johansen_test(FRAME, breaks="1980Q1"), "rconstant or rtrend"),
        (lambda: i2sim.fit(Y, 1, 2), "s1 must be a whole number from 0 to 1"),
        (lambda: i2sim.fit(FRAME, 1, 0, normalize="z"), "no series 'z' for normalize"),
        (lambda: i2sim.fit(Y, 1, 0, 5), "must be the number of series"),
        (lambda: i2sim.fit(FRAME.rename(columns={"a": "trend"}), 1, 0), "rename it"),
        (lambda: i2sim.hasza_fuller(Y), "one series"),
        (lambda: i2sim.hasza_fuller(Y[:, 0], lags=-1), "lags must be"),
        (lambda: i2sim.haldrup_test(Y[:, 0]), "no regressors"),
    ],
)
def test_clear_errors(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("dtype", ["int32", "uint16", "float32", "Int64", "Float32", "object"])
def test_other_number_types_give_the_float64_result(dtype):
    whole = (100 * FRAME + 3000).round()
    np.testing.assert_array_equal(traces(whole.astype(dtype)), traces(whole))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("c", FRAME.index.year),
        ("c", 10 * FRAME.index.year + FRAME.index.quarter),
        ("Quarter", FRAME.index.quarter),
    ],
)
def test_dates_as_numbers_are_never_a_series(name, values):
    with pytest.raises(InputError, match=f"'{name}' holds dates"):
        johansen_test(FRAME.assign(**{name: values}))


def test_a_rising_count_is_a_series():
    stock = 1200 + np.random.default_rng(0).poisson(5, 100).cumsum()
    assert len(traces(FRAME.assign(stock=stock))) == 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rank_test(Y, level=0.95), "did you mean 0.05"),
        (lambda: i2sim.table("trace", level=0.99), "did you mean 0.01"),
        (lambda: rank_test(FRAME, seasonal=12), "quarterly: give seasonal=4"),
        (lambda: i2sim.hasza_fuller(FRAME.a, seasonal=12), "quarterly: give seasonal=4"),
        (lambda: i2sim.haldrup_test(FRAME.a, FRAME.b, seasonal=12), "quarterly: give"),
        (lambda: i2sim.euler_fit(FRAME.a, FRAME.b, discount=0.98, seasonal=12), "quarterly: give"),
        (lambda: rank_test(Y, reps=999), "reps has no effect"),
        (lambda: rank_test(FRAME.assign(d=np.arange(100) % 7 == 3)), "'d' takes only two values"),
        (lambda: rank_test(pd.DataFrame(Y).drop(30)), "jumps from 29 to 31"),
    ],
)
def test_likely_mistakes_warn(call, message):
    with pytest.warns(i2sim.I2simWarning, match=message):
        call()


def test_regressors_keep_their_names_and_labels_however_they_are_given():
    y, other = FRAME.b.rename("y"), FRAME.b.abs().rename("z")
    expected = i2sim.haldrup_test(FRAME.a.to_numpy(), pd.concat([y, other], axis=1)).coefficients
    assert expected.index.tolist() == ["y", "z", "constant"]
    for given in ([y, other.iloc[::-1]], {"y": y.iloc[::-1], "z": other.iloc[::-1]}):
        assert i2sim.haldrup_test(FRAME.a, given).coefficients.tolist() == expected.tolist()


def test_a_column_of_dates_becomes_the_index():
    result = rank_test(FRAME.set_axis(FRAME.index.astype(str)).reset_index(names="date"))
    assert "Series: a, b\nSample: 1970Q3 to 1994Q4" in str(result)
