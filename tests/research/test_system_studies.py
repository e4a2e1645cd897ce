"""Studies of broken, partial and directed rank tests, and of restriction tests."""

import numpy as np
import pandas as pd
import pytest

import i2sim
from i2sim import I2Process, StudyTest, power_study
from i2sim.engine.seeds import Seed
from i2sim.inference.estimates import core_of
from i2sim.inference.schemes import SCHEMES
from i2sim.research.process import draw_samples
from i2sim.research.sized_test import sized_test

DATA = i2sim.us_money()[:70]
NAMES = list(DATA)
SYSTEM = I2Process(r=1, s1=1, s2=2)
IMPULSE = pd.Series(1.0 * (np.arange(70) == 50), DATA.index, name="strike")

pytestmark = pytest.mark.filterwarnings("ignore:.*(explosive|likelihood ratio|looks? I.2)")


def draws_and_loop(test, process, on_data, names=NAMES, rows=70):
    """The test's statistics in a study, and what the test on data gives on the same samples."""
    found = i2sim.simulate(test, process=process, nobs=rows - 2, reps=10)
    source = process if isinstance(process, i2sim.Process) else i2sim.FittedProcess(process)
    samples = draw_samples(source, rows, Seed(0).child(0, 0), 10)
    looped = [on_data(pd.DataFrame(x, DATA.index[:rows], names)) for x in samples]
    return found.draws, np.sort(looped)


def likelihood_ratio(r=1, s1=1, **options):
    def on_data(x):
        modelled = 3 if "exog" in options else 4
        free = i2sim.fit(x, modelled, 0, **options)
        return 2 * (free.loglik - i2sim.fit(x, r, s1, estimator="ml", **options).loglik)

    return on_data


def test_a_rank_test_takes_the_breaks_shifts_and_exog_that_it_is_given():
    test = StudyTest("rank", r=0, breaks=0.3, shifts=[0.6], exog=1)
    terms = {"breaks": DATA.index[21], "shifts": DATA.index[42], "exog": NAMES[-1]}
    np.testing.assert_allclose(*draws_and_loop(test, SYSTEM, likelihood_ratio(0, **terms)))


def test_a_rank_test_follows_the_terms_of_a_fitted_process():
    terms = {"breaks": "1965Q1", "shifts": "1969Q1", "exog": "cpi", "dummies": IMPULSE}
    model = i2sim.fit(DATA, 1, 1, **terms)
    names = list(model.omega)
    test = StudyTest("rank", r=0)
    np.testing.assert_allclose(*draws_and_loop(test, model, likelihood_ratio(0, **terms), names))

    def settings(test, nobs=68):
        return i2sim.simulate(test, process=model, nobs=nobs, reps=10).design.split("; ")[1]

    plain = "r=1, s1=1, order=2, trend=rtrend"
    assert settings(StudyTest("rank", breaks=(), shifts=(), exog=0)) == f"{plain}, dummies=strike"
    assert "breaks=0.2, shifts=0.571" in settings(StudyTest("rank", breaks="1962Q3"))
    assert settings(StudyTest("rank"), nobs=38) == f"{plain}, breaks=0.6, exog=1"
    assert "exog" not in settings(StudyTest("trace"))  # The exogenous series is I(2).
    with pytest.warns(i2sim.I2simWarning, match="leave out the shifts.*regime short"):
        assert "shifts" not in settings(StudyTest("rank"), nobs=40)
    with pytest.warns(i2sim.I2simWarning) as caught:
        assert "exog" not in settings(StudyTest("rank", trend="drift"))
    assert "leave out the breaks" in str(caught[0].message)
    assert "give exog=1" in str(caught[1].message)


def test_frequencies_take_the_same_terms_and_count_the_modelled_series():
    terms = {"breaks": 0.3, "shifts": 0.6, "exog": 1}
    options = {"nobs": 80, "methods": "wild", "reps": 100}
    shares = i2sim.rank_frequencies(I2Process(r=0, s1=0, s2=3), **terms, **options)
    assert set(shares[["r", "s1", "s2"]].sum(axis=1)) == {2}
    first = power_study(I2Process(r=0, s1=0, s2=3), StudyTest("rank", **terms), **options)
    assert shares["frequency"][0] == pytest.approx(1 - first["rejection"].item())
    assert shares["settings"][0] in first["settings"].item()


