"""Statistics of samples that are drawn inside the kernel that measures them."""

import tracemalloc
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy import stats

import i2sim
import naive
from i2sim.engine.seeds import Seed
from i2sim.inference.bootstrap import Bootstrap
from i2sim.inference.estimates import core_of
from i2sim.inference.schemes import SCHEMES
from i2sim.models.measures import Hypothesis, SystemMeasure
from i2sim.models.rank.two_step import two_step_statistics
from i2sim.models.system import compress
from i2sim.nulls.distributions import SampledDistribution
from i2sim.nulls.plain import measured, plain_system
from i2sim.spec.checks import MAX_SERIES
from i2sim.spec.terms import Design
from i2sim.spec.trends import I2_TRENDS
from i2sim_kernels.samples.sources import samples_of

SHOCKS = {
    name: partial(Bootstrap.with_scheme, scheme=SCHEMES[method])
    for name, method in {"bootstrap": "bootstrap", "wild": "wild", "gaussian": "simulate"}.items()
}


def assert_equals_numpy(sampler, design, shape, r, s1, reps):
    measure = SystemMeasure(design, *shape, (Hypothesis(i2sim.I2Trace, r, s1),))
    [ours] = measured(sampler, measure, np.prod(shape))(Seed(1), reps)
    samples = samples_of(sampler.source(Seed(1), reps))
    first, second = two_step_statistics(compress(samples, design), r)
    np.testing.assert_allclose(ours, first + second[:, s1], atol=1e-6, rtol=0)


@pytest.mark.parametrize("trend", I2_TRENDS)
@pytest.mark.parametrize("data", ["uk", "us"])
def test_bootstraps_of_real_levels_equal_the_numpy_estimator(request, data, trend):
    frame = request.getfixturevalue("uk") if data == "uk" else i2sim.us_money()
    for r, s1 in (0, 0), (1, 1), (1, 2), (2, 1):
        var = core_of(i2sim.fit(frame, r, s1, order=5, trend=trend)).var
        for shocks in SHOCKS.values():
            assert_equals_numpy(shocks(Bootstrap.of(var)), var.design, frame.shape, r, s1, 20)


@pytest.mark.parametrize("trend", ["rtrend", "constant"])
def test_long_samples_equal_the_numpy_estimator(trend):
    assert_equals_numpy(plain_system(5000, 1, 1, 3, trend), Design(trend, 3), (5000, 5), 1, 1, 3)


@pytest.mark.parametrize("null", ["plain", *SHOCKS])
def test_the_most_series_allowed_lose_no_replication(null):
    rows, r, s1, reps, design = 600, 3, 20, 8, Design("rtrend", 2)
    sampler = plain_system(rows, r, s1, MAX_SERIES - r - s1, design.trend)
    if null != "plain":
        fitted = i2sim.fit(sampler(Seed(0), 1)[0], r, s1, order=2, trend=design.trend)
        sampler = SHOCKS[null](Bootstrap.of(core_of(fitted).var))
    measure = SystemMeasure(design, rows, MAX_SERIES, (Hypothesis(i2sim.I2Trace, r, s1),))
    [ours] = measured(sampler, measure, rows * MAX_SERIES)(Seed(1), reps)
    assert np.isfinite(ours).all()
    for value, x in zip(ours[:2], samples_of(sampler.source(Seed(1), reps)), strict=False):
        first, second = naive.rank_statistics(x, design.order, design.trend, r)
        assert value == pytest.approx(first[r:].sum() + second[s1:].sum(), rel=1e-6)


@pytest.mark.parametrize(
    ("sound", "advice"),
    [(0, "will not help"), (5, "will not help"), (18, "18 replications.* with more reps")],
)
def test_more_reps_are_advised_only_where_most_replications_work(sound, advice):
    draws = np.where(np.arange(19) < sound, np.arange(19.0), np.nan)
    description = {"statistic": "H(0,0)", "tail": "right", "source": "simulation"}
    with pytest.raises(i2sim.InputError, match=advice):
        SampledDistribution.of(draws, seed=1, design="", **description).critical_value(0.05)


def white_noise(rows=30):
    """Skewed and correlated residuals off zero, whose spread grows with the date."""
    draws = np.random.default_rng(0).exponential(size=(rows, 2)) @ [[1, 0.8], [0, 0.5]]
    residuals = draws * np.linspace(0.2, 2, rows)[:, None]
    return Bootstrap(np.zeros((1, 2, 2)), np.zeros((1, 2)), np.zeros((rows, 2)), residuals)


@pytest.mark.parametrize("shocks", SHOCKS)
def test_a_source_has_the_law_of_the_stored_samples(shocks):
    model = SHOCKS[shocks](white_noise())
    fused, stored = samples_of(model.source(Seed(1), 4000)), model(Seed(2), 4000)
    for date in 1, -1:
        for weights in (1, 0), (0, 1), (1, -1):
            one, other = (np.round(x[:, date] @ weights, 9) for x in (fused, stored))
            assert stats.ks_2samp(one, other, method="asymp").pvalue > 1e-4


def test_a_source_assembles_its_samples():
    model = replace(white_noise(), assemble=lambda paths: paths.cumsum(axis=1))
    np.testing.assert_array_equal(samples_of(model.source(Seed(1), 9)), model(Seed(1), 9))


@pytest.mark.parametrize("null", ["plain", "wild"])
def test_a_worker_holds_no_long_sample(null):
    rows, hypotheses = 20_000, (Hypothesis(i2sim.Trace, 0),)
    sampler = (
        SHOCKS["wild"](white_noise(rows - 1))
        if null == "wild"
        else plain_system(rows, 0, 0, 2, "none")
    )
    draw = measured(sampler, SystemMeasure(Design("rtrend", 4), rows, 2, hypotheses), 2 * rows)
    draw(Seed(0), 1)
    tracemalloc.start()
    draw(Seed(1), 16)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * (rows * 2 * 8)  # One copy of the residuals or the trend, and small change.


def test_only_what_is_held_whole_limits_the_size():
    assert i2sim.Trace(dim=12, nobs=10**6, order=4).nobs == 10**6
    for fields in (
        {"dim": 2, "nobs": 10**6, "seasonal": 52},
        {"dim": 60, "nobs": 10**4, "order": 99},
    ):
        with pytest.raises(i2sim.InputError, match="too large to simulate"):
            i2sim.Trace(**fields)
