"""The Fourier series behind the limits: its constants, its χ draws, its formulas and its law."""

from functools import partial

import numba
import numpy as np
import pytest
from scipy import stats

import naive_limits
from i2sim import I2Trace, MaxEigen, ResidualADF, SenDickey, Trace
from i2sim.engine.seeds import Seed
from i2sim.spec.checks import MAX_SERIES
from i2sim_kernels.batch.arrays import new_output
from i2sim_kernels.batch.chi import chi_workspace, fill_chi
from i2sim_kernels.batch.grid import new_grid
from i2sim_kernels.batch.normals import new_state
from i2sim_kernels.batch.vector import LANES, store
from i2sim_kernels.limits.expansion import expansion, single_weights, tail_groups

SEED = Seed(5)
FREEDOM = np.array([2.0, 4.7, 31.3, 1500.0])


@pytest.mark.parametrize("frequencies", [1, 7, 31, 136])
def test_the_groups_have_the_tails_own_moments(frequencies):
    sizes, weights = tail_groups(frequencies)
    tail = single_weights(10**6)[frequencies:]
    beyond = 1 / (4 * np.pi**2 * (10**6 + 0.5))
    expected = [np.sum(tail**2) + beyond, *(np.sum(tail**power) for power in (4, 6, 8))]
    np.testing.assert_allclose([sizes @ weights**power for power in (2, 4, 6, 8)], expected, 1e-9)


def test_every_dimension_leaves_bartlett_enough_freedom():
    assert min(expansion(dim).freedom.min() for dim in range(1, MAX_SERIES + 1)) >= 2


@pytest.fixture(scope="module")
def chi_draws():
    @numba.njit
    def draw(state, freedom, out):
        trials, values = chi_workspace(freedom), new_grid(len(freedom), 1)
        for first in range(0, out.shape[1], LANES):
            fill_chi(state, freedom, trials, values)
            for row in range(len(freedom)):
                store(out, row, first, values[row])

    out = new_output(len(FREEDOM), 400_000)
    draw(new_state(SEED.sequence()), FREEDOM, out)
    return out


def test_chi_draws_equal_marsaglia_and_tsangs_algorithm(chi_draws):
    # With two degrees of freedom one trial in twenty is rejected, so this has many redraws.
    twin = naive_limits.replications(SEED, lambda batch: naive_limits.chi(batch, FREEDOM).T, 200)
    np.testing.assert_allclose(chi_draws[:, : twin.shape[1]], twin, rtol=1e-11)


def test_chi_draws_have_the_exact_law(chi_draws):
    for draws, freedom in zip(chi_draws, FREEDOM, strict=True):
        assert stats.kstest(draws, stats.chi(freedom).cdf).pvalue > 1e-3


def test_the_sums_are_the_integrals_of_a_finite_series():
    generator, count = np.random.default_rng(0), 4
    xi0, (c, s) = generator.normal(size=(1, 2)), generator.normal(size=(2, 1, count, 2))
    basis = np.polynomial.legendre
    nodes, masses = basis.leggauss(60)
    angles = np.pi * np.outer(nodes + 1, np.arange(1, count + 1))
    noise = xi0 + np.sqrt(2) * (np.cos(angles) @ c[0] + np.sin(angles) @ s[0])
    fitted = basis.legfit(nodes, noise, 59)
    w, i = (basis.legval(nodes, basis.legint(fitted, m, lbnd=-1, scl=0.5)).T for m in (1, 2))
    f = np.hstack([basis.legvander(nodes, 2) * np.sqrt([1, 3, 5]), w, i])
    squares, with_shocks = naive_limits.fourier_sums(xi0, c, s, single_weights(count), 1.0)
    np.testing.assert_allclose(squares[0], f.T * masses @ f / 2, atol=1e-11)
    np.testing.assert_allclose(with_shocks[0], f.T * masses @ noise / 2, atol=1e-11)


@pytest.mark.parametrize(
    ("cell", "dim"),
    [
        (I2Trace(s1=0, s2=3, trend="constant"), 3),
        (I2Trace(s1=1, s2=1, exog=1, shifts=0.3), 3),
        (Trace(dim=2, trend="rtrend", breaks=0.6), 2),
        (MaxEigen(dim=3, trend="trend"), 3),
        (SenDickey(trend="ctt"), 1),
        (ResidualADF(m1=1, m2=1, trend="ct"), 3),
    ],
    ids=str,
)
def test_the_law_is_that_of_the_legendre_series(cell, dim):
    unit = partial(naive_limits.legendre, SEED.generator(), 8000, dim)
    m = naive_limits.joined(unit, getattr(cell, "breaks", ()), getattr(cell, "shifts", ()))
    if isinstance(cell, SenDickey):
        theirs = naive_limits.unit_root_limit(m, cell.name, 3)
    elif isinstance(cell, ResidualADF):
        theirs = naive_limits.residual_limit(m, 2, [1], [0])
    else:
        theirs = naive_limits.rank_limit(m, cell)
    ours = type(cell)._draw([cell], SEED, 100_000)[0]
    assert stats.ttest_ind(ours, theirs).pvalue > 1e-3
    assert stats.ks_2samp(ours, theirs).pvalue > 1e-3
