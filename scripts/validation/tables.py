"""Measure the accuracy of the shipped tables and of the series behind the limits."""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from importlib.resources import files
from itertools import product
from pathlib import Path
from typing import Any
from unittest.mock import patch

import h5py
import numpy as np
import pandas as pd
from common import Row, print_table, study_parser
from scipy import optimize, stats
from statsmodels.tsa.adfvalues import mackinnoncrit

import i2sim
from i2sim import I2Trace, MaxEigen, ResidualADF, Statistic
from i2sim._types import Floats
from i2sim.nulls.distributions import TabulatedDistribution
from i2sim.nulls.rank_base import RankStatistic
from i2sim.nulls.registry import make_statistic
from i2sim.nulls.simulation import Run, simulate_all
from i2sim.report.description import percent
from i2sim.spec.trends import SERIES_TRENDS
from i2sim_kernels.expansion import Expansion, expansion_of, single_weights, tail_groups
from i2sim_kernels.layout import frequency_count

LEVELS = np.array([0.001, 0.01, 0.05, 0.1, 0.25, 0.5])
UNSEEN_SIZES = (23, 37, 83, 333, 1500)
TABLES = Path(str(files("i2sim_tables")))
# The bias falls about as this power of the series' length, or faster, from the shortest lengths on.
DECAY = 4


def _series(count: int, dim: int) -> Expansion:
    """The series with ``count`` single frequencies.

    Bartlett's factor needs a group larger than ``dim``. Where the first group is not, it becomes a
    whole number of frequencies, and the tail keeps three of its four moments.
    """
    sizes, weights = tail_groups(count)
    if sizes[0] >= dim + 1:
        return expansion_of(single_weights(count), sizes, weights, dim)
    whole, powers = round(sizes[0]), np.array([[2], [4], [6]])

    def misfit(logs: Floats) -> Floats:
        return np.exp(logs[1:] * powers) @ [whole, np.exp(logs[0])] / (weights**powers @ sizes) - 1

    size, first, second = np.exp(optimize.fsolve(misfit, np.log([sizes[1], *weights])))
    singles = np.append(single_weights(count), [first] * whole)
    return expansion_of(singles, np.array([size]), np.array([second]), dim)


def _gaps(cells: Sequence[Statistic], count: int, run: Run) -> Floats:
    """Each 5% critical value's excess over the shipped one in percent, and its standard error."""
    with ExitStack() as stack:
        for module in ("rank_limit", "unit_root", "residual"):
            name = f"i2sim_kernels.{module}.expansion"
            stack.enter_context(patch(name, lambda dim: _series(count, dim)))
        found = simulate_all(cells, replace(run, seed=run.seed.child(count)))
    pairs = [(found[cell], i2sim.distribution(cell)) for cell in cells]
    values = np.array([[each.critical_value() for each in pair] for pair in pairs])
    errors = np.array([np.hypot(*(each.stderr() for each in pair)) for pair in pairs])
    return 100 * np.array([values[:, 0] / values[:, 1] - 1, errors / np.abs(values[:, 1])])


