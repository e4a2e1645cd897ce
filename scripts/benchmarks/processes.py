"""Measurements of whole processes: start-up, compilation and peak memory. Needs a Unix."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

import i2sim
from benchmarks.racing import ROUNDS, Bench, Row, Task, ratio
from benchmarks.worker import Checkout
from i2sim._types import Floats

# `reproduce` compiles the same for any number of replications, and "Whole processes" has the rest.
_FIRST_USES = {
    "`analyze(data)`, 4 series": ("-c", "import i2sim; i2sim.analyze(i2sim.us_money()[-100:])"),
    "`i2sim reproduce --reps 10000`": ("-m", "i2sim", "reproduce", "--reps", "10000"),
}
# A child starts with its parent's peak memory on record, so a small process stands between.
_WATCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class Usage(NamedTuple):
    seconds: float
    megabytes: float
    messages: str


def python(*arguments: str, **environment: str) -> Usage:
    # With -P the working folder is not searched, which may hold another checkout.
    command = [sys.executable, "-c", _WATCHER, sys.executable, "-P", *arguments]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"python {' '.join(arguments)} failed:\n{done.stderr}")
    seconds, peak = map(float, done.stdout.split())
    return Usage(seconds, peak / (1e6 if sys.platform == "darwin" else 1e3), done.stderr)


def _commands(bench: Bench) -> Iterator[tuple[str, str]]:
    """Each command, and what its data are. They are in data.csv while it runs."""
    size, path = bench.size, bench.own.folder / "data.csv"
    yield "pvalue i2-trace 62.08 --s1 1 --s2 2 --trend rtrend", ""
    yield "reproduce --reps 1000" if bench.is_quick else "reproduce", ""
    for table in "i2-trace", "i2-trace --max-dim 24", "i2-trace --max-dim 60":
        yield f"table {table} --reps {size(10_000 if '60' in table else 100_000)} --no-cache", ""
    yield f"table i2-trace --reps {size(1_000_000)} --no-cache", ""
    for rows in 200, size(100_000, 1000):
        sample = i2sim.I2Process(r=2, s1=2, s2=1).sample(rows)
        pd.DataFrame(sample, columns=[*"abcde"]).to_csv(path, index=False)
        yield "rank data.csv", f"5 series, {rows:,} rows"
    bench.money.to_csv(path)
    yield f"rank data.csv --order 5 --estimator ml --method wild --reps {size(9999)}", "4 series"
    yield "analyze data.csv --reps 99" if bench.is_quick else "analyze data.csv", "4 series"


def command_rows(bench: Bench) -> Iterator[Row]:
    for line, data in _commands(bench):
        arguments = [
            word.replace("data.csv", f"{bench.own.folder}/data.csv") for word in line.split()
        ]
        usage = python("-m", "i2sim", *arguments, **bench.own.environment)
        if "compiling" in usage.messages:  # That has a table of its own.
            usage = python("-m", "i2sim", *arguments, **bench.own.environment)
        yield {
            "command": f"`i2sim {line}`, {data}" if data else f"`i2sim {line}`",
            "seconds": f"{usage.seconds:.1f}",
            "peak, MB": f"{usage.megabytes:.0f}",
        }


def _process(checkout: Checkout, *arguments: str) -> Task:
    """A process that finds its bytecode compiled, as an installed package does."""
    bytecode = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": f"{checkout.folder}/bytecode"}
    run = partial(
        subprocess.run,
        [sys.executable, "-P", *arguments],
        env=os.environ | checkout.environment | bytecode,
        capture_output=True,
        check=True,
    )
    return Task(run, 1)


def start_up_rows(bench: Bench) -> Iterator[Row]:
    """Race commands against the import of NumPy, and against the other checkout."""
    data = bench.own.folder / "money.csv"
    bench.money.to_csv(data)
    analysis = "analyze money.csv --reps 99" if bench.is_quick else "analyze money.csv"
    checkouts = [bench.own, bench.other] if bench.other else [bench.own]
    for line in "--help", "pvalue i2-trace 62.08 --s1 1 --s2 2", analysis:
        words = [str(data) if word == data.name else word for word in line.split()]
        commands = [_process(each, "-m", "i2sim", *words) for each in checkouts]
        numpy, own, *other = bench.race(_process(bench.own, "-c", "import numpy"), *commands)
        yield {
            "command": f"`i2sim {line}`",
            "seconds": f"{np.median(own):.2f}",
            "times the import of NumPy": ratio(own / numpy),
            "share of the other checkout's time": ratio(own / other[0]) if other else "",
        }


def _first_and_next(checkout: Checkout, label: str, runs: int) -> list[float]:
    """The seconds of a process with an empty cache of compiled code, and of any that follow."""
    with tempfile.TemporaryDirectory() as folder:
        caches = {"NUMBA_CACHE_DIR": folder, "I2SIM_CACHE_DIR": folder}
        used = [python(*_FIRST_USES[label], **checkout.environment | caches) for _ in range(runs)]
    is_announced = ["compiling" in usage.messages for usage in used]
    if is_announced != [True] + [False] * (runs - 1):
        raise RuntimeError(f"{label} announced a compilation in these runs: {is_announced}")
    return [usage.seconds for usage in used]


@cache  # Two sections print these times, which are the dearest of all.
def _first_use(bench: Bench, label: str) -> tuple[Floats, Floats, float]:
    """First processes here and in the other checkout, in turns, and a later process here."""
    first, later = _first_and_next(bench.own, label, 2)
    own = [first]
    other: list[float] = []
    while bench.other and len(other) < bench.size(ROUNDS, 1):
        if other:
            own += _first_and_next(bench.own, label, 1)
        other += _first_and_next(bench.other, label, 1)
    return np.array(own), np.array(other), later


def compilation_rows(bench: Bench) -> Iterator[Row]:
    for label in _FIRST_USES:
        own, _, later = _first_use(bench, label)
        yield {
            "first use": label,
            "first process, s": f"{np.median(own):.1f}",
            "later ones, s": f"{later:.1f}",
        }


def compilation_against_rows(bench: Bench) -> Iterator[Row]:
    for label in _FIRST_USES if bench.other else ():
        own, other, _ = _first_use(bench, label)
        yield {
            "first use": label,
            "here, s": f"{np.median(own):.1f}",
            "other checkout, s": f"{np.median(other):.1f}",
            "share of the other's time": ratio(own / other),
        }
