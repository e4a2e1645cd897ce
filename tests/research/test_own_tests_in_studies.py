"""A user's statistic and process, on the same footing in a study as the built-in ones."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import i2sim
from i2sim import ArProcess, I2Process, StudyTest, power_study

pytestmark = pytest.mark.filterwarnings("error::i2sim.I2simWarning")
NOISE = ArProcess(roots=0)
LEVELS = [0.05, 0.2, 0.5]


def adf(x, lags=8):
    """The t-ratio of the lagged level, with a constant."""
    changes = np.diff(x, axis=1)
    nobs = changes.shape[1] - lags
    lagged = [changes[:, lags - j : lags - j + nobs] for j in range(1, lags + 1)]
    columns = [np.ones((len(x), nobs)), *lagged, x[:, lags:-1], changes[:, lags:]]
    r = np.linalg.qr(np.stack(columns, axis=2), mode="r")
    return r[:, -2, -1] * np.sign(r[:, -2, -2]) / abs(r[:, -1, -1]) * np.sqrt(nobs - lags - 2)


def rejections(study, test):
    return study.loc[study["test"] == test, "rejection"].to_numpy()


def test_adf_is_the_same_test_as_an_own_function():
    table = i2sim.distribution(i2sim.DickeyFuller(nobs=50))
    tests = {
        "built in": StudyTest("dickey-fuller", lags=8),
        "own": StudyTest(adf, batched=True, like="dickey-fuller", lags=8, critical_values=table),
    }
    methods = ["table", "bootstrap", "wild"]
    study = power_study(ArProcess(roots=0.8), tests, rows=59, methods=methods, reps=600)
    np.testing.assert_array_equal(rejections(study, "own"), rejections(study, "built in"))
    assert study["rows"].tolist() == [59] * 6
    assert study["nobs"].tolist() == [50] * 3 + [59] * 3
    assert study["settings"].iloc[-1] == "tail=left, like=dickey-fuller, lags=8, trend=c"
    by_nobs = power_study(
        ArProcess(roots=0.8), tests["built in"], nobs=50, methods=methods, reps=600
    )
    np.testing.assert_array_equal(by_nobs["rejection"], rejections(study, "built in"))


def test_rows_give_a_slow_test_the_same_samples_as_a_quick_one():
    # By itself, a regression this large would be drawn in shorter blocks than a function.
    values = {"critical_values": {0.05: -2.2, 0.2: -1.8, 0.5: -1.4}}
    own = StudyTest(partial(adf, lags=90), batched=True, tail="left", **values)
    tests = {"slow": StudyTest("dickey-fuller", lags=90, **values), "own": own}
    study = power_study(ArProcess(), tests, rows=400, levels=LEVELS, reps=300)
    np.testing.assert_array_equal(rejections(study, "own"), rejections(study, "slow"))


def test_an_own_wild_bootstrap_holds_its_size_when_the_variance_shifts():
    process = ArProcess(errors=i2sim.VarianceShift(at=0.2, ratio=1 / 9))
    own = StudyTest(partial(adf, lags=0), batched=True, like="dickey-fuller")
    study = power_study(process, own, rows=100, methods=["simulate", "wild"], reps=6000)
    gaussian, wild = study["rejection"]
    assert 0.035 < wild < 0.065 < 0.15 < gaussian


def test_tests_on_samples_of_different_lengths_get_advice_that_works():
    tests = {
        "ADF": StudyTest("dickey-fuller", lags=8),
        "own": StudyTest(np.mean, critical_values=0),
    }
    with pytest.warns(i2sim.I2simWarning, match="59 rows for ADF, and 50 for own.*give rows=59"):
        power_study(NOISE, tests, nobs=50, reps=20)
    assert power_study(NOISE, tests, rows=59, reps=20)["nobs"].tolist() == [50, 59]


SYSTEM = I2Process(r=0, s1=2, s2=1, structure=1)
FLOWS = i2sim.MulticointegratedFlows(root=1)
FAR_FROM_ZERO = ArProcess(roots=(1, 1), initial=(1000, 1003))


@pytest.mark.parametrize(
    ("like", "process", "on_data"),
    [
        ("hasza-fuller", FAR_FROM_ZERO, lambda x: i2sim.hasza_fuller(x, lags=0).statistic),
        ("haldrup", SYSTEM, lambda x: i2sim.haldrup_test(*x.T, lags=0).statistic),
        (
            "multicointegration",
            FLOWS,
            lambda x: i2sim.multicointegration_test(*x.T, lags=0).statistic,
        ),
        ("trace", SYSTEM, lambda x: i2sim.johansen_test(x).table["trace"][0]),
    ],
)
def test_a_function_gets_the_bootstrap_samples_of_the_test_that_it_is_like(like, process, on_data):
    warnings.simplefilter("ignore")  # The tests on data have doubts about these samples.
    seen = []

    def own(x):
        seen.append(x.copy())
        value = on_data(x)
        x[:] = 0  # This must not reach the bootstrap.
        return value

    tests = {"built in": like, "own": StudyTest(own, like=like)}
    study = power_study(process, tests, rows=40, methods="wild", levels=LEVELS, reps=20)
    np.testing.assert_array_equal(rejections(study, "own"), rejections(study, "built in"))
    # The statistics would not notice other initial values, or other combinations of the series.
    samples, drawn = np.split(np.array(seen[-40:]), 2)
    np.testing.assert_allclose(drawn[:, 0], samples[:, 0], atol=1e-8)
    assert not np.allclose(drawn[:, -1], samples[:, -1])


def test_like_takes_a_test_with_settings_and_simulate_draws_gaussian_shocks():
    def kurtosis(x):
        return stats.kurtosis(np.diff(x[..., 0], axis=1), axis=1)

    heavy = i2sim.VarProcess(lags=[np.eye(2)], errors=i2sim.StudentT(df=3))
    own = StudyTest(kurtosis, batched=True, like=StudyTest("trace", r=0, order=3), order=1)
    study = power_study(heavy, own, rows=200, methods=["simulate", "bootstrap"], reps=200)
    assert "like=trace, r=0, order=1" in study["settings"][0]
    assert study["rejection"][0] > 0.9
    assert study["rejection"][1] < 0.2


def normal(generator, rows, mean=0.0, scale=1.0):
    return generator.normal(mean, scale, rows)


def test_each_process_is_adjusted_by_its_own_null():
    processes = {
        "calm 0": NOISE,
        "loud 0.9": partial(normal, mean=0.9, scale=3),
        "calm 0.3": ArProcess(roots=0, intercept=0.3),
        "loud 0": partial(normal, scale=3),
    }
    null = {"calm 0.3": "calm 0", "loud 0.9": "loud 0"}
    test = StudyTest(partial(np.mean, axis=1), batched=True)
    study = power_study(processes, test, nobs=25, methods="simulate", null=null, reps=2000)
    assert study["process"].tolist() == list(processes)
    power, size = study.iloc[[1, 2]], study.iloc[[0, 3]]
    exact = stats.norm.sf(stats.norm.isf(0.05) - 0.3 * 5)
    assert np.all(abs(power["size_adjusted"] - exact) < 3.5 * power["size_adjusted_stderr"])
    assert np.all(abs(power["rejection"] - exact) < 3.5 * power["stderr"])
    assert size["size_adjusted"].tolist() == pytest.approx([0.05, 0.05], abs=1 / 1999)
    assert size["size_adjusted_stderr"].isna().all()


def test_one_null_for_several_error_laws_gets_advice_that_works():
    processes = {"normal": ArProcess(), "garch": ArProcess(errors=i2sim.Garch())}
    run = partial(power_study, processes, "dickey-fuller", nobs=30, reps=50)
    with pytest.warns(i2sim.I2simWarning, match="'garch' has other errors than the null"):
        run(null="normal")
    assert run(null={"normal": "normal", "garch": "garch"})["size_adjusted_stderr"].isna().all()


def extremes(x):
    return {"least": x.min(axis=-1), "most": x.max(axis=-1)}


@pytest.mark.parametrize("batched", [False, True])
def test_named_statistics_are_those_of_separate_functions(batched):
    options = {"process": NOISE, "nobs": 20, "reps": 200}
    nulls = i2sim.simulate(extremes, batched=batched, tail={"least": "left"}, **options)
    np.testing.assert_array_equal(nulls["most"].draws, i2sim.simulate(np.max, **options).draws)
    assert (nulls["least"].tail, nulls["most"].statistic) == ("left", "extremes: most")

    together = {
        "f": StudyTest(extremes, batched=batched, critical_values=nulls, like="dickey-fuller")
    }
    apart = {
        f"f: {key}": StudyTest(function, critical_values=nulls[key], like="dickey-fuller")
        for key, function in {"least": np.min, "most": np.max}.items()
    }
    run = partial(power_study, ArProcess(roots=0.5), nobs=20, null=NOISE, levels=LEVELS, reps=200)
    found, expected = (
        run(each, methods=["table", "simulate", "wild"]) for each in (together, apart)
    )
    pd.testing.assert_frame_equal(found, expected)


def positive_only(x):
    return np.ma.masked_less(x[:, -1], 0)


def test_masked_values_fail_and_leave_the_other_statistics_alone():
    options = {"process": NOISE, "nobs": 5, "reps": 400}
    draws = i2sim.simulate(lambda x: x[-1], **options).draws
    for function, batched in (positive_only, True), (lambda x: positive_only(x[None])[0], False):
        with pytest.warns(i2sim.I2simWarning, match="masked"):
            found = i2sim.simulate(function, batched=batched, **options)
        np.testing.assert_array_equal(found.draws, draws[draws >= 0])

    seen = []

    def both(x):
        seen.extend(x[:, -1])
        return {"masked": positive_only(x), "whole": x[:, -1]}

    with pytest.warns(i2sim.I2simWarning, match="failed"):
        study = power_study(
            NOISE, StudyTest(both, batched=True, critical_values=1), nobs=5, reps=400
        )
    last = np.array(seen[-400:])
    rates, counts = (
        np.array([np.mean(last[last >= 0] > 1), np.mean(last > 1)]),
        [sum(last >= 0), 400],
    )
    assert study["failed"].tolist() == [sum(last < 0), 0]
    np.testing.assert_allclose(study["rejection"], rates)
    np.testing.assert_allclose(study["stderr"], np.sqrt(rates * (1 - rates) / counts))


def test_a_masked_sample_fails_and_counts_once_in_a_bootstrap():
    def gappy(generator, rows):
        x = generator.normal(size=rows).cumsum()
        return np.ma.masked_array(x, np.full(rows, x[0] > 0))

    own = StudyTest(np.ptp, like="dickey-fuller", critical_values=9)
    with pytest.warns(i2sim.I2simWarning, match="failed"):
        study = power_study(gappy, own, nobs=30, methods=["table", "wild"], reps=200)
    assert 70 < study["failed"][0] == study["failed"][1] < 130


def test_ties_count_against_rejection():
    def tosses(generator, rows, reps, heads=0.5):
        return generator.random((reps, rows)) < heads

    processes = {0.5: tosses, 0.8: partial(tosses, heads=0.8)}
    # In tenths, so that three heads exceed the critical value 0.3 by rounding alone.
    values = {0.05: 0.4, 0.25: 0.3}
    test = StudyTest(lambda x: 0.1 * x.sum(axis=1), batched=True, critical_values=values)
    options = {"methods": ["table", "simulate"], "levels": list(values), "null": 0.5, "reps": 4000}
    with pytest.warns(i2sim.I2simWarning, match="many ties"):
        study = power_study(processes, test, nobs=5, **options)
    exact = stats.binom.sf(np.where(study["level"] == 0.05, 4, 3), 5, study["process"])
    error = np.sqrt(exact * (1 - exact) / 4000)
    for column in "rejection", "size_adjusted":
        assert np.all(abs(study[column] - exact) < 3.5 * error)


def local(nobs, c=-5):
    return ArProcess(roots=1 + c / nobs)


@pytest.mark.parametrize(
    "process", [local, partial(local, c=-5), lambda size: local(size), lambda *size: local(*size)]
)
def test_a_process_may_depend_on_the_size(process):
    run = partial(power_study, tests="dickey-fuller", levels=LEVELS, reps=100)
    found = run({"local": process}, nobs=[25, 50], null=partial(local, c=0))
    expected = [run({"local": local(size)}, nobs=size, null=ArProcess()) for size in (25, 50)]
    pd.testing.assert_frame_equal(found, pd.concat(expected, ignore_index=True))
    given, fixed = (
        i2sim.simulate(np.sum, process=each, nobs=25, reps=20) for each in (process, local(25))
    )
    np.testing.assert_array_equal(given.draws, fixed.draws)


def test_a_process_with_a_default_for_its_rows_still_draws_samples():
    found = i2sim.simulate(np.sum, process=lambda rng, rows=9: rng.random(rows), nobs=4, reps=50)
    assert 0 < found.draws[0] < found.draws[-1] < 4


@pytest.mark.parametrize("is_batched", [False, True])
def test_a_process_is_tried_only_at_the_lengths_that_were_asked_for(is_batched):
    lengths = set()

    def many(generator, rows, reps):
        lengths.add(rows)
        shocks = generator.standard_normal((reps, rows, 2))
        shocks[:, 150] += 5
        return shocks.cumsum(axis=1)

    process = many if is_batched else lambda generator, rows: many(generator, rows, 1)[0]
    tests = [StudyTest("trace", r=0, order=3), StudyTest("dickey-fuller", lags=2)]
    power_study(process, tests, nobs=160, null=process, reps=20)
    power_study(process, [*tests, StudyTest(np.sum, critical_values=0)], rows=170, reps=20)
    i2sim.rank_frequencies(lambda nobs: process, nobs=180, reps=20)
    i2sim.simulate(tests[0], process=process, nobs=190, reps=20)
    assert lengths == {163, 170, 182, 193}


def test_a_batch_has_the_draws_of_the_same_samples_one_by_one():
    options = {"nobs": 7, "reps": 100}
    batch = i2sim.simulate(np.sum, process=lambda g, rows, reps: g.random((reps, rows)), **options)
    single = i2sim.simulate(np.sum, process=lambda g, rows: g.random(rows), **options)
    np.testing.assert_array_equal(batch.draws, single.draws)


def study(test=np.sum, process=NOISE, **options):
    return lambda: power_study(process, test, **{"nobs": 30, "reps": 20} | options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (study(rows=30), "either nobs.*or rows"),
        (study(nobs=None), "either nobs.*or rows"),
        (study(StudyTest("dickey-fuller", lags=8), nobs=None, rows=9), "9 rows as initial values"),
        (study(methods="wild"), 'like="dickey-fuller"'),
        (study(StudyTest(np.sum, like="dickey-fuller")), "give StudyTest.*critical_values"),
        (study(StudyTest(np.sum, like="dickey-fuller"), FLOWS), "models one series"),
        (lambda: StudyTest(np.sum, like=np.mean), "like must be a built-in test"),
        (lambda: StudyTest(np.sum, like="trace", lags=2), "not lags"),
        (lambda: StudyTest("trace", like="rank"), "not like"),
        (study(process={"a": NOISE}, null="b"), "null names 'b'"),
        (study(process={"a": NOISE}, null={"b": "a"}), "null has the key 'b'"),
        (study(process={"a": NOISE, "b": local}, null={"a": "a"}), "no null for 'b'"),
        (study(StudyTest(extremes, tail={"mean": "left"})), "a name in tail"),
        (study(StudyTest(extremes, critical_values={"most": 1})), "no entry for 'least'"),
        (study(StudyTest(np.sum, tail={"t": "left"})), "one unnamed statistic"),
        (study(lambda x: {1: x[0]}), "names as keys"),
        (study(StudyTest(lambda x: {str(x[0] > 0): 1.0}, critical_values=1)), "the same names"),
        (study(process=lambda: NOISE), r"\(nobs\) that returns a process"),
        (study(process=lambda nobs: np.ones(nobs)), "process must be one like"),
        (study(process=lambda g, rows, reps: np.ones((rows, reps))), "must return shape"),
        (study(cache=""), "cache, if not a name,"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(i2sim.InputError, match=message):
        call()
