"""This module looks up the tables that ship with i2sim. docs/formats.md describes the files."""

import io
import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import h5py
import numpy as np

from i2sim._types import Floats
from i2sim.nulls.distributions import TabulatedDistribution
from i2sim.nulls.rank_base import RankStatistic
from i2sim.nulls.smoothed import smoothed
from i2sim.nulls.statistic import Statistic


@dataclass(frozen=True)
class _ShippedTable:
    rows: dict[str, int]
    logits: Floats
    # (cells, powers of min_nobs / nobs, quantiles + mean + variance). Power zero is the limit.
    coefficients: Floats
    limit_reps: list[int]
    limit_designs: list[str]
    attributes: dict[str, Any]


class ShippedSurface(NamedTuple):
    min_nobs: int
    reps: int
    coefficients: Floats  # (powers of min_nobs / nobs, quantiles)


def cell_name(settings: dict[str, Any]) -> str:
    return json.dumps(settings, sort_keys=True)


@cache
def _table(name: str) -> _ShippedTable | None:
    resource = files("i2sim_tables") / f"{name}.h5"
    if not resource.is_file():
        return None
    with h5py.File(io.BytesIO(resource.read_bytes())) as file:
        return _ShippedTable(
            rows={cell: row for row, cell in enumerate(file["cells"].asstr()[()])},
            logits=file["logits"][()],
            coefficients=file["coefficients"][()],
            limit_reps=file["limit_reps"][()].tolist(),
            limit_designs=file["limit_design"].asstr()[()].tolist(),
            attributes=dict(file.attrs),
        )


def shipped(statistic: Statistic) -> TabulatedDistribution | None:
    """Return the distribution from a shipped limit or response surface, if there is one."""
    if isinstance(statistic, RankStatistic) and (
        statistic.breaks or statistic.shifts or statistic.exog
    ):
        return smoothed(statistic)
    table = _table(statistic.name)
    settings = statistic._settings()
    nobs = settings.pop("nobs", None)
    if table is None or (row := table.rows.get(cell_name(settings))) is None:
        return None

    attributes = table.attributes
    coefficients = table.coefficients[row].astype(float)
    if nobs is None:
        values = coefficients[0]
        source = "shipped table"
        reps = table.limit_reps[row]
        seed = attributes["limit_seed"]
        design = table.limit_designs[row]
    elif nobs >= attributes.get("min_nobs", np.inf):
        values = np.polynomial.polynomial.polyval(attributes["min_nobs"] / nobs, coefficients)
        source = "shipped response surface"
        reps = int(attributes["surface_reps"])
        seed = attributes["surface_seed"]
        design = attributes["surface_design"]
    else:
        return None
    return TabulatedDistribution(
        statistic=statistic,
        tail=statistic.tail,
        reps=reps,
        failed=0,
        seed=int(seed),
        source=source,
        design=design,
        logits=table.logits,
        # Each quantile has a fit of its own, so far in the tails neighbours could cross.
        quantiles=np.sort(values[:-2]),
        moments=(float(values[-2]), float(values[-1])),
    )


def shipped_surface(statistic: Statistic) -> ShippedSurface | None:
    """Return the response surface that goes with a shipped limit, if there is one."""
    table = _table(statistic.name)
    if table is None or "min_nobs" not in table.attributes:
        return None
    row = table.rows[cell_name(statistic._settings())]
    return ShippedSurface(
        min_nobs=int(table.attributes["min_nobs"]),
        reps=int(table.attributes["surface_reps"]),
        coefficients=table.coefficients[row, :, :-2].astype(float),
    )
