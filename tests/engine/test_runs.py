"""One seed gives one result, however the run goes."""

import os
import subprocess
import sys
import threading
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import joblib
import numpy as np
import pytest
from scipy import stats

import i2sim
from i2sim.engine import store, tally
from i2sim.engine.blocks import Job, collect
from i2sim.engine.histogram import Bins
from i2sim.engine.seeds import Seed

STATISTIC = i2sim.I2Trace(s1=1, s2=2)
REPS = 150_001


def numbers(distribution):
    return [*distribution.quantiles, *distribution.moments]


@pytest.fixture(scope="module")
def expected():
    return numbers(i2sim.simulate(STATISTIC, reps=REPS, rng=7, n_jobs=1, cache=False))


@pytest.mark.parametrize("backend", ["threading", "loky", "multiprocessing"])
def test_workers_and_backend_change_nothing(expected, backend):
    with joblib.parallel_config(backend=backend):
        assert (
            numbers(i2sim.simulate(STATISTIC, reps=REPS, rng=7, n_jobs=2, cache=False)) == expected
        )


def test_every_kind_of_seed_is_recorded():
    for rng in (5, np.random.SeedSequence(5).spawn(2)[1], np.random.default_rng(5), None):
        first = i2sim.simulate(STATISTIC, reps=500, rng=rng, cache=False)
        assert numbers(i2sim.simulate(STATISTIC, reps=500, rng=first.seed)) == numbers(first)
        assert numbers(i2sim.simulate(STATISTIC, reps=500, rng=6)) != numbers(first)


def test_cached_extended_and_shortened_runs_equal_fresh_ones(cache_dir, expected):
    for reps in (100_000, REPS, 300_000, 100_000):
        i2sim.simulate(STATISTIC, reps=reps, rng=7)
    again = i2sim.simulate(STATISTIC, reps=REPS, rng=7)
    assert (again.source, numbers(again)) == ("cache", expected)
    fewer = i2sim.simulate(STATISTIC, reps=1234, rng=7)
    assert numbers(fewer) == numbers(i2sim.simulate(STATISTIC, reps=1234, rng=7, cache=False))
    assert len(list(cache_dir.iterdir())) == 1


def test_extension_and_interruption_redo_no_whole_block(cache_dir):
    drawn = []

    def draw(seed, reps):
        drawn.append(seed.path[0])
        if drawn[-2:] == [4, 5]:
            raise KeyboardInterrupt
        return seed.generator().standard_normal((1, reps))

    def run(reps, key="key"):
        drawn.clear()
        job = Job(draw, 100, "test")
        return tally.tally(job, reps, Seed(0), key=key, n_jobs=1, progress=False).counts

    run(250)
    with pytest.raises(KeyboardInterrupt):
        run(800)
    assert drawn[1:] == [2, 3, 4, 5]
    assert run(800).counts.sum() == 800
    assert drawn[1:] == [5, 6, 7]


def test_a_killed_run_resumes_to_the_same_result(cache_dir):
    program = "import i2sim; i2sim.simulate(i2sim.I2Trace(s1=1, s2=2), reps=10**9, rng=7, n_jobs=1)"
    with subprocess.Popen([sys.executable, "-c", program]) as process:
        deadline = time.monotonic() + 120
        while not list(cache_dir.glob("*.h5")) and time.monotonic() < deadline:
            time.sleep(0.05)
        process.kill()
    [path] = cache_dir.glob("*.h5")
    entry = store.read_entry(path)[2]
    assert not entry.results
    reps = entry.checkpoint.reps + 70_000
    resumed = i2sim.simulate(STATISTIC, reps=reps, rng=7)
    assert numbers(resumed) == numbers(i2sim.simulate(STATISTIC, reps=reps, rng=7, cache=False))


