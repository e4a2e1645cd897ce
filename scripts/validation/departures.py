"""Measure the accuracy of the limits under near-unit roots and at a searched date."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from common import Row, print_table, study_parser

import i2sim
from i2sim import DickeyFuller, HaszaFuller, I2Trace, MaxEigen, ResidualADF, SenDickey, Trace
from i2sim._types import Floats
from i2sim.engine.seeds import Seed
from i2sim_kernels.limits.dates import BUILT_IN_DENSITY
from i2sim_kernels.limits.search import DateGrid, date_grid

sys.path.insert(0, str(Path(__file__).parents[1]))
from benchmarks.departures import searched_walks

_BLOCK = 10_000
_PARTS = 10  # Of a run, whose spread gives a standard error.


def _draws(cell: Any, reps: int, seed: int) -> Floats:
    """The draws themselves, so that two designs can be paired."""
    blocks = range(reps // _BLOCK)
    return np.concatenate([cell._draw([cell], Seed(seed).child(i), _BLOCK)[0] for i in blocks])


def _rate(cell: Any, null: Any, reps: int, seed: int) -> str:
    """How often the draws of one statistic pass another's 5% value."""
    draws, critical = _draws(cell, reps, seed), i2sim.distribution(null).critical_value()
    return f"{np.mean(draws < critical if cell.tail == 'left' else draws > critical):.3f}"


def near(reps: int) -> Iterator[Row]:
    """Rejection rates at the limit's 5% value, from a fifth as many samples as limits."""
    cell: Any
    for cell in [
        DickeyFuller(trend="ct", near=-15),
        DickeyFuller(trend="n", near=2),
        HaszaFuller(near=-10),
        HaszaFuller(near=-20),
        HaszaFuller(trend="ct", breaks=(0.4,), near=-30),
        SenDickey(near=-10),
        ResidualADF(m1=1, m2=1, near=-20),
        I2Trace(s1=1, s2=1, near=(0, -20)),
        I2Trace(s1=1, s2=1, near=(0, -40)),
        I2Trace(s1=1, s2=1, exog=1, shifts=(0.4,), near=(-30, 0, -5)),
        Trace(dim=2, trend="rtrend", near=(0, -12)),
        MaxEigen(dim=2, trend="rconstant", breaks=(0.3,), near=(-20, 0)),
    ]:
        null, sample = replace(cell, near=()), replace(cell, nobs=4000)
        limit = _rate(cell, null, 5 * reps, 1)
        yield {"cell": f"`{cell}`", "limit": limit, "samples": _rate(sample, null, reps, 2)}


def _value(draws: Floats, tail: str) -> Floats:
    return np.quantile(draws, 0.05 if tail == "left" else 0.95, axis=-1)


def _excess(draws: Floats, base: Floats, tail: str) -> str:
    """Of one 5% value over another from the same paths, in percent."""
    parts = [_value(each.reshape(_PARTS, -1), tail) for each in (draws, base)]
    error = np.std(parts[0] / parts[1], ddof=1) / np.sqrt(_PARTS)
    return f"{100 * (_value(draws, tail) / _value(base, tail) - 1):+.2f} ± {100 * error:.2f}"


def _searched(cell: Any, reps: int, stride: int) -> Floats:
    """Draws from paths with twice the usual dates, of which every ``stride``-th is tried."""

    def grid(*arguments: Any) -> DateGrid:
        dense = date_grid(*arguments, 2 * BUILT_IN_DENSITY)
        ends, from_powers = dense.ends[::stride].copy(), dense.from_powers[::stride].copy()
        return dense._replace(ends=ends, from_powers=from_powers)

    with patch("i2sim_kernels.limits.search.date_grid", grid):
        return _draws(cell, reps, 3)


def dates(reps: int) -> Iterator[Row]:
    """The 5% value, and its change in percent when the dates are doubled."""
    cell: Any
    for cell in [
        DickeyFuller(trend="c", search=(0.15,)),
        DickeyFuller(trend="ct", search=(0.15,)),
        HaszaFuller(trend="ct", search=(0.15,)),
        ResidualADF(m1=1, m2=1, search=(0.15,)),
        Trace(dim=2, trend="rtrend", search=(0.15,)),
        MaxEigen(dim=1, trend="rconstant", search=(0.15,)),
        I2Trace(s1=0, s2=1, search=(0.15,)),
        I2Trace(s1=1, s2=1, search=(0.15,)),
    ]:
        usual, doubled = _searched(cell, reps, 2), _searched(cell, reps, 1)
        known = i2sim.distribution(replace(cell, search=(), breaks=(0.5,))).critical_value()
        yield {
            "cell": f"`{cell}`",
            "5% value": f"{_value(usual, cell.tail):.2f}",
            "doubled, %": _excess(doubled, usual, cell.tail),
            "known date's size": f"{np.mean(np.abs(usual) > abs(known)):.2f}",
        }


def walks(reps: int) -> Iterator[Row]:
    """The searched 5% value from corrected walks, and shorter walks' excess over it in percent."""
    rng, steps = np.random.default_rng(4), 10_240
    cell: Any
    for cell, dim in [
        (DickeyFuller(trend="ct", search=(0.15,)), 1),
        (Trace(dim=2, trend="rtrend", search=(0.15,)), 2),
    ]:
        batches = []
        for _ in range(reps // 8):
            shocks = rng.standard_normal((dim, 8, steps))
            lengths = []
            for _ in range(3):  # Each walk has half the steps of the last, along the same path.
                lengths.append(searched_walks(shocks))
                shocks = (shocks[..., ::2] + shocks[..., 1::2]) / np.sqrt(2)
            batches.append(lengths)
        long, *short = np.hstack(batches)
        row: Row = {"cell": f"`{cell}`"}
        for name, draws in ("limit", _draws(cell, 5 * reps, 5)), (f"{steps:,} steps", long):
            error = _value(draws.reshape(_PARTS, -1), cell.tail).std(ddof=1) / np.sqrt(_PARTS)
            row[name] = f"{_value(draws, cell.tail):.3f} ± {error:.3f}"
        for halvings, draws in enumerate(short, 1):
            row[f"{steps >> halvings:,}"] = _excess(draws, long, cell.tail)
        yield row


def main() -> None:
    studies = {"near": (near, 40_000), "dates": (dates, 100_000), "walks": (walks, 40_000)}
    parser = study_parser(__doc__, studies)
    parser.add_argument("--reps", type=int, help=f"a multiple of {_BLOCK:,}")
    options = parser.parse_args()
    study, reps = studies[options.study]
    print_table(study(options.reps or reps), study.__doc__)


if __name__ == "__main__":
    main()