def truncation(run: Run, options: argparse.Namespace) -> Iterator[Row]:
    """Bias of the 5% critical value in percent, by the number of single frequencies."""

    def ranks(dim: int) -> list[Statistic]:
        return [I2Trace(s1=0, s2=dim), MaxEigen(dim=dim, trend="rtrend")]

    # The cells, their dimension, three short lengths, and millions of replications.
    studies: list[tuple[list[Statistic], int, tuple[int, ...], float]] = [
        (ranks(1), 1, (1, 2, 3), 60),
        (ranks(4), 4, (1, 3, 5), 12),
        (ranks(12), 12, (3, 8, 12), 3),
        (ranks(24), 24, (8, 12, 23), 0.4),
        ([i2sim.DickeyFuller(trend="ctt")], 1, (1, 2, 3), 40),
        ([i2sim.HaszaFuller(trend="ctt")], 1, (1, 2, 3), 60),
        ([i2sim.SenDickey(trend="ctt")], 1, (1, 2, 3), 60),
        ([ResidualADF(m1=6, m2=4, trend="ctt")], 11, (3, 8, 12), 2),
    ]
    for cells, dim, short, millions in studies:
        own, used = replace(run, reps=int(run.reps * millions)), frequency_count(dim)
        # The shipped rank cells of few trends come from the series for twelve.
        is_shipped_longer = isinstance(cells[0], I2Trace) and dim < 12
        few = replace(own, reps=own.reps // 4)
        gaps = [
            _gaps(cells, count, each) for count, each in zip(short, (few, few, own), strict=True)
        ]
        direct = _gaps(cells, used if is_shipped_longer else 2 * used, own)
        bounds = np.abs(gaps[-1][0]) + 2 * gaps[-1][1]
        bounds *= ((short[-1] + 0.5) / (used + 0.5)) ** DECAY
        for place, cell in enumerate(cells):
            row: Row = {"cell": str(cell), "short K": ", ".join(map(str, short))}
            for name, (gap, error) in zip(("first", "second", "third"), gaps, strict=True):
                row[f"at the {name}"] = f"{gap[place]:.3f} ± {error[place]:.3f}"
            gap = direct[0, place] * (1 if is_shipped_longer else -1)
            yield row | {
                "K": used,
                "bound at K": f"{bounds[place]:.4f}",
                "direct at K": f"{gap:.3f} ± {direct[1, place]:.3f}",
            }


def _limits(path: Path) -> Iterator[TabulatedDistribution]:
    """The limits in a file of shipped tables, of this version or an earlier one."""
    with h5py.File(path) as file:
        names, logits, rows = (
            file["cells"].asstr()[()],
            file["logits"][()],
            file["coefficients"][()],
        )
        counts = file["limit_reps"][()] if "limit_reps" in file else file.attrs["limit_reps"]
    for name, row, reps in zip(names, rows, np.broadcast_to(counts, len(rows)), strict=True):
        cell = make_statistic(path.stem, json.loads(name))
        yield TabulatedDistribution(
            statistic=cell, tail=cell.tail, reps=int(reps), failed=0, seed=0, source="", design="",
            logits=logits, quantiles=row[0, :-2].astype(float), moments=(row[0, -2], row[0, -1]),
        )  # fmt: skip


# Run in the checkout: the rank cells' critical values from a series of fewer terms.
_SHORT_LEGENDRE = """
import json, sys, i2sim.nulls.rank_base as ranks
from i2sim.nulls.simulation import Run, simulate_all
from i2sim.nulls.tables import make_statistic
keys, levels, terms, reps, n_jobs = json.load(sys.stdin)
ranks.series_terms = lambda dim: terms
cells = [make_statistic(key.pop("statistic"), key) for key in keys]
found = simulate_all(cells, Run.of(reps, 3, n_jobs, cache=False))
print(json.dumps([found[cell].critical_value(levels).tolist() for cell in cells]))
"""


def _legendre_bias(checkout: Path, cells: Sequence[Any], run: Run) -> Floats:
    """The bias of those rank tables: that of a shorter series, extrapolated by its K⁻³ law."""
    short, used = 112, 320
    answer = subprocess.run(
        [sys.executable, "-P", "-c", _SHORT_LEGENDRE],
        input=json.dumps([[x._key() for x in cells], LEVELS.tolist(), short, run.reps, run.n_jobs]),
        env=os.environ | {"PYTHONPATH": f"{checkout}{os.pathsep}{checkout / 'kernels'}"},
        stdout=subprocess.PIPE, text=True, check=True,
    )  # fmt: skip
    ours = np.array([i2sim.distribution(cell).critical_value(LEVELS) for cell in cells])
    return (json.loads(answer.stdout) - ours) * (short / used) ** 3


def legendre(run: Run, options: argparse.Namespace) -> Iterator[Row]:
    """Shipped less Legendre critical values in standard errors: root mean square (largest)."""

    def row(name: str, scores: Floats) -> Row:
        texts = [f"{np.sqrt(np.mean(z**2)):.2f} ({z[np.abs(z).argmax()]:.1f})" for z in scores.T]
        by_level = dict(zip(map(percent, LEVELS), texts, strict=True))
        return {"statistic": name, "cells": len(scores), **by_level}

    ranks: list[tuple[str, list[Any], Floats, Floats]] = []
    for path in sorted((options.legendre / "tables").glob("*.h5")):
        theirs = list(_limits(path))
        cells: list[Any] = [each.statistic for each in theirs]
        pairs = list(zip(map(i2sim.distribution, cells), theirs, strict=True))
        gaps = np.array([a.critical_value(LEVELS) - b.critical_value(LEVELS) for a, b in pairs])
        errors = np.array([np.hypot(a.stderr(LEVELS), b.stderr(LEVELS)) for a, b in pairs])
        yield row(path.stem, gaps / errors)
        if isinstance(cells[0], RankStatistic):
            ranks.append((path.stem, cells, gaps, errors))
    bias = _legendre_bias(options.legendre, [x for _, cells, _, _ in ranks for x in cells], run)
    for name, cells, gaps, errors in ranks:
        own, bias = np.split(bias, [len(cells)])
        yield row(f"{name}, less the Legendre bias", (gaps + own) / errors)


def longer(run: Run, options: argparse.Namespace) -> Iterator[Row]:
    """Shipped less fresh critical values from a series twice as long: root mean square score."""
    cells = [I2Trace(s1=n - s2, s2=s2) for n in range(1, 13) for s2 in range(1, n + 1)]
    series = _series(2 * frequency_count(12), 12)
    with patch("i2sim_kernels.rank_limit.expansion", lambda dim: series):
        fresh = simulate_all(cells, Run.of(20 * run.reps, 11, run.n_jobs, cache=False))
    scores = []
    for cell, theirs in fresh.items():
        ours = i2sim.distribution(cell)
        gap = ours.critical_value(LEVELS) - theirs.critical_value(LEVELS)
        scores.append(gap / np.hypot(ours.stderr(LEVELS), theirs.stderr(LEVELS)))
    sizes = (f"{size:.2f}" for size in np.sqrt(np.mean(np.square(scores), axis=0)))
    yield {"cells": len(cells), **dict(zip(map(percent, LEVELS), sizes, strict=True))}


def exact(run: Run, options: argparse.Namespace) -> Iterator[Row]:
    """Shipped less exact critical values, in standard errors."""
    for s1, s2, freedom in (1, 0, 1), (0, 1, 2):
        ours = i2sim.distribution(cell := I2Trace(s1=s1, s2=s2, trend="constant"))
        scores = (ours.critical_value(LEVELS) - stats.chi2.isf(LEVELS, freedom)) / ours.stderr(
            LEVELS
        )
        by_level = {percent(level): f"{z:.1f}" for level, z in zip(LEVELS, scores, strict=True)}
        yield {"cell": str(cell), "law": f"χ²({freedom})", **by_level}


def authors(run: Run, options: argparse.Namespace) -> Iterator[Row]:
    """The largest gaps from other authors' values."""

    def row(against: str, gaps: Any, unit: str = "") -> Row:
        return {
            "against": against,
            "cells": len(gaps),
            "largest gap": f"{np.abs(gaps).max():.2g}{unit}",
        }

    def ours(name: str, printed: pd.DataFrame, **more: Any) -> pd.DataFrame:
        return printed.merge(i2sim.table(name, levels=printed["level"].unique(), **more))

    printed = pd.read_csv(TABLES / "published" / "johansen_limit.csv")
    both = pd.concat(
        ours(str(name), part, trend="all") for name, part in printed.groupby("statistic")
    )
    gaps = both["value"] - both["critical_value"]
    yield row("MacKinnon, Haug and Michelis (1999)", 100 * gaps / both["value"], "%")
    # Their errors are not given. They scatter 1.7 times as much as ten million draws would.
    yield row("The same", gaps / both["stderr"] / np.hypot(1, 1.7 * np.sqrt(10)), " s.e.")
    if options.data:
        printed = pd.read_csv(options.data / "partial_trace_limit.csv").assign(level=0.05)
        trends = ["none", "rconstant", "rtrend"]
        both = ours(
            "trace", printed, trend=trends, exog=[1, 2], max_dim=6, reps=run.reps, n_jobs=run.n_jobs
        )
        gaps = 100 * (both["value"] / both["critical_value"] - 1)
        yield row("The same authors' partial systems, simulated on demand", gaps, "%")
        both = ours("dickey-fuller", pd.read_csv(options.data / "dickey_fuller_exact_limit.csv"))
        yield row("Exact Dickey–Fuller limits", both["value"] - both["critical_value"])
    gaps = [
        i2sim.distribution(
            ResidualADF(m1=m1, m2=0, trend=trend, nobs=nobs)
            if m1
            else i2sim.DickeyFuller(trend=trend, nobs=nobs)
        ).critical_value()
        - mackinnoncrit(m1 + 1, trend, nobs or np.inf)[1]
        for trend, m1, nobs in product(SERIES_TRENDS, range(7), (25, 40, 100, 500, None))
        if trend != "n" or not m1
    ]
    yield row("MacKinnon's (2010) 5% Dickey–Fuller and Engle–Granger surfaces", gaps)
    gaps = [
        i2sim.distribution(i2sim.Trace(dim=dim, trend="rtrend", breaks=(27 / 91, 77 / 91))).pvalue(
            x
        )
        - p
        for dim, x, p in ((3, 71.96, 0.043), (2, 29.5, 0.621), (1, 10.42, 0.745))
    ]
    yield row("Johansen, Mosconi and Nielsen's (2000) approximate p-values with two breaks", gaps)


def surfaces(run: Run, options: argparse.Namespace) -> Iterator[Row]:
    """Largest gap between rejection rate and level, at sizes that the surfaces never saw."""
    levels = np.array([0.01, 0.05, 0.1])
    for name in ("dickey-fuller", "hasza-fuller", "sen-dickey", "residual-adf"):
        limits: list[Any] = [each.statistic for each in _limits(TABLES / f"{name}.h5")]
        fresh = simulate_all([replace(x, nobs=n) for x in limits for n in UNSEEN_SIZES], run)
        rates = [d.pvalue(i2sim.distribution(x).critical_value(levels)) for x, d in fresh.items()]
        worst = (f"{gap:.5f}" for gap in np.abs(rates - levels).max(axis=0))
        yield {
            "statistic": name,
            "cells": len(fresh),
            **dict(zip(map(percent, levels), worst, strict=True)),
        }
    errors = {percent(p): f"{np.sqrt(p * (1 - p) / run.reps):.5f}" for p in levels}
    yield {"statistic": "one standard error", "cells": "", **errors}


def main() -> None:
    studies = {
        each.__name__: each for each in (truncation, legendre, longer, exact, authors, surfaces)
    }
    parser = study_parser(__doc__, studies)
    parser.add_argument("--reps", type=float, default=1e6, help="truncation scales it by the cell")
    parser.add_argument("--legendre", type=Path, help="a checkout of version 0.1.0")
    parser.add_argument("--data", type=Path, help="the folder of the tests' reference data")
    parser.add_argument("--n-jobs", type=int)
    options = parser.parse_args()
    if options.study == "legendre" and not (options.legendre and options.legendre.is_dir()):
        parser.error("this study needs --legendre FOLDER")
    study, run = studies[options.study], Run.of(options.reps, 3, options.n_jobs, cache=False)
    print_table(study(run, options), study.__doc__)


if __name__ == "__main__":
    main()
