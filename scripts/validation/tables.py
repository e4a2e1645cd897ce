"""Measure the accuracy of the shipped tables and of the series behind the limits."""

import argparse
import json
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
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
from i2sim.nulls.registry import make_statistic
from i2sim.nulls.simulation import Run, simulate_all
from i2sim.nulls.smoothed import EARLIEST, FAMILY_NAMES, LATEST, MOST_EXOG, MOST_TRENDS
from i2sim.report.description import percent
from i2sim.spec.trends import SERIES_TRENDS, VAR_TRENDS
from i2sim_kernels.limits.expansion import Expansion, expansion_of, single_weights, tail_groups
from i2sim_kernels.limits.layout import frequency_count

LEVELS = np.array([0.001, 0.01, 0.05, 0.1, 0.25, 0.5])
USUAL_LEVELS = np.array([0.01, 0.05, 0.1])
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
            name = f"i2sim_kernels.limits.{module}.near_expansion"
            stack.enter_context(patch(name, lambda near, *_: _series(count, len(near))))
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


def _by_level(levels: Floats, values: Floats, style: str) -> Row:
    return {percent(p): format(value, style) for p, value in zip(levels, values, strict=True)}


def _rate_error(levels: Floats, reps: int) -> Floats:
    """The standard errors of simulated rejection rates."""
    return np.sqrt(levels * (1 - levels) / reps)


def longer(run: Run, options: argparse.Namespace) -> Iterator[Row]:
    """Shipped less fresh critical values from a series twice as long: root mean square score."""
    cells = [I2Trace(s1=n - s2, s2=s2) for n in range(1, 13) for s2 in range(1, n + 1)]
    series = _series(2 * frequency_count(12), 12)
    with patch("i2sim_kernels.limits.rank_limit.near_expansion", lambda *_: series):
        fresh = simulate_all(cells, Run.of(20 * run.reps, 11, run.n_jobs, cache=False))
    scores = []
    for cell, theirs in fresh.items():
        ours = i2sim.distribution(cell)
        gap = ours.critical_value(LEVELS) - theirs.critical_value(LEVELS)
        scores.append(gap / np.hypot(ours.stderr(LEVELS), theirs.stderr(LEVELS)))
    sizes = np.sqrt(np.mean(np.square(scores), axis=0))
    yield {"cells": len(cells), **_by_level(LEVELS, sizes, ".2f")}


def exact(run: Run, options: argparse.Namespace) -> Iterator[Row]:
    """Shipped less exact critical values, in standard errors."""
    for cell, freedom in [
        (I2Trace(s1=1, s2=0, trend="constant"), 1),
        (I2Trace(s1=0, s2=1, trend="constant"), 2),
        (I2Trace(s1=1, s2=0, trend="constant", shifts=(0.3,)), 2),
        (I2Trace(s1=0, s2=1, trend="constant", shifts=(0.9,)), 3),
    ]:
        ours = i2sim.distribution(cell)
        gaps = ours.critical_value(LEVELS) - stats.chi2.isf(LEVELS, freedom)
        scores = _by_level(LEVELS, gaps / ours.stderr(LEVELS), ".1f")
        yield {"cell": f"`{cell}`", "law": f"χ²({freedom})", **scores}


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
        both = ours("trace", printed, trend=trends, exog=[1, 2], max_dim=6)
        gaps = 100 * (both["value"] / both["critical_value"] - 1)
        yield row("The same authors' partial systems", gaps, "%")
        both = ours("dickey-fuller", pd.read_csv(options.data / "dickey_fuller_exact_limit.csv"))
        yield row("Exact Dickey–Fuller limits", both["value"] - both["critical_value"])

    gaps = []
    for trend, m1, nobs in product(SERIES_TRENDS, range(7), (25, 40, 100, 500, None)):
        if m1 == 0:
            cell: Statistic = i2sim.DickeyFuller(trend=trend, nobs=nobs)
        elif trend != "n":  # He has no cointegrating regression without a constant.
            cell = ResidualADF(m1=m1, m2=0, trend=trend, nobs=nobs)
        else:
            continue
        theirs = mackinnoncrit(m1 + 1, trend, nobs or np.inf)[1]
        gaps.append(i2sim.distribution(cell).critical_value() - theirs)
    yield row("MacKinnon's (2010) 5% Dickey–Fuller and Engle–Granger surfaces", gaps)

    gaps = []
    for dim, statistic, pvalue in (3, 71.96, 0.043), (2, 29.5, 0.621), (1, 10.42, 0.745):
        cell = i2sim.Trace(dim=dim, trend="rtrend", breaks=(27 / 91, 77 / 91))
        gaps.append(i2sim.distribution(cell).pvalue(statistic) - pvalue)
    yield row("Johansen, Mosconi and Nielsen's (2000) approximate p-values with two breaks", gaps)


