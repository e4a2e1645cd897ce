"""Deeper integrals, higher powers, smooth terms and steps times paths."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial import Legendre, Polynomial

import i2sim
import naive_limits
from i2sim.engine.seeds import Seed
from i2sim.limits.basis import PathSpan
from i2sim.limits.design import PathDesign
from i2sim_kernels.batch.vector import LANES
from i2sim_kernels.limits.expansion import tail_groups

SEED = Seed(5)


def draws(dim=2, breaks=(), depth=4, polynomials=6, near=None):
    design = PathDesign(near or (0.0,) * dim, breaks, span=PathSpan(depth, polynomials))
    return next(design.draw(SEED, LANES))


def assert_same_path(b, left, right):
    np.testing.assert_allclose(b.integral(left - right, left - right), 0, atol=1e-15)


class Piece:
    """A path on a segment of length h: a polynomial, plus rows of cosines and sines."""

    def __init__(self, polynomial, rows, h, weights, roots):
        self.polynomial, self.rows, self.series = polynomial, rows, (h, weights, roots)

    def periodic_integral(self):
        h, weights, _ = self.series
        turned = self.rows[:, ::-1] * [-1, 1] * h * weights[:, None]
        return Piece(Polynomial(0.0), turned, *self.series)

    def at(self, time):
        """The value at either end."""
        h, _, roots = self.series
        return self.polynomial(time) + math.sqrt(2 / h) * roots @ self.rows[:, 0]

    def cumulated(self, start):
        periodic = self.periodic_integral()
        return Piece(self.polynomial.integ(k=start - periodic.at(0)), periodic.rows, *self.series)

    def periodic_times(self, polynomial):
        """The integral of the periodic part times a polynomial, by parts."""
        if polynomial.degree() == 0:
            return 0.0
        higher = self.periodic_integral()
        rise = polynomial(self.series[0]) - polynomial(0)
        return rise * higher.at(0) - higher.periodic_times(polynomial.deriv())

    def times(self, other):
        polynomials = (self.polynomial * other.polynomial).integ()(self.series[0])
        mixed = self.periodic_times(other.polynomial) + other.periodic_times(self.polynomial)
        return polynomials + mixed + np.sum(self.rows * other.rows)


def twin(design, lane):
    """Each segment's ∫F F′, for F the powers of u, then dW, W and each deeper integral."""
    batch, dim, count = naive_limits.Batch(SEED.sequence()), design.dim, design.frequencies()
    (depth, polynomials), (sizes, groups) = design.span, tail_groups(count)
    weights = np.append(1 / (2 * np.pi * np.arange(1, count + 1)), np.tile(groups, dim + 1))
    roots = np.concatenate([np.ones(count), np.sqrt(sizes), np.zeros(2 * dim)])
    ends, edges = np.zeros((depth, dim)), design.edges()
    for start, h in zip(edges, np.diff(edges), strict=False):
        series, no_rows = (h, weights, roots), np.zeros((len(weights), 2))
        pieces = [Piece(Polynomial([start, 1]) ** k, no_rows, *series) for k in range(polynomials)]
        chi = naive_limits.chi(batch, [2 * (size - 1 - j) for j in range(dim) for size in sizes])
        for j in range(dim):
            full, rows = count + 2 + 2 * j, no_rows.copy()
            drawn = batch.take(1 + 2 * full)[lane]
            rows[:full] = drawn[1:].reshape(full, 2)
            rows[full : full + 2, 0] = chi[lane, 2 * j : 2 * j + 2]
            pieces.append(Piece(Polynomial(drawn[0] / math.sqrt(h)), rows, *series))
        for m, j in np.ndindex(depth, dim):
            pieces.append(pieces[-dim].cumulated(ends[m, j]))
            ends[m, j] = pieces[-1].at(h)
        moments = np.array([[one.times(other) for other in pieces] for one in pieces])
        noise = polynomials + np.arange(dim)
        moments[noise + dim, noise] -= h / 2  # Itô's term.
        yield moments


