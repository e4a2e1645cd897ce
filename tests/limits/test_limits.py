"""Limits that the user writes: against a twin on the same draws, built-in cells and exact laws."""

import math
import threading
import tracemalloc
from functools import reduce

import joblib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import i2sim
import naive_limits
from i2sim.engine.seeds import Seed
from i2sim.limits.design import PathDesign
from i2sim_kernels.batch.vector import LANES

SEED = Seed(5)


def draws(dim=2, breaks=()):
    return next(PathDesign((0.0,) * dim, breaks).draw(SEED, LANES))


def assert_same_path(b, left, right):
    np.testing.assert_allclose(b.integral(left - right, left - right), 0, atol=1e-20)


def kpss(b):
    bridge = b.dW.corrected(b.one).cumulated()
    return b.integral(bridge, bridge)[:, 0, 0]


@pytest.mark.parametrize("breaks", [(), (0.3, 0.85)])
def test_integrals_and_ends_equal_the_twins(breaks):
    b, twin = (
        draws(3, breaks),
        naive_limits.series_moments(naive_limits.Batch(SEED.sequence()), 3, breaks),
    )
    ramps = b.join(*map(b.ramp, breaks))
    paths = b.join(b.one, b.u, b.u2, *map(b.step, breaks), ramps, 2 * ramps.cumulated(), b.W, b.I)
    np.testing.assert_allclose(b.integral(paths, paths), twin.squares, atol=1e-12)
    np.testing.assert_allclose(b.integral(paths, b.dW), twin.with_shocks, atol=1e-12)
    np.testing.assert_allclose(b.integral(b.dW, paths), twin.with_shocks.mT, atol=1e-12)
    ends = twin.at_end.copy()
    ends[:, 3 + len(breaks) : 3 + 3 * len(breaks)] = [(1 - f) ** k for k in (1, 2) for f in breaks]
    np.testing.assert_allclose(b.end(paths), ends, atol=1e-12)


def test_corrections_and_traces_equal_the_twins():
    b, twin = draws(3), naive_limits.series_moments(naive_limits.Batch(SEED.sequence()), 3)
    theirs = twin.partial([0, 2], [twin.i[0], twin.w[2], 1], [twin.w[0], 0])
    tested = b.join(b.I[0], b.W[-1], b.u)
    for corrected in (
        tested.corrected(b.W[0], b.one),
        tested.corrected(b.one).corrected(b.W[0].corrected(b.one)),
    ):
        np.testing.assert_allclose(b.trace(b.dW[[0, 2]], corrected), np.linalg.trace(theirs), 1e-9)


@given(st.lists(st.integers(1, 99), max_size=3, unique=True))
def test_cumulating_is_integrating(percents):
    breaks = tuple(sorted(each / 100 for each in percents))
    b = draws(2, breaks)
    pairs = [(b.dW, b.W), (b.W, b.I), (b.one, b.u), (2 * b.u, b.u2)]
    for path, integral in pairs + [(b.step(each), b.ramp(each)) for each in breaks]:
        assert_same_path(b, path.cumulated(), integral)
    for each in breaks:  # By parts, ∫F dW = F(1)W(1) − ∫F′W.
        square = b.ramp(each).cumulated()
        np.testing.assert_allclose(b.end(square), (1 - each) ** 2 / 2, atol=1e-12)
        by_parts = b.end(square) * b.end(b.W) - b.integral(b.ramp(each), b.W)[:, 0]
        np.testing.assert_allclose(b.integral(square, b.dW)[:, 0], by_parts, atol=1e-10)


def test_paths_combine_linearly():
    b = draws()
    ends, matrix = b.end(b.W), np.array([[1.0, 2.0], [0.0, -3.0], [4.0, 5.0]])
    assert_same_path(b, b.W - ends * b.u, b.dW.corrected(b.one).cumulated())
    np.testing.assert_allclose(b.end(ends[:, 0] * b.W), ends[:, :1] * ends)
    np.testing.assert_allclose(b.end(np.float64(3) * b.W / 2 - -b.W), 2.5 * ends)
    np.testing.assert_allclose(b.end(matrix @ b.W), ends @ matrix.T)
    by_draw = b.integral(b.I, b.W)
    for path in b.W, b.W.corrected(b.u):
        np.testing.assert_allclose(b.end(by_draw @ path), (by_draw * b.end(path)[:, None]).sum(2))
    is_second = np.arange(LANES) == 1
    np.testing.assert_allclose(b.end(is_second * b.W), is_second[:, None] * ends)
    assert_same_path(b, b.join(*reversed(list(b.W))), b.W[::-1])


def test_a_path_may_have_no_coordinates():
    b = draws()
    assert_same_path(b, b.W.corrected(b.W[:0]).corrected(), b.W)
    assert not b.trace(b.dW, b.W[:0]).any()
    assert not b.trace(b.dW[:0], b.W[:0].corrected(b.one)).any()
    assert not b.integral(b.u.corrected(b.W, b.one, b.u), b.dW).any()


