"""Near-unit roots, a searched date and local power, for limits that the user writes."""

import math
import tracemalloc
from dataclasses import replace

import joblib
import numpy as np
import pytest
from scipy import stats

import i2sim
from i2sim.engine.seeds import Seed
from i2sim.limits.design import PathDesign
from i2sim.limits.functional import Functional


def sup_f(b):
    return b.trace(b.dW, b.step(b.date).corrected(b.one))


def hasza_fuller(b):
    return b.trace(b.dW[-1], b.join(b.I[-1], b.W[-1]).corrected(b.one)) / 2


def assert_mean(found, exact):
    assert abs(found.mean() - exact) < 4 * found.std() / math.sqrt(found.reps)


def laplace_transform(c, s):
    """E exp(−s∫X²), for dX = cX du + dB from zero."""
    root = math.sqrt(c * c + 2 * s)
    return (math.exp(c) * (math.cosh(root) - c * math.sinh(root) / root)) ** -0.5


@pytest.mark.parametrize("is_cut", [False, True])
def test_each_coordinate_has_its_own_root(is_cut):
    near, rates = (-100, 0, 5), (200, 2, 0.01)

    def discounted(b):
        late = b.step(0.3) * b.W if is_cut else 0 * b.W
        squares = b.integral(late, late) + b.integral(b.W - late, b.W - late)
        return {str(j): np.exp(-rates[j] * squares[:, j, j]) for j in range(3)}

    found = i2sim.limit(discounted, dim=3, near=near, breaks=0.3, reps=20_000)
    for each, c, rate in zip(found.values(), near, rates, strict=True):
        assert_mean(each, laplace_transform(c, rate))
    assert "near -100, 0, 5" in found["0"].design


def test_the_extremes_of_a_bridge_have_their_exact_law():
    def bridge(b):
        value = b.end(((b.one - b.step(b.date)) * b.dW.corrected(b.one)).cumulated())[:, 0]
        return {"max": value, "min": value, "end": b.end(b.W)[:, 0]}

    found = i2sim.limit(bridge, search=(0, 1), tail={"min": "left"}, reps=8000)
    assert_mean(found["max"], math.sqrt(math.pi / 8))  # The grid alone is over ten errors too low.
    assert_mean(found["min"], -math.sqrt(math.pi / 8))
    assert_mean(found["end"], 0)
    assert "searched from 0 to 1" in found["max"].design


def test_a_search_combines_with_roots_breaks_and_terms():
    """W − c∫W is Brownian motion. With its variance shifted, the maximum is half-normal."""

    def level(b):
        noise = (b.one + b.step(0.5)) * (b.dW + 8 * b.W)
        value = b.end(((b.one - b.step(b.date)) * noise).cumulated())
        return (value * b.end(b.term(lambda u: u**3)))[:, 0]

    found = i2sim.limit(level, near=-8, breaks=0.5, search=(0, 0.75), reps=4000)
    assert_mean(found, stats.halfnorm.mean() * math.sqrt(0.5 + 4 * 0.25))


@pytest.mark.parametrize(
    ("search", "ends"), [(0.15, (0.15, 0.85)), ((0.3, 0.4), (0.3, 0.4)), ((0.1, 1), (0.1, 1))]
)
def test_the_date_is_a_number_that_runs_over_the_range(search, ends):
    seen = set()

    def note(b):
        seen.add(b.date)
        return math.sqrt(b.date) * b.end(b.W)[:, 0]

    i2sim.limit(note, search=search, breaks=0.35, reps=10)
    assert (min(seen), max(seen)) == ends
    assert 0.35 in seen


def test_a_faster_path_gets_denser_dates():
    """With the null's dates, sup-F would be 9% too low at c = −100."""
    null, fast = (PathDesign.of(1, c, (), 0.15) for c in (0, -100))
    assert len(fast.dates()) > 9 * len(null.dates())
    assert replace(null, reach=100.0).dates().tolist() == fast.dates().tolist()


def test_a_search_that_is_smooth_in_the_date_gets_no_correction_to_speak_of():
    def rising(b):
        return b.date + b.end(b.W)[:, 0]

    functional = Functional(rising, PathDesign.of(1, None, (), 0.15)).tried("right")
    highest = functional(Seed(1), 8)
    lowest = replace(functional, tails=("left",))(Seed(1), 8)
    # The steps themselves, and not their spread, would add 0.004.
    np.testing.assert_allclose(highest - lowest, 0.7, atol=1e-3)


def test_a_searched_run_is_the_same_on_any_workers_and_flat_in_memory():
    def run(reps, n_jobs):
        tracemalloc.start()
        with joblib.parallel_config(backend="threading"):
            found = i2sim.limit(sup_f, near=-3, search=(0.4, 0.6), reps=reps, n_jobs=n_jobs)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found.quantiles.tolist(), peak

    run(10, 1)
    alone, peak = run(17_000, 1)
    assert run(17_000, 2)[0] == alone
    assert run(60_000, 1)[1] < peak + 200_000  # The draws themselves would take 344,000 more.


