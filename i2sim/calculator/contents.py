"""What the page is told about each statistic: its fields, and every distribution that ships."""

from collections import deque
from collections.abc import Iterator
from itertools import product
from typing import Any

from i2sim._errors import InputError
from i2sim.calculator.packing import pack, step_exponent
from i2sim.models.probability import expit
from i2sim.nulls.distributions import TabulatedDistribution
from i2sim.nulls.rank_base import RankStatistic
from i2sim.nulls.registry import STATISTICS
from i2sim.nulls.shipped import shipped, shipped_surface
from i2sim.nulls.smoothed import (
    EARLIEST,
    FAMILY_NAMES,
    LATEST,
    MOST_EXOG,
    MOST_TRENDS,
    OFFSET,
    Family,
    smoothed_tables,
    undated_name,
)
from i2sim.nulls.statistic import Statistic
from i2sim.spec.checks import MAX_BREAKS, MAX_ROWS, MAX_SERIES
from i2sim.spec.trends import TRENDS

# The fields that change a rank statistic's limit, each with a value to try on every trend.
_EXTRAS = {"exog": 1, "breaks": (0.5,), "shifts": (0.5,)}
# The smoothed tables are rounded to this power of two, which moves no critical value by 1e-4.
_COEFFICIENT_EXPONENT = -27

Sizes = tuple[int, ...]


def _statistic(kind: type[Statistic], sizes: Sizes, **fields: Any) -> Statistic | None:
    """The statistic under whose name this cell is kept, or None if there is no such cell."""
    dimensions = dict(zip(kind._dimensions(), sizes, strict=True))
    try:
        return kind(**dimensions, **fields)._canonical()
    except InputError:
        return None


def _key(*parts: object) -> str:
    return " ".join(map(str, parts))


def _shipped_limits(
    kind: type[Statistic], trend: str
) -> Iterator[tuple[Sizes, Statistic, TabulatedDistribution]]:
    """Step up each dimension from zero, for as long as the tables have the cell."""
    origin = (0,) * len(kind._dimensions())
    waiting = deque([origin])
    seen = {origin}
    while waiting:
        sizes = waiting.popleft()
        statistic = _statistic(kind, sizes, trend=trend)
        if statistic is not None:  # A rank statistic has no cell at the origin.
            limit = shipped(statistic)
            if limit is None:
                continue
            yield sizes, statistic, limit
        for axis, size in enumerate(sizes):
            further = (*sizes[:axis], size + 1, *sizes[axis + 1 :])
            if further not in seen and sum(further) <= MAX_SERIES:
                seen.add(further)
                waiting.append(further)


def _trends_that_take(kind: type[Statistic], field: str) -> list[str]:
    ones = (1,) * len(kind._dimensions())
    extra = {field: _EXTRAS[field]}
    return [trend for trend in kind._trends if _statistic(kind, ones, trend=trend, **extra)]


def _describe(kind: type[Statistic], grids: list[list[float]]) -> dict[str, Any]:
    """One statistic. Its cells refer to ``grids``, to which new grids of log-odds are added."""
    cells = {}
    surface = None
    for trend in kind._trends:
        for sizes, statistic, limit in _shipped_limits(kind, trend):
            grid = limit.logits.tolist()
            if grid not in grids:
                grids.append(grid)
            surface = shipped_surface(statistic)
            powers = surface.coefficients if surface else [limit.quantiles]
            exponent = step_exponent(expit(limit.logits), limit.quantiles)
            cells[_key(trend, *sizes)] = {
                "grid": grids.index(grid),
                "reps": limit.reps,
                "exponent": exponent,
                "powers": [pack(row, exponent) for row in powers],
            }
    fields = {field.name for field in kind._fields()}
    return {
        "title": kind._title,
        "tail": kind.tail,
        "trends": {trend: TRENDS[trend].words for trend in kind._trends},
        "terms": {trend: TRENDS[trend].count for trend in kind._trends},
        "dimensions": kind._dimensions(),
        "extras": {name: _trends_that_take(kind, name) for name in _EXTRAS if name in fields},
        "min_nobs": surface.min_nobs if surface else None,
        "surface_reps": surface.reps if surface else None,
        "cells": cells,
    }


def _family_cells(family: Family, breaks: int, shifts: int) -> dict[str, list[str]]:
    """Each cell's coefficients on the shapes, by its test, trend, dimensions and ``exog``."""
    # Any dates serve, since a cell's name leaves them out.
    dates = {"breaks": (0.3, 0.6)[:breaks], "shifts": (0.5,)[:shifts]}
    exogs = [0] if breaks or shifts else range(1, MOST_EXOG + 1)
    cells = {}
    for name, kind in STATISTICS.items():
        if not issubclass(kind, RankStatistic):
            continue
        all_sizes = product(range(MOST_TRENDS + 1), repeat=len(kind._dimensions()))
        for sizes, trend, exog in product(all_sizes, kind._trends, exogs):
            statistic = _statistic(kind, sizes, trend=trend, exog=exog, **dates)
            if statistic is None or undated_name(statistic) not in family.rows:
                continue
            # The last two coefficients are those of the mean and the variance.
            on_shapes = family.coefficients[family.rows[undated_name(statistic)], :, :-2]
            packed = [pack(row, _COEFFICIENT_EXPONENT) for row in on_shapes]
            cells[_key(name, trend, *sizes, exog)] = packed
    return cells


def _describe_smoothed() -> dict[str, Any]:
    tables = smoothed_tables()
    families = []
    for (breaks, shifts), name in FAMILY_NAMES.items():
        family = tables.families[name]
        families.append(
            {
                "breaks": breaks,
                "shifts": shifts,
                "exponents": family.exponents.tolist(),
                "mixing": family.mixing.tolist(),
                "reps": family.reps,
                "cells": _family_cells(family, breaks, shifts),
            }
        )
    return {
        "families": families,
        "logits": tables.logits.tolist(),
        "shapes": tables.shapes.tolist(),
        "exponent": _COEFFICIENT_EXPONENT,
        "offset": OFFSET,
        "earliest": EARLIEST,
        "latest": LATEST,
        "most_trends": MOST_TRENDS,
        "most_exog": MOST_EXOG,
    }


def contents() -> dict[str, Any]:
    """Everything that the page's script needs, as JSON's types."""
    grids: list[list[float]] = []
    described = {name: _describe(kind, grids) for name, kind in STATISTICS.items()}
    return {
        "statistics": {name: each for name, each in described.items() if each["cells"]},
        "grids": grids,
        "smoothed": _describe_smoothed(),
        "max_series": MAX_SERIES,
        "max_rows": MAX_ROWS,
        "max_breaks": MAX_BREAKS,
    }
