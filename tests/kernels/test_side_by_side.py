"""Compiling in several processes, with two small kernels in place of the real ones."""

import importlib
import multiprocessing
import os
import subprocess
import sys
from pathlib import Path

import joblib
import numba
import pytest

from i2sim.engine import ahead
from i2sim_kernels import side_by_side
from i2sim_kernels.batch.compiling import on_compile

# The first waits for the second, so it ends at once only if another process has taken that.
SMALL = """
import os, time
from pathlib import Path
from i2sim_kernels.batch.compiling import kernel

NOTE = Path(__file__).with_name("second was compiled by")

@kernel
def double(x):
    return 2 * x

@kernel
def triple(x):
    return 3 * x

def first():
    double(1.0)
    while os.environ.get("WAIT") and not NOTE.exists():
        time.sleep(0.01)

def second():
    triple(1.0)
    if not NOTE.exists():
        NOTE.write_text(str(os.getpid()))

REHEARSALS = {"first": first, "second": second}
"""
NAMES = ["first", "second"]
HELPER = """
import runpy, small, i2sim_kernels.rehearsals as real
real.REHEARSALS = small.REHEARSALS
runpy.run_module("i2sim_kernels.side_by_side", run_name="__main__")
"""


@pytest.fixture
def small(tmp_path, monkeypatch):
    (tmp_path / "small.py").write_text(SMALL)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "compiled"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", os.environ.get("NUMBA_CACHE_DIR", ""))
    monkeypatch.delitem(sys.modules, "small", raising=False)
    module = importlib.import_module("small")
    monkeypatch.setattr(side_by_side, "REHEARSALS", module.REHEARSALS)
    monkeypatch.setattr(side_by_side, "_ready", set())
    yield module
    del sys.modules["small"]


def replace_helper(monkeypatch, program):
    """Run ``program`` where a helper would run its module, with the same arguments."""
    started, start = [], subprocess.Popen

    def start_instead(command, **options):
        place = command.index("-m")
        started.append(start([*command[:place], "-c", program, *command[place + 2 :]], **options))
        return started[-1]

    monkeypatch.setattr(subprocess, "Popen", start_instead)
    return started


def compilations(processes, report=lambda share: None):
    compiled = []
    with on_compile(lambda: compiled.append(True)):
        side_by_side.compile_all(NAMES, processes, report)
    return len(compiled)


def test_a_helper_compiles_a_share_which_is_then_loaded(small, monkeypatch):
    started, shares = replace_helper(monkeypatch, HELPER), []
    assert side_by_side.missing(NAMES) == NAMES
    monkeypatch.setenv("WAIT", "yes")
    assert compilations(2, shares.append) == 1
    assert int(small.NOTE.read_text()) == started[0].pid
    assert (shares[-1], small.triple.signatures != []) == (1, True)
    assert side_by_side.missing(NAMES) == []


@pytest.mark.parametrize("ending", ["os._exit(1)", "time.sleep(600)"], ids=["dies", "hangs"])
def test_what_a_helper_claims_and_never_delivers_is_compiled_here(small, monkeypatch, ending):
    claim = "os.mkdir(os.path.join(sys.argv[1], 'second'))"
    started = replace_helper(monkeypatch, f"import os, sys, time; {claim}; {ending}")
    monkeypatch.setattr(side_by_side, "_PATIENCE_SECONDS", 0.1 if "sleep" in ending else 600)
    take_turns = side_by_side._take_turns

    def after_the_claim(names, claims, after_each):
        while not (claims / "second").exists():
            pass
        take_turns(names, claims, after_each)

    monkeypatch.setattr(side_by_side, "_take_turns", after_the_claim)
    assert compilations(2) == 2
    assert started[0].poll() is not None


def test_kernels_compile_where_no_helper_can_start(small, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(Path(small.__file__).with_name("no python")))
    assert compilations(2) == 2


def test_an_interrupt_ends_the_helpers(small, monkeypatch):
    started = replace_helper(monkeypatch, "import time; time.sleep(600)")

    def interrupt(share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        compilations(2, interrupt)
    assert started[0].poll() is not None


def test_the_processes_follow_n_jobs_and_a_worker_starts_none(small, monkeypatch, capsys):
    asked = []
    monkeypatch.setattr(joblib, "cpu_count", lambda: 3)
    monkeypatch.setattr(side_by_side, "compile_all", lambda names, count, _: asked.append(count))
    for n_jobs in None, 1, 2, 8, -2:
        ahead.compile_ahead(NAMES, n_jobs, None)
    with joblib.parallel_config(n_jobs=2):
        ahead.compile_ahead(NAMES, None, None)
    monkeypatch.setattr(multiprocessing, "parent_process", object)
    assert "%" not in capsys.readouterr().err
    ahead.compile_ahead(NAMES, None, True)
    assert asked == [3, 1, 2, 3, 2, 2, 1]
    assert "%" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("kernels", "call"),
    [
        (
            "i2sim.analysis.steps.KERNELS",
            "i2sim.analyze(i2sim.us_money()[['m1', 'cpi']], reps=99, n_jobs=1)",
        ),
        ("i2sim.nulls.printed.KERNELS", "i2sim.reproduce(reps=1000, n_jobs=1)"),
    ],
    ids=["analyze", "reproduce"],
)
def test_a_call_uses_just_the_kernels_that_it_compiles_ahead(kernels, call):
    program = f"""
import gc, numba, i2sim, {kernels.rpartition(".")[0]}
from i2sim_kernels import side_by_side
def loaded():
    kernels = (each for each in gc.get_objects() if type(each) is numba.core.registry.CPUDispatcher)
    return sum(len(each.signatures) for each in kernels if "__i2sim_" in each.py_func.__qualname__)
side_by_side.missing = lambda names: print(names == {kernels})
{call}
used = loaded()
side_by_side.compile_all({kernels}, 1, lambda share: None)
print(loaded() - used, used - len({kernels}))
"""
    printed = subprocess.check_output([sys.executable, "-W", "ignore", "-c", program], text=True)
    # The one more is that of the random words, which the others compile as they need it.
    assert printed.split() == ["True", "0", "1"]
