from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import i2sim
from i2sim import ArProcess, I2Process, StudyTest, power_study
from i2sim.engine.seeds import Seed
from i2sim.research.process import draw_samples

ROOTS = {root: ArProcess(roots=(1, root)) for root in (1, 0.9)}
SYSTEM = I2Process(r=1, s1=1, s2=1)
SAMPLES = Seed(0).child(0).sequence()  # The stream of a study's samples.


def samples_of(process, rows, reps):
    """What a study with the default seed draws, as long as it fits one chunk."""
    return draw_samples(process, rows, Seed(0).child(0, 0, 0), reps)


@pytest.mark.parametrize(
    ("test", "rows", "pvalue"),
    [
        (StudyTest("rank", order=3), 43, lambda x: i2sim.rank_test(x, 3).table["pvalue"][5]),
        (
            StudyTest("rank", estimator="ml"),
            42,
            lambda x: i2sim.rank_test(x, estimator="ml").table["pvalue"][5],
        ),
        (
            StudyTest("max-eigen", r=2),
            42,
            lambda x: i2sim.johansen_test(x).table["max_eigen_pvalue"][2],
        ),
        (
            StudyTest("hasza-fuller", lags=2),
            44,
            lambda x: i2sim.hasza_fuller(x[:, 0], lags=2).pvalue,
        ),
        (StudyTest("shin-kim", lags=2), 42, lambda x: i2sim.shin_kim(x[:, 0], lags=2).pvalue),
        (
            StudyTest("haldrup"),
            41,
            lambda x: i2sim.haldrup_test(x[:, 0], x[:, 1], x[:, 2], lags=0).pvalue,
        ),
        (
            StudyTest("multicointegration"),
            41,
            lambda x: i2sim.multicointegration_test(x[:, 0], x[:, 1:], lags=0).pvalue,
        ),
    ],
    ids=lambda value: repr(value) if isinstance(value, StudyTest) else "",
)
def test_a_study_equals_a_loop_over_the_test(test, rows, pvalue):
    levels = np.linspace(0.02, 0.9, 12)
    pvalues = np.array([pvalue(x) for x in samples_of(SYSTEM, rows, 40)])
    study = power_study(SYSTEM, test, nobs=40, levels=levels, reps=40)
    np.testing.assert_allclose(study["rejection"], (pvalues[:, None] <= levels).mean(axis=0))


def test_frequencies_equal_a_loop_over_rank_test():
    chosen = [i2sim.rank_test(x).selected for x in samples_of(SYSTEM, 32, 60)]
    table = i2sim.rank_frequencies(SYSTEM, nobs=30, reps=60)
    assert table["frequency"].tolist() == [
        chosen.count(tuple(row)) / 60 for row in table[["r", "s1", "s2"]].to_numpy()
    ]


def test_power_of_a_test_with_a_known_power_function():
    processes = {mean: ArProcess(roots=0, intercept=mean) for mean in (0, 0.3)}
    study = power_study(processes, np.mean, nobs=25, methods="simulate", null=0, reps=5000).iloc[1]
    exact = stats.norm.sf(stats.norm.isf(0.05) - 0.3 * 5)
    assert study["rejection"] == pytest.approx(exact, abs=3.5 * study["stderr"])
    assert study["size_adjusted"] == pytest.approx(exact, abs=3.5 * study["size_adjusted_stderr"])


def test_standard_errors_count_the_critical_values_noise():
    studies = [
        power_study(ROOTS[0.9], "sen-dickey", nobs=50, null=ROOTS[1], reps=500, rng=seed)
        for seed in range(120)
    ]
    cells = pd.concat(studies)
    for rate, error in ("rejection", "stderr"), ("size_adjusted", "size_adjusted_stderr"):
        assert cells[error].mean() == pytest.approx(cells[rate].std(), rel=0.3)


def test_methods_and_workers_do_not_disturb_each_other():
    methods = ["table", "simulate", "reinsel-ahn", "bartlett", "wild"]
    run = lambda **options: power_study(SYSTEM, "rank", nobs=40, reps=600, **options)  # noqa: E731
    together = run(methods=methods, n_jobs=2)
    pd.testing.assert_frame_equal(
        together, pd.concat([run(methods=m) for m in methods], ignore_index=True)
    )


