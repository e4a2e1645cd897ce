"""The kernels for near-unit roots and a searched break: their twins, and their exact laws."""

from dataclasses import replace

import numpy as np
import pytest

import naive_limits
from i2sim import DickeyFuller, HaszaFuller, I2Trace, MaxEigen, ResidualADF, SenDickey, Trace
from i2sim.engine.seeds import Seed
from i2sim.nulls.rank_base import RankStatistic
from i2sim_kernels.limits.dates import BUILT_IN_DENSITY, search_dates, short_regimes
from i2sim_kernels.limits.expansion import SQUARE, near_expansion, tail_groups
from i2sim_kernels.limits.extreme import corrected_extremes
from i2sim_kernels.samples.integrate import integrated_normals

SEED = Seed(3)


def coordinates(cell):
    """Each walk's c, in the kernels' order."""
    if isinstance(cell, RankStatistic):
        return cell.near[::-1] or (0.0,) * cell._cell().trends
    return (0.0,) * (len(cell._orders()) - 1) + (cell.near,)


def limit_of(m, cell):
    if isinstance(cell, RankStatistic):
        return naive_limits.rank_limit(m, cell)
    if isinstance(cell, SenDickey):
        return naive_limits.unit_root_limit(m, cell.name, cell._term_count())
    return naive_limits.broken_limit(m, cell)


def assert_twin(cell, twin, batches):
    expected = naive_limits.replications(SEED, lambda batch: [twin(batch)], batches)
    draws = type(cell)._draw([cell], SEED, expected.shape[1])
    np.testing.assert_allclose(draws, expected, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize(
    "cell",
    [
        DickeyFuller(trend="n", near=5),
        DickeyFuller(trend="ctt", near=-100),
        HaszaFuller(trend="ct", near=-10, breaks=(0.3, 0.6)),
        SenDickey(trend="ct", near=-7),
        ResidualADF(m1=1, m2=1, near=-15),
        ResidualADF(m1=1, m2=1, near=-15, breaks=0.4),
        I2Trace(s1=1, s2=2, near=(-3, 2, -50)),
        I2Trace(s1=1, s2=1, exog=1, near=(-5, -20, -1), breaks=0.6, shifts=0.3),
        I2Trace(s1=1, s2=1, near=(-5, -20), steps=60),
        MaxEigen(dim=2, exog=1, trend="rconstant", near=(0, -12)),
    ],
    ids=str,
)
def test_near_unit_roots_equal_their_twin(cell):
    near, dates = coordinates(cell), (cell.breaks, getattr(cell, "shifts", ()))

    def twin(batch):
        if getattr(cell, "steps", None):
            m = naive_limits.walk_moments(batch, len(near), cell.steps, *dates, near)
        else:
            m = naive_limits.series_moments(batch, len(near), *dates, near)
        return limit_of(m, cell)

    assert_twin(cell, twin, batches=2)


@pytest.mark.parametrize("c", [5, 1, -7, -28, -100, -1000])
def test_the_series_has_the_exact_laplace_transform(c):
    """E exp(−θ∫W²) is a determinant, so the series' error shows without simulating."""
    series = near_expansion((c,), 1.0)
    rows = len(series.linear)
    weights = np.sqrt(series.quadratic[:rows, SQUARE])
    roots = series.linear[:, 0] / weights / np.sqrt(2)
    unit = np.eye(1 + 2 * rows)
    drawn = naive_limits.near_coefficients(unit, c, np.zeros(len(unit)), weights, roots).T[None]
    squares, _ = naive_limits.fourier_sums(
        drawn[:, 0], drawn[:, 1 : 1 + rows], drawn[:, 1 + rows :], weights, roots
    )
    form = squares[0, 3 : 3 + len(unit), 3 : 3 + len(unit)]
    sizes, groups = tail_groups(rows - 2)
    for theta in np.array([0.3, 3]) / np.trace(form):
        in_groups = (1 + 2 * theta / (groups**-2 + c**2)) ** (1 - sizes)
        ours = np.linalg.det(unit + 2 * theta * form) ** -0.5 * in_groups.prod()
        gamma = np.sqrt(c**2 + 2 * theta)
        scaled = (1 - c / gamma + (1 + c / gamma) * np.exp(-2 * gamma)) / 2
        # On the log scale, a relative error is about that in the scale of ∫W².
        assert np.log(ours) == pytest.approx(-(c + gamma + np.log(scaled)) / 2, rel=1e-4)


@pytest.mark.parametrize(
    "cell",
    [
        DickeyFuller(trend="ctt", search=(0.45, 0.55)),
        HaszaFuller(trend="c", search=(0.7, 0.77), near=-10),
        ResidualADF(m1=1, m2=1, trend="ct", search=(0.45, 0.55)),
        I2Trace(s1=1, s2=2, exog=1, search=(0.45, 0.55)),
        Trace(dim=2, trend="rconstant", search=(0.2, 0.27), near=(-100, 3)),
        MaxEigen(dim=2, trend="rtrend", search=(0.45, 0.55)),
    ],
    ids=str,
)
def test_a_search_equals_its_twin(cell):
    near, dates = coordinates(cell), search_dates(*cell.search, BUILT_IN_DENSITY).tolist()
    lengths, ends = short_regimes(np.array(dates), max(map(abs, near)))
    other_edges = np.delete(lengths.cumsum()[:-1], ends - 1).tolist()
    tail = naive_limits.short_tail(len(near))

    def twin(batch):
        m = naive_limits.series_moments(batch, len(near), dates, other_edges, near, tail)
        values = [limit_of(m, replace(cell, search=(), breaks=date)) for date in dates]
        return naive_limits.corrected_extreme(np.array(values), -1 if cell.tail == "left" else 1)

    assert_twin(cell, twin, batches=2 if isinstance(cell, DickeyFuller | Trace) else 1)


@pytest.mark.parametrize("sign", [1, -1])
def test_extremes_equal_their_twin_and_keep_a_failure(sign):
    values = SEED.generator().normal(size=(20, 200)).cumsum(axis=0)
    values[:, 0] = sign * np.arange(20) / 7  # A straight line has its extreme at a date.
    expected = naive_limits.corrected_extreme(values, sign)
    values[[0, 9, 19], [1, 2, 3]] = expected[1:4] = np.nan
    np.testing.assert_allclose(corrected_extremes(values, sign), expected, rtol=1e-6)
    assert expected[0] == pytest.approx(sign * 19 / 7)


def test_samples_have_their_roots_in_the_first_summation():
    def draw(*arguments):
        return integrated_normals(SEED.sequence(), 9, *arguments)

    trend = np.zeros((12, 2))
    shocks, x = draw((0, 0), 0, trend), draw((1, 2), 0, trend, (0.7, 0.9))
    x[..., 1] = np.diff(x[..., 1], prepend=0)
    np.testing.assert_allclose(x[:, 1:] - [0.7, 0.9] * x[:, :-1], shocks[:, 1:], atol=1e-12)
