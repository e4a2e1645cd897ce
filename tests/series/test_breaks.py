"""Breaks and dummies in the tests on one equation."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import i2sim
import naive
from i2sim.inference.pvalues import Method
from i2sim.models.series.sieve import Sieve

ROWS, BREAK, OUTLIER = 90, 50, 70
DATES = pd.period_range("1990Q1", periods=ROWS, freq="Q")
TIME = np.arange(ROWS)
STEP = 1.0 * (TIME >= BREAK)
RAMP = STEP * (TIME - BREAK)
IMPULSE = 1.0 * (TIME == OUTLIER)
EVENTS = {"breaks": str(DATES[BREAK]), "dummies": str(DATES[OUTLIER])}
WALKS = np.random.default_rng(5).standard_normal((ROWS, 3)).cumsum(axis=0)
DATA = pd.DataFrame({"y": WALKS[:, 0], "x1": WALKS[:, 1], "x2": WALKS[:, 2].cumsum()}, DATES)
pytestmark = pytest.mark.filterwarnings("ignore:.*(drift|long-run|explosive|modified AIC)")


def regime_terms(count, start=BREAK):
    """Each regime has a polynomial of its own."""
    powers = naive.powers(ROWS, count)
    return naive.columns(powers * (start > TIME)[:, None], powers * (start <= TIME)[:, None])


def plain_regression(x, roots, lags, terms, order):
    """By OLS, without the rows whose ``order`` lags reach back to the break or the outlier."""
    x = pd.Series(np.asarray(x))
    response = x.diff() if roots == 1 else x.diff().diff()
    tested = [x.shift(), x.diff().shift()][:roots]
    regressors = naive.columns(*tested, *(response.shift(j + 1) for j in range(lags)), terms)
    is_touched = np.isin(TIME - BREAK, range(order)) | np.isin(TIME - OUTLIER, range(order + 1))
    return sm.OLS(response.mask(is_touched), regressors, missing="drop").fit()


@pytest.mark.parametrize("lags", [0, 2])
@pytest.mark.parametrize(("trend", "count"), [("c", 1), ("ct", 2), ("ctt", 3)])
def test_statistics_are_those_of_plain_least_squares(trend, count, lags):
    options = {"trend": trend, "lags": lags, "method": "wild", "reps": 19, **EVENTS}
    terms = regime_terms(count)
    fit = plain_regression(DATA.y, 1, lags, terms, lags + 1)
    assert i2sim.dickey_fuller(DATA.y, **options).statistic == pytest.approx(fit.tvalues.iloc[0])
    fit = plain_regression(DATA.x2, 2, lags, terms, lags + 2)
    expected = fit.f_test("x1 = x2 = 0").fvalue
    assert i2sim.hasza_fuller(DATA.x2, **options).statistic == pytest.approx(expected)

    relation = sm.OLS(DATA.y, naive.columns(DATA.x1, DATA.x2, terms, IMPULSE)).fit()
    fit = plain_regression(relation.resid, 1, lags, np.empty((ROWS, 0)), lags + 1)
    ours = i2sim.haldrup_test(DATA.y, DATA.x1, DATA.x2, **options)
    assert ours.statistic == pytest.approx(fit.tvalues.iloc[0])
    assert_allclose(ours.residuals, relation.resid, atol=1e-8)
    assert_allclose(ours.coefficients[["x1", "x2"]], relation.params.iloc[:2])
    assert f"step {EVENTS['breaks']}" in ours.coefficients


@pytest.mark.parametrize(("trends", "counts"), [(("c", "ct"), (1, 2)), (("n", "c"), (0, 1))])
def test_dickey_pantulas_steps_are_one_autoregression(trends, counts):
    result = i2sim.dickey_pantula(DATA.y, trends, 1, method="wild", reps=99, **EVENTS)
    first = plain_regression(DATA.y.diff(), 1, 1, regime_terms(counts[0]), 3)
    second = plain_regression(DATA.y, 1, 2, regime_terms(counts[1]), 3)
    expected = first.tvalues.iloc[0], second.tvalues.iloc[0]
    assert_allclose([step.statistic for step in result.steps], expected)
    assert "dummies 2007Q3; breaks 2002Q3" in str(result)


def with_differenced_regressor(data, **options):
    ones = data[["x1"]].assign(change=data.x2.diff())
    return i2sim.haldrup_test(data.y, ones, data.x2, trend="ct", **options)


def of_flows(data, **options):
    return i2sim.multicointegration_test(data.y, data.x1, **options)


TESTS = {
    "dickey-fuller": lambda data, **options: i2sim.dickey_fuller(data.y, "ct", **options),
    "hasza-fuller": lambda data, **options: i2sim.hasza_fuller(data.x2, "ct", **options),
    "haldrup-z": lambda data, **options: i2sim.haldrup_z(data.x2, "ct", **options),
    "pantula": lambda data, **options: i2sim.dickey_pantula(data.y, ("c", "ct"), **options),
    "residual": with_differenced_regressor,
    "phillips": partial(with_differenced_regressor, test="z"),
    "flows": of_flows,
}
SIZES = st.floats(-1e3, 1e3)


@given(st.sampled_from(list(TESTS)), st.sampled_from([1, "aic", "maic"]), SIZES, SIZES, SIZES)
def test_results_do_not_depend_on_the_size_of_a_break_or_an_outlier(name, lags, jump, bend, spike):
    bend = 0 if name == "flows" else bend  # A flow's trend is a constant.
    moved = DATA + np.outer(jump * STEP + bend * RAMP + spike * IMPULSE, [1, -2, 0.5])
    test = partial(TESTS[name], lags=lags, method="wild", reps=99, **EVENTS)
    before, after = test(DATA).table, test(moved).table
    columns = ["statistic", "pvalue", "critical_value_5", "lags", "queried"]
    assert_allclose(after[columns].astype(float), before[columns].astype(float), atol=1e-4)


@pytest.mark.parametrize("criterion", ["aic", "bic", "maic"])
@pytest.mark.parametrize("name", TESTS)
def test_a_replication_is_the_whole_test_on_data(monkeypatch, name, criterion):
    problems, judge = [], Method.references
    monkeypatch.setattr(Method, "references", lambda how, it: problems.append(it) or judge(how, it))
    errors = i2sim.Arma(ma=-0.5)
    process = i2sim.VarProcess(lags=[np.diag([1, 1, 2]), np.diag([0, 0, -1])], errors=errors)
    results, samples = [], []
    for x in process.sample(ROWS, reps=5):
        problems.clear()
        data = pd.DataFrame(x, DATES, DATA.columns)
        results.append(TESTS[name](data, lags=criterion, method="simulate", reps=19, **EVENTS))
        samples.append(problems[0].sample)
    [replicated] = problems[0].measure(np.array(samples))
    assert_allclose(replicated, [each.statistic for each in results], atol=1e-6)


def test_a_criterion_compares_the_rows_that_the_longest_regression_keeps():
    chosen = []
    for x in i2sim.ArProcess(errors=i2sim.Arma(ma=-0.4)).sample(ROWS, reps=25):
        fits = []
        for lags in range(7):
            terms = np.where(TIME[:, None] < 7, np.nan, regime_terms(1))
            fits.append(plain_regression(x, 1, lags, terms, 7))
        expected = np.argmin([fit.aic for fit in fits])
        options = {"max_lags": 6, "method": "wild", "reps": 19, **EVENTS}
        chosen.append(i2sim.dickey_fuller(pd.Series(x, DATES), **options).lags)
        assert chosen[-1] == expected
    assert len(set(chosen)) > 2


def test_with_a_broken_slope_the_bootstrap_takes_its_order_from_hq(monkeypatch):
    criteria, best_order = [], Sieve.best_order

    def recording(sieve, samples, search, most_orders):
        criteria.append(search.criterion)
        return best_order(sieve, samples, search, most_orders)

    monkeypatch.setattr(Sieve, "best_order", recording)
    for trend, breaks in ("ct", BREAK), ("c", BREAK), ("ct", None):
        i2sim.dickey_fuller(WALKS[:, 0], trend, breaks=breaks, method="wild", reps=19)
    assert criteria == ["hq", "aic", "aic"]


def test_a_statistic_with_breaks_is_the_test_on_data():
    result = i2sim.hasza_fuller(DATA.x2, "ct", 2, breaks=EVENTS["breaks"])
    statistic = i2sim.HaszaFuller(trend="ct", nobs=86, lags=2, breaks=BREAK / ROWS)
    assert result.null.statistic == statistic
    assert statistic._measure()(DATA[["x2"]].to_numpy()[None]) == pytest.approx(result.statistic)
    limit = i2sim.haldrup_test(DATA.y, DATA.x1, breaks=EVENTS["breaks"], method="asymptotic")
    assert limit.null.statistic == i2sim.ResidualADF(m1=1, m2=0, breaks=BREAK / ROWS)


@pytest.mark.parametrize(
    "statistic",
    [
        partial(i2sim.DickeyFuller, trend="ct", breaks=0.5),
        partial(i2sim.HaszaFuller, trend="c", breaks=(0.2, 0.7)),
        partial(i2sim.ResidualADF, trend="ct", m1=1, m2=1, breaks=0.3),
    ],
)
def test_the_limit_is_that_of_long_walks(statistic):
    """The walks' error falls as 1/nobs, so two lengths extrapolate to the limit."""
    levels = [0.5, 0.05]
    limit, short, long = (
        i2sim.simulate(statistic(nobs=nobs), reps=20_000, rng=seed)
        for seed, nobs in enumerate([None, 200, 400])
    )
    extrapolated = 2 * long.critical_value(levels) - short.critical_value(levels)
    error = np.sqrt(6) * limit.stderr(levels)
    assert (np.abs(limit.critical_value(levels) - extrapolated) < 4 * error).all()


