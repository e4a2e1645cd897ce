"""An interrupted study goes on where it stopped, and never with another function's draws."""

import numpy as np
import pandas as pd
import pytest

import i2sim
from i2sim import ArProcess, StudyTest
from i2sim.engine import blocks, kept
from i2sim.research import process as processes

WALK = ArProcess()
OPTIONS = {"nobs": 20, "reps": 5000, "n_jobs": 1}


@pytest.fixture
def work(cache_dir, monkeypatch):
    """Run a call, count the shocks' samples that it draws, and press Ctrl-C at a given count."""
    monkeypatch.setattr(kept, "_WORTH_KEEPING_SECONDS", 0)
    monkeypatch.setattr(blocks, "_JOINED_VALUES", 1100 * OPTIONS["nobs"])  # Two blocks at a time.
    paths_from = processes.LinearProcess._paths_from

    def run(call, stop_at=np.inf):
        counts = []

        def counted(self, initial, forcing, chunks, **skipped):
            if sum(counts) > stop_at:
                raise KeyboardInterrupt
            counts.append(sum(reps for _, reps in chunks))
            return paths_from(self, initial, forcing, chunks, **skipped)

        monkeypatch.setattr(processes.LinearProcess, "_paths_from", counted)
        try:
            result = call()
        except KeyboardInterrupt:
            result = None
        return result, sum(counts)

    return run


def last():
    return lambda x: x[:, -1]


def own_study(function, **options):
    test = StudyTest(function, batched=True, like="dickey-fuller")
    methods = ["simulate", "wild"]
    return i2sim.power_study(WALK, test, methods=methods, null=WALK, **OPTIONS, **options)


def own_draws(function, **options):
    found = i2sim.simulate(function, process=WALK, batched=True, **OPTIONS, **options)
    return pd.DataFrame(found.draws)


def own_process(function, **options):
    def process(generator, rows, reps):
        walks = WALK.sample(rows, reps=reps, rng=generator)
        return walks + function(walks)[:, None] * np.arange(rows) / rows

    return i2sim.power_study(process, "dickey-fuller", **OPTIONS, **options)


BUILT_IN = {
    "one cell": lambda **cache: i2sim.power_study(
        WALK, "dickey-fuller", methods="wild", **OPTIONS, **cache
    ),
    "many cells": lambda **cache: i2sim.power_study(
        [ArProcess(roots=root) for root in (1, 0.9, 0.8)],
        [StudyTest("dickey-fuller", trend=trend) for trend in ("c", "ct")],
        **OPTIONS | {"reps": 900},
        **cache,
    ),
    "frequencies": lambda **cache: i2sim.rank_frequencies(
        i2sim.I2Process(r=0, s1=1, s2=1), **OPTIONS, **cache
    ),
    "simulate": lambda **cache: pd.DataFrame(
        i2sim.simulate(StudyTest("dickey-fuller"), process=WALK, **OPTIONS, **cache).draws
    ),
}


def share_redone(work, first, second):
    """Interrupt one call half-way; the other must then give what it gives by itself."""
    unbroken, total = work(second)
    assert work(first, stop_at=total / 2)[0] is None
    resumed, again = work(second)
    pd.testing.assert_frame_equal(resumed, unbroken, check_exact=True)
    return again / total


@pytest.mark.parametrize("call", BUILT_IN.values(), ids=BUILT_IN)
def test_built_in_tests_resume_unless_told_not_to(work, cache_dir, call):
    assert share_redone(work, call, call) < 0.6
    assert not list(cache_dir.glob("*.draws.h5"))
    assert share_redone(work, lambda: call(cache=False), call) == 1


@pytest.mark.parametrize("call", [own_study, own_draws, own_process])
def test_an_own_function_resumes_under_its_name_until_it_is_edited(work, call):
    def named(name, function):
        return lambda: call(function, cache=name)

    def rarely_edited(x):  # One draw would not show it.
        return np.where(x[:, -1] > 5, 0.0, x[:, -1])

    assert share_redone(work, named("a", last()), named("a", last())) < 0.6
    assert share_redone(work, named("b", last()), named("b", rarely_edited)) == 1
    assert share_redone(work, named("c", last()), named("d", last())) == 1
    assert share_redone(work, named(True, last()), named(True, last())) == 1