def restrictions():
    one = i2sim.johansen_fit(DATA, 1, trend="rtrend", exog="cpi", shifts="1969Q1")
    return {
        "partial I(1)": one.test_beta("m1 + cpi = 0"),
        "two steps": i2sim.fit(DATA, 1, 1).test_tau("m1 + cpi = 0"),
    }


@pytest.mark.parametrize("method", ["bootstrap", "wild", "simulate"])
def test_each_sample_is_redrawn_from_its_own_fit(method):
    def partial_fit(x):
        return i2sim.fit(x, 1, 1, exog=NAMES[-1], breaks=DATA.index[21])

    def restricted_fit(x):
        return i2sim.fit(x, 1, 1).test_tau("m1 + cpi = 0").restricted

    cases = [(StudyTest(restrictions()["two steps"]), restricted_fit)]
    if method != "simulate":  # A rank test simulates no fit.
        cases.append((StudyTest("rank", exog=1, breaks=0.3), partial_fit))
    samples, scheme = SYSTEM.sample(70, reps=3), SCHEMES[method]
    for test, fitted in cases:
        [problem] = sized_test(test, SYSTEM, 68).problems
        models = [core_of(fitted(pd.DataFrame(x, DATA.index, NAMES))).var for x in samples]
        residuals = np.array([model.residuals for model in models])
        leverage = np.array([model.leverage() for model in models])
        residuals = scheme.corrected(residuals, leverage.copy)
        shocks = scheme.shocks(residuals, Seed(5).generator(), 3, 68)
        expected = samples.copy()
        for path, model, own in zip(expected, models, shocks, strict=True):
            forced = model.forcing(model.design, 70) + own
            for t in range(2, 70):
                path[t] = model.lags[0] @ path[t - 1] + model.lags[1] @ path[t - 2] + forced[t - 2]
        found = problem.resample_each(samples, scheme, Seed(5))
        np.testing.assert_allclose(problem.measure(found), problem.measure(expected), rtol=1e-5)


def test_simulated_shocks_have_the_covariance_of_their_own_residuals():
    generator = np.random.default_rng(0)
    residuals = generator.standard_normal((2, 4000, 2)) @ [[[1, 2], [0, 1]], [[3, 0], [-1, 1]]]
    for own, shocks in zip(
        residuals, SCHEMES["simulate"].shocks(residuals, generator, 2, 4000), strict=True
    ):
        np.testing.assert_allclose(np.cov(shocks.T), np.cov(own.T), rtol=0.15)


def test_a_singular_sample_of_a_partial_system_fails_alone():
    [problem] = sized_test(StudyTest("rank", exog=1), SYSTEM, 68).problems
    samples = SYSTEM.sample(70, reps=5)
    samples[1], samples[3] = 0, np.nan
    [found] = problem.measure_resampled(samples, SCHEMES["wild"], [(Seed(0), len(samples))])
    assert np.flatnonzero(np.isnan(found)).tolist() == [1, 3]


def test_a_restriction_is_tested_on_each_sample_as_on_data():
    def partial_test(x):
        model = i2sim.johansen_fit(x, 1, trend="rtrend", exog="cpi", shifts="1969Q1")
        return model.test_beta("m1 + cpi = 0").statistic

    def first_step(x):
        return i2sim.fit(x, 1, 1).test_tau("m1 + cpi = 0").table["statistic"][0]

    # The process has cpi second, and the partial system has it last.
    tests, process = restrictions(), i2sim.johansen_fit(DATA, 1)
    found = draws_and_loop(tests["partial I(1)"], process, partial_test, rows=60)
    np.testing.assert_allclose(*found, atol=1e-5)
    found = draws_and_loop(StudyTest(tests["two steps"], step=1), SYSTEM, first_step)
    np.testing.assert_allclose(*found, atol=1e-5)


