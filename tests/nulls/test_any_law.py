"""A user's statistic may have any law: discrete, shifted, scaled or heavy-tailed."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import i2sim
from i2sim.engine.blocks import Job
from i2sim.engine.seeds import Seed
from i2sim.engine.sketch import Sketch
from i2sim.engine.tally import tally
from i2sim.nulls.distributions import SampledDistribution
from i2sim.nulls.simulation import tabulate

REPS = 20_000
LEVELS = np.array([0.002, 0.01, 0.05, 0.5, 0.9, 0.99])
# Each turns a standard normal draw into another law, and keeps the order.
SHAPES = {
    "normal": lambda z: z,
    "lognormal": lambda z: np.exp(10 * z),
    "cauchy": lambda z: np.tan(np.pi * (stats.norm.cdf(z) - 0.5)),
    "coarse": np.floor,
    "fine": lambda z: np.floor(300 * z) / 7,
    "censored": lambda z: np.clip(z, -0.3, 2.5),
    "with a gap": lambda z: z + 1e6 * (z > 1),
}


def both_kinds(law, tail, key=None, reps=REPS):
    """The tabulated distribution of ``law(z)``, and the one that keeps the very same draws."""

    def draw(seed, count):
        return law(seed.generator().standard_normal((1, count)))

    job = Job(draw, 2048, "own")
    counted = tally(job, reps, Seed(0), key=key, n_jobs=1, progress=False, is_own=True)
    blocks = [draw(Seed(0).child(i), 2048) for i in range(reps // 2048 + 1)]
    described = {"statistic": "own", "tail": tail, "seed": 0, "source": "", "design": ""}
    kept = SampledDistribution.of(np.hstack(blocks)[0, :reps], **described)
    return tabulate(counted, 0, "own", tail, Seed(0), ""), kept


@given(
    st.sampled_from(sorted(SHAPES)),
    st.sampled_from([0, 1e9, -1e6]),
    st.sampled_from([1, 1e-200, 1e-9, 1e200]),
    st.sampled_from(["left", "right"]),
)
def test_p_values_and_quantiles_are_those_of_the_law(shape, shift, scale, tail):
    def law(z):
        return scale * (shift + SHAPES[shape](z))

    z = stats.norm.ppf((np.arange(400_000) + 0.5) / 400_000)
    side = 1 if tail == "right" else -1
    whole = np.sort(side * law(z))
    points = law(-side * stats.norm.ppf(LEVELS))
    if shift and shape == "lognormal":  # Rounding ties its lower half, in the truth too.
        points = points[np.abs(points / scale - shift) > 1]
    truth = 1 - whole.searchsorted(side * points) / len(z)
    tolerance = 4 * np.sqrt(truth * (1 - truth) / REPS) + 2 / REPS
    for null in both_kinds(law, tail):
        assert np.all(np.abs(null.pvalue(points) - truth) <= tolerance)
        # The test that rejects strictly beyond the critical value holds its level.
        size = 1 - whole.searchsorted(side * null.critical_value(LEVELS), "right") / len(z)
        assert np.all(size <= LEVELS + 4 * np.sqrt(LEVELS * (1 - LEVELS) / REPS))


@pytest.mark.parametrize("shape", SHAPES)
def test_a_sketch_errs_far_less_than_the_simulation_does(shape):
    tabulated, kept = both_kinds(SHAPES[shape], "right", reps=200_000)
    points = kept.ppf(LEVELS)
    exact = kept.pvalue(points)
    tolerance = kept.pvalue_stderr(points) / 2 + 1e-5
    if shape == "fine":  # Its atoms lie closer than the knots, 1% of the tail apart.
        tolerance += 0.005 * np.minimum(exact, 1 - exact)
    assert np.all(np.abs(tabulated.pvalue(points) - exact) < tolerance)
    assert (tabulated.mean(), tabulated.var()) == pytest.approx((kept.mean(), kept.var()))


def test_five_tosses_have_the_binomial_p_values():
    def heads(b):
        return (b.end(b.W) > 0).sum(axis=1)

    null = i2sim.limit(heads, dim=5, reps=REPS)
    truth = stats.binom.sf([4, 3, 2], 5, 0.5)
    assert np.all(np.abs(null.pvalue([5, 4, 3]) - truth) < 4 * null.pvalue_stderr([5, 4, 3]))
    assert (null.critical_value(0.05), null.pvalue(0)) == (4, 1)
    assert "ties" in repr(null)


def test_moments_keep_their_digits_or_say_why_not():
    for null in both_kinds(lambda z: 1e9 + z, "right"):
        assert null.var() == pytest.approx(1, abs=4 * np.sqrt(2 / REPS))
    for scale in 1e200, 1e-200:
        for null in both_kinds(lambda z, scale=scale: scale * z**2, "right"):
            assert null.mean() / scale == pytest.approx(1, abs=4 * np.sqrt(2 / REPS))
            with pytest.warns(i2sim.I2simWarning, match="square of its scale"):
                null.var()


def test_a_sketch_stays_small_and_leaves_out_failures():
    draws = np.random.default_rng(0).standard_normal((200, 2, 1000))
    draws[:150, 1] = np.nan
    failing = draws.copy()
    failing[:150, 1, :2] = np.inf, -np.inf
    total = sum(map(Sketch.of, failing[1:]), Sketch.of(failing[0]))
    assert (total.reps, total.finite(0), total.finite(1)) == (200_000, 200_000, 50_000)
    assert len(total.knots[0].values) < 2000
    assert total.moments[1] == pytest.approx([np.nanmean(draws[:, 1]), np.nanstd(draws[:, 1])])


def test_a_kept_sketch_is_extended_to_the_numbers_of_a_fresh_run(cache_dir):
    law = SHAPES["censored"]
    both_kinds(law, "right", key="name", reps=5000)
    extended, cached, fresh = (both_kinds(law, "right", key)[0] for key in ("name", "name", None))
    assert cached.source == "cache"
    for null in extended, cached:
        assert [*null.quantiles, *null.moments] == [*fresh.quantiles, *fresh.moments]


def test_a_masked_statistic_has_no_p_value():
    with pytest.raises(i2sim.InputError, match="not NaN"):
        i2sim.distribution(i2sim.HaszaFuller()).pvalue(np.ma.masked_greater([1.0, 9.0], 5))


def test_a_p_values_standard_error_is_its_spread_over_runs():
    runs = [i2sim.simulate(i2sim.DickeyFuller(), reps=1000, rng=i, cache=False) for i in range(50)]
    spread = np.std([run.pvalue([-2.86, -1.5]) for run in runs], axis=0, ddof=1)
    # A deviation from 50 values has a relative error of 10%.
    assert runs[0].pvalue_stderr([-2.86, -1.5]) == pytest.approx(spread, rel=0.35)


def test_reps_for_gives_the_error_that_is_asked_for():
    reps = i2sim.distribution(i2sim.DickeyFuller()).reps_for(0.002, level=0.1)
    null = i2sim.simulate(i2sim.DickeyFuller(), reps=reps, cache=False)
    assert reps == 22_500
    assert null.pvalue_stderr(null.critical_value(0.1)) == pytest.approx(0.002, rel=1e-3)
    with pytest.raises(i2sim.InputError, match="stderr"):
        null.reps_for(0)


def test_the_advice_past_a_shipped_table_reaches_the_level():
    with pytest.raises(i2sim.InputError, match=r"the shipped table.*afresh\. reps=2000000 "):
        i2sim.distribution(i2sim.DickeyFuller()).critical_value(1e-6)
    fresh = i2sim.simulate(i2sim.DickeyFuller(), reps=2_000_000, cache=False)
    assert fresh.critical_value(1e-6) < fresh.critical_value(1e-4)