def test_a_rank_test_follows_the_model_of_its_process():
    model = i2sim.fit(i2sim.us_money(), 1, 1, 2, order=5, trend="drift", seasonal=4)
    settings = "order=5, trend=drift, seasonal=4"
    assert (
        power_study(model, "rank", nobs=99, reps=50)["settings"].item() == f"r=1, s1=1, {settings}"
    )
    assert set(i2sim.rank_frequencies(model, nobs=99, reps=50)["settings"]) == {settings}


def test_a_tests_distribution_is_that_of_its_statistic_on_the_same_samples():
    def on_data(x):
        return i2sim.hasza_fuller(x, trend="ct", lags=2).statistic

    test = StudyTest("hasza-fuller", trend="ct", lags=2)
    found = i2sim.simulate(test, process=ROOTS[0.9], nobs=40, reps=20)
    looped = i2sim.simulate(on_data, process=ROOTS[0.9], nobs=44, reps=20)
    np.testing.assert_allclose(found.draws, looped.draws)
    assert i2sim.simulate(i2sim.dickey_fuller, process=ROOTS[1], nobs=40, reps=20).tail == "left"


@pytest.mark.parametrize(
    ("name", "lags", "rows", "on_data"),
    [
        ("hasza-fuller", 1, 53, lambda x, **options: i2sim.hasza_fuller(x[:, 0], **options)),
        ("dickey-fuller", "aic", 51, lambda x, **options: i2sim.dickey_fuller(x[:, 0], **options)),
        (
            "multicointegration",
            0,
            51,
            lambda x, **options: i2sim.multicointegration_test(x[:, 0], x[:, 1:], **options),
        ),
    ],
)
def test_a_single_equation_takes_breaks(name, lags, rows, on_data):
    options = {"lags": lags, "breaks": round(0.4 * rows), "method": "wild", "reps": 19}
    test = StudyTest(name, lags=lags, breaks=0.4)
    found = i2sim.simulate(test, process=SYSTEM, nobs=50, reps=10)
    looped = i2sim.simulate(
        lambda x: on_data(x, **options).statistic, process=SYSTEM, nobs=rows, reps=10
    )
    np.testing.assert_allclose(found.draws, looped.draws, rtol=1e-6)


def test_given_critical_values_replace_the_table():
    shifted, levels = ArProcess(roots=0, intercept=-0.3), [0.01, 0.05]
    exact = stats.norm.cdf(stats.norm.ppf(levels) + 0.3 * 5)
    null = i2sim.simulate(np.mean, process=ArProcess(roots=0), nobs=25, tail="left", reps=3000)
    by_level = dict(zip(levels, stats.norm.ppf(levels) / 5, strict=True))
    tests = {
        "dict": StudyTest(np.mean, tail="left", critical_values=by_level),
        "simulated": StudyTest(np.mean, critical_values=null),
    }
    study = power_study(shifted, tests, nobs=25, levels=levels, reps=3000)
    assert np.all(np.abs(study["rejection"] - np.tile(exact, 2)) < 3.5 * study["stderr"])
    assert np.all(study["stderr"][2:].to_numpy() > study["stderr"][:2].to_numpy())

    # Also where each sample would meet a table of its own.
    lenient = StudyTest("dickey-fuller", lags="aic", critical_values=9)
    study = power_study(ArProcess(), lenient, nobs=50, reps=200)
    assert study["rejection"].item() == 1
    with pytest.warns(i2sim.I2simWarning, match="critical_values has no effect"):
        power_study(ArProcess(), lenient, nobs=50, methods="asymptotic", reps=200)


def test_a_response_surface_gives_the_critical_values_at_each_size():
    options = {"process": ArProcess(roots=0), "nobs": [10, 20, 40, 80], "reps": 3000}
    surface = i2sim.response_surface(lambda x: x.mean(axis=1), batched=True, rate=0.5, **options)
    test = StudyTest(np.mean, critical_values=surface)
    study = power_study(ArProcess(roots=0), test, nobs=[12, 70], reps=2000)
    assert np.all(np.abs(study["rejection"] - 0.05) < 3.5 * study["stderr"])


def given(values, **options):
    test = StudyTest("sen-dickey", critical_values=values)
    return lambda: power_study(ROOTS, test, nobs=50, **options)


