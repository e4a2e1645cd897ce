"""Calls of several parts: one bar for all, and finished blocks kept for a rerun."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import i2sim
from i2sim.engine import kept, progress
from i2sim.engine.blocks import Job, collect
from i2sim.engine.schedule import map_parts
from i2sim.engine.seeds import Seed
from i2sim.research.cells import study_job
from i2sim.research.sized_test import sized_test

drawn = []


@dataclass(frozen=True, eq=False)
class Resampler:
    data: np.ndarray

    def __call__(self, seed, reps):
        if reps > 1:
            drawn.append(seed.path[0])
        return seed.generator().choice(self.data, (2, reps))


def table(*, stop=None, last=9.0, reps=40, rng=0, keeps=True, shown=False, costs=None, **job):
    """Four hypotheses of one block each, with Ctrl-C before the one numbered ``stop``."""
    drawn.clear()
    job = Job(Resampler(np.append(np.arange(999.0), last)), 64, "H", **job)

    def hypothesis(index):
        if index == stop:
            raise KeyboardInterrupt
        return collect(job, reps, Seed(rng).child(index), 1, shown)

    options = {"costs": costs, "hint": "Try stop_early=True.", "keeps": keeps}
    return np.array(map_parts(hypothesis, range(4), "hypothesis", shown, **options))


def interrupt(stop=3, **options):
    with pytest.raises(KeyboardInterrupt):
        table(stop=stop, **options)


@pytest.fixture
def long_runs(cache_dir, monkeypatch):
    monkeypatch.setattr(kept, "_WORTH_KEEPING_SECONDS", 0)
    monkeypatch.setattr(kept, "_LEAST_PAUSE_SECONDS", 0)
    monkeypatch.setattr(kept, "_LOST_SHARE", 0)


def test_a_rerun_draws_only_the_unfinished_parts_and_leaves_nothing(long_runs, cache_dir):
    expected = table(keeps=False)
    interrupt()
    assert len(list(cache_dir.iterdir())) == 3
    np.testing.assert_array_equal(table(), expected)
    assert drawn == [3]
    assert not list(cache_dir.iterdir())


def test_a_new_process_finds_the_parts_of_a_killed_one(long_runs):
    program = f"""