@pytest.mark.parametrize(
    "damage",
    [lambda b: b[: len(b) // 2], lambda b: b"", lambda b: b[:-99] + bytes([b[-99] ^ 1]) + b[-98:]],
    ids=["truncated", "empty", "one bit"],
)
def test_a_damaged_file_is_a_miss_and_is_mended(cache_dir, expected, damage):
    i2sim.simulate(STATISTIC, reps=REPS, rng=7)
    [path] = cache_dir.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    with pytest.warns(i2sim.I2simWarning, match="damaged"):
        assert numbers(i2sim.simulate(STATISTIC, reps=REPS, rng=7)) == expected
    assert i2sim.simulate(STATISTIC, reps=REPS, rng=7).source == "cache"


@pytest.mark.parametrize("obstacle", ["read-only", "a file in the way"])
def test_an_unwritable_cache_is_one_warning(cache_dir, monkeypatch, expected, obstacle):
    def refuse(*arguments):
        raise PermissionError(13, "Permission denied")

    if obstacle == "read-only":  # File modes do not bind root, so the refusal is made here.
        monkeypatch.setattr("i2sim.engine.files.write_atomically", refuse)
    else:
        cache_dir.write_text("mine")
    with pytest.warns(i2sim.I2simWarning, match="cannot write") as caught:
        assert numbers(i2sim.simulate(STATISTIC, reps=REPS, rng=7)) == expected
    assert len(caught) == 1


def test_runs_at_once_share_a_cache(cache_dir, expected):
    with ThreadPoolExecutor(3) as pool:
        runs = [pool.submit(i2sim.simulate, STATISTIC, reps=REPS, rng=7) for _ in range(3)]
    assert all(numbers(run.result()) == expected for run in runs)
    assert numbers(i2sim.simulate(STATISTIC, reps=REPS, rng=7)) == expected
    assert len(list(cache_dir.iterdir())) == 1


def test_a_new_algorithm_version_misses_the_cache(cache_dir, monkeypatch):
    i2sim.simulate(STATISTIC, reps=100)
    monkeypatch.setattr(tally, "ALGORITHM_VERSION", tally.ALGORITHM_VERSION + 1)
    assert i2sim.simulate(STATISTIC, reps=100).source == "simulation"


def test_memory_does_not_grow_with_reps():
    peaks = []
    for reps in (200_000, 200_000, 2_000_000):
        tracemalloc.start()
        i2sim.simulate(i2sim.DickeyFuller(nobs=20), reps=reps, n_jobs=1, cache=False)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + 200_000


@pytest.mark.parametrize(
    "law", [stats.chi2(1), stats.chi2(5000), stats.t(4, loc=-2)], ids=lambda law: law.dist.name
)
def test_binning_error_is_far_under_that_of_ten_million_draws(law):
    draws = law.ppf((np.arange(200_000) + 0.5) / 200_000)[None]
    bins, p = Bins.around(draws[:, ::1600]), np.array([0.01, 0.05, 0.5, 0.9, 0.95, 0.99])
    error = law.cdf(bins.quantiles(bins.count(draws), 0, p)) - p
    assert np.all(np.abs(error) < 0.2 * np.sqrt(p * (1 - p) / 1e7))


def test_progress_goes_to_standard_error_on_request(capsys):
    i2sim.simulate(STATISTIC, reps=100, cache=False, progress=True)
    printed = capsys.readouterr()
    assert "100%" in printed.err
    assert not printed.out


@pytest.mark.parametrize("run", [collect, partial(tally.tally, key=None)], ids=["kept", "counted"])
def test_the_bar_shows_during_the_pilot(monkeypatch, run):
    shown = threading.Event()
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setattr("rich.progress.Progress.start", lambda self: shown.set())
    monkeypatch.setattr("i2sim.engine.progress._QUIET_SECONDS", 0.01)

    def draw(seed, reps):
        assert shown.wait(20)
        return seed.generator().standard_normal((1, reps))

    run(Job(draw, 100, "test"), 100, Seed(0), n_jobs=1, progress=None)


@pytest.mark.parametrize("refusals", [1, 5], ids=["once", "for a whole checkpoint"])
def test_refused_renames_do_not_end_checkpoints(cache_dir, monkeypatch, recwarn, refusals):
    replace, left, on_disk = os.replace, iter(range(refusals)), []

    def refuse_at_first(*paths):
        if next(left, None) is not None:
            raise PermissionError(13, "Access is denied")
        replace(*paths)

    def draw(seed, reps):
        on_disk.append(sum(store.read_entry(p)[2].checkpoint.reps for p in store.cache_files()))
        return seed.generator().standard_normal((1, reps))

    monkeypatch.setattr(os, "replace", refuse_at_first)
    monkeypatch.setattr(tally, "_CHECKPOINT_SECONDS", -1)
    monkeypatch.setattr(tally, "_LONGEST_PAUSE_SECONDS", -1)
    tally.tally(Job(draw, 100, "test"), 400, Seed(0), key="key", n_jobs=1, progress=False)
    assert on_disk[2:] == [100 if refusals == 1 else 0, 200, 300]
    assert not recwarn.list


def test_a_backend_that_cannot_send_a_function_says_so():
    with (
        joblib.parallel_config(backend="multiprocessing"),
        pytest.raises(i2sim.InputError, match='backend="loky"'),
    ):
        i2sim.simulate(lambda x: x[0], process=i2sim.ArProcess(), nobs=5, reps=2000, n_jobs=2)


def test_interpreted_work_runs_in_threads_where_shared_memory_is_required():
    threads = set()

    def first(sample):
        threads.add(threading.get_ident())
        return sample[0]

    options = {"process": i2sim.ArProcess(), "nobs": 5, "reps": 2000}
    with joblib.parallel_config(require="sharedmem"):
        shared = i2sim.simulate(first, n_jobs=2, **options)
    assert len(threads) > 1
    np.testing.assert_array_equal(shared.draws, i2sim.simulate(first, **options).draws)