@pytest.mark.parametrize(
    "design",
    [
        PathDesign((0.0, 0.0), (0.3, 0.85), span=PathSpan(4, 6)),
        PathDesign((0.0,), (0.1, 0.5, 0.9), (0.3, 0.6), PathSpan(2, 3)),
    ],
    ids=["deep", "searched"],
)
def test_the_moments_from_each_break_on_equal_the_twins(design):
    lane, (depth, polynomials) = 6, design.span
    by_segment = np.array(list(twin(design, lane)))
    for b in design.draw(SEED, LANES):
        levels = [b.W]
        while len(levels) < depth:
            levels.append(levels[-1].cumulated())
        terms = b.join(*map(b.power, range(polynomials)))
        left, right = b.join(terms, *levels), b.join(terms, b.dW, *levels)
        for start in 0, *design.breaks, *([b.date] if design.search else []):
            step = b.step(start) if start else b.one
            theirs = by_segment[design.edges()[:-1] >= start].sum(axis=0)
            theirs = np.delete(theirs, polynomials + np.arange(design.dim), axis=0)
            np.testing.assert_allclose(b.integral(step * left, right)[lane], theirs, atol=1e-12)
            np.testing.assert_allclose(b.integral(left, right * step)[lane], theirs, atol=1e-12)


@pytest.mark.parametrize("near", [(0.0, 0.0, 0.0), (-20.0, 0.0, 3.0)])
def test_the_larger_span_has_the_built_in_moments_of_the_same_draws(near):
    def moments(span):
        (b,) = PathDesign(near, (0.3, 0.85), span=span).draw(SEED, 2 * LANES)
        paths = b.join(b.u2, b.ramp(0.3), b.step(0.85), b.W, b.I)
        return b.integral(paths, b.join(paths, b.dW))

    np.testing.assert_allclose(moments(PathSpan(3, 4)), moments(None), atol=1e-11)


@settings(max_examples=20)
@given(st.lists(st.integers(1, 99), min_size=1, max_size=3, unique=True))
def test_integration_by_parts_holds_for_every_kind_of_path(percents):
    breaks = tuple(sorted(each / 100 for each in percents))
    b = draws(2, breaks, polynomials=20)
    first, last = b.step(breaks[0]), b.step(breaks[-1])
    slopes = b.join(
        b.I.cumulated(),
        b.power(5),
        b.term(np.exp),
        first * b.W,
        (b.one - last) * b.I.corrected(b.u, first * b.W),
        (first * b.dW).cumulated().cumulated(),
    )
    others = b.join(slopes, last * b.dW, (b.one + 2 * first) * b.dW)
    paths, integrals = slopes.cumulated(), others.cumulated()
    by_parts = b.end(paths)[:, :, None] * b.end(integrals)[:, None] - b.integral(slopes, integrals)
    np.testing.assert_allclose(b.integral(paths, others), by_parts, atol=1e-9)
    np.testing.assert_allclose(b.end(integrals), b.integral(others, b.one)[..., 0], atol=1e-12)


def test_steps_multiply_as_indicators():
    b = draws(2, (0.3, 0.6))
    early, late, mixed = b.step(0.3), b.step(0.6), b.I + b.W.corrected(b.u2)
    assert_same_path(b, early * (late * mixed), late * mixed)
    assert_same_path(b, late * (early * mixed), (early * late) * mixed)
    assert_same_path(b, (1 - early) * (late * mixed), 0 * mixed)
    assert_same_path(b, (np.float64(2) + early - 3) * mixed, early * mixed - mixed)
    assert_same_path(b, early * b.u, b.ramp(0.3) + 0.3 * early)
    assert_same_path(b, b.join(early, late) * b.W, b.join(early * b.W[0], late * b.W[1]))
    heights = b.end(b.W)[:, 0]
    assert_same_path(b, (heights * late) * b.I, heights * (late * b.I))


