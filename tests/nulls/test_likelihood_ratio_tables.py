"""Finite-sample tables of the likelihood ratio."""

import numpy as np
import pandas as pd
import pytest

import i2sim
from i2sim import I2Trace
from i2sim.engine.seeds import Seed
from i2sim.nulls.plain import plain_system

CELL = {"s1": 1, "s2": 1, "r": 1, "nobs": 40}


@pytest.mark.parametrize(
    ("fields", "options"),
    [({}, {}), ({"order": 3, "exog": 1, "shifts": (0.5,)}, {"exog": "d", "shifts": 22})],
)
def test_its_draws_are_those_of_rank_test_on_the_same_samples(fields, options):
    statistic = I2Trace(**CELL, **fields, estimator="ml")
    rows, s2 = 40 + statistic.order, 1 + statistic.exog
    samples = plain_system(rows, 1, 1, s2, "rtrend")(Seed(1), 3)
    expected = []
    for sample in samples:
        data = pd.DataFrame(sample, columns=list("abcd")[: 2 + s2])
        settings = {"order": statistic.order, "estimator": "ml", **options}
        restricted, free = i2sim.fit(data, 1, 1, **settings), i2sim.fit(data, 3, 0, **settings)
        expected.append(2 * (free.loglik - restricted.loglik))
    np.testing.assert_allclose(statistic._measure()(samples)[0], expected, atol=1e-3)


def test_a_table_lies_below_the_two_step_one_and_has_the_same_limit():
    both = {"s1": 1, "s2": 1, "estimator": ["two-step", "ml"], "levels": 0.05}
    two_step, ml = i2sim.table("i2-trace", r=1, nobs=40, reps=2000, **both)["critical_value"]
    assert two_step - 6 < ml < two_step - 0.5  # The samples are the same, and it is never larger.

    limits = i2sim.table("i2-trace", **both)
    assert limits["critical_value"].nunique() == 1
    assert all(source.startswith("shipped") for source in limits.attrs["sources"])


def test_it_is_cached_and_saved_apart_from_the_two_step_statistic(cache_dir, tmp_path):
    key = {"statistic": "i2-trace", "trend": "rtrend", "order": 2, "version": 2} | CELL
    assert I2Trace(**CELL)._cache_key() == key
    i2sim.simulate(I2Trace(**CELL), reps=200)
    found = i2sim.simulate(I2Trace(**CELL, estimator="ml"), reps=200)
    assert found.source == "simulation"
    i2sim.save(found, tmp_path / "ml.h5")
    assert i2sim.load(tmp_path / "ml.h5").statistic == I2Trace(**CELL, estimator="ml")


def test_an_unknown_estimator_is_refused():
    with pytest.raises(i2sim.InputError, match="two-step, ml"):
        I2Trace(**CELL, estimator="lr")
