"""What the page is told about each statistic: its fields, and every distribution that ships."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import MISSING, replace
from typing import Any

from i2sim._errors import InputError
from i2sim.calculator.packing import pack, step_exponent
from i2sim.nulls.distributions import TabulatedDistribution, expit
from i2sim.nulls.registry import STATISTICS
from i2sim.nulls.shipped import shipped, shipped_surface
from i2sim.nulls.statistic import Statistic
from i2sim.spec.checks import MAX_ROWS, MAX_SERIES
from i2sim.spec.trends import TRENDS

# Fields for which the page gives a command, each with a value to try on every trend.
_EXTRAS = {"exog": 1, "breaks": (0.5,), "shifts": (0.5,)}


def _shipped_limits(
    kind: type[Statistic], trend: str, names: list[str]
) -> Iterator[tuple[tuple[int, ...], Statistic, TabulatedDistribution]]:
    """Step up each dimension from zero, for as long as the tables have the cell."""
    reached = [(0,) * len(names)]
    seen = set(reached)
    for sizes in reached:
        settings: dict[str, Any] = dict(zip(names, sizes, strict=True), trend=trend)
        with suppress(InputError):  # A rank statistic needs at least one trend.
            statistic = kind(**settings)._canonical()
            if (limit := shipped(statistic)) is None:
                continue
            yield sizes, statistic, limit
        further = {(*sizes[:i], size + 1, *sizes[i + 1 :]) for i, size in enumerate(sizes)}
        reached += sorted(each for each in further - seen if sum(each) <= MAX_SERIES)
        seen |= further


def _trends_that_take(kind: type[Statistic], names: list[str], field: str) -> list[str]:
    trends = []
    for trend in kind._trends:
        settings: dict[str, Any] = dict.fromkeys(names, 1) | {"trend": trend, field: _EXTRAS[field]}
        with suppress(InputError):
            kind(**settings)
            trends.append(trend)
    return trends


def _describe(kind: type[Statistic], grids: list[list[float]]) -> dict[str, Any]:
    fields = {field.name: field.default for field in kind._fields()}
    names = [name for name, default in fields.items() if default is MISSING]
    cells, least = {}, None
    for trend in kind._trends:
        for sizes, statistic, limit in _shipped_limits(kind, trend, names):
            if (grid := limit.logits.tolist()) not in grids:
                grids.append(grid)
            least, powers = shipped_surface(statistic) or (None, [limit.quantiles])
            finite = shipped(replace(statistic, nobs=MAX_ROWS)) if least else None  # type: ignore[call-arg]
            exponent = step_exponent(expit(limit.logits), limit.quantiles)
            cells[" ".join(map(str, (trend, *sizes)))] = {
                "grid": grids.index(grid),
                "reps": [limit.reps, *([finite.reps] if finite else [])],
                "exponent": exponent,
                "powers": [pack(row, exponent) for row in powers],
            }
    return {
        "title": kind._title,
        "tail": kind.tail,
        "trends": {trend: TRENDS[trend].words for trend in kind._trends},
        "default_trend": fields["trend"],
        "dimensions": names,
        "extras": {
            each: _trends_that_take(kind, names, each) for each in _EXTRAS if each in fields
        },
        "min_nobs": least,
        "cells": cells,
    }


def contents() -> dict[str, Any]:
    """Everything that the page's script needs, as JSON's types."""
    grids: list[list[float]] = []
    described = {name: _describe(kind, grids) for name, kind in STATISTICS.items()}
    return {
        "statistics": {name: each for name, each in described.items() if each["cells"]},
        "grids": grids,
        "max_series": MAX_SERIES,
        "max_rows": MAX_ROWS,
    }
