"""The kernels for given samples against their twins, and against the NumPy estimators."""

import numpy as np
import pytest

import i2sim
import naive
from i2sim.engine.seeds import Seed
from i2sim.models.measures import EquationMeasure, Hypothesis, SystemMeasure
from i2sim.models.rank.two_step import two_step_statistics
from i2sim.models.series.regression import tested_series as series_to_test
from i2sim.models.system import compress
from i2sim.nulls.plain import PlainNull
from i2sim.nulls.registry import statistic_class
from i2sim.spec.terms import Design
from i2sim.spec.trends import I1_TRENDS, I2_TRENDS, SERIES_TRENDS
from i2sim_kernels.samples.sources import var_paths

ALL_RANKS = tuple(Hypothesis(i2sim.I2Trace, r, s1) for r in range(4) for s1 in range(5 - r))
SAMPLES = i2sim.I2Process(r=1, s1=2, s2=1, structure=1).sample(70, reps=11)


def kernel_table(samples, design):
    return SystemMeasure(design, samples.shape[1], 4, ALL_RANKS)(samples)


def numpy_table(samples, design):
    steps = [two_step_statistics(compress(samples, design), r) for r in range(4)]
    return np.vstack([q_r + q_rs.T for q_r, q_rs in steps])


@pytest.mark.parametrize("order", [2, 4])
@pytest.mark.parametrize("trend", I2_TRENDS)
def test_two_step_kernel_and_estimator_equal_the_textbook(trend, order):
    impulse = 1.0 * (np.arange(70) == 30)
    design, extra = (
        Design(trend, order, 4, {"d": impulse}),
        naive.columns(naive.seasons(70, 4), impulse),
    )

    def textbook(x):
        steps = [naive.rank_statistics(x, order, trend, r, extra) for r in range(4)]
        return [steps[r][0][r:].sum() + steps[r][1][s1:].sum() for _, r, s1 in ALL_RANKS]

    expected = np.array([textbook(x) for x in SAMPLES]).T
    np.testing.assert_allclose(kernel_table(SAMPLES, design), expected, atol=1e-6, rtol=0)
    np.testing.assert_allclose(numpy_table(SAMPLES, design), expected, atol=1e-6, rtol=0)


@pytest.mark.parametrize(("order", "exog"), [(1, 0), (3, 0), (1, 1), (3, 2)])
@pytest.mark.parametrize("trend", I1_TRENDS)
def test_trace_and_max_eigen(trend, order, exog):
    hypotheses = tuple(
        Hypothesis(kind, r) for kind in (i2sim.Trace, i2sim.MaxEigen) for r in range(4 - exog)
    )
    ours = SystemMeasure(Design(trend, order), 70, 4, hypotheses, exog)(SAMPLES)
    logs = np.array([naive.rank_statistics(x, order, trend, None, exog=exog)[0] for x in SAMPLES]).T
    np.testing.assert_allclose(
        ours, np.vstack([logs[::-1].cumsum(0)[::-1], logs]), atol=1e-6, rtol=0
    )


@pytest.mark.parametrize("trend", I2_TRENDS)
@pytest.mark.parametrize("data", ["uk", "us"])
def test_accuracy_on_samples_from_models_of_real_levels(request, data, trend):
    frame = request.getfixturevalue("uk") if data == "uk" else i2sim.us_money()
    for r, s1 in (0, 0), (1, 1), (1, 2), (2, 1):
        samples = i2sim.FittedProcess(i2sim.fit(frame, r, s1, order=5, trend=trend)).sample(
            105, reps=40
        )
        design = Design(trend, 5)
        np.testing.assert_allclose(
            kernel_table(samples, design), numpy_table(samples, design), atol=1e-6, rtol=0
        )


def test_accuracy_on_nearly_collinear_series_and_with_a_break():
    mixing = np.eye(4)
    mixing[:, 3] = 1, 1, 0, 1e-5
    design = Design("rtrend", 3, breaks={30: "b"})
    np.testing.assert_allclose(
        kernel_table(SAMPLES @ mixing, design), numpy_table(SAMPLES, design), atol=1e-5, rtol=0
    )


def test_a_singular_sample_fails_alone():
    samples = SAMPLES.copy()
    samples[2, :, 1] = samples[2, :, 0]
    samples[5, 40, 0] = np.nan
    found, sound = kernel_table(samples, Design("rtrend", 2)), [0, 1, 3, 4, 6, 7, 8]
    assert np.isnan(found[:, [2, 5]]).all()
    np.testing.assert_allclose(found[:, sound], numpy_table(SAMPLES[sound], Design("rtrend", 2)))


@pytest.mark.parametrize(("lags", "seasonal", "bandwidth"), [(0, None, 0), (3, 4, 0), (0, 4, 5)])
@pytest.mark.parametrize("trend", SERIES_TRENDS)
@pytest.mark.parametrize("name", ["dickey-fuller", "hasza-fuller", "sen-dickey", "residual-adf"])
def test_single_equations(name, trend, lags, seasonal, bandwidth):
    samples = 10 + (SAMPLES if name == "residual-adf" else SAMPLES[..., :1])
    kind = statistic_class(name)
    count, equation = SERIES_TRENDS.index(trend), kind._equation_of(trend, seasonal)
    expected = [
        naive.equation_statistic(x, name, count, lags, seasonal, bandwidth) for x in samples
    ]
    [ours] = EquationMeasure(kind._kernel, equation, 70, lags, bandwidth)(samples)
    estimated = [
        kind._formula(series_to_test(x, equation), equation, lags, bandwidth) for x in samples
    ]
    np.testing.assert_allclose(ours, expected, atol=1e-6, rtol=1e-9)
    np.testing.assert_allclose(estimated, expected, atol=1e-6, rtol=1e-9)


@pytest.mark.parametrize("series", [1, 3, 4])
def test_var_paths(series):
    generator = np.random.default_rng(series)
    pool, rows = generator.normal(size=(9, series)), generator.integers(9, size=(11, 20))
    model = [generator.normal(size=s) / 3 for s in ((3, series, series), (3, series), (20, series))]
    expected = [naive.var_path(pool[chosen], *model) for chosen in rows]
    np.testing.assert_allclose(var_paths(pool[rows], *model), expected, rtol=1e-9)


def test_plain_null():
    def twin(draws):
        e = draws.take(9, 3) * (np.arange(9) >= 2)[:, None]
        drifting = e[:, 1].cumsum() + 100 * np.arange(9)
        return naive.columns(e[:, 0], drifting, e[:, 2].cumsum().cumsum()).ravel()

    ours = PlainNull(9, (0, 1, 2), zeros=2, drifting=1)(Seed(1), 16)
    np.testing.assert_allclose(ours.reshape(16, -1).T, naive.replications(Seed(1), twin))
