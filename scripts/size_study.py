"""How often each method's 5% rank test rejects a true null in about 100 observations."""

import argparse
from collections.abc import Iterator
from typing import Any

import pandas as pd

import i2sim
from i2sim.report.description import Report, Section
from i2sim.report.formats import render

METHODS: tuple[Any, ...] = (
    "asymptotic",
    "reinsel-ahn",
    "bartlett",
    "simulate",
    "bootstrap",
    "wild",
)
FITS = ((5, 1, 1), (5, 1, 2), (5, 2, 1), (3, 1, 1), (2, 2, 1))


def designs(data: pd.DataFrame) -> Iterator[tuple[str, i2sim.Process, int, int]]:
    """A description, the process, the order and the effective sample size."""
    for order, r, s1 in FITS:
        yield (
            "fitted",
            i2sim.FittedProcess(i2sim.fit(data, r, s1, order=order)),
            order,
            len(data) - order,
        )
    for r, s1, s2 in (0, 0, 7), (1, 5, 1), (3, 3, 1):
        yield "7 series", i2sim.I2Process(r=r, s1=s1, s2=s2, structure=1), 3, 92
    for at, ratio in (2 / 3, 9.0), (1 / 3, 1 / 9):
        errors = i2sim.VarianceShift(at=at, ratio=ratio)
        process = i2sim.FittedProcess(i2sim.fit(data, 1, 1, order=3), errors=errors)
        yield f"fitted, variance × {ratio:.2g} at {at:.2f}", process, 3, len(data) - 3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", help="CSV of dates and series; its last 105 rows are used")
    parser.add_argument("--reps", type=int, default=10_000)
    parser.add_argument("--n-jobs", type=int, default=-1)
    options = parser.parse_args()
    data = (pd.read_csv(options.data, index_col=0) if options.data else i2sim.us_money())[-105:]
    rows, errors = [], []
    for name, process, order, nobs in designs(data):
        study = i2sim.power_study(
            process, i2sim.StudyTest("rank", order=order), nobs=nobs, methods=METHODS,
            reps=options.reps, n_jobs=options.n_jobs,
        ).set_index("method")  # fmt: skip
        ranks = ", ".join(map(str, process.ranks or ()))
        rows.append(
            {
                "process": name,
                "order": order,
                "r, s1, s2": ranks,
                **(100 * study["rejection"]).round(1),
            }
        )
        errors.append(100 * study.loc[["bootstrap", "wild"], "stderr"].median())
    frame, title = pd.DataFrame(rows), f"Rejections in percent, {options.reps:,} samples a row"
    notes = (f"The bootstrap columns' standard errors are {min(errors):.2f} to {max(errors):.2f}.",)
    print(render(Report(title, frame, (Section("", frame, 1),), notes=notes), "markdown"))


if __name__ == "__main__":
    main()