def rank_cells(b):
    """The table of docs/method.md for s1 = 1 and s2 = 2. The fourth trend is exogenous."""
    w1, w2, i2 = b.W[2], b.W[:2], b.I[:2]
    step, ramp = b.step(0.4), b.ramp(0.4)

    def cell(tested, corrected, second):
        first = b.trace(b.dW[:3], b.join(*tested).corrected(*corrected))
        return first + b.trace(b.dW[:2], b.join(*corrected) if second is None else second)

    return {
        "none": cell([w1, i2], [w2], None),
        "rconstant": cell([w1, i2, b.one], [w2], None),
        "drift": cell([b.u, i2], [w2, b.one], None),
        "constant": cell(
            [w1, i2[0], b.u2], [w2[0], b.u, b.one], b.join(w2[0], b.u).corrected(b.one)
        ),
        "rtrend": cell([w1, i2, b.u], [w2, b.one], None),
        "broken": cell([w1, i2, b.u, ramp], [w2, b.one, step], None),
        "partial": cell([w1, i2, b.I[3], b.u], [w2, b.W[3], b.one], None),
    }


def test_the_rank_cells_agree_with_the_built_in_ones():
    found = i2sim.limit(rank_cells, dim=4, breaks=0.4, reps=100_000)
    special = {"broken": {"breaks": 0.4}, "partial": {"exog": 1}}
    for name, ours in found.items():
        theirs = i2sim.distribution(i2sim.I2Trace(s1=1, s2=2, **special.get(name, {"trend": name})))
        for level in 0.5, 0.05, 0.01:
            gap = ours.critical_value(level) - theirs.critical_value(level)
            assert abs(gap) < 4 * math.hypot(ours.stderr(level), theirs.stderr(level)), name


def cramer_von_mises(x):
    """The distribution function, by the series of Anderson and Darling."""
    k = np.arange(20)[:, None]
    argument = (4 * k + 1) ** 2 / (16 * x)
    terms = np.abs(special.binom(-0.5, k)) * np.sqrt(4 * k + 1) * np.exp(-argument)
    return (terms * special.kv(0.25, argument)).sum(axis=0) / (np.pi * np.sqrt(x))


def test_kpss_has_the_cramer_von_mises_law():
    found, levels = i2sim.limit(kpss, dim=1, reps=10**6, rng=1), np.array([0.9, 0.5, 0.05, 0.001])
    gaps = 1 - cramer_von_mises(found.critical_value(levels)) - levels
    assert np.all(np.abs(gaps) < 4 * np.sqrt(levels * (1 - levels) / found.reps))
    assert (found.statistic, found.reps, found.seed) == ("kpss", 10**6, 1)


def test_named_statistics_share_their_draws_and_are_saved(tmp_path):
    def both(b):
        return {"end": b.end(b.W)[:, 0], "less/it": -b.end(b.W)[:, 0]}

    found = i2sim.limit(both, reps=20_001, tail={"less/it": "left"})
    assert found["end"].mean() == -found["less/it"].mean()
    mirrored = -found["less/it"].critical_value()  # The same, but for the histograms' bins.
    assert found["end"].critical_value() == pytest.approx(mirrored, abs=found["end"].stderr() / 4)
    assert abs(found["end"].critical_value() - stats.norm.isf(0.05)) < 4 * found["end"].stderr()
    assert {each.tail for each in i2sim.limit(both, reps=10, tail="left").values()} == {"left"}
    for result in found, found["end"]:
        i2sim.save(result, tmp_path / "saved.h5", overwrite=True)
        assert repr(i2sim.load(tmp_path / "saved.h5")) == repr(result)


def test_one_seed_gives_one_result_on_any_workers(capsys):
    def run(**options):
        found = i2sim.limit(lambda b: b.trace(b.dW, b.I.corrected(b.W)), 3, reps=70_000, **options)
        return [*found.quantiles, *found.moments]

    alone = run(rng=1, progress=True)
    assert "100%" in capsys.readouterr().err
    assert run(rng=1, n_jobs=2) == alone != run(rng=2)
    with joblib.parallel_config(backend="threading"):
        assert run(rng=1, n_jobs=3) == alone


def test_n_jobs_reaches_the_workers():
    threads = set()
    with joblib.parallel_config(backend="threading"):
        i2sim.limit(lambda b: threads.add(threading.get_ident()) or kpss(b), reps=70_000, n_jobs=2)
    assert len(threads) > 1


def test_memory_is_flat_in_the_replications():
    def peak(reps):
        tracemalloc.start()
        i2sim.limit(kpss, reps=reps)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(10)
    assert peak(10**6) < peak(150_000) + 10**6  # The draws themselves would take 7 MB more.


