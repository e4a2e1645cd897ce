"""The limits with breaks, a shift or exogenous series: a part of build_tables.py.

Each family is simulated at scattered dates, every cell from the same draws, and each date from
its own. Least squares then pools the dates. i2sim/nulls/smoothed.py gives the form of the fit.
"""

import io
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from scipy import stats

from i2sim import I2Trace, InputError, MaxEigen, Trace
from i2sim._types import Floats, Ints
from i2sim.engine.files import write_atomically
from i2sim.engine.seeds import Seed
from i2sim.models.probability import expit
from i2sim.nulls.distributions import TabulatedDistribution, logit_grid
from i2sim.nulls.rank_base import RankStatistic
from i2sim.nulls.simulation import Run, simulate_all
from i2sim.nulls.smoothed import (
    EARLIEST,
    FAMILY_NAMES,
    FILE_NAME,
    LATEST,
    MOST_EXOG,
    MOST_TRENDS,
    Dates,
    monomials,
    undated_name,
)

SEED = 3
LOGITS = logit_grid(12.0)
# The log quantile is a polynomial of this degree in the normal quantile.
SHAPE_DEGREE = 10
# Two breaks that nearly coincide, where the scattered pairs leave the fit least sure.
CLOSE_PAIRS = [(0.4999, 0.5), (0.1, 0.1001), (0.3333, 0.3334)]


@dataclass(frozen=True)
class Plan:
    """How one family is simulated and fitted."""

    cells: list[list[RankStatistic]]  # For each date, the same cells.
    exponents: Ints
    share: float  # Of --reps, at each date.


def single_dates(count: int, *, is_symmetric: bool) -> list[Dates]:
    """Chebyshev's points on the scale of log-odds, up to the middle if the rest mirrors them."""
    angles = np.linspace(0, np.pi / 2 if is_symmetric else np.pi, count)
    dates = expit(np.log(EARLIEST / LATEST) * np.cos(angles))
    return [(round(float(date), 4),) for date in dates]


def date_pairs(count: int) -> list[Dates]:
    """Scattered pairs of dates, densest at the edges, where a polynomial is least sure.

    The order of the three regimes does not matter, so the shortest is put in the middle.
    """

    def between(low: float, high: float, share: float) -> float:
        # On a log scale, which is shifted so that it reaches a length of zero.
        return (low + EARLIEST) ** (1 - share) * (high + EARLIEST) ** share - EARLIEST

    pairs: list[Dates] = []
    for across, up in stats.qmc.Halton(2, scramble=False).random(count).tolist():
        shortest = between(1e-4, 1 / 3, across**1.4)
        if shortest < EARLIEST:
            first = between(EARLIEST, (1 - shortest) / 2, 1 - float(np.cos(up * np.pi / 2)))
        else:
            first = between(shortest, (1 - shortest) / 2, up)
        pairs.append((round(first, 4), round(first + shortest, 4)))
    return pairs


def rank_cells(**extra: Any) -> list[RankStatistic]:
    """Every rank statistic of up to MOST_TRENDS trends that takes these fields."""
    dims = range(1, MOST_TRENDS + 1)
    sizes: dict[Any, list[dict[str, int]]] = {
        I2Trace: [{"s1": n - s2, "s2": s2} for n in dims for s2 in range(n + 1)],
        Trace: [{"dim": n} for n in dims],
        MaxEigen: [{"dim": n} for n in dims],
    }
    cells = []
    for kind, settings in sizes.items():
        for trend in kind._trends:
            with suppress(InputError):  # This trend does not take them.
                cells += [kind(**each, trend=trend, **extra)._canonical() for each in settings]
    return list(dict.fromkeys(cells))


