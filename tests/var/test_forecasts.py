import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.api import VAR, VECM
from statsmodels.tsa.vector_ar.var_model import forecast as var_forecast

import i2sim

pytestmark = pytest.mark.filterwarnings("ignore:the fitted model has an explosive root")

US = i2sim.us_money()
X = US.to_numpy()
DUMMIES = pd.DataFrame({"event": US.index == "1980Q2", "step": US.index > "1990Q1"}, US.index)


@pytest.mark.parametrize(
    ("trend", "theirs"),
    [("none", "n"), ("rconstant", "ci"), ("constant", "co"), ("rtrend", "coli")],
)
def test_forecasts_and_intervals_agree_with_statsmodels(trend, theirs):
    vecm = VECM(X, k_ar_diff=2, coint_rank=2, deterministic=theirs, seasons=4).fit()
    found = i2sim.johansen_fit(US, 2, 3, trend=trend, seasonal=4).forecast(9, level=0.1)
    expected = vecm.predict(9, alpha=0.1)
    np.testing.assert_allclose([found.mean, found.lower, found.upper], expected, atol=1e-6)


def test_future_dummies_agree_with_statsmodels_in_every_form():
    fit = i2sim.johansen_fit(US, 1, dummies=DUMMIES)
    future = np.array([[0.0, 1], [1, 1], [0, 1]])
    vecm = VECM(X, DUMMIES.to_numpy(float), coint_rank=1, deterministic="co").fit()
    dated = pd.DataFrame(future, pd.period_range("2009Q4", periods=3, freq="Q"), DUMMIES.columns)
    forms = [
        future,
        {"step": 1, "event": [0, 1, 0]},
        dated.iloc[::-1, ::-1],
        dated.rename(index=str),
        dated.to_timestamp(),
        pd.concat([DUMMIES.astype(float), dated]),
    ]
    for form in forms:
        found = fit.forecast(3, dummies=form).mean
        np.testing.assert_allclose(found, vecm.predict(3, exog_fc=future), atol=1e-6)
    assert "taken to be zero: event" in str(fit.forecast(3, dummies={"step": 1}))


def test_doubly_integrated_noise_is_forecast_by_a_straight_line():
    fit, steps = i2sim.fit(US, 0, 0, trend="none"), np.arange(1, 7)
    found = fit.forecast(6)
    np.testing.assert_allclose(found.mean, X[-1] + np.outer(steps, X[-1] - X[-2]))
    np.testing.assert_allclose(found.stderr**2, np.outer(np.cumsum(steps**2), np.diag(fit.omega)))
    row = found.table.set_index(["series", "step"]).loc["cpi", 2]
    assert (str(row["period"]), row["upper"]) == ("2010Q1", found.upper["cpi"].iloc[1])


def test_a_broken_trend_continues():
    time = np.arange(140.0)
    path = np.outer(time + 2 * np.maximum(time - 60, 0), [1, -2])
    x = path + 0.01 * np.random.default_rng(1).standard_normal(path.shape)
    found = i2sim.johansen_fit(x[:120], 2, trend="rtrend", breaks=60).forecast(20)
    np.testing.assert_allclose(found.mean, path[120:], atol=0.03)


def test_i2_intervals_cover_in_a_long_sample():
    samples = i2sim.I2Process(r=1, s1=1, s2=1, structure=1).sample(1004, reps=150, rng=1)
    forecasts = [i2sim.fit(x[:-4], 1, 1).forecast(4, level=0.2) for x in samples]
    lower, upper = (np.array([getattr(f, end) for f in forecasts]) for end in ("lower", "upper"))
    covered = (lower < samples[:, -4:]) & (samples[:, -4:] < upper)
    np.testing.assert_allclose(covered.mean(axis=0), 0.8, atol=3.5 * np.sqrt(0.16 / 150))


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("1990-01", periods=43, freq="M"),
        pd.period_range("1990Q1", periods=86, freq="Q")[::2],
        pd.period_range("1990Q1", periods=43, freq="Q-MAR"),
        pd.date_range("1990-03-31", periods=43, freq="QE"),
        pd.date_range("2020-02-03", periods=43, freq="B", tz="Europe/Paris"),
        pd.DatetimeIndex(list(pd.date_range("2020-01-03", periods=43, freq="W-FRI"))),
        pd.RangeIndex(43),
        pd.Index(range(1950, 1993)),
        pd.Index(1950 + np.arange(43) / 4),
    ],
    ids=lambda index: str(index.dtype),
)
def test_the_index_continues(index):
    found = i2sim.johansen_fit(US.iloc[:40].set_axis(index[:40]), 1).forecast(3)
    assert list(found.mean.index) == list(index[40:])
    assert len(found.plot().axes) == 4
    plt.close("all")


