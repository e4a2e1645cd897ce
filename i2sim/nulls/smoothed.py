"""The shipped limits of rank statistics with breaks, a shift or exogenous series.

Such a limit is smooth in the dates and in the probability, so a small matrix C holds it:

    log quantile(dates, probability) = terms(dates) · C · shapes(probability)

scripts/smoothed_tables.py fits C, and docs/formats.md describes the file.
"""

import io
import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import permutations

import h5py
import numpy as np

from i2sim._types import Floats, Ints
from i2sim.nulls.distributions import TabulatedDistribution
from i2sim.nulls.rank_base import RankStatistic
from i2sim.nulls.statistic import Statistic
from i2sim.spec.checks import regime_lengths

FILE_NAME = "smoothed.h5"
MOST_TRENDS, MOST_EXOG = 8, 6
EARLIEST, LATEST = 0.05, 0.95
# The families by their numbers of breaks and of shifts.
FAMILY_NAMES = {(0, 0): "exog", (1, 0): "break", (2, 0): "two breaks", (0, 1): "shift"}
# A limit changes fastest where a regime is short, so lengths enter as log(length + OFFSET).
OFFSET = 0.1

Dates = tuple[float, ...]


@dataclass(frozen=True)
class Family:
    """The limits that have the same numbers of breaks and shifts."""

    rows: dict[str, int]  # By `undated_name`.
    exponents: Ints  # (terms, 2), for `monomials`.
    mixing: Floats  # From monomials to terms, which are orthonormal over the simulated dates.
    coefficients: Floats  # (cells, terms, shapes + log mean + log variance)
    reps: int  # At all the simulated dates together.
    design: str


@dataclass(frozen=True)
class SmoothedTables:
    logits: Floats
    shapes: Floats  # (shapes, logits)
    seed: int
    families: dict[str, Family]


def undated_name(statistic: Statistic) -> str:
    """The statistic's name and fields, without its dates."""
    key = statistic._key()
    key.pop("breaks", None)
    key.pop("shifts", None)
    return json.dumps(key, sort_keys=True)


def monomials(breaks: Dates, shifts: Dates, exponents: Ints) -> Floats:
    """For each pair of exponents (i, j), x₁ⁱ x₂ʲ, where x holds the regimes' log lengths."""
    x = np.log(regime_lengths([*breaks, *shifts]) + OFFSET)
    # After a break each regime has its own constant, so the order of the regimes does not matter,
    # and the sum is over all their pairs. Without dates the one term is a constant.
    pairs = list(permutations(x, 2)) if breaks else [(x[0], x[-1])]
    i, j = exponents.T
    return np.sum([first**i * second**j for first, second in pairs], axis=0)


def _read_family(group: h5py.Group) -> Family:
    return Family(
        rows={name: row for row, name in enumerate(group["cells"].asstr()[()])},
        exponents=group["exponents"][()],
        mixing=group["mixing"][()],
        coefficients=group["coefficients"][()].astype(float),
        reps=int(group.attrs["reps"]),
        design=group.attrs["design"],
    )


@cache
def smoothed_tables() -> SmoothedTables:
    content = (files("i2sim_tables") / FILE_NAME).read_bytes()
    with h5py.File(io.BytesIO(content)) as file:
        return SmoothedTables(
            logits=file["logits"][()],
            shapes=file["shapes"][()],
            seed=int(file.attrs["seed"]),
            families={name: _read_family(file[name]) for name in FAMILY_NAMES.values()},
        )


def smoothed(statistic: RankStatistic) -> TabulatedDistribution | None:
    """The limit with the statistic's breaks, shift or exogenous series, if it ships."""
    breaks, shifts = statistic.breaks, statistic.shifts
    family_name = FAMILY_NAMES.get((len(breaks), len(shifts)))
    if family_name is None or not all(EARLIEST <= date <= LATEST for date in breaks + shifts):
        return None
    tables = smoothed_tables()
    family = tables.families[family_name]
    row = family.rows.get(undated_name(statistic))
    if row is None:
        return None

    terms = monomials(breaks, shifts, family.exponents) @ family.mixing
    *weights, log_mean, log_variance = terms @ family.coefficients[row]
    # A least-squares fit is as precise as one simulation of this size at these very dates.
    equivalent_reps = family.reps / (terms @ terms)
    return TabulatedDistribution(
        statistic=statistic,
        tail=statistic.tail,
        reps=int(float(f"{equivalent_reps:.2g}")),
        failed=0,
        seed=tables.seed,
        source="shipped smoothed table",
        design=family.design,
        logits=tables.logits,
        # Far in the tails a polynomial could turn back.
        quantiles=np.sort(np.exp(weights @ tables.shapes)),
        moments=(float(np.exp(log_mean)), float(np.exp(log_variance))),
    )
