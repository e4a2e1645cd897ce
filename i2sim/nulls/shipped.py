"""Look-ups in the tables that ship with i2sim. docs/formats.md describes the files."""

import io
import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import h5py
import numpy as np

from i2sim._types import Floats
from i2sim.nulls.distributions import TabulatedDistribution
from i2sim.nulls.statistic import Statistic


@dataclass(frozen=True)
class _Table:
    rows: dict[str, int]
    logits: Floats
    # (cells, powers of min_nobs / nobs, quantiles + mean + variance). Power zero is the limit.
    coefficients: Floats
    limit_reps: list[int]
    limit_designs: list[str]
    attributes: dict[str, Any]


def cell_name(settings: dict[str, Any]) -> str:
    return json.dumps(settings, sort_keys=True)


@cache
def _table(name: str) -> _Table | None:
    resource = files("i2sim_tables") / f"{name}.h5"
    if not resource.is_file():
        return None
    with h5py.File(io.BytesIO(resource.read_bytes())) as file:
        rows = {cell: row for row, cell in enumerate(file["cells"].asstr()[()])}
        runs = file["limit_reps"][()].tolist(), file["limit_design"].asstr()[()].tolist()
        return _Table(rows, file["logits"][()], file["coefficients"][()], *runs, dict(file.attrs))


def shipped(statistic: Statistic) -> TabulatedDistribution | None:
    """The distribution from a shipped limit or response surface, if there is one."""
    table, settings = _table(statistic.name), statistic._settings()
    nobs = settings.pop("nobs", None)
    if table is None or (row := table.rows.get(cell_name(settings))) is None:
        return None
    attributes, coefficients = table.attributes, table.coefficients[row].astype(float)
    if nobs is None:
        values, kind, source = coefficients[0], "limit", "shipped table"
        reps, design = table.limit_reps[row], table.limit_designs[row]
    elif nobs >= attributes.get("min_nobs", np.inf):
        values = np.polynomial.polynomial.polyval(attributes["min_nobs"] / nobs, coefficients)
        kind, source = "surface", "shipped response surface"
        reps, design = int(attributes["surface_reps"]), attributes["surface_design"]
    else:
        return None
    return TabulatedDistribution(
        statistic=statistic,
        tail=statistic.tail,
        reps=reps,
        failed=0,
        seed=int(attributes[f"{kind}_seed"]),
        source=source,
        design=design,
        logits=table.logits,
        # Each quantile has a fit of its own, so far in the tails neighbours could cross.
        quantiles=np.sort(values[:-2]),
        moments=(float(values[-2]), float(values[-1])),
    )


def shipped_surface(statistic: Statistic) -> tuple[int, Floats] | None:
    """A limit's least ``nobs``, and its quantiles' coefficients on powers of that over ``nobs``."""
    table = _table(statistic.name)
    if table is None or "min_nobs" not in table.attributes:
        return None
    row = table.rows[cell_name(statistic._settings())]
    return int(table.attributes["min_nobs"]), table.coefficients[row, :, :-2].astype(float)