@pytest.mark.parametrize("kind", [i2sim.DickeyFuller, partial(i2sim.ResidualADF, m1=2, m2=2)])
def test_a_break_at_the_very_start_leaves_the_shipped_limit(kind):
    broken = i2sim.simulate(kind(trend="ct", breaks=1e-5))
    shipped = i2sim.distribution(kind(trend="ct"))
    assert broken.critical_value(0.05) == pytest.approx(
        shipped.critical_value(0.05), abs=4 * broken.stderr(0.05)
    )


def test_a_statistic_with_breaks_is_tabulated_and_saved(tmp_path):
    assert "breaks" not in i2sim.DickeyFuller(nobs=50)._cache_key()
    frame = i2sim.table("dickey-fuller", breaks=[0.5], levels=0.05, reps=5000)
    assert frame["trend"].tolist() == ["c", "ct", "ctt"]
    assert frame["critical_value"].is_monotonic_decreasing
    null = i2sim.simulate(i2sim.HaszaFuller(nobs=60, lags="aic", breaks=(0.6, 0.3)), reps=500)
    i2sim.save(null, tmp_path / "null.h5")
    assert i2sim.load(tmp_path / "null.h5").statistic == null.statistic


def test_a_slowdown_and_a_dip_no_longer_mislead():
    def count(samples, conclusion, **options):
        test = partial(i2sim.dickey_pantula, trend=("c", "ct"), **options)
        return sum(test(x).conclusion == conclusion for x in samples)

    slowing = i2sim.ArProcess().sample(ROWS, reps=20) - 5 * RAMP
    assert count(slowing, "I(2)", lags=3) >= 17
    assert count(slowing, "I(1)", lags=3, breaks=BREAK) >= 14
    dipping = i2sim.ArProcess(roots=(1, 1)).sample(ROWS, reps=20) - 100 * IMPULSE
    assert count(dipping, "I(2)", lags=1) <= 3
    assert count(dipping, "I(2)", lags=1, dummies=f"row:{OUTLIER}") >= 16


