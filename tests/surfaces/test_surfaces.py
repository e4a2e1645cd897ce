"""Response surfaces: the fit against exact laws and other authors, its errors, and its options."""

import math
import threading
import warnings
from dataclasses import replace

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.tsa.adfvalues import mackinnoncrit

import i2sim
from i2sim.nulls.simulation import Run, simulate_all
from i2sim.surfaces.draws import simulate_sizes
from i2sim.surfaces.fit import Form, Observations
from i2sim.surfaces.fit import tested_probabilities as probabilities_of

NOISE, WALK = i2sim.ArProcess(roots=0), i2sim.ArProcess(roots=1)
SIZES = [4, 5, 7, 10, 20, 50]


def shifted(x):
    """Exactly normal, with the mean 6/T + 20/T²."""
    rows = x.shape[1]
    return x[:, 0] + 6 / rows + 20 / rows**2


def surface_of(function=shifted, **options):
    usual = {"process": NOISE, "nobs": SIZES, "reps": 5000, "batched": True}
    return i2sim.response_surface(function, **usual | options)


def normal(reps):
    return i2sim.simulate(lambda x: x[:, 0], process=NOISE, nobs=1, reps=reps, batched=True)


@pytest.fixture(scope="module")
def surface():
    return surface_of(reps=50_000, levels=(0.1, 0.025))


def test_the_table_holds_the_true_coefficients(surface):
    assert (surface.degree, surface.rate, surface.nobs) == (3, 1, tuple(SIZES))
    assert list(surface.table.index) == [0.1, 0.025]
    for level, row in surface.table.iterrows():
        for term, true in {"limit": stats.norm.isf(level), "b1": 6, "b2": 20, "b3": 0}.items():
            assert abs(row[term] - true) < 4 * row[f"{term}_stderr"]
        at_8 = row["limit"] + row["b1"] / 8 + row["b2"] / 8**2 + row["b3"] / 8**3
        assert surface.at(8).critical_value(level) == pytest.approx(at_8)
        assert surface.limit.stderr(level) == pytest.approx(row["limit_stderr"])
    assert "limit + b1/T + b2/T^2 + b3/T^3" in repr(surface)
    assert "toprule" in surface.to_latex("coefficients")


def test_a_size_gives_a_whole_distribution(surface):
    found, mean = surface.at(8), 6 / 8 + 20 / 64
    assert found.pvalue(mean + 1) == pytest.approx(stats.norm.sf(1), abs=4 * math.sqrt(0.14 / 5e4))
    assert (found.mean(), found.var()) == pytest.approx((mean, 1), abs=4 * math.sqrt(2 / 5e4))
    assert surface.at(math.inf).critical_value() == surface.limit.critical_value()
    with pytest.raises(i2sim.InputError, match="starts at nobs=4"):
        surface.at(3)


def test_the_fit_is_weighted_least_squares():
    import statsmodels.api as sm

    def widening(x):
        return x[:, 0] * (1 + 30 / x.shape[1])

    options = {"process": NOISE, "reps": 200_000, "batched": True}
    found = [i2sim.simulate(widening, nobs=nobs, rng=nobs, **options) for nobs in SIZES[:4]]
    fit = Observations(SIZES[:4], found).fit(Form(1, 1))
    errors = math.sqrt(0.25 / 200_000) / stats.norm.pdf(0) * (1 + 30 / np.array(SIZES[:4]))
    regressors = sm.add_constant(4 / np.array(SIZES[:4]))
    theirs = sm.WLS([each.ppf(0.5) for each in found], regressors, 1 / errors**2).fit()
    median, deviations = len(fit.logits) // 2, np.sqrt(np.diag(theirs.normalized_cov_params))
    assert np.all(np.abs(fit.coefficients[median] - theirs.params) < 0.05 * deviations)
    assert fit.covariances[median] == pytest.approx(theirs.normalized_cov_params, rel=0.04)


