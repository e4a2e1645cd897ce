import numpy as np
import pytest
from scipy import stats

from i2sim_kernels.batch.normals import STREAMS, new_state, random_words, standard_normals
from naive import standard_normal

SEED = np.random.SeedSequence(11)


def test_several_seeds_give_their_own_draws_one_after_another():
    seeds, sizes = [np.random.SeedSequence(each) for each in range(3)], [5, 4099, 3]
    apart = [standard_normal(seed, (size,)) for seed, size in zip(seeds, sizes, strict=True)]
    np.testing.assert_array_equal(standard_normals(seeds, sizes), np.concatenate(apart))


def words(count):
    out = np.empty((count, STREAMS), np.uint64)
    random_words(new_state(SEED), out)
    return out


@pytest.fixture(scope="module")
def draws():
    return standard_normal(SEED, (20_000_000,))


def test_every_stream_equals_numpys_sfc64():
    seeds = SEED.generate_state(3 * STREAMS, np.uint64).reshape(3, STREAMS)
    for stream, ours in enumerate(words(500).T):
        generator = np.random.SFC64()
        state = np.append(seeds[:, stream], np.uint64(1))
        generator.state = generator.state | {"state": {"state": state}}
        np.testing.assert_array_equal(ours, generator.random_raw(512)[12:])


def test_transform_equals_box_muller_in_double_precision():
    raw = words(50_000)
    uniform = ((raw >> 24) + 0.5) / 2**40
    radius = np.sqrt(-2 * np.log(uniform)) * np.where(raw & 2**23, -1, 1)
    angle = ((raw & (2**22 - 1)) + 0.5) / 2**22 * np.pi / 2 - np.pi / 4
    angle = np.where(raw & 2**22, np.pi / 2 - angle, angle)
    expected = np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=1)
    # Single precision rounds u by up to 6e-8 of itself, which moves the radius by that over it.
    allowed = (4e-7 * np.abs(radius) + 6e-8 / np.abs(radius))[:, None]
    assert np.all(np.abs(standard_normal(SEED, expected.shape) - expected) < allowed)


def test_counts_fit_the_normal_far_into_both_tails(draws):
    edges = np.concatenate([[-np.inf], np.linspace(-4.75, 4.75, 77), [np.inf]])
    counts = np.histogram(draws, edges)[0]
    expected = np.diff(stats.norm.cdf(edges)) * len(draws)
    assert stats.chisquare(counts, expected).pvalue > 1e-3
    assert np.all(np.abs(counts - expected) < 4.5 * np.sqrt(expected))


@pytest.mark.parametrize("power", [1, 2])
def test_lanes_and_successive_draws_are_uncorrelated(draws, power):
    blocks = draws[:6_400_000].reshape(-1, 64) ** power
    correlations = np.corrcoef(blocks.T)[np.triu_indices(64, 1)]
    assert np.abs(correlations).max() * np.sqrt(len(blocks)) < 4.7  # The largest of 2,016.