def test_a_third_root_and_an_explosive_one_are_found_behind_a_break():
    for roots, conclusion in ((1, 1, 1), "at least I(2)"), ((1.1,), "explosive"):
        x = i2sim.ArProcess(roots=roots).sample(ROWS, rng=1) + 1e4 * (STEP - RAMP)
        assert i2sim.dickey_pantula(x, ("c", "ct"), 1, breaks=BREAK).conclusion == conclusion


def test_dates_positions_frames_and_columns_mean_the_same():
    test = partial(i2sim.dickey_fuller, lags=1, method="wild", reps=19)
    expected = test(DATA.y, **EVENTS).statistic
    frame = DATA[["y"]].assign(dip=IMPULSE)
    padded = np.append([np.nan] * 3, DATA.y)
    results = [
        test(DATA.y.to_numpy(), breaks=BREAK, dummies=IMPULSE),
        test(padded, breaks=[BREAK + 3], dummies=np.append([0] * 3, IMPULSE)),
        test(frame, breaks=DATES[BREAK], dummies="dip"),
        test(DATA.y, breaks=[EVENTS["breaks"]], dummies=frame[["dip"]][::-1]),
    ]
    assert [each.statistic for each in results] == pytest.approx([expected] * 4)
    named = i2sim.haldrup_test(DATA.y, DATA.x1, DATA[["x2"]].assign(dip=IMPULSE), dummies="dip")
    dated = i2sim.haldrup_test(DATA.y, DATA.x1, DATA.x2, dummies=EVENTS["dummies"])
    assert (named.m1, named.m2, named.pvalue) == (1, 1, dated.pvalue)


