"""Measure the bias that cutting the Legendre series leaves in 95% quantiles.

At the length in use the bias hides under any affordable Monte Carlo error. So it is measured at
shorter lengths, where it is plain, and carried to the length in use by its K^-3 law. The direct
difference is printed too.
"""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pandas as pd

from i2sim import HaszaFuller, I2Trace, MaxEigen, ResidualADF, SenDickey, Trace
from i2sim._types import Floats
from i2sim.nulls.simulation import Run, simulate_all
from i2sim.nulls.statistic import Statistic, series_terms
from i2sim.report.description import Report, Section
from i2sim.report.formats import render
from i2sim.spec.trends import I2_TRENDS

SHORT = (0.15, 0.2, 0.3)
LONG = 2.0


def quantiles(cells: Sequence[Statistic], terms: int, run: Run) -> Floats:
    """The 5% critical values and their standard errors, from a series of this length."""
    with (
        patch("i2sim.nulls.rank_base.series_terms", lambda dim: terms),
        patch("i2sim.nulls.equations.series_terms", lambda dim: terms),
    ):
        found = simulate_all(cells, replace(run, seed=run.seed.child(terms)))
    return np.array([[found[cell].critical_value(), found[cell].stderr()] for cell in cells]).T


def measure(cells: Sequence[Statistic], dim: int, run: Run) -> dict[str, object]:
    used = series_terms(dim)
    lengths = [2 * round(share * used / 2) for share in (*SHORT, 1, LONG)]
    values, errors = np.array([quantiles(cells, terms, run) for terms in lengths]).swapaxes(0, 1)
    bias = 100 * (values[:-1] / values[-1] - 1)
    error = 100 * np.hypot(errors[:-1], errors[-1]) / np.abs(values[-1])
    worst = int(np.argmax(np.abs(bias[0])))
    row: dict[str, object] = {"worst cell": repr(cells[worst]), "K": used}
    row |= {f"at {share:g} K": bias[i, worst] for i, share in enumerate(SHORT)}
    # The longest of the short series is the nearest to where the law holds.
    law = bias[-2, worst] * (lengths[-3] / used) ** 3
    return row | {
        "at K, by the law": law,
        "at K, direct": bias[-1, worst],
        "s.e.": error[-1, worst],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reps", type=float, default=3e6, help="for 12 trends; scaled for others")
    reps = parser.parse_args().reps
    studies: list[tuple[Sequence[Statistic], int, float]] = []
    for dim, factor in (1, 10), (4, 4), (12, 1), (30, 0.05):
        cells = [I2Trace(s1=0, s2=dim, trend=trend) for trend in I2_TRENDS]
        studies.append((cells, dim, factor))
    studies += [
        ([kind(dim=12, trend="rtrend") for kind in (Trace, MaxEigen)], 12, 1),
        ([kind(trend="ctt") for kind in (HaszaFuller, SenDickey)], 1, 10),
        ([ResidualADF(m1=6, m2=4, trend="ctt")], 11, 1),
    ]
    rows = pd.DataFrame(
        measure(cells, dim, Run.of(int(reps * factor), cache=False))
        for cells, dim, factor in studies
    )
    title = f"Bias of the 5% critical value in percent, against a series of {LONG:g} K terms"
    print(render(Report(title, rows, (Section("", rows, 4),)), "markdown"))


if __name__ == "__main__":
    main()
