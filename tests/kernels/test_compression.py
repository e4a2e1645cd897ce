"""The sources of samples, and the factors that are read from them in pieces."""

import numpy as np
import pytest

import naive
from i2sim.models.measures import kernel_system
from i2sim.models.system import regressors
from i2sim.spec.terms import Design
from i2sim_kernels.batch.normals import STREAMS, new_state, random_words
from i2sim_kernels.batch.vector import LANES
from i2sim_kernels.samples import rank_sample, sources
from i2sim_kernels.samples.integrate import integrated_normals
from i2sim_kernels.samples.rank_sample import compressed_factors
from i2sim_kernels.samples.sources import WINDOW

SEED = np.random.SeedSequence(7)
REPS = 2 * LANES


def var_model(series, order, nobs):
    """Stable lags, initial values and forcing, and a pool of shocks."""
    generator = np.random.default_rng(series)
    lags = generator.normal(size=(order, series, series)) / (2 * order * series)
    initial, forcing, pool = (generator.normal(size=(n, series)) for n in (order, nobs, nobs))
    return (lags, initial, forcing), pool


def new_rows(rows, order):
    """How many rows of each window get shocks."""
    return [
        max(min(start + WINDOW, rows) - max(start, order), 0) for start in range(0, rows, WINDOW)
    ]


