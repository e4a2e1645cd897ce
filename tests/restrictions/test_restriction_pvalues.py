import joblib
import numpy as np
import pytest
from scipy.stats import chi2

import i2sim
from i2sim.inference.estimates import core_of
from i2sim.inference.restrictions.testing import RestrictionProblem
from i2sim.models.restrictions.i1 import I1Restriction

pytestmark = pytest.mark.filterwarnings("ignore:.*explosive")

# In both, the last two series are trends that enter no relation and do not adjust.
I1 = i2sim.I2Process(r=2, s1=2, s2=0)
I2 = i2sim.I2Process(r=1, s1=1, s2=2)
TESTS = {
    "beta": lambda x, **how: i2sim.johansen_fit(x, 2).test_beta("x4 = 0", **how),
    "alpha": lambda x, **how: i2sim.johansen_fit(x, 2).test_alpha("x4 = 0", **how),
    "partial": lambda x, **how: i2sim.johansen_fit(x, 2, exog="x4").test_beta("x3 = 0", **how),
    "vectors": lambda x, **how: i2sim.johansen_fit(x, 2).test_beta(
        vectors=["x2 = x3 = 0", "x1 = x4 = 0"], **how
    ),
    "tau": lambda x, **how: i2sim.fit(x, 1, 1).test_tau("x4 = 0", **how),
    "tau, ml": lambda x, **how: i2sim.fit(x, 1, 1, estimator="ml").test_tau("x4 = 0", **how),
    "exogeneity": lambda x, **how: i2sim.fit(x, 1, 1).test_weak_exogeneity("x4", **how),
    "exogeneity, ml": lambda x, **how: i2sim.fit(x, 1, 1, estimator="ml").test_weak_exogeneity(
        "x4", **how
    ),
}


def process_for(name):
    return I2 if name.startswith(("tau", "exogeneity")) else I1


@pytest.mark.parametrize("name", TESTS)
def test_statistics_have_the_chi_squared_mean_alone_and_in_stacks(name):
    samples = process_for(name).sample(500, reps=300, rng=1)
    test = TESTS[name](samples[0])
    statistics = RestrictionProblem(core_of(test.restricted)).measure(samples)
    df = test.table["df"].to_numpy()
    assert statistics[:, 0] == pytest.approx(test.table["statistic"], abs=1e-3)
    assert (abs(statistics.mean(axis=1) - df) < 4 * np.sqrt(2 * df / 300)).all()


@pytest.mark.parametrize("name", TESTS)
def test_false_nulls_are_rejected_by_the_bootstrap(name):
    x = process_for(name).sample(200, rng=2)
    mixed = x @ (np.eye(4) + 0.5 * np.random.default_rng(0).standard_normal((4, 4)))
    assert TESTS[name](mixed, method="bootstrap", reps=39).pvalue == 1 / 40


@pytest.mark.parametrize("method", ["bootstrap", "wild", "simulate"])
@pytest.mark.parametrize("name", ["beta", "partial", "exogeneity"])
def test_resampled_pvalues_are_near_chi_squared_in_a_long_sample(name, method):
    test = TESTS[name](process_for(name).sample(500, rng=3), method=method, reps=299)
    limit = chi2.sf(test.table["statistic"], test.table["df"])
    assert (abs(test.table["pvalue"] - limit) < 4 * 0.5 / np.sqrt(299)).all()
    assert (test.method, test.reps, test.table["failed"].sum()) == (method, 299, 0)


def test_seed_alone_decides():
    def table(**how):
        return TESTS["tau"](I2.sample(80), method="wild", reps=300, **how).table

    with joblib.parallel_config(backend="threading"):
        assert table(rng=1, n_jobs=1).equals(table(rng=1, n_jobs=2))
    assert not table(rng=1).equals(table(rng=2))


def test_table_is_another_name_for_asymptotic():
    test = TESTS["beta"](I1.sample(80), method="table")
    assert (test.method, test.reps, test.seed) == ("table", None, None)
    assert test.pvalue == pytest.approx(chi2.sf(test.statistic, 2))
    assert "Null: every vector of β is restricted: x4 = 0" in repr(test)


def test_failed_replications_are_counted(monkeypatch):
    compute = I1Restriction.statistics

    def failing(self, solver):
        found = compute(self, solver)
        found[:, 1:4] = np.nan
        return found

    monkeypatch.setattr(I1Restriction, "statistics", failing)
    with pytest.warns(i2sim.I2simWarning, match="3 of 50 replications"):
        test = TESTS["beta"](I1.sample(80), method="bootstrap", reps=50)
    assert list(test.table["failed"]) == [3]
    assert "failed" in repr(test)


def test_each_variable_can_be_resampled():
    table = i2sim.johansen_fit(I1.sample(200), 2).test_variables(method="wild", reps=39).table
    assert list(table["pvalue"][:2]) == [1 / 40] * 2
    assert (table["failed"] == 0).all()