@pytest.mark.parametrize(
    ("function", "options", "advice"),
    [
        (sup_f, {}, "give limit search=0.15"),
        (sup_f, {"search": 0.6}, "search must be"),
        (sup_f, {"search": (0.8, 0.2)}, "search must be"),
        (sup_f, {"search": (0.2, 1)}, "b.date at 1: .* cannot be inverted"),
        (hasza_fuller, {"search": 0.15}, "does not use b.date"),
        (sup_f, {"search": 0.15, "near": -101}, "near must be at least -100"),
        (hasza_fuller, {"near": 6}, "near must hold numbers from"),
        (hasza_fuller, {"near": -5, "dim": 2}, r"near=\(0, -10\)"),
        (lambda b: b.step(b.date / 2), {"search": 0.15}, "only break that moves"),
        (
            lambda b: b.trace(b.dW, b.join(b.step(b.date), b.step(0.5))),
            {"search": 0.15, "breaks": 0.5},
            "b.date at 0.5: .* cannot be inverted",
        ),
    ],
)
def test_a_fault_says_what_to_do(function, options, advice):
    with pytest.raises(i2sim.InputError, match=advice):
        i2sim.limit(function, reps=10, **options)


def test_a_record_and_its_formula_have_the_power_of_long_samples():
    """Samples of 2,000 rows gave 0.256 and 0.708, with standard errors of 0.005."""
    options = {"levels": [0.05, 0.1], "reps": 40_000}
    record = i2sim.local_power(i2sim.HaszaFuller(), [0, -10, -20], **options)
    written = i2sim.local_power(hasza_fuller, [(-30, 0), (-30, -10), (0, -20)], **options)
    assert list(record) == list(written) == ["near", "level", "rejection", "stderr"]
    assert record["near"].tolist() == [0, 0, -10, -10, -20, -20]
    assert written["near"].tolist()[::2] == [(-30, 0), (-30, -10), (0, -20)]
    for table in record, written:
        usual = table[table["level"] == 0.05]
        gaps = (usual["rejection"] - [0.05, 0.256, 0.708]).abs()
        assert (gaps < 4 * np.hypot(usual["stderr"], [0, 0.005, 0.005])).all()
        assert abs(table["rejection"][1] - 0.1) < 4 * table["stderr"][1]


def end(b):
    return b.end(b.W)[:, 0]


def test_the_standard_error_includes_that_of_the_critical_value():
    """W(1) is normal with variance (e²ᶜ − 1)/2c, so both parts of the error are known."""
    reps, value, spread = 100_000, stats.norm.isf(0.05), math.sqrt(math.expm1(2) / 2)
    (row,) = i2sim.local_power(end, 1, reps=reps).itertuples()
    power = stats.norm.sf(value / spread)
    slope = stats.norm.pdf(value, scale=spread) / stats.norm.pdf(value)
    error = math.sqrt((power * (1 - power) + slope**2 * 0.05 * 0.95) / reps)
    assert abs(row.rejection - power) < 4 * error
    assert row.stderr == pytest.approx(error, rel=0.12)  # Without that part, it is 0.60 of this.


@pytest.mark.parametrize("statistic", [hasza_fuller, "hasza-fuller"])
def test_one_seed_serves_the_whole_curve(statistic):
    def curve(rng):
        # Alone, each of a pair would take a series of another length, and so other normals.
        near = [-28, -28.001, -32, -32.001, -36, -36.001]
        return i2sim.local_power(statistic, near, 0.005, reps=4000, rng=rng)["rejection"].to_numpy()

    assert np.abs(np.diff(curve(1))[::2]).max() < 0.001  # Independent draws differ by 0.01.
    assert (curve(1) != curve(2)).any()


def test_local_power_passes_a_functions_settings_on():
    def both(b):
        level = b.end(((b.one - b.step(b.date)) * b.dW).cumulated())[:, 0]
        return {"least": -np.abs(level), "late": b.integral(b.step(0.9), b.dW)[:, 0, 0]}

    options = {"search": (0.4, 0.6), "breaks": 0.9, "tail": {"least": "left"}}
    table = i2sim.local_power(both, [3], dim=1, reps=2000, **options)
    assert table["statistic"].tolist() == ["least", "late"]
    assert (table["rejection"] > 0.3).all()  # In the right tail, the first would be under 0.05.


@pytest.mark.parametrize(
    ("statistic", "options", "advice"),
    [
        (end, {"near": []}, "must list the alternatives"),
        (end, {"near": [-5, None]}, "must list the alternatives"),
        (end, {"near": [-5, 9]}, "from -1,000 to 5"),
        (end, {"near": [-5], "dim": 2}, r"near=\[\(0, -5\), \(0, -10\)\]"),
        (sup_f, {"near": [-5, -101], "search": (0.4, 0.5)}, "at least -100"),
        (end, {"near": [-5], "levels": 1e-4}, "at least reps="),
        (i2sim.I2Trace(s1=1, s2=1), {"near": (0, -5)}, r"near=\[\(0, -5\), \(0, -10\)\]"),
        (i2sim.HaszaFuller(near=-1), {"near": [-5]}, "no null hypothesis"),
        (i2sim.HaszaFuller(), {"near": [-5], "breaks": 0.5}, "its own settings"),
        (i2sim.HaszaFuller(), {"near": [-5], "tail": "left"}, "its own settings"),
    ],
)
def test_local_power_says_what_to_do(statistic, options, advice):
    with pytest.raises(i2sim.InputError, match=advice):
        i2sim.local_power(statistic, reps=100, **options)