def choices(count, rows, order):
    """The kernel's random integers below ``count``, as (reps, nobs)."""
    state, batches = new_state(SEED), []
    for _ in range(REPS // LANES):
        parts = []
        for length in new_rows(rows, order):
            words = np.empty((-(-length * LANES // STREAMS), STREAMS), np.uint64)
            random_words(state, words)
            parts.append(words.reshape(-1, LANES)[:length])
        batches.append(np.vstack(parts).T)
    return np.floor(np.vstack(batches) / 2.0**64 * count).astype(int)


SHAPES = pytest.mark.parametrize(
    ("series", "order", "nobs"),
    [(1, 1, 9), (3, 2, 2 * WINDOW - 2), (4, 5, 100), (6, WINDOW + 3, 41)],
)


@SHAPES
@pytest.mark.parametrize("is_wild", [False, True])
def test_resampled_paths_equal_their_twin(series, order, nobs, is_wild):
    model, pool = var_model(series, order, nobs)
    drawn = choices(2 if is_wild else nobs, order + nobs, order)
    shocks = (1 - 2 * drawn)[..., None] * pool if is_wild else pool[drawn]
    ours = sources.samples_of(sources.resampled(SEED, REPS, *model, pool, is_wild))
    np.testing.assert_allclose(ours, [naive.var_path(e, *model) for e in shocks], atol=1e-12)


@SHAPES
def test_gaussian_paths_equal_their_twin(series, order, nobs):
    model, pool = var_model(series, order, nobs)
    root, lanes = pool[:series], [naive.Draws(SEED, lane) for lane in range(LANES)]
    shocks = [
        np.vstack([draws.take(length, series) for length in new_rows(order + nobs, order)]) @ root
        for draws in 2 * lanes
    ]
    ours = sources.samples_of(sources.gaussian(SEED, REPS, *model, root))
    np.testing.assert_allclose(ours, [naive.var_path(e, *model) for e in shocks], atol=1e-12)


def test_every_residual_is_drawn_equally_often():
    nobs, pool = 7, np.arange(7.0)[:, None]
    model = np.zeros((1, 1, 1)), np.zeros((1, 1)), np.zeros((nobs, 1))
    drawn = sources.samples_of(sources.resampled(SEED, 10_000, *model, pool, False))[:, 1:]
    counts = np.bincount(drawn.astype(int).ravel())
    assert len(counts) == nobs
    assert np.abs(counts - 10_000).max() < 4 * np.sqrt(10_000)


def test_summed_noise_is_the_same_in_pieces():
    trend = np.arange(3.0 * 75).reshape(75, 3)
    pieces = sources.samples_of(sources.integrated(SEED, 11, (0, 1, 2), 0, trend))
    np.testing.assert_allclose(pieces, integrated_normals(SEED, 11, (0, 1, 2), 0, trend))


def kernel_factors(source, design, exog=0):
    system, matrix = kernel_system(design, source.rows, source.series, exog)
    system = system._replace(is_centred=False)
    pieces = list(compressed_factors(source, system, matrix))
    found = np.concatenate(pieces).transpose(0, 3, 1, 2)
    return found.reshape(-1, *found.shape[2:])[: source.reps]


def numpy_factors(samples, design, exog=0):
    short_run, changes, levels, response = regressors(samples, design)
    modelled, given = np.split(response, [samples.shape[2] - exog], axis=-1)
    upper = np.linalg.qr(np.concatenate([short_run, given, changes, levels, modelled], -1), "r")
    upper = upper[:, short_run.shape[-1] + exog :, short_run.shape[-1] + exog :]
    return upper.mT * np.sign(np.diagonal(upper, axis1=1, axis2=2))[:, None, :]


def assert_same_factors(ours, expected, tolerance=1e-8):
    """Relative to the diagonal. Moments may lose 1e-16 / 1e-6 for each of up to 100 columns."""
    identity = np.broadcast_to(np.eye(ours.shape[-1]), ours.shape)
    np.testing.assert_allclose(np.linalg.solve(expected, ours), identity, atol=tolerance, rtol=0)


DESIGNS = pytest.mark.parametrize(
    ("design", "series", "exog", "rows"),
    [
        (Design("none", 1), 1, 0, 12),
        (Design("rconstant", 1, shifts={20: "s"}), 3, 1, 2 * WINDOW + 1),
        (Design("constant", 2, 4), 2, 0, 2 * WINDOW),
        (Design("rtrend", 3, breaks={40: "b"}), 5, 2, 90),
        (Design("trend", 6, dummies={"d": 1.0 * (np.arange(99) == 98)}), 4, 0, 99),
        (Design("drift", WINDOW), 2, 0, 150),
        (Design("rtrend", WINDOW + 3), 1, 0, 100),
        (Design("trend", 2 * WINDOW + 1, 12), 1, 0, 8 * WINDOW),
    ],
)


@DESIGNS
@pytest.mark.parametrize("is_wild", [False, True])
def test_fused_factors_equal_qr_of_the_same_samples(design, series, exog, rows, is_wild):
    model, pool = var_model(series, design.order, rows - design.order)
    fused, twin = (sources.resampled(SEED, 11, *model, pool, is_wild) for _ in range(2))
    expected = numpy_factors(sources.samples_of(twin), design, exog)
    assert_same_factors(kernel_factors(fused, design, exog), expected)


@DESIGNS
def test_doubtful_batches_are_drawn_again_alike(design, series, exog, rows):
    # So far from zero, the levels are nearly collinear with each other or with the constant.
    trend = np.full((rows, series), 1e5)
    fused, twin = (sources.integrated(SEED, 19, (1,) * series, 0, trend) for _ in range(2))
    expected = numpy_factors(sources.samples_of(twin), design, exog)
    assert_same_factors(kernel_factors(fused, design, exog), expected)


@pytest.mark.parametrize(("series", "order", "units"), [(60, 2, 1), (12, 15, 1), (20, 2, 1e-100)])
def test_a_doubtful_regression_may_be_many_windows_wide(series, order, units):
    walks = np.random.default_rng(0).normal(size=(3, 600, series)).cumsum(axis=1)
    samples, design = units * (1e5 + walks), Design("none", order)
    found = kernel_factors(sources.given(samples), design)
    assert_same_factors(found, numpy_factors(samples, design))


@pytest.mark.parametrize(
    ("design", "has_advance"),
    [
        (Design("trend", 3, 12), True),
        (Design("rtrend", 3, dummies={"d": 1.0 * (np.arange(500) == 4)}), True),
        (Design("rtrend", 3, breaks={400: "b"}), False),
        (Design("none", 3, dummies={"d": 1 + 1e-9 * (np.arange(500) > 400)}), False),
    ],
)
def test_only_terms_that_recur_in_every_row_have_an_advance(design, has_advance):
    system, terms = kernel_system(design, 500, 2)
    assert len(system.advance) == (terms.shape[1] if has_advance else 0)


@pytest.mark.parametrize("place", [0, -2, -1])
def test_an_outlier_at_an_end_spoils_no_lag(place):
    samples = np.random.default_rng(0).normal(size=(3, 60, 2))
    samples[:, place, 0] += 1e7 * (place == 0)
    samples[:, -1, 0] += 1e7 * (place == -1)
    samples[:, -2:, 0] += np.array([1e7, 2e7]) * (place == -2)
    design = Design("constant", 5)
    found = kernel_factors(sources.given(samples), design)
    assert_same_factors(found, numpy_factors(samples, design), 1e-7)


def test_factors_do_not_depend_on_the_size_of_the_pieces(monkeypatch):
    design, (model, pool) = Design("rtrend", 3), var_model(2, 3, 40)

    def both():
        samples = sources.samples_of(sources.resampled(SEED, 35, *model, pool, False))
        drawn = sources.resampled(SEED, 35, *model, pool, False)
        return [kernel_factors(source, design) for source in (drawn, sources.given(samples))]

    whole = both()
    monkeypatch.setattr(rank_sample, "_PIECE_VALUES", 1)
    np.testing.assert_array_equal(both(), whole)
    np.testing.assert_array_equal(*whole)