def test_a_restriction_has_its_size_and_power_for_any_number_of_workers():
    true, false = (I2Process(r=1, s1=2, s2=0, beta=[1, slope, 0]) for slope in (-1, -0.8))
    data = pd.DataFrame(true.sample(150), columns=list("abc"))
    test = i2sim.johansen_fit(data, 1, trend="rconstant").test_beta(known="a - b")
    options = {"nobs": 200, "methods": ["asymptotic", "simulate", "wild"], "reps": 600}
    size, power = (power_study(each, test, **options) for each in (true, false))
    assert np.all(np.abs(size["rejection"] - 0.05) < 3.5 * size["stderr"])
    assert power["rejection"].min() > 0.8
    pd.testing.assert_frame_equal(size, power_study(true, test, n_jobs=2, **options))


@pytest.mark.parametrize("estimator", ["two-step", "ml"])
def test_the_directed_test_holds_its_size_and_has_more_power(estimator):
    true, stationary_growth = (I2Process(r=1, s1=3, s2=1, root=root) for root in (1, 0.75))
    tests = [StudyTest("rank", estimator=estimator, directed=each) for each in (False, True)]
    options = {"nobs": 150, "methods": ["simulate", "wild"], "null": 1, "reps": 600}
    study = power_study({1: true, 0: stationary_growth}, tests, **options)
    size = study.query("process == 1 and method == 'wild'")
    assert np.all(np.abs(size["rejection"] - 0.05) < 3.5 * size["stderr"])
    power = study.query("process == 0")[["rejection", "size_adjusted"]].to_numpy()
    assert np.all(power[2:] > power[:2] + 0.1)


def test_the_directed_test_selects_the_true_ranks_more_often():
    process = I2Process(r=0, s1=3, s2=1, structure=2)
    options = {"nobs": 100, "order": 3, "methods": "wild", "reps": 600}
    plain, directed = (
        i2sim.rank_frequencies(process, directed=each, **options) for each in (False, True)
    )
    assert plain["frequency"][3] < 0.65
    assert directed["frequency"][3] > 0.85
    in_parallel = i2sim.rank_frequencies(process, directed=True, n_jobs=2, **options)
    pd.testing.assert_frame_equal(directed, in_parallel)


def study(test, process=SYSTEM, nobs=60, **options):
    return lambda: power_study(process, test() if callable(test) else test, nobs=nobs, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (study(StudyTest("rank", directed=True)), 'method "table": give methods="wild"'),
        (study(StudyTest("rank", directed=True), methods="bartlett"), 'method "bartlett"'),
        (lambda: i2sim.rank_frequencies(SYSTEM, nobs=60, directed=True), "has no table"),
        (
            lambda: i2sim.simulate(StudyTest("rank", directed=True), process=SYSTEM, nobs=60),
            "power_study",
        ),
        (lambda: StudyTest("trace", directed=True), "not directed"),
        (study(StudyTest("rank", breaks=30)), "fractions of the sample"),
        (study(StudyTest("rank", breaks="1980Q1")), "dates if the process is a fitted model"),
        (study(StudyTest("rank", breaks=(0.5, 0.501))), "distinct rows"),
        (study(StudyTest("rank", shifts=0.02)), "needs at least 5"),
        (study(StudyTest("rank", breaks=0.5, trend="drift")), "with trend rtrend only"),
        (study(StudyTest("rank", exog=4)), "exog must be a whole number from 0 to 3"),
        (study(StudyTest("rank", exog=3)), "r, with exog=3, must be"),
        (study(lambda: restrictions()["two steps"], I2Process(r=1, s1=1, s2=1)), "on 4 series"),
        (study(lambda: StudyTest(restrictions()["two steps"], step=3)), "from 1 to 2"),
        (study(lambda: StudyTest(restrictions()["partial I(1)"], step=1)), "not tested in steps"),
        (study(lambda: restrictions()["partial I(1)"], nobs=40), "to hold every regime"),
        (study(lambda: restrictions()["two steps"], methods="bartlett"), "for the rank tests"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(i2sim.InputError, match=message):
        call()


def test_each_process_of_a_study_gives_the_test_its_own_ranks_and_order():
    processes = [SYSTEM, I2Process(r=2, s1=1, s2=1), I2Process(r=1, s1=1, s2=2, persistence=0.5)]
    settings = power_study(processes, "rank", nobs=40, reps=20)["settings"]
    assert [each.removesuffix(", trend=rtrend") for each in settings] == [
        "r=1, s1=1, order=2",
        "r=2, s1=1, order=2",
        "r=1, s1=1, order=3",
    ]
