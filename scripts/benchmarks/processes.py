"""Measurements of whole processes: start-up, compilation and peak memory. Needs a Unix."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

import i2sim
from benchmarks.racing import Bench, Row

_STATISTICS = (
    "I2Trace(s1=1, s2=2)",
    "I2Trace(s1=1, s2=2, steps=400)",
    "HaszaFuller()",
    "SenDickey(nobs=100)",
    "ResidualADF(m1=2, m2=1)",
    "ResidualADF(m1=2, m2=1, nobs=100)",
)
# One call for each set of kernels.
_FIRST_USES = {
    "analyze(data)": "analyze(i2sim.us_money()[-100:])",
    'hasza_fuller(method="wild")': "hasza_fuller(i2sim.us_money().cpi, method='wild', reps=99)",
    'rank_test(method="bootstrap")': "rank_test(i2sim.us_money(), method='bootstrap', reps=99)",
    'rank_test(estimator="ml", method="bootstrap")': (
        "rank_test(i2sim.us_money(), estimator='ml', method='bootstrap', reps=99)"
    ),
    **{name: f"simulate(i2sim.{name}, reps=100, cache=False)" for name in _STATISTICS},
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


def python(*arguments: str, repeat: int = 1, **environment: str) -> Usage:
    command, runs = [sys.executable, "-c", _WATCHER, sys.executable, *arguments], []
    for _ in range(repeat):
        done = subprocess.run(
            command, env=os.environ | environment, capture_output=True, text=True, check=True
        )
        seconds, peak = map(float, done.stdout.split())
        runs.append(Usage(seconds, peak / (1e6 if sys.platform == "darwin" else 1e3), done.stderr))
    return min(runs)


def _command(line: str, repeat: int = 1, label: str = "") -> Row:
    usage = python("-m", "i2sim", *line.split(), repeat=repeat)
    if "compiling" in usage.messages:  # That has a table of its own.
        usage = python("-m", "i2sim", *line.split())
    return {
        "command": label or f"`i2sim {line}`",
        "seconds": f"{usage.seconds:.2f}",
        "peak, MB": f"{usage.megabytes:.0f}",
    }


def command_rows(bench: Bench) -> Iterator[Row]:
    yield _command("pvalue i2-trace 62.08 --s1 1 --s2 2 --trend rtrend", repeat=2)
    yield _command("reproduce --reps 1000" if bench.is_quick else "reproduce")
    tables = {
        "i2-trace": (200_000, 2_000_000),
        "dickey-fuller --nobs 500": (1_000_000, 10_000_000),
        f"i2-trace --s1 0 --s2 8 --nobs {bench.size(1_000_000, 1000)}": (100,),
    }
    for table, sizes in tables.items():
        for reps in sizes:
            yield _command(f"table {table} --reps {bench.size(reps)} --no-cache")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data.csv"
        for rows in (200, 10_000, 100_000)[: bench.size(3, 1)]:
            sample = i2sim.I2Process(r=2, s1=2, s2=1).sample(rows)
            pd.DataFrame(sample, columns=[*"abcde"]).to_csv(path, index=False)
            yield _command(f"rank {path}", 2, f"`i2sim rank`, 5 series, {rows:,} rows")
        bench.money.to_csv(path)
        options = f"--order 5 --method bootstrap --reps {bench.size(9999)}"
        yield _command(f"rank {path} {options}", 2, f"`i2sim rank {options}`, 4 series, T = 100")
        yield _command(f"analyze {path}", 2, "`i2sim analyze`, 4 series, 105 rows")
        page = f"--report {path}.html --overwrite"
        yield _command(f"analyze {path} {page}", 2, "The same with `--report`")


def compilation_rows(bench: Bench) -> Iterator[Row]:
    for label, call in list(_FIRST_USES.items())[: bench.size(len(_FIRST_USES), 1)]:
        program = f"import i2sim; i2sim.{call}"
        with tempfile.TemporaryDirectory() as folder:
            first, later = (python("-c", program, NUMBA_CACHE_DIR=folder) for _ in range(2))
        is_announced = "compiling" in first.messages and "compiling" not in later.messages
        yield {
            "first use": f"`{label}`",
            "first process, s": f"{first.seconds:.1f}",
            "later ones, s": f"{later.seconds:.2f}",
            "fault": "" if is_announced else "wrong notice of compilation",
        }
