"""The table kernels against their twins, on the same draws."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import naive
import naive_limits
from i2sim import DickeyFuller, HaszaFuller, I2Trace, MaxEigen, ResidualADF, SenDickey, Trace
from i2sim.engine.seeds import Seed
from i2sim.spec.trends import I1_TRENDS, I2_TRENDS, SERIES_TRENDS
from i2sim_kernels.limits.histogram import bin_draws

SEED = Seed(3)


def assert_twins(cells, twin, rtol=1e-8, replications=naive_limits.replications):
    draws = type(cells[0])._draw(cells, SEED, 13)
    np.testing.assert_allclose(draws, replications(SEED, twin)[:, :13], rtol=rtol, atol=1e-9)


def rank_twin(cells, dim):
    first = cells[0]
    regimes = first.breaks, first.shifts

    def twin(draws):
        if first.steps:
            moments = naive_limits.walk_moments(draws, dim, first.steps, *regimes)
        else:
            moments = naive_limits.series_moments(draws, dim, *regimes)
        return [naive_limits.rank_limit(moments, cell) for cell in cells]

    return twin


@pytest.mark.parametrize("steps", [None, 75])
@pytest.mark.parametrize("dim", [1, 2, 5, 7])
def test_every_rank_cell_from_one_draw(dim, steps):
    sizes = range(1, dim + 1)
    cells = [
        I2Trace(s1=n - s2, s2=s2, trend=trend, steps=steps)
        for trend in I2_TRENDS
        for n in sizes
        for s2 in range(n + 1)
    ]
    for kind in (Trace, MaxEigen):
        cells += [kind(dim=n, trend=trend, steps=steps) for trend in I1_TRENDS for n in sizes]
    assert_twins(cells, rank_twin(cells, dim), rtol=1e-7)


@pytest.mark.parametrize(
    ("cell", "dim"),
    [
        (I2Trace(s1=3, s2=2, trend="constant"), 5),
        (I2Trace(s1=2, s2=0, exog=2, trend="none"), 4),
        (Trace(dim=1, trend="trend"), 1),
        (MaxEigen(dim=30, trend="rtrend"), 30),
        (I2Trace(s1=0, s2=30, trend="none"), 30),
        (Trace(dim=2, exog=3, trend="rconstant"), 5),
        (MaxEigen(dim=3, exog=1, trend="none"), 4),
    ],
    ids=str,
)
def test_a_rank_cell_alone(cell, dim):
    assert_twins([cell], rank_twin([cell], dim), rtol=1e-6)


@pytest.mark.parametrize("steps", [None, 80])
@pytest.mark.parametrize(
    ("kind", "fields", "dim"),
    [
        (I2Trace, {"s1": 1, "s2": 2, "breaks": (0.25, 0.7)}, 3),
        (Trace, {"dim": 2, "trend": "rconstant", "breaks": 0.4}, 2),
        (Trace, {"dim": 2, "trend": "constant", "shifts": 0.4}, 2),
        (MaxEigen, {"dim": 2, "exog": 1, "trend": "rtrend", "breaks": 0.6, "shifts": 0.3}, 3),
    ],
)
def test_broken_terms(kind, fields, dim, steps):
    cells = [kind(**fields, steps=steps)]
    assert_twins(cells, rank_twin(cells, dim), rtol=1e-7)


@pytest.mark.parametrize("steps", [None, 80])
@pytest.mark.parametrize(
    ("design", "trends", "exogs"),
    [
        ({}, ("none", "rconstant", "rtrend"), (0, 1, 2)),
        ({"shifts": (0.25, 0.7)}, I2_TRENDS[1:], (0,)),
        ({"shifts": 0.5}, I2_TRENDS[1:], (0,)),
        ({"shifts": 0.3, "breaks": 0.6}, ("rtrend",), (0, 1, 2)),
    ],
    ids=str,
)
def test_partial_systems_and_shifts_share_a_draw(design, trends, exogs, steps):
    cells = []
    for trend, exog, n in product(trends, exogs, (1, 2, 3)):
        fields = design | {"trend": trend, "exog": exog, "steps": steps}
        cells += [I2Trace(s1=n - s2, s2=s2, **fields) for s2 in range(n + 1)]
        cells += [kind(dim=n, **fields) for kind in (Trace, MaxEigen) if trend in I1_TRENDS]
    assert_twins(cells, rank_twin(cells, 3 + max(exogs)), rtol=1e-7)


@given(st.data())
def test_any_choice_of_cells_gives_each_its_own_value(data):
    """The plan skips and shares work, so it must hold for gaps and repeats too."""
    every = [
        I2Trace(s1=s1, s2=s2, trend=trend, exog=exog)
        for trend, s1, s2, exog in product(I2_TRENDS, range(4), range(4), range(2))
        if s1 + s2 and not (exog and trend in ("drift", "constant"))
    ]
    for kind, trend, dim in product((Trace, MaxEigen), I1_TRENDS, range(1, 7)):
        every += [kind(dim=dim, trend=trend, exog=x) for x in range(1 + (trend == "rtrend"))]
    cells = data.draw(st.lists(st.sampled_from(every), min_size=1, max_size=12))
    assert_twins(cells, rank_twin(cells, max(cell._cell().trends for cell in cells)), rtol=1e-7)


@pytest.mark.parametrize("kind", [DickeyFuller, HaszaFuller, SenDickey])
def test_unit_root_limits(kind):
    def twin(draws):
        moments = naive_limits.series_moments(draws, 1)
        return [naive_limits.unit_root_limit(moments, kind.name, count) for count in range(4)]

    assert_twins([kind(trend=trend) for trend in SERIES_TRENDS], twin)


@pytest.mark.parametrize("kind", [DickeyFuller, HaszaFuller, SenDickey])
def test_unit_root_walks_serve_every_trend_and_length(kind):
    cells = [kind(trend=trend, nobs=nobs) for nobs in (301, 9, 256) for trend in SERIES_TRENDS]

    def twin(draws):
        start = draws.take(2) if kind is SenDickey else np.zeros(kind._roots)
        x = np.append(start, draws.take(301)).cumsum()
        x = (x if kind is DickeyFuller else x.cumsum())[:, None]
        return [
            naive.equation_statistic(x[: c.nobs + kind._roots], kind.name, c._term_count())
            for c in cells
        ]

    assert_twins(cells, twin, 1e-7, naive.replications)


@pytest.mark.parametrize("trends", [SERIES_TRENDS, ("n",), ("c",), ("ct",)])
def test_residual_walks(trends):
    cells = [
        ResidualADF(m1=m1, m2=m2, trend=trend, nobs=nobs)
        for nobs in (15, 31, 70)
        for trend in trends
        for m1 in range(4)
        for m2 in range(3)
    ]

    def twin(draws):
        w = draws.take(71, 6).cumsum(axis=0)
        samples = (
            naive.columns(w[:, 5], w[:, 2 : 2 + c.m1], w.cumsum(0)[:, : c.m2]) for c in cells
        )
        return [
            naive.equation_statistic(x[: c.nobs + 1], c.name, c._term_count())
            for x, c in zip(samples, cells, strict=True)
        ]

    assert_twins(cells, twin, 1e-6, naive.replications)


def test_residual_limits():
    cells = [
        ResidualADF(m1=a, m2=b, trend=t) for t in SERIES_TRENDS for a in range(3) for b in range(3)
    ]

    def twin(draws):
        moments = naive_limits.series_moments(draws, 5)
        return [
            naive_limits.residual_limit(moments, c._term_count(), range(2, 2 + c.m1), range(c.m2))
            for c in cells
        ]

    assert_twins(cells, twin, rtol=1e-7)


def test_histogram_counts_finite_draws_only():
    draws = np.random.default_rng(0).standard_cauchy((2, 5003))
    draws[0, :4] = np.nan, np.inf, -np.inf, 1e150
    counts, summary = bin_draws(draws, np.array([0.0, 0.5]), np.array([1.0, 2.0]), 64)
    for row, centre, scale, ours, sums in zip(
        draws, (0, 0.5), (1, 2), counts, summary, strict=True
    ):
        x = row[np.isfinite(row)]
        z = (np.sign(x) * np.sqrt(np.abs(x)) - centre) / scale
        np.testing.assert_array_equal(ours, np.histogram(z / (1 + np.abs(z)), 64, (-1, 1))[0])
        np.testing.assert_allclose(sums, [x.sum(), x @ x, x.min(), x.max()])