def _rate_gaps(cells: Sequence[Statistic], levels: Floats, run: Run) -> Floats:
    """How often fresh draws pass the shipped critical values, less the levels."""
    fresh = simulate_all(cells, run)
    rates = [fresh[cell].pvalue(i2sim.distribution(cell).critical_value(levels)) for cell in cells]
    return np.array(rates) - levels


def surfaces(run: Run, options: argparse.Namespace) -> Iterator[Row]:
    """Largest gap between rejection rate and level, at sizes that the surfaces never saw."""
    for name in ("dickey-fuller", "hasza-fuller", "sen-dickey", "residual-adf"):
        with h5py.File(TABLES / f"{name}.h5") as file:
            limits = [json.loads(cell) for cell in file["cells"].asstr()[()]]
        cells = [make_statistic(name, x | {"nobs": n}) for x in limits for n in UNSEEN_SIZES]
        worst = np.abs(_rate_gaps(cells, USUAL_LEVELS, run)).max(axis=0)
        yield {"statistic": name, "cells": len(cells), **_by_level(USUAL_LEVELS, worst, ".5f")}
    errors = _by_level(USUAL_LEVELS, _rate_error(USUAL_LEVELS, run.reps), ".5f")
    yield {"statistic": "one standard error", "cells": "", **errors}


def _random_cell(rng: np.random.Generator, breaks: int, shifts: int) -> Statistic:
    """A rank statistic with this many breaks and shifts, or else with exogenous series."""
    name = str(rng.choice(["i2-trace", "i2-trace", "trace", "max-eigen"]))
    dim = rng.integers(1, MOST_TRENDS + 1)
    s2 = rng.integers(dim + 1)
    fields: dict[str, Any] = {"s1": dim - s2, "s2": s2} if name == "i2-trace" else {"dim": dim}
    fields["breaks"] = tuple(rng.uniform(EARLIEST, LATEST, breaks))
    fields["shifts"] = tuple(rng.uniform(EARLIEST, LATEST, shifts))
    fields["exog"] = 0 if breaks or shifts else rng.integers(1, MOST_EXOG + 1)
    while True:
        with suppress(i2sim.InputError):  # Not every trend takes them.
            return make_statistic(name, fields | {"trend": str(rng.choice(VAR_TRENDS))})


def smoothed(run: Run, options: argparse.Namespace) -> Iterator[Row]:
    """Gaps between rejection rate and level at random cells and dates: rms (largest)."""
    rng = np.random.default_rng(0)
    for family, ((breaks, shifts), name) in enumerate(FAMILY_NAMES.items()):
        gaps = []
        for place in range(50):
            # The tables come from other children of this seed.
            own = replace(run, seed=run.seed.child(len(FAMILY_NAMES), family, place))
            gaps.append(_rate_gaps([_random_cell(rng, breaks, shifts)], USUAL_LEVELS, own)[0])
        row: Row = {"family": name, "cells": len(gaps)}
        for level, at_level in zip(USUAL_LEVELS, np.abs(gaps).T, strict=True):
            row[percent(level)] = f"{np.sqrt(np.mean(at_level**2)):.5f} ({at_level.max():.5f})"
        yield row
    errors = _by_level(USUAL_LEVELS, _rate_error(USUAL_LEVELS, run.reps), ".5f")
    yield {"family": "one standard error", "cells": "", **errors}


def main() -> None:
    studies = {
        each.__name__: each for each in (truncation, longer, exact, authors, surfaces, smoothed)
    }
    parser = study_parser(__doc__, studies)
    parser.add_argument("--reps", type=float, default=1e6, help="truncation scales it by the cell")
    parser.add_argument("--data", type=Path, help="the folder of the tests' reference data")
    parser.add_argument("--n-jobs", type=int)
    options = parser.parse_args()
    study = studies[options.study]
    run = Run.of(options.reps, 3, options.n_jobs, cache=False)
    print_table(study(run, options), study.__doc__)


if __name__ == "__main__":
    main()