def test_a_short_first_regime_keeps_its_digits():
    """The first regime has the same normals at any length, and a trace is free of the scale."""

    def first_regime(fraction):
        b = draws(1, (fraction,))
        paths = b.join(b.one, b.u, b.W, b.I, b.I.cumulated().cumulated())
        return b.trace(b.dW, (1 - b.step(fraction)) * paths)

    np.testing.assert_allclose(first_regime(0.001), first_regime(0.5), rtol=1e-8)


def test_a_term_is_its_function():
    b = draws(1, (0.4,), polynomials=30)
    sine, cosine = b.term(lambda u: np.sin(9 * u)), b.term(lambda u: math.cos(9 * u))
    assert_same_path(b, 9 * cosine.cumulated(), sine)
    np.testing.assert_allclose(b.end(sine), math.sin(9), atol=1e-9)
    np.testing.assert_allclose(b.integral(sine, sine), 0.5 - math.sin(18) / 36)
    assert_same_path(b, b.term(lambda u: np.maximum(u - 0.4, 0)), b.ramp(0.4))
    assert_same_path(b, b.term(lambda u: u**5), b.power(5))
    assert_same_path(b, b.term(lambda u: 1e-200) * 1e200, b.one)
    assert len(b.term(lambda u: 0 * u).places) == 0


def test_the_integral_of_a_high_polynomial_is_standard_normal():
    """With the usual seven frequencies, its variance would be off by tens of percent."""
    polynomial = math.sqrt(49) * Legendre.basis(24, domain=[0, 1])
    found = i2sim.limit(lambda b: b.integral(b.term(polynomial), b.dW)[:, 0, 0], reps=20_000)
    assert abs(found.var() - 1) < 4 * math.sqrt(2 / found.reps)


def kpss_with(terms):
    def kpss(b):
        bridge = b.dW.corrected(*terms(b)).cumulated()
        return b.integral(bridge, bridge)[:, 0, 0]

    return kpss


def fourier_terms(b):
    return b.one, b.term(lambda u: np.sin(2 * np.pi * u)), b.term(lambda u: np.cos(2 * np.pi * u))


@pytest.mark.parametrize(
    ("terms", "exact"),
    [
        (lambda b: (b.one, b.u), 0.14789),
        (lambda b: (b.one, b.u, b.u2), 0.0860),
        (fourier_terms, 0.1696),
    ],
)
def test_kpss_has_its_exact_values(terms, exact):
    found = i2sim.limit(kpss_with(terms), reps=100_000, n_jobs=1)
    assert abs(found.critical_value(0.05) - exact) < 4 * found.stderr(0.05)


def test_the_fourfold_integral_has_its_moments():
    def fourfold(b):
        path = b.I.cumulated().cumulated()
        return {"end": b.end(path)[:, 0], "square": b.integral(path, path)[:, 0, 0]}

    found = i2sim.limit(fourfold, reps=50_000)
    assert abs(found["end"].var() * 36 * 7 - 1) < 4 * math.sqrt(2 / 50_000)
    assert abs(found["square"].mean() - 1 / (36 * 56)) < 4 * found["square"].std() / 50_000**0.5


def test_a_function_that_needs_none_of_it_has_the_draws_of_release_3():
    found = i2sim.limit(kpss_with(lambda b: [b.power(0)]), reps=300_000, rng=1)
    assert found.mean() == pytest.approx(0.16668805871796816, rel=1e-6)


def test_a_path_that_the_trial_did_not_see_is_refused():
    def fickle(b):
        is_large = len(b.end(b.W)) > 100
        return b.end(b.I.cumulated() if is_large else b.I)[:, 0]

    with pytest.raises(i2sim.InputError, match="same paths in every call"):
        i2sim.limit(fickle)


def test_a_function_may_catch_its_own_errors():
    def careful(b):
        try:
            return b.end(b.power(4))[:, 0] + b.end(b.W)[:, 0]
        except Exception:
            return b.end(b.W)[:, 0]

    assert i2sim.limit(careful, reps=1000).mean() > 0.8