def plans() -> list[Plan]:
    partial = [cell for exog in range(1, MOST_EXOG + 1) for cell in rank_cells(exog=exog)]
    one_break = [rank_cells(breaks=dates) for dates in single_dates(16, is_symmetric=True)]
    two_breaks = [rank_cells(breaks=dates) for dates in date_pairs(61) + CLOSE_PAIRS]
    one_shift = [rank_cells(shifts=dates) for dates in single_dates(32, is_symmetric=False)]

    # Each regime adds an effect of its own length, and they interact little. At these degrees the
    # residuals are those of sampling error.
    def own(degree: int) -> list[tuple[int, int]]:
        return [(i, 0) for i in range(degree + 1)]

    interactions = [(i, j) for i in range(1, 5) for j in range(1, i + 1) if i + j <= 5]
    after_shift = [(0, j) for j in range(1, 7)]
    return [
        Plan([partial], np.array(own(0)), share=0.5),
        Plan(one_break, np.array(own(7)), share=0.1),
        Plan(two_breaks, np.array(own(9) + interactions), share=0.1),
        Plan(one_shift, np.array(own(6) + after_shift), share=0.1),
    ]


def shapes_and_projection() -> tuple[Floats, Floats]:
    """The shapes at LOGITS, and the matrix that takes log quantiles to their weights on them."""
    probabilities = expit(LOGITS)
    normal = stats.norm.ppf(probabilities)
    shapes = np.polynomial.chebyshev.chebvander(normal / normal[-1], SHAPE_DEGREE).T
    # Each quantile counts by its precision, and by the stretch of the curve that it stands for.
    precision = stats.norm.pdf(normal) ** 2 / (probabilities * (1 - probabilities))
    roots = np.sqrt(precision * np.gradient(normal))
    return shapes, roots[:, None] * np.linalg.pinv(shapes * roots)


def summary(limit: TabulatedDistribution, projection: Floats) -> Floats:
    """The weights on the shapes, then the log mean and the log variance."""
    if limit.failed:
        raise RuntimeError(f"replications of {limit.statistic} failed")
    return np.append(np.log(limit.ppf(expit(LOGITS))) @ projection, np.log(limit.moments))


def fit_family(file: h5py.File, plan: Plan, run: Run, projection: Floats) -> None:
    summaries = []
    for place, cells in enumerate(plan.cells):
        found = simulate_all(cells, replace(run, seed=run.seed.child(place)))
        summaries.append([summary(found[cell], projection) for cell in cells])

    dated = [cells[0] for cells in plan.cells]
    powers = np.array([monomials(each.breaks, each.shifts, plan.exponents) for each in dated])
    # With terms of mean square one that are orthogonal, each coefficient is a plain average.
    mixing = np.linalg.inv(np.linalg.qr(powers / np.sqrt(len(dated))).R)
    coefficients = np.einsum("dt,dcs->cts", powers @ mixing, summaries) / len(dated)

    group = file.create_group(FAMILY_NAMES[len(dated[0].breaks), len(dated[0].shifts)])
    names = np.array([undated_name(cell) for cell in plan.cells[0]], "S")
    group.create_dataset("cells", data=names, compression="gzip")
    group.create_dataset("coefficients", data=coefficients, dtype="f4")
    group.update(exponents=plan.exponents, mixing=mixing)
    design = found[dated[-1]].design
    if len(dated) > 1:
        design += f", fitted over {len(dated)} dates"
    group.attrs.update(reps=run.reps * len(dated), design=design)


def build_smoothed(folder: Path, run: Run) -> None:
    shapes, projection = shapes_and_projection()
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        file.attrs.update(format="i2sim smoothed table", seed=SEED)
        file.update(logits=LOGITS, shapes=shapes)
        for place, plan in enumerate(plans()):
            own = replace(run, reps=round(plan.share * run.reps), seed=Seed(SEED).child(place))
            fit_family(file, plan, own, projection)
    path = folder / FILE_NAME
    write_atomically(path, buffer.getvalue())
    print(f"{path}: {path.stat().st_size / 1e3:.0f} kB", flush=True)