import os, sys
sys.path.insert(0, {str(Path(__file__).parent)!r})
import test_resuming as module
module.kept._WORTH_KEEPING_SECONDS = module.kept._LEAST_PAUSE_SECONDS = module.kept._LOST_SHARE = 0
module.kept.Keeper.discard = lambda self: (print(module.drawn, flush=True), os._exit(0))
module.table()
"""
    runs = [subprocess.check_output([sys.executable, "-c", program], text=True) for _ in range(2)]
    assert runs == ["[0, 1, 2, 3]\n", "[]\n"]


@pytest.mark.parametrize("change", [{"last": 8.0}, {"reps": 41}, {"rng": 1}, {"keeps": False}])
def test_other_data_or_settings_find_nothing(long_runs, change):
    interrupt()
    table(**change)
    assert drawn == [0, 1, 2, 3]


@pytest.mark.parametrize("what", ["release", "algorithm"])
def test_other_code_finds_nothing(long_runs, monkeypatch, what):
    interrupt()
    draw = Resampler.__call__
    if what == "release":
        monkeypatch.setattr(i2sim, "__version__", "99")
    else:
        monkeypatch.setattr(Resampler, "__call__", lambda *arguments: draw(*arguments) + 1)
    table()
    assert drawn == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("before", "after", "is_found"),
    [
        ({"key": "a"}, {"key": "a", "last": 8.0}, True),
        ({"key": "a"}, {"key": "b"}, False),
        ({"is_kept": False}, {"is_kept": False}, False),
    ],
)
def test_a_job_may_give_its_own_key_or_refuse_to_be_kept(long_runs, before, after, is_found):
    interrupt(**before)
    table(**after)
    assert drawn == ([3] if is_found else [0, 1, 2, 3])


def test_ctrl_c_keeps_the_blocks_of_an_unfinished_run(long_runs, monkeypatch):
    monkeypatch.setattr(kept, "_LEAST_PAUSE_SECONDS", 1e6)  # After the first, no file falls due.
    expected, draw = table(reps=300), Resampler.__call__

    def interrupted(*arguments):
        if len(drawn) == 7:
            raise KeyboardInterrupt
        return draw(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(Resampler, "__call__", interrupted)
        interrupt(stop=None, reps=300)
    np.testing.assert_array_equal(table(reps=300), expected)
    assert drawn == [1] * 3 + [2] * 5 + [3] * 5


def test_a_quick_run_writes_nothing(cache_dir, monkeypatch):
    monkeypatch.setattr(kept, "_WORTH_KEEPING_SECONDS", 1e6)
    interrupt()
    table()
    assert not cache_dir.exists()


def test_a_damaged_part_is_drawn_again(long_runs, cache_dir):
    expected = table()
    interrupt(stop=1)
    [path] = cache_dir.iterdir()
    path.write_bytes(path.read_bytes()[:-1])
    np.testing.assert_array_equal(table(), expected)
    assert not list(cache_dir.iterdir())


def test_an_unwritable_cache_is_one_warning(long_runs, cache_dir):
    cache_dir.write_text("mine")
    with pytest.warns(i2sim.I2simWarning, match="cannot write") as caught:
        table()
    assert len(caught) == 1


@pytest.mark.parametrize("limit", ["age", "size"])
def test_abandoned_parts_do_not_pile_up(long_runs, cache_dir, monkeypatch, limit):
    interrupt(stop=1)
    [abandoned] = cache_dir.iterdir()
    interrupt(stop=1, rng=1)
    os.utime(abandoned, (0, time.time() - (8 * 86_400 if limit == "age" else 60)))
    if limit == "size":
        monkeypatch.setattr(kept, "_KEPT_BYTES", 1.5 * abandoned.stat().st_size)
    table(rng=2)
    assert not abandoned.exists()
    assert len(list(cache_dir.iterdir())) == 1


@pytest.fixture
def clock(monkeypatch):
    """Each part takes a minute."""
    minutes = type("Clock", (), {"monotonic": staticmethod(lambda: 60.0 * len(drawn))})
    monkeypatch.setattr(progress, "time", minutes)


@pytest.mark.parametrize(("costs", "left"), [(None, "3 min"), ([1, 2, 3, 4], "9 min")])
def test_one_bar_estimates_the_whole_and_hints_once(cache_dir, clock, capsys, costs, left):
    table(shown=True, costs=costs)
    hint, bar = capsys.readouterr().err.splitlines()
    assert hint == f"i2sim: this will take about {left}. Try stop_early=True."
    assert bar.startswith("hypothesis 4 of 4")
    assert "100%" in bar


def test_kept_parts_do_not_shorten_the_estimate(long_runs, clock, capsys):
    interrupt(stop=2)
    table(shown=True)
    assert "about 60 s" in capsys.readouterr().err


def test_short_or_unwatched_runs_get_no_hint(cache_dir, capsys, monkeypatch):
    monkeypatch.setattr(progress, "_LONG_SECONDS", 1e6)
    monkeypatch.setattr(progress, "_MEASURED_SECONDS", 0)
    table(shown=True)
    assert "stop_early" not in capsys.readouterr().err
    monkeypatch.setattr(progress, "_LONG_SECONDS", 0)
    table(shown=None)
    assert not capsys.readouterr().err


def test_a_key_sees_the_data_but_not_what_other_runs_have_cached():
    def job(**options):
        test = i2sim.StudyTest("dickey-fuller", lags="aic", **options)
        return study_job(sized_test(test, process, 50), process, None)

    process = i2sim.ArProcess()
    used = job(max_lags=4)
    used.pilot(Seed(0), 200)
    assert kept.digest(used.draw) == kept.digest(job(max_lags=4).draw)
    assert kept.digest(used.draw) != kept.digest(job(max_lags=3).draw)
