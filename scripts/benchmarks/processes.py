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

Row = tuple[str, str]
_FIRST_USES = (
    "I2Trace(s1=1, s2=2)",
    "I2Trace(s1=1, s2=2, steps=400)",
    "I2Trace(s1=1, s2=2, nobs=100)",
    "HaszaFuller()",
    "SenDickey(nobs=100)",
    "DickeyFuller(nobs=100, lags=2)",
    "ResidualADF(m1=2, m2=1)",
    "ResidualADF(m1=2, m2=1, nobs=100)",
)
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

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def python(*arguments: str, repeat: int = 1, **environment: str) -> Usage:
    command, runs = [sys.executable, "-c", _WATCHER, sys.executable, *arguments], []
    for _ in range(repeat):
        done = subprocess.run(
            command, env=os.environ | environment, capture_output=True, text=True, check=True
        )
        seconds, peak = map(float, done.stdout.split())
        runs.append(Usage(seconds, peak / (1e6 if sys.platform == "darwin" else 1e3), done.stderr))
    return min(runs)


def command(line: str, repeat: int = 1) -> Usage:
    return python("-m", "i2sim", *line.split(), repeat=repeat)


def measure_commands(money: pd.DataFrame) -> Iterator[Row]:
    for line in ("pvalue i2-trace 62.08 --s1 1 --s2 2 --trend rtrend", "reproduce"):
        yield f"`i2sim {line}`", str(command(line, repeat=2))
    for reps in ("2e5", "2e6"):
        line = f"table i2-trace --reps {reps} --no-cache"
        yield f"`i2sim {line}`", str(command(line))
    for reps in ("1e6", "1e7"):
        line = f"table dickey-fuller --nobs 500 --reps {reps} --no-cache"
        yield f"`i2sim {line}`", str(command(line))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data.csv"
        for rows in (200, 10_000, 100_000):
            pd.DataFrame(i2sim.I2Process(r=2, s1=2, s2=1).sample(rows), columns=[*"abcde"]).to_csv(
                path, index=False
            )
            yield f"`i2sim rank`, 5 series, {rows:,} rows", str(command(f"rank {path}", repeat=3))
        money.to_csv(path)
        options = "--order 5 --method bootstrap"
        yield (
            f"`i2sim rank {options}`, 4 series, T = 100",
            str(command(f"rank {path} {options}", repeat=2)),
        )


def measure_compilation() -> Iterator[Row]:
    for statistic in _FIRST_USES:
        program = f"import i2sim; i2sim.simulate(i2sim.{statistic}, reps=100, cache=False)"
        with tempfile.TemporaryDirectory() as folder:
            first, later = (python("-c", program, NUMBA_CACHE_DIR=folder) for _ in range(2))
        is_announced = "compiling" in first.messages and "compiling" not in later.messages
        remark = "" if is_announced else " (WRONG NOTICE)"
        yield (
            f"`{statistic}`: first process, later ones",
            f"{first.seconds:.1f} s, {later.seconds:.2f} s{remark}",
        )
