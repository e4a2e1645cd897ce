"""The compiled search saves steps, and must lose neither accuracy nor a maximum by it."""

from functools import partial

import numpy as np
import pytest

import i2sim
from i2sim.models.rank.linear import LinearModel
from i2sim.models.solver import KernelVar
from i2sim.spec.terms import Design
from i2sim_kernels.samples import newton
from i2sim_kernels.samples.sources import given

VAR, MODEL = KernelVar(Design("none", 2), 100, 4), LinearModel.of_ranks(2, 0)


@pytest.fixture(scope="module")
def samples():
    """Without a constant, the likelihood of these levels often has several maxima."""
    fit = i2sim.fit(i2sim.us_money()[:100], 2, 0, trend="none")
    return i2sim.FittedProcess(fit).sample(100, reps=300, rng=0)


def maxima(samples):
    [solver] = VAR.solvers(given(samples))
    return solver.maximum(MODEL)[: len(samples)]


def test_a_statistic_includes_the_gain_of_the_step_that_is_not_taken(samples, monkeypatch):
    usual = maxima(samples)
    monkeypatch.setattr(newton, "climb", partial(newton.climb, tolerance=1e-9))
    # That gain is under 1e-4, and the error that it leaves is of the order of its power 3/2.
    assert np.quantile(np.abs(usual - maxima(samples)), 0.9) < 1e-6


def test_starts_that_stop_at_a_known_maximum_lose_no_better_one(samples):
    # With fewer samples than lanes, the starts run side by side and know no summit.
    apart = np.concatenate([maxima(few) for few in np.split(samples, 50)])
    assert maxima(samples) == pytest.approx(apart, abs=1e-3)