def test_draws_that_are_not_finite_are_counted():
    with pytest.warns(i2sim.I2simWarning, match="replications of <lambda> failed"):
        found = i2sim.limit(lambda b: np.where(b.end(b.W)[:, 0] > 1, np.nan, kpss(b)), reps=10_000)
    assert found.failed == pytest.approx(1587, abs=4 * 37)


def test_masked_draws_have_failed():
    def masked(b):
        return np.ma.masked_greater(b.end(b.W)[:, 0], 1)

    with pytest.warns(i2sim.I2simWarning, match="failed"):
        found = i2sim.limit(masked, reps=10_000)
    assert found.failed == pytest.approx(1587, abs=4 * 37)
    assert found.ppf(1) <= 1


def test_a_named_run_is_kept_extended_and_guarded_against_an_edit():
    drawn, cap = [], [np.inf]

    def capped(b):
        drawn.append(len(values := kpss(b)))
        return np.minimum(values, cap[0])

    def run(reps, **options):
        drawn.clear()
        return i2sim.limit(capped, reps=reps, **{"cache": "capped"} | options)

    first = run(2**17)
    assert (first.source, run(2**17).source) == ("simulation", "cache")
    assert sum(drawn) < 2000
    extended = run(3 * 2**16)
    assert sum(drawn) < 2**16 + 2000
    assert extended.quantiles.tolist() == run(3 * 2**16, cache=None).quantiles.tolist()
    for options in {"cache": "another"}, {"rng": 1}, {"near": -1}, {"cache": False}:
        assert run(2**17, **options).source == "simulation"
    cap[0] = 0.74  # This edit touches one draw in a hundred.
    assert run(2**17).ppf(1) <= 0.74
    with pytest.raises(i2sim.InputError, match='cache="my kpss"'):
        run(10, cache=True)


@pytest.mark.parametrize(
    ("function", "advice"),
    [
        (lambda b: reduce(lambda path, _: path.cumulated(), range(11), b.dW), "at most 10 times"),
        (lambda b: b.power(2.5), "whole number from 0 to 20"),
        (lambda b: b.term(b.u), "takes a function of time"),
        (lambda b: b.term(lambda u: abs(u - 0.5)), "smooth function.*give that point in breaks"),
        (lambda b: b.term(lambda u: np.where(u < 0.5, u, np.inf)), "must be finite"),
        (lambda b: b.term(lambda u: [u, u]), "one real number for each time"),
        (lambda b: b.join(b.one, b.one, b.one) * b.W, "one step at a time"),
        (lambda b: b.integral(b.dW, b.W + b.dW), "∫dW dW′ is infinite"),
        (lambda b: b.W.corrected(b.dW), "∫dW dW′ is infinite"),
        (lambda b: b.trace(b.W, b.dW), "∫dW dW′ is infinite"),
        (lambda b: b.end(b.dW), r"write b.end\(b.W\)"),
        (lambda b: b.step(0.5), r"give limit breaks=\[0.5\]"),
        (lambda b: b.u * b.W, "product or ratio of paths"),
        (lambda b: np.max(b.W), "supremum.*response_surface"),
        (lambda b: np.asarray(b.W), "supremum"),
        (lambda b: np.exp(b.u), "supremum"),
        (lambda b: b.W**2, r"b.integral\(F, F\)"),
        (lambda b: b.W + 1, r"c \* b.one"),
        (lambda b: b.W + b.u, "2 and 1 coordinates"),
        (lambda b: b.W[2], "raise dim"),
        (lambda b: b.W[:3], "raise dim"),
        (lambda b: b.W[:, 0], "cannot be indexed"),
        (lambda b: [1, 2] * b.W, "matrix @ F"),
        (lambda b: np.eye(3) @ b.W, r"shape \(rows, 2\)"),
        (lambda b: b.join([b.W, b.u]), "expected a path"),
        (lambda b: b.integral(b.W, draws().W), "one call"),
        (lambda b: b.trace(b.dW, b.join(b.W, b.I, b.W[0] - b.W[1])), "cannot be inverted"),
        (lambda b: b.trace(b.dW, b.W[0].corrected(b.u, b.W)), "cannot be inverted"),
        (lambda b: b.integral(b.W, b.W), r"shape \(\d+, 2, 2\). Take one entry"),
        (lambda b: b.end(b.W)[0], "first axis holds the draws"),
        (lambda b: b.end(b.W).sum(), "for each draw"),
        (lambda b: b.W, "gave a path"),
        (lambda b: (kpss(b), kpss(b)), "as a dict"),
        (lambda b: {"a": kpss(b), "b": None}, "under 'b'"),
        (lambda b: {1: kpss(b)}, "names as keys"),
        (lambda b: {str(len(kpss(b))): kpss(b)}, "same names"),
        (lambda b: 1j * kpss(b), "complex"),
    ],
)
def test_a_fault_says_what_to_do(function, advice):
    with pytest.raises(i2sim.InputError, match=advice):
        i2sim.limit(function, dim=2, reps=10)