def test_dummies_that_repeat_other_terms_do_no_harm():
    """Neighbouring impulses share their lags, and a short regime may have no row left."""
    dates = [str(date) for date in DATES[-7:-3]]
    options = {"breaks": dates[1], "dummies": dates, "method": "wild", "reps": 99}
    result = i2sim.hasza_fuller(DATA.x2, "ct", 3, **options)
    assert result.statistic == pytest.approx(i2sim.hasza_fuller(DATA.x2[:-7], "ct", 3).statistic)
    assert i2sim.dickey_pantula(DATA.y, ("c", "ct"), **options).failed == 0


def test_a_step_among_the_dummies_spoils_the_table_but_not_the_bootstrap(monkeypatch):
    with pytest.warns(i2sim.I2simWarning, match="lasting dummy"):
        i2sim.dickey_pantula(DATA.y, dummies=STEP)
    with pytest.warns(i2sim.I2simWarning, match="lasting dummy.*cumulated 2007Q3"):
        of_flows(DATA, dummies=EVENTS["dummies"])
    # The bootstrap must not give the second regime a drift, as a step among its terms would.
    test = partial(i2sim.dickey_fuller, DATA.y + RAMP, lags=0, method="wild", reps=999)
    as_dummy, as_break = test(dummies=STEP), test(breaks=EVENTS["breaks"])
    assert as_dummy.statistic == pytest.approx(as_break.statistic)
    assert as_dummy.critical_values == pytest.approx(as_break.critical_values, abs=0.1)


def test_the_check_of_the_long_run_variance_ignores_a_jump():
    x = i2sim.ArProcess(roots=(1, 1), errors=i2sim.Arma(ma=-0.6)).sample(300)
    with pytest.warns(i2sim.I2simWarning, match="long-run variance") as caught:
        [
            i2sim.haldrup_z(x + jump * (np.arange(300) >= 100), "ct", 2, breaks=100)
            for jump in (0, 9)
        ]
    first, second = (str(each.message) for each in caught)
    assert first == second


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (partial(i2sim.sen_dickey, DATA.y, breaks="2000Q1"), "use hasza_fuller"),
        (partial(i2sim.shin_kim, DATA.y, dummies="2000Q1"), "use hasza_fuller"),
        (partial(i2sim.dickey_fuller, DATA.y, "n", breaks="2000Q1"), 'use trend="c"'),
        (partial(i2sim.dickey_pantula, DATA.y, "n", breaks="2000Q1"), 'use trend="c"'),
        (partial(i2sim.dickey_pantula, DATA.y, breaks="2011Q4"), "from 2011Q4 has 3 rows"),
        (partial(i2sim.dickey_fuller, DATA.y, breaks="1990Q1"), "from 1990Q1 has 0 rows"),
        (partial(i2sim.dickey_fuller, DATA.y, breaks=["2000Q1", "2000Q2"]), "has 1 rows"),
        (partial(i2sim.dickey_fuller, DATA.y, breaks="2030Q1"), "not in the sample"),
        (partial(i2sim.dickey_fuller, DATA.y, dummies=0 * TIME), "does not vary"),
        (partial(i2sim.dickey_fuller, DATA.y, dummies={"constant": STEP}), "like a term"),
        (partial(i2sim.dickey_fuller, DATA.y, "c", 30, **EVENTS), "too few rows"),
        (partial(i2sim.haldrup_test, DATA.y, DATA.x1, dummies="y"), "neither the response"),
        (partial(i2sim.SenDickey, breaks=0.5), "HaszaFuller"),
        (partial(i2sim.HaszaFuller, trend="n", breaks=0.5), 'use trend="c"'),
        (partial(i2sim.HaszaFuller, breaks=(0.5, 0.5)), "distinct points"),
        (partial(i2sim.HaszaFuller, breaks=50), "fractions of the sample"),
        (partial(i2sim.HaszaFuller, nobs=30, breaks=0.05), "a regime has 2 rows"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(i2sim.InputError, match=message):
        call()