def test_plots_draw_the_study():
    study = power_study(
        ROOTS, ["hasza-fuller", "sen-dickey"], nobs=50, levels=[0.05, 0.1], null=1, reps=500
    )
    curve = i2sim.plot_power(study.query("level == 0.05"), size_adjusted=True).axes[0].lines[1]
    assert curve.get_label() == "sen-dickey"
    assert (
        curve.get_ydata()[0]
        == study.query("level == 0.05 and process == 0.9")["size_adjusted"].iloc[1]
    )
    size = study.query("process == 1")
    gaps = i2sim.plot_discrepancy(size).axes[0].lines[0].get_ydata()
    np.testing.assert_allclose(gaps, (size["rejection"] - size["level"]).iloc[:2])
    plt.close("all")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: StudyTest("adf"), "test must be one of rank"),
        (lambda: StudyTest("rank", lags=1), "not lags"),
        (lambda: power_study(ROOTS, "rank", nobs=50), "states no ranks"),
        (lambda: power_study(ROOTS, "haldrup", nobs=50), "two series"),
        (
            lambda: power_study(ROOTS, "sen-dickey", nobs=50, methods="bartlett"),
            "for the rank tests",
        ),
        (lambda: power_study(ROOTS, np.mean, nobs=50), "give null"),
        (lambda: power_study(SYSTEM, "rank", nobs=5), "nobs must be a whole number from 11"),
        (given(5.0, levels=[0.05, 0.1]), "several levels"),
        (given({0.1: 5.0}), "no level 0.05: give levels=.0.1."),
        (given({0.1: 6.0, 0.05: 5.0}, levels=[0.05, 0.1]), "further to the right"),
        (lambda: given([5.0]), "must be a number, a dict"),
        (given(i2sim.distribution(i2sim.DickeyFuller())), "in the left one"),
        (lambda: i2sim.simulate("hasza-fuller", process=ROOTS[1], nobs=50), "StudyTest"),
        (lambda: i2sim.simulate(StudyTest("rank"), nobs=50), "needs process"),
        (lambda: i2sim.simulate(StudyTest("rank"), process=SYSTEM, tail="left"), "its own tail"),
        (lambda: power_study([], "rank", nobs=50), "no processes"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(i2sim.InputError, match=message):
        call()


def test_every_column_of_the_frequencies_against_a_loop():
    def gappy(generator, rows, reps):
        samples = SYSTEM.sample(rows, reps=reps, rng=generator)
        samples[3::10, 5] = np.nan
        drawn[rows] = samples
        return samples

    drawn = {}
    with pytest.warns(i2sim.I2simWarning, match="up to 4 of 40 replications failed"):
        table = i2sim.rank_frequencies(
            {"gappy": gappy}, nobs=[30, 45], methods=["reinsel-ahn", "table"], level=0.2, reps=40
        )
    assert (table[["r", "s1", "s2"]].sum(axis=1) == 3).all()
    assert set(zip(table["process"], table["failed"], strict=True)) == {("gappy", 4)}
    for (nobs, method), cell in table.groupby(["nobs", "method"]):
        options = {"level": 0.2, "adjust": None if method == "table" else method}
        sound = [x for x in drawn[nobs + 2] if np.isfinite(x).all()]
        chosen = [i2sim.rank_test(x, stop_early=True, **options).selected for x in sound]
        is_chosen = np.all(np.array(chosen)[:, None] == cell[["r", "s1", "s2"]].to_numpy(), axis=2)
        np.testing.assert_allclose(cell["frequency"], is_chosen.mean(axis=0))
        np.testing.assert_allclose(cell["stderr"], is_chosen.std(axis=0) / 6)


def test_every_cell_of_a_study_has_its_own_labels_and_adjusted_power():
    tests = {trend: StudyTest("hasza-fuller", trend=trend) for trend in ("c", "ct")}
    study = power_study(ROOTS, tests, nobs=[30, 45], levels=[0.1, 0.3], null=1, reps=99)
    assert len(study) == 16
    for row in study.itertuples():
        statistic = partial(i2sim.simulate, tests[row.test], nobs=row.nobs, reps=99, rng=SAMPLES)
        null, own = (statistic(process=ROOTS[root]).draws for root in (1, row.process))
        table = i2sim.distribution(i2sim.HaszaFuller(trend=row.test, nobs=row.nobs))
        assert row.rejection == np.mean(own > table.critical_value(row.level))
        assert row.size_adjusted == np.mean(own > null[-round(100 * row.level)])
        assert row.settings == f"lags=0, trend={row.test}"
