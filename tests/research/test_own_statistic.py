import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from scipy import stats

import i2sim

WALK = {"process": i2sim.ArProcess(), "nobs": 25, "reps": 3000}


def last(x):
    return x[-1] / 5


def test_python_and_numba_give_the_same_known_distribution():
    plain = i2sim.simulate(last, **WALK)
    assert stats.kstest(plain.draws, "norm").pvalue > 0.001
    for function, n_jobs in (numba.njit(last), 1), (numba.njit(last), 2), (lambda x: x[-1] / 5, 2):
        np.testing.assert_array_equal(
            i2sim.simulate(function, n_jobs=n_jobs, **WALK).draws, plain.draws
        )


def test_a_batched_function_gets_stacks_and_gives_the_same_draws():
    def last_of_each(x):
        return x[:, -1] / 5

    one_by_one = i2sim.simulate(last, **WALK)
    for function, n_jobs in (last_of_each, 1), (numba.njit(last_of_each, nogil=True), 2):
        together = i2sim.simulate(function, batched=True, n_jobs=n_jobs, **WALK)
        np.testing.assert_array_equal(together.draws, one_by_one.draws)

    tests = [last, i2sim.StudyTest(last_of_each, batched=True)]
    drifting = i2sim.ArProcess(intercept=0.2)
    study = i2sim.power_study(
        drifting, tests, nobs=25, methods="simulate", null=WALK["process"], reps=500
    )
    assert study["rejection"][0] == study["rejection"][1] > 0.15


def test_an_edited_function_is_never_stale(cache_dir):
    settings = {"scale": 1}

    def scaled(x):
        return settings["scale"] * x[-1]

    before = i2sim.simulate(scaled, cache=True, **WALK)
    settings["scale"] = 2
    assert i2sim.simulate(scaled, cache=True, **WALK).std() == pytest.approx(2 * before.std())


def test_a_function_may_be_the_process():
    found = i2sim.simulate(
        np.sum,
        process=lambda rng, rows: rng.uniform(size=(rows, 2)),
        nobs=6,
        reps=4000,
        tail="left",
    )
    assert (found.mean(), found.var()) == pytest.approx((6, 1), abs=0.08)
    assert found.pvalue(0) == 1 / 4001


@pytest.fixture(scope="module")
def model():
    return i2sim.johansen_fit(i2sim.us_money()[["cpi"]].diff()[1:41], 0, order=1, trend="none")


def shocks_seen(model, **options):
    """The model is a random walk, so a sample's changes are its shocks."""
    seen = []

    def keep(x):
        seen.append(np.diff(x))
        return x[-1]

    i2sim.simulate(keep, process=model, reps=50, **options)
    return np.array(seen)


def test_a_function_is_bootstrapped_from_the_residuals_of_a_fit(model):
    residuals = model.residuals.to_numpy()[:, 0]
    drawn = shocks_seen(model, method="bootstrap", nobs=60)
    assert drawn.shape[1] == 59
    distances = np.abs(drawn[..., None] - (residuals - residuals.mean()))
    assert distances.min(axis=-1).max() < 1e-12

    lagged = i2sim.us_money().cpi.diff()[1:40].to_numpy()
    corrected = residuals / np.sqrt(1 - lagged**2 / np.sum(lagged**2))
    signs = shocks_seen(model, method="wild") / (corrected - corrected.mean())
    np.testing.assert_allclose(np.abs(signs), 1)
    assert np.mean(signs > 0) == pytest.approx(0.5, abs=0.04)
    assert shocks_seen(model, method="wild", nobs=30).shape[1] == 29


def test_a_bootstrap_needs_a_fit_and_its_dates(model):
    heavy = i2sim.FittedProcess(model, errors=i2sim.StudentT())
    for options, message in (
        (WALK, "must come from fit"),
        ({"process": model, "nobs": 41}, "at most the data's 40 rows"),
        ({"process": heavy}, "not from StudentT"),
    ):
        with pytest.raises(i2sim.InputError, match=message):
            i2sim.simulate(last, method="wild", **options)


def test_nan_and_ties_are_reported():
    with pytest.warns(i2sim.I2simWarning, match="NaN"):
        halved = i2sim.simulate(lambda x: x[-1] if x[-1] > 0 else np.nan, **WALK)
    assert halved.failed == 3000 - len(halved.draws) == pytest.approx(1500, abs=110)
    with pytest.warns(i2sim.I2simWarning, match="ties"):
        signs = i2sim.simulate(lambda x: x[-1] > 0, **WALK)
    assert signs.pvalue(1) == pytest.approx(0.5, abs=0.04)
    assert "2,998 draws are ties" in str(signs)


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (last, {"nobs": 5}, "needs process and nobs"),
        (lambda x: x, WALK, "one real number"),
        (np.mean, WALK | {"batched": True}, "a real number for each"),
        (lambda x: None, WALK, "one real number"),
        (lambda x: np.nan, WALK, "no finite value"),
        (last, WALK | {"tail": "both"}, "right, left"),
        (last, WALK | {"process": lambda rng, rows: np.ones(rows + 1)}, "must return shape"),
    ],
)
def test_mistakes_are_named(function, options, message):
    with pytest.raises(i2sim.InputError, match=message):
        i2sim.simulate(function, **options)


def test_a_function_in_object_mode_runs():
    def spread(x):
        return float(np.ptp(sorted(x.tolist())))

    options = {"process": i2sim.ArProcess(), "nobs": 10, "reps": 50}
    compiled = i2sim.simulate(numba.jit(spread, forceobj=True), **options)
    np.testing.assert_array_equal(compiled.draws, i2sim.simulate(spread, **options).draws)


def test_parallel_functions_run_under_numbas_fallback_thread_pool():
    program = """
import joblib, numba, numpy as np, i2sim

@numba.njit(parallel=True)
def total(x):
    found = 0.0
    for t in numba.prange(len(x)):
        found += x[t]
    return found

def process(generator, rows):
    x = generator.standard_normal(rows)
    return x + 0 * total(x)

with joblib.parallel_config(backend="threading"):
    one, two = (
        i2sim.simulate(total, process=process, nobs=50, reps=1500, n_jobs=n).draws for n in (1, 2)
    )
print(np.array_equal(one, two), numba.threading_layer())
"""
    environment = os.environ | {"NUMBA_THREADING_LAYER": "workqueue", "NUMBA_NUM_THREADS": "2"}
    printed = subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)
    assert printed == "True workqueue\n"
