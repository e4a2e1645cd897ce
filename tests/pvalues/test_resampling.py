"""Simulated and bootstrapped p-values, and the small-sample factors."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import i2sim
from i2sim.engine.seeds import Seed
from i2sim.inference.bootstrap import Bootstrap
from i2sim.inference.estimates import core_of
from i2sim.inference.schemes import Wild
from i2sim_kernels.samples.sources import var_paths

US = i2sim.us_money()
WITH_INFLATION = US[["realgdp"]].assign(inflation=US.cpi.diff(), growth=US.m1.diff())
EVERY_TEST = {
    "rank": partial(i2sim.rank_test, US, 3, seasonal=4),
    "johansen": partial(
        i2sim.johansen_test, US, 1, trend="rtrend", exog="tbilrate", breaks="1980Q1"
    ),
    **{
        name: partial(getattr(i2sim, name), US.cpi, "ct", seasonal=4)
        for name in ("hasza_fuller", "sen_dickey", "shin_kim", "haldrup_z", "dickey_pantula")
    },
    "haldrup": partial(i2sim.haldrup_test, US.m1, WITH_INFLATION, US.cpi),
    "phillips": partial(i2sim.haldrup_test, US.m1, i2=US.cpi, test="z", lags=4),
    "flows": partial(i2sim.multicointegration_test, US.realgdp, US.tbilrate),
}
pytestmark = pytest.mark.filterwarnings("ignore:.*explosive")


@pytest.mark.parametrize("method", ["simulate", "bootstrap", "wild"])
@pytest.mark.parametrize("name", EVERY_TEST)
def test_every_test_takes_every_method(name, method):
    result = EVERY_TEST[name](method=method, reps=199, rng=3)
    table = result.table
    counts = 200 * table.filter(regex="pvalue$").to_numpy()
    np.testing.assert_allclose(counts, counts.round())
    assert counts.min() >= 1
    assert (table.filter(regex="stderr$") > 0).all(axis=None)
    assert not table["failed"].any()
    assert (result.method, result.reps, result.seed) == (method, 199, 3)
    assert "199 replications, seed 3" in str(result)


@pytest.mark.parametrize("method", ["bootstrap", "wild"])
def test_results_do_not_depend_on_workers_or_on_stopping(method):
    run = partial(i2sim.rank_test, US, 3, method=method, reps=19_999)
    whole, early = run(n_jobs=1).table, run(n_jobs=2, stop_early=True).table
    assert 1 < len(early) < len(whole)
    assert (early["pvalue"] > 0.05).tolist() == [False] * (len(early) - 1) + [True]
    pd.testing.assert_frame_equal(early, whole.iloc[: len(early)], check_exact=True)


def test_the_likelihood_ratio_is_bootstrapped_too():
    run = partial(i2sim.rank_test, US.iloc[:, :3], 2, method="bootstrap", reps=2999)
    ml, two_step = run(estimator="ml").table, run().table
    pd.testing.assert_frame_equal(run(estimator="ml", n_jobs=2).table, ml, check_exact=True)
    assert ml.query("r == 0")["pvalue"].equals(two_step.query("r == 0")["pvalue"])
    assert not ml["failed"].any()
    assert not ml["critical_value"].equals(two_step["critical_value"])


def test_a_model_with_its_own_residuals_gives_back_the_data():
    impulse = pd.Series(US.index == "1975Q1", US.index)
    var = core_of(i2sim.fit(US, 1, 1, order=4, seasonal=4, dummies=impulse, breaks="1990Q1")).var
    wild = Bootstrap.of(var).with_scheme(Wild())
    np.testing.assert_allclose(
        var_paths(var.residuals[None], wild.lags, wild.initial, wild.forcing)[0], US, atol=1e-7
    )
    white = Bootstrap(
        np.zeros((1, 4, 4)), var.x[:1], 0 * wild.forcing, var.residuals, scheme=Wild()
    )
    signs = white(Seed(0), 3)[:, 1:] / (var.residuals - var.residuals.mean(axis=0))
    np.testing.assert_allclose(np.abs(signs.mean(axis=2)), 1)


def test_the_bootstrap_repairs_the_size_of_the_rank_test():
    model = i2sim.fit(US.iloc[:85], 1, 1, order=4)
    study = i2sim.power_study(
        model, i2sim.StudyTest("rank", order=4), nobs=81, methods=["table", "bootstrap"], reps=2500
    )
    limit, bootstrap = study.itertuples()
    assert limit.rejection > 0.12
    assert bootstrap.rejection == pytest.approx(0.05, abs=3.5 * np.sqrt(2 * 0.05 * 0.95 / 2500))


@pytest.mark.parametrize(
    ("process", "test"),
    [
        (i2sim.ArProcess(roots=(1, 1, 0.6)), i2sim.StudyTest("sen-dickey", lags=1)),
        (i2sim.I2Process(r=0, s1=2, s2=1, persistence=0.5), i2sim.StudyTest("haldrup", lags=1)),
        (i2sim.MulticointegratedFlows(root=1), "multicointegration"),
    ],
    ids=["series", "regression", "flows"],
)
def test_single_equation_bootstraps_hold_their_size(process, test):
    size = i2sim.power_study(process, test, nobs=100, methods="bootstrap", reps=2500)[
        "rejection"
    ].item()
    assert size == pytest.approx(0.05, abs=3.5 * np.sqrt(2 * 0.05 * 0.95 / 2500))


def test_the_wild_bootstrap_holds_its_size_when_the_variance_shifts():
    errors = i2sim.VarianceShift(at=1 / 3, ratio=1 / 9)
    process = i2sim.FittedProcess(i2sim.fit(US.iloc[:105], 0, 2, order=3), errors=errors)
    test = i2sim.StudyTest("rank", order=3)
    study = i2sim.power_study(process, test, nobs=102, methods=["table", "wild"], reps=2500)
    limit, wild = study["rejection"]
    assert limit > 0.3
    assert wild == pytest.approx(0.05, abs=3.5 * np.sqrt(2 * 0.05 * 0.95 / 2500))


def test_simulation_agrees_with_the_finite_sample_table():
    row = i2sim.rank_test(US, 3, method="simulate").table.query("r == 1 and s1 == 1").squeeze()
    table = i2sim.distribution(i2sim.I2Trace(s1=1, s2=2, r=1, nobs=200, order=3))
    assert row["pvalue"] == pytest.approx(
        table.pvalue(row["statistic"]), abs=4 * row["pvalue_stderr"]
    )


def test_adjustments_scale_the_limit():
    plain, reinsel, bartlett = (
        i2sim.johansen_test(US, 3, adjust=a).table.iloc[1]
        for a in (None, "reinsel-ahn", "bartlett")
    )
    limit = i2sim.distribution(i2sim.Trace(dim=3))
    assert reinsel["trace_pvalue"] == pytest.approx(limit.pvalue(plain["trace"] * (200 - 12) / 200))
    finite = i2sim.distribution(i2sim.Trace(dim=3, r=1, nobs=200, order=3))
    assert bartlett["trace_factor"] == pytest.approx(
        finite.mean() / limit.mean(), abs=4 * limit.std() / limit.mean() / 100
    )
    assert bartlett["trace_critical_value"] == pytest.approx(
        bartlett["trace_factor"] * plain["trace_critical_value"]
    )


def test_explosive_fits_are_reported():
    x = i2sim.VarProcess(lags=[np.diag([1.06, 1.0])]).sample(100)
    with pytest.warns(i2sim.I2simWarning, match=r"H\(1\) has an explosive root"):
        result = i2sim.johansen_test(x, 1, method="bootstrap", reps=99)
    assert result.table["explosive"].tolist() == [False, True]
    assert "explosive" in str(result)
