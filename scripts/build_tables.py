"""Rebuild the shipped tables. Interrupt it at will: it resumes from the cache's checkpoints."""

import argparse
import io
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from smoothed_tables import LOGITS, build_smoothed

from i2sim import (
    DickeyFuller,
    HaszaFuller,
    I2Trace,
    MaxEigen,
    ResidualADF,
    ResponseSurface,
    SenDickey,
    Trace,
    response_surface,
)
from i2sim._types import Floats
from i2sim.engine.files import write_atomically
from i2sim.models.probability import expit
from i2sim.nulls.distributions import TabulatedDistribution
from i2sim.nulls.equation_base import EquationStatistic
from i2sim.nulls.equations import SHIPPED_M1, SHIPPED_M2
from i2sim.nulls.shipped import cell_name
from i2sim.nulls.simulation import Run, simulate_all
from i2sim.nulls.statistic import Statistic
from i2sim.spec.checks import LEVELS
from i2sim.spec.trends import I1_TRENDS, I2_TRENDS, SERIES_TRENDS
from i2sim.surfaces.fit import MAX_DEGREE
from i2sim.surfaces.result import fit_of

LIMIT_SEED, SURFACE_SEED = 1, 2
# Dense where the quantiles bend most. The validation uses other sizes.
SIZES = (20, 21, 22, 24, 27, 30, 35, 42, 50, 65, 90, 130, 200, 400, 1000)
# All rank cells of a band come from the same draws; the second number multiplies --reps.
BANDS = ((range(1, 13), 10), (range(13, 25), 1))
REGRESSORS = [(m1, m2) for m1 in range(SHIPPED_M1 + 1) for m2 in range(SHIPPED_M2 + 1)]
SURFACES: list[list[EquationStatistic]] = [
    [DickeyFuller(trend=trend) for trend in SERIES_TRENDS],
    [HaszaFuller(trend=trend) for trend in SERIES_TRENDS],
    [SenDickey(trend=trend) for trend in SERIES_TRENDS],
    [ResidualADF(m1=m1, m2=m2, trend=t) for t in SERIES_TRENDS for m1, m2 in REGRESSORS],
]
PARTS = ["ranks", "smoothed", *(cells[0].name for cells in SURFACES)]


def row(distribution: TabulatedDistribution) -> Floats:
    if distribution.failed:
        raise RuntimeError(f"replications of {distribution.statistic} failed")
    return np.append(distribution.ppf(expit(LOGITS)), distribution.moments)


def write(
    folder: Path, limits: Sequence[TabulatedDistribution], coefficients: Floats, **more: Any
) -> None:
    statistics = [each.statistic for each in limits if isinstance(each.statistic, Statistic)]
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        file.attrs.update(format="i2sim shipped table", version=statistics[0]._version)
        file.attrs.update(limit_seed=limits[0].seed, **more)
        file["limit_reps"] = [each.reps for each in limits]
        designs = np.array([each.design for each in limits], "S")
        file.create_dataset("limit_design", data=designs, compression="gzip")
        file["cells"] = np.array([cell_name(each._settings()) for each in statistics], "S")
        file["logits"] = LOGITS
        file.create_dataset(
            "coefficients", data=coefficients, dtype="f4", compression="gzip", shuffle=True
        )
        file["limit_stderr"] = np.array([each.stderr(LEVELS) for each in limits], "f4")
        file["limit_stderr"].attrs["levels"] = LEVELS
    path = folder / f"{statistics[0].name}.h5"
    write_atomically(path, buffer.getvalue())
    print(f"{path}: {len(limits)} distributions, {path.stat().st_size / 1e3:.0f} kB", flush=True)


def rank_cells(dims: range) -> list[Statistic]:
    # The s2 = 0 cells of the I(2) table are the trace table's.
    triangle = [(n - s2, s2) for n in dims for s2 in range(1, n + 1)]
    return [
        *(I2Trace(s1=s1, s2=s2, trend=trend) for trend in I2_TRENDS for s1, s2 in triangle),
        *(kind(dim=n, trend=t) for kind in (Trace, MaxEigen) for t in I1_TRENDS for n in dims),
    ]


def build_ranks(folder: Path, run: Run) -> None:
    found: dict[Statistic, TabulatedDistribution] = {}
    for dims, factor in BANDS:
        found |= simulate_all(rank_cells(dims), replace(run, reps=factor * run.reps))
    for kind in (I2Trace, Trace, MaxEigen):
        limits = [each for cell, each in found.items() if isinstance(cell, kind)]
        write(folder, limits, np.array([[row(each)] for each in limits]))


def surface_rows(surface: ResponseSurface) -> Floats:
    """A row for each power of SIZES[0] / nobs. Those above the surface's degree are zero."""
    if surface.failed:
        raise RuntimeError(f"replications of {surface.statistic} failed")
    fit = fit_of(surface)
    rows = np.zeros((MAX_DEGREE + 1, len(LOGITS) + 2))
    for power in range(surface.degree + 1):
        rows[power, :-2] = np.interp(LOGITS, fit.logits, fit.coefficients[:, power])
        rows[power, -2:] = fit.moment_coefficients[:, power]
    return rows


def build_surface(folder: Path, cells: Sequence[EquationStatistic], run: Run) -> None:
    found = simulate_all(cells, run)
    limits = [found[cell] for cell in cells]
    # The shipped format is a polynomial in 1/nobs, whose intercept is the exact limit.
    surfaces = response_surface(
        cells, nobs=SIZES, limit=limits, rate=1, reps=run.reps, rng=SURFACE_SEED, n_jobs=run.n_jobs
    )
    write(
        folder,
        limits,
        np.array([surface_rows(surface) for surface in surfaces]),
        min_nobs=SIZES[0],
        surface_sizes=SIZES,
        surface_reps=run.reps,
        surface_seed=SURFACE_SEED,
        surface_design="Gaussian random walks",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path(__file__).parents[1] / "tables")
    parser.add_argument(
        "--reps", type=float, default=1e7, help="ten times this for one series, and up to 12 trends"
    )
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS, help="only these")
    parser.add_argument("--n-jobs", type=int)
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    run = Run.of(options.reps, LIMIT_SEED, options.n_jobs)
    if "ranks" in options.parts:
        build_ranks(options.output, run)
    if "smoothed" in options.parts:
        build_smoothed(options.output, run)
    for cells in SURFACES:
        if cells[0].name in options.parts:
            factor = 1 if isinstance(cells[0], ResidualADF) else 10
            build_surface(options.output, cells, replace(run, reps=factor * run.reps))


if __name__ == "__main__":
    main()
