"""A surface that cannot be trusted says so, and one that can does not."""

import numpy as np
import pytest
from scipy import stats

import i2sim

NOISE = i2sim.ArProcess(roots=0.0)


def surface_of(function, reps=10_000, **options):
    return i2sim.response_surface(function, process=NOISE, batched=True, reps=reps, **options)


def kpss(x):
    sums = (x - x.mean(axis=1, keepdims=True)).cumsum(axis=1)
    return (sums**2).mean(axis=1) / x.var(axis=1) / x.shape[1]


def sup_f(x):
    nobs = x.shape[1]
    dates = np.arange(int(0.15 * nobs), nobs - int(0.15 * nobs) + 1)
    sums = (x - x.mean(axis=1, keepdims=True)).cumsum(axis=1)[:, dates - 1]
    explained = (sums**2 * nobs / (dates * (nobs - dates))).max(axis=1)
    return (nobs - 2) * explained / (nobs * x.var(axis=1) - explained)


@pytest.mark.parametrize("growth", [lambda nobs: nobs, np.sqrt, np.log], ids=["T", "root", "log"])
def test_a_statistic_that_grows_gets_no_limit(growth, tmp_path):
    with pytest.warns(i2sim.I2simWarning, match="Do not use.*check its scaling"):
        surface = surface_of(lambda x: kpss(x) * growth(x.shape[1]))
    i2sim.save(surface, tmp_path / "surface.h5")
    loaded = i2sim.load(tmp_path / "surface.h5")
    assert repr(loaded) == repr(surface)
    assert "Do not use" in repr(loaded)
    for nobs in 401, np.inf:
        with pytest.warns(i2sim.I2simWarning, match="beyond nobs=400"):
            loaded.at(nobs)


def test_a_supremum_is_not_extrapolated_in_silence():
    with pytest.warns(i2sim.I2simWarning, match=r"Do not use.*search=0\.15"):
        surface_of(sup_f, reps=50_000, rate=0.5)


def test_a_degree_with_none_to_spare_is_a_doubt_unless_the_user_chose_it(tmp_path):
    options = {"nobs": [10, 20, 400], "reps": 20_000}
    with pytest.warns(i2sim.I2simWarning, match="the degree rose to its maximum, 1"):
        surface = i2sim.response_surface(i2sim.DickeyFuller(), **options)
    i2sim.save(surface, tmp_path / "surface.h5")
    assert "its maximum" in repr(i2sim.load(tmp_path / "surface.h5"))
    assert "Do not use" not in repr(i2sim.response_surface("dickey-fuller", degree=1, **options))


@pytest.mark.filterwarnings("error")
def test_a_statistic_with_a_limit_raises_no_doubt():
    limit = surface_of(kpss).limit
    assert abs(limit.critical_value(0.05) - 0.46136) < 4 * limit.stderr(0.05)


def test_ties_are_counted_and_not_called_conservative():
    with pytest.warns(i2sim.I2simWarning, match="smooths over them") as said:
        surface = surface_of(lambda x: (x[:, :5] > 0).sum(axis=1), nobs=[5, 10, 20, 40])
    assert not any("conservative" in str(each.message) for each in said)
    # The table's grid has steps of 5% in the odds, on top of the error of 10,000 draws.
    truth = stats.binom.sf([4, 3, 2], 5, 0.5)
    tolerance = 0.05 * truth + 4 * np.sqrt(truth * (1 - truth) / 10_000)
    assert np.all(np.abs(surface.at(30).pvalue([5, 4, 3]) - truth) < tolerance)


def test_wild_quantiles_in_one_tail_do_not_displace_the_others():
    limit = surface_of(lambda x: np.exp(10 * x[:, 0]), nobs=[5, 10, 20, 40], degree=2).limit
    assert abs(limit.ppf(0.5) - 1) < 4 * limit.stderr(0.5)


def test_extreme_scales_and_too_many_sizes_are_refused():
    with pytest.raises(i2sim.InputError, match=r"order of 4e\+200.*divide"):
        surface_of(lambda x: 1e200 * x[:, 0] ** 2, nobs=[5, 10, 20])
    with pytest.raises(i2sim.InputError, match="at most 200 sizes"):
        surface_of(kpss, nobs=range(10, 5000))


def moments(x):
    return {"mean": x.sum(axis=1) / np.sqrt(x.shape[1]), "first": x[:, 0] ** 2}


def test_named_statistics_get_a_surface_each_with_the_tail_of_their_limit():
    options = {"nobs": [5, 10, 20, 40], "reps": 2000}
    normal = i2sim.limit(lambda b: b.end(b.W)[:, 0], tail="left", reps=2000)
    named = surface_of(moments, limit={"mean": normal}, **options)
    assert {key: each.tail for key, each in named.items()} == {"mean": "left", "first": "right"}
    assert named["mean"].limit.critical_value() == pytest.approx(normal.critical_value(), rel=1e-3)
    alone = surface_of(lambda x: moments(x)["first"], **options)
    np.testing.assert_array_equal(named["first"].table, alone.table)
    with pytest.raises(i2sim.InputError, match=r"a dict with names among \['mean', 'first'\]"):
        surface_of(moments, limit=normal, **options)

    test = i2sim.StudyTest(lambda x: moments(x)["mean"], batched=True)
    assert i2sim.response_surface(test, process=NOISE, limit=normal, **options).tail == "left"
    with pytest.warns(i2sim.I2simWarning, match="its limit in the left"):
        surface_of(lambda x: moments(x)["mean"], tail="right", limit=normal, **options)


@pytest.mark.parametrize(("cache", "resumes"), [("a name", True), (True, False)])
def test_an_interrupted_surface_of_a_named_function_resumes(cache, resumes, cache_dir, monkeypatch):
    monkeypatch.setattr("i2sim.engine.kept._WORTH_KEEPING_SECONDS", 0)
    sizes_seen, stops = [], [True]

    def first(x):
        if len(x) > 32:  # Fewer are trial draws.
            sizes_seen.append(x.shape[1])
            if x.shape[1] == 40 and stops and stops.pop():
                raise KeyboardInterrupt
        return x[:, 0]

    options = {"nobs": [5, 10, 20, 40], "reps": 2048, "n_jobs": 1}
    with pytest.raises(KeyboardInterrupt):
        surface_of(first, cache=cache, **options)
    sizes_seen.clear()
    again = surface_of(first, cache=cache, **options)
    assert set(sizes_seen) == ({40} if resumes else {5, 10, 20, 40})
    assert repr(again) == repr(surface_of(first, cache=False, **options))