def test_errors_cover_the_truth_after_the_degree_is_chosen():
    scores, runs = [], 60
    warnings.simplefilter("ignore", i2sim.I2simWarning)
    for seed in range(runs):
        limit = surface_of(reps=2000, rng=seed).limit
        scores.append((limit.critical_value(0.1) - stats.norm.isf(0.1)) / limit.stderr(0.1))
    low, high = stats.chi2.ppf([0.001, 0.999], runs)
    assert low < np.sum(np.square(scores)) < high


def test_sizes_that_share_walks_are_correlated_as_stated():
    statistic, sizes, runs = i2sim.DickeyFuller(), [20, 21, 22, 24, 30], 80
    [(first, correlation)] = simulate_sizes([statistic], sizes, Run.of(4000, cache=False))
    probabilities = probabilities_of(first)
    sized = [replace(statistic, nobs=nobs) for nobs in sizes]
    allowing, ignoring, medians = 0.0, 0.0, []
    for seed in range(runs):
        found = list(simulate_all(sized, Run.of(4000, seed, n_jobs=1, cache=False)).values())
        test = Observations(sizes, found, correlation=correlation).test(Form(1, 1))
        allowing += test.statistic
        ignoring += Observations(sizes, found).test(Form(1, 1)).statistic
        medians.append([each.ppf(0.5) for each in found])
    low, high = stats.chi2.ppf([0.001, 0.999], runs * test.df)
    assert ignoring < low < allowing < high
    middle = slice(len(probabilities) // 2, None, len(probabilities))
    assert np.corrcoef(medians, rowvar=False) == pytest.approx(correlation[middle, middle], abs=0.3)


def test_a_built_in_surface_agrees_with_mackinnon_and_allows_for_shared_walks():
    statistics = [i2sim.DickeyFuller(trend=trend) for trend in ("c", "ct")]
    surfaces = i2sim.response_surface(statistics, nobs=[25, 26, 27, 50, 100, 200], reps=100_000)
    for statistic, surface in zip(statistics, surfaces, strict=True):
        assert surface.at(75).statistic == replace(statistic, nobs=75)
        for nobs in 26, 75, math.inf:
            found, theirs = surface.at(nobs), mackinnoncrit(1, statistic.trend, nobs)[1]
            assert abs(found.critical_value() - theirs) < 4 * found.stderr()
        # Three independent neighbours would bring the error down to 0.58 of one's.
        alone = i2sim.simulate(replace(statistic, nobs=26), reps=100_000)
        assert surface.at(26).stderr() > 0.68 * alone.stderr()


def test_built_in_statistics_reuse_the_cache_of_their_sizes(cache_dir):
    sized = [i2sim.DickeyFuller(trend=t, nobs=n) for t in ("n", "c") for n in (20, 30, 50)]
    options = {"nobs": [20, 30, 50], "reps": 1000, "rng": 2}
    statistics = [i2sim.DickeyFuller(trend="n"), i2sim.DickeyFuller(trend="c")]
    i2sim.response_surface(statistics, cache=False, **options)
    assert not cache_dir.exists()
    i2sim.response_surface(statistics, **options)
    assert {each.source for each in simulate_all(sized, Run.of(1000, 2)).values()} == {"cache"}


def test_sizes_that_cannot_share_walks_get_streams_of_their_own():
    statistic = i2sim.DickeyFuller(nobs=99, lags=1)
    [(found, correlation)] = simulate_sizes([statistic], [20, 30], Run.of(200))
    assert correlation is None
    assert [each.seed.spawn_key for each in found] == [(20,), (30,)]
    limit = i2sim.response_surface(statistic, nobs=[20, 40, 80], reps=5000).limit
    assert abs(limit.critical_value() + 2.8615) < 4 * limit.stderr()


def test_a_supremum_is_found_to_converge_slowly():
    def supremum(x):
        return x.max(axis=1) / math.sqrt(x.shape[1])

    options = {"process": WALK, "nobs": [4, 8, 16, 32, 64, 128], "reps": 100_000}
    surface = surface_of(supremum, **options)
    assert surface.rate == 0.5
    assert abs(surface.limit.critical_value() - stats.norm.isf(0.025)) < 4 * surface.limit.stderr()


def test_a_process_may_depend_on_the_size():
    def near_unit_root(nobs):
        return i2sim.ArProcess(roots=1 - 2 / nobs)

    def end(x):
        return x[:, -1] / math.sqrt(x.shape[1])

    limit = surface_of(end, process=near_unit_root, nobs=[10, 20, 40, 80]).limit
    ornstein_uhlenbeck = stats.norm(scale=math.sqrt((1 - math.exp(-4)) / 4))
    assert abs(limit.critical_value() - ornstein_uhlenbeck.isf(0.05)) < 4 * limit.stderr()


def test_a_form_that_does_not_fit_warns():
    with pytest.warns(i2sim.I2simWarning, match="degree 1 does not fit shifted"):
        surface = surface_of(degree=1, rate=0.25)
    assert (surface.degree, surface.rate) == (1, 0.25)
    assert "does not fit" in repr(surface)
    with pytest.warns(i2sim.I2simWarning, match="may have no limit"):
        surface_of(lambda x: x[:, 0] + x.shape[1] % 2)


def test_a_known_limit_is_the_intercept_and_is_tested():
    limit = replace(normal(200_000), tail="left")
    surface = surface_of(limit=limit)
    assert surface.tail == "left"
    assert surface.limit.ppf(0.5) == limit.ppf(0.5)
    assert surface.limit.stderr() == pytest.approx(limit.stderr(), rel=0.1)
    found = surface.at(30)
    assert abs(found.critical_value() - stats.norm.ppf(0.05, 0.2 + 20 / 900)) < 4 * found.stderr()
    with pytest.warns(i2sim.I2simWarning, match="not the one given"):
        surface_of(lambda x: 2 * x[:, 0], limit=limit)


def test_one_seed_gives_one_surface():
    with joblib.parallel_config(backend="threading"):
        tables = [surface_of(tail="left", rng=3, n_jobs=jobs).table for jobs in (1, 2)]
    pd.testing.assert_frame_equal(*tables, check_exact=True)
    assert (tables[0].limit < 0).all()
    assert not tables[0].equals(surface_of(tail="left", rng=4).table)


def test_workers_and_progress_reach_the_simulations(capsys):
    threads = set()

    def noting_the_thread(x):
        threads.add(threading.get_ident())
        return x[:, 0]

    with joblib.parallel_config(backend="threading"):
        surface_of(noting_the_thread, reps=2000, n_jobs=2, progress=True)
    assert len(threads) > 1
    assert "size 6 of 6" in capsys.readouterr().err


def test_an_atom_does_not_upset_the_other_quantiles():
    with pytest.warns(i2sim.I2simWarning, match="ties"):
        limit = surface_of(lambda x: np.maximum(x[:, 0] - 0.3, 0)).limit
    assert limit.ppf(0.3) == 0
    assert abs(limit.critical_value() - (1.645 - 0.3)) < 4 * limit.stderr()


def test_surfaces_and_their_distributions_are_saved(surface, tmp_path):
    built_in = i2sim.response_surface(i2sim.HaszaFuller(), nobs=[30, 60, 120], reps=500)
    for result in surface, surface.at(9), built_in:
        i2sim.save(result, tmp_path / "saved.h5", overwrite=True)
        assert repr(i2sim.load(tmp_path / "saved.h5")) == repr(result)
    assert repr(i2sim.load(tmp_path / "saved.h5").at(45)) == repr(built_in.at(45))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nobs": [10, 10, 20]}, "at least 3 different sizes"),
        ({"degree": 5}, "at least 7 different sizes"),
        ({"process": None}, "needs process"),
        ({"limit": 3.0}, "limit must be a Distribution"),
        ({"levels": 1e-5}, "past the range"),
        ({"function": i2sim.DickeyFuller()}, "is for a function"),
        ({"function": []}, "one or more statistics"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(i2sim.InputError, match=message):
        surface_of(**options)