def test_dates_as_text_continue_and_other_labels_give_steps():
    dated = i2sim.johansen_fit(US.rename(index=str), 1).forecast(1)
    assert str(dated.mean.index[0]) == "2009Q4"
    found = i2sim.johansen_fit(US.set_axis([f"row {j}" for j in range(203)]), 1).forecast(2)
    assert (found.mean.index.name, list(found.mean.index)) == ("step", [1, 2])
    line = found.plot().axes[1].lines[1]
    np.testing.assert_allclose(line.get_xydata().T, [[0, 1, 2], [X[-1, 1], *found.mean["cpi"]]])
    plt.close("all")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"steps": 0}, "steps"),
        ({"level": 95}, "level"),
        ({}, "'step' is on or recurring"),
        ({"dummies": {"stop": 1}}, "no dummy 'stop'"),
        ({"dummies": {"step": [1, 1]}}, "2 rows, but steps is 3"),
        ({"dummies": np.ones(3)}, "1 columns, but the model's are event, step"),
        ({"dummies": {"step": [1, np.nan, 1]}}, "missing value .* 2010Q1"),
        ({"dummies": DUMMIES.iloc[-3:]}, "no row for 2009Q4"),
    ],
)
def test_bad_forecast_arguments_are_named(options, message):
    with pytest.raises(i2sim.InputError, match=message):
        i2sim.johansen_fit(US, 1, dummies=DUMMIES).forecast(**{"steps": 3} | options)


def test_a_seasonal_dummy_is_not_silently_set_to_zero():
    fit = i2sim.johansen_fit(US, 1, dummies={"winter": US.index.quarter == 1})
    with pytest.raises(i2sim.InputError, match="'winter' is on or recurring"):
        fit.forecast(4)
    with pytest.raises(i2sim.InputError, match="the model has none"):
        i2sim.johansen_fit(US, 1).forecast(1, dummies=[1])


@pytest.mark.parametrize("steps", [1, 5])
@pytest.mark.parametrize(
    ("model", "times"), [("unrestricted", 0), ("differenced", 1), ("twice differenced", 2)]
)
def test_the_benchmarks_agree_with_statsmodels(model, times, steps):
    found = i2sim.fit(US, 1, 2, order=4).compare_forecasts("2000Q1", steps=steps)
    split, order = 164, 4 - times
    var = VAR(np.diff(X[:split], times, axis=0)).fit(order, trend="c" if times else "ct")
    expected = []
    for known in range(split, len(X) - steps + 1):
        # VARResults.forecast would restart the trend at the end of the estimation sample.
        terms = np.vander(known + 1.0 + np.arange(steps), var.k_trend, increasing=True)
        past = np.diff(X[:known], times, axis=0)[-order:]
        path = var_forecast(past, var.coefs, var.coefs_exog.T, steps, terms)
        for j in reversed(range(times)):
            path = np.diff(X[:known], j, axis=0)[-1] + path.cumsum(axis=0)
        expected.append(X[known + steps - 1] - path[-1])
    np.testing.assert_allclose(found.errors[model], expected, atol=1e-7)
    rows = found.table[found.table["model"] == model]
    np.testing.assert_allclose(rows["rmse"], np.sqrt(np.mean(np.square(expected), axis=0)), 1e-6)
    np.testing.assert_allclose(rows["mean_error"], np.mean(expected, axis=0), atol=1e-7)
    np.testing.assert_allclose(rows["in_sample_rmse"] ** 2, np.diag(var.sigma_u_mle), 1e-6)


@given(steps=st.integers(1, 12), split=st.integers(130, 190))
def test_the_first_error_is_that_of_a_fit_that_never_saw_the_future(steps, split):
    dummies = DUMMIES.assign(late=US.index == "2009Q1")
    options = {"r": 1, "order": 3, "trend": "rtrend", "seasonal": 4, "exog": "tbilrate"}
    whole = i2sim.johansen_fit(US, dummies=dummies, breaks=["1975Q1", "2007Q1"], **options)
    found = whole.compare_forecasts(US.index[split], steps=steps)
    early = i2sim.johansen_fit(US[:split], dummies=DUMMIES[:split], breaks="1975Q1", **options)
    forecast = early.forecast(steps, dummies={"step": 1}).mean.iloc[-1]
    assert found.errors.index[0] == forecast.name
    expected = (US.loc[forecast.name] - forecast).iloc[:3]
    np.testing.assert_allclose(found.errors["fitted"].iloc[0], expected, atol=1e-8)
    assert "the break at 2007Q1, the dummy late" in str(found)


def test_the_true_ranks_forecast_better_than_differences():
    x = i2sim.I2Process(r=1, s1=1, s2=1).sample(1000, rng=1)
    found = i2sim.fit(x, 1, 1).compare_forecasts()
    rmse = found.table.query("series == 'x1'").set_index("model")["rmse"]
    assert len(found.errors) == 200
    assert rmse["fitted"] == pytest.approx(1, abs=3 / np.sqrt(2 * 200))
    assert rmse["fitted"] < min(rmse["differenced"], rmse["twice differenced"])


def test_order_one_has_no_twice_differenced_rival():
    found = i2sim.johansen_fit(US, 0, 1).compare_forecasts()
    assert list(found.table["model"].unique()) == ["fitted", "unrestricted", "differenced"]
    np.testing.assert_allclose(found.errors["fitted"], found.errors["differenced"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "1959Q1"}, "before 1959Q1.*too few rows"),
        ({"start": "1980Q3"}, "the regime from 1980Q1"),
        ({"start": "2009Q1", "steps": 4}, "steps must be a whole number from 1 to 3"),
        ({"start": "2030Q1"}, "not in the sample"),
    ],
)
def test_a_bad_holdout_is_explained(options, message):
    with pytest.raises(i2sim.InputError, match=message):
        i2sim.fit(US, 1, 2, breaks="1980Q1").compare_forecasts(**options)
