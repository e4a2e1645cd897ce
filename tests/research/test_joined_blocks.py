"""A study takes several short blocks in one call, and must draw as if it took them one by one."""

from functools import cache

import numpy as np
import pytest

import i2sim
from i2sim import ArProcess, I2Process, StudyTest
from i2sim.engine import blocks
from i2sim.engine.seeds import Seed
from i2sim.inference.schemes import SCHEMES
from i2sim.research.cells import study_block_size, study_job
from i2sim.research.process import ResampledProcess
from i2sim.research.sized_test import sized_test

SYSTEM = I2Process(r=1, s1=1, s2=1)
ERRORS = i2sim.StudentT(), i2sim.Arma(ma=0.5), i2sim.Garch(), i2sim.VarianceShift()


@cache
def fitted():
    return i2sim.fit(SYSTEM.sample(150, rng=1), 1, 1)


CELLS = {
    **{
        str(each): ("dickey-fuller", lambda each=each: ArProcess(errors=each), [])
        for each in ERRORS
    },
    "bootstraps": ("rank", lambda: SYSTEM, ["bootstrap", "wild"]),
    "refitted in NumPy": ("rank", lambda: SYSTEM, ["simulate"]),
    "resampled process": ("rank", lambda: ResampledProcess(fitted(), "wild"), []),
}


@pytest.mark.parametrize(("name", "process", "methods"), CELLS.values(), ids=CELLS)
def test_joined_blocks_give_the_same_draws(monkeypatch, name, process, methods):
    test = sized_test(StudyTest(name), process(), 100)
    schemes = [SCHEMES[method] for method in methods]
    joined = study_job(test, process(), None, schemes)
    monkeypatch.setattr(blocks, "_JOINED_VALUES", 0)
    apart = study_job(test, process(), None, schemes)
    assert joined.block_size > apart.block_size

    reps = joined.block_size + apart.block_size + 13  # Two calls, of which the last is ragged.
    together, singly = (blocks.collect(job, reps, Seed(3), 1, False) for job in (joined, apart))
    np.testing.assert_array_equal(together, singly)


def test_long_blocks_are_not_joined_so_that_ctrl_c_acts_at_once():
    process = I2Process(r=2, s1=3, s2=2)
    test = sized_test(StudyTest("rank", estimator="ml"), process, 50)
    assert study_job(test, process, None).block_size == study_block_size(test)


def test_a_users_statistic_gets_the_samples_as_the_users_process_laid_them_out():
    layouts = []

    def by_date(generator, rows, reps):
        return generator.standard_normal((rows, reps)).T

    def mean(x):
        layouts.append(x.flags.f_contiguous)
        return x.mean(axis=1)

    i2sim.simulate(mean, process=by_date, nobs=20, batched=True, reps=100, n_jobs=1)
    assert layouts[-1]
