"""Check the shipped response surfaces against fresh simulations at sizes that they never saw."""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd
from build_tables import SURFACES

from i2sim import distribution
from i2sim.nulls.simulation import Run, simulate_all
from i2sim.report.description import Report, Section, percent
from i2sim.report.formats import render

SIZES = (23, 37, 83, 333, 1500)
LEVELS = (0.01, 0.05, 0.10)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reps", type=float, default=1e6)
    run, rows = Run.of(parser.parse_args().reps, rng=3, cache=False), []
    for cells in SURFACES:
        fresh = simulate_all([replace(cell, nobs=nobs) for cell in cells for nobs in SIZES], run)
        rates = [
            found.pvalue(distribution(cell).critical_value(LEVELS)) for cell, found in fresh.items()
        ]
        worst = np.abs(np.subtract(rates, LEVELS)).max(axis=0)
        rows.append(
            {
                "statistic": cells[0].name,
                "cells": len(fresh),
                **dict(zip(map(percent, LEVELS), worst, strict=True)),
            }
        )
    errors = {percent(level): np.sqrt(level * (1 - level) / run.reps) for level in LEVELS}
    frame = pd.DataFrame([*rows, {"statistic": "one standard error", "cells": "", **errors}])
    title = f"Largest gap between rejection rate and level, nobs {SIZES}, {run.reps:,} replications"
    print(render(Report(title, frame, (Section("", frame, 5),)), "markdown"))


if __name__ == "__main__":
    main()
