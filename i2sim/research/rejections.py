"""The rows of a power study: rejection rates with their errors, for one group of cells."""

from collections.abc import Hashable, Sequence
from functools import partial
from itertools import product
from typing import Any, TypeAlias

import numpy as np

from i2sim._types import Floats
from i2sim.engine.schedule import map_parts
from i2sim.inference.pvalues import Method, PValues
from i2sim.nulls.distributions import SampledDistribution, has_many_ties, precision
from i2sim.nulls.simulation import Run
from i2sim.research.cells import (
    Cell,
    against_draws,
    bootstraps,
    comparison,
    count_failed,
    draw_cell,
)
from i2sim.research.groups import CellGroup
from i2sim.research.sized_test import SizedTest

Row: TypeAlias = dict[str, Any]


def _rates(found: PValues, levels: Sequence[float]) -> tuple[Floats, Floats]:
    """Compute the rejection rate at each level, and its standard error."""
    pvalues = np.sort(found.values)

    def rates_at(points: Floats) -> Floats:
        return np.searchsorted(pvalues, points, "right") / len(pvalues)

    points = np.array(levels)
    rates = rates_at(points)
    of_samples = np.sqrt(rates * (1 - rates) / len(pvalues))
    if found.null is None:
        return rates, of_samples
    found.null.critical_value(levels)  # It refuses a level beyond the null's most extreme draw.
    # A simulated critical value misses its level. Move that by two standard errors each way.
    reach = 2 * np.array([precision(found.null, level).stderr for level in levels])
    of_critical_value = (rates_at(points + reach) - rates_at(points - reach)) / 4
    return rates, np.hypot(of_samples, of_critical_value)


def _size_adjusted(test: SizedTest, cell: Cell, of_null: Cell, run: Run) -> list[dict[str, Floats]]:
    """Compute each statistic's rates by the null process's own critical values."""
    columns = []
    for found in against_draws(test, of_null.statistics, run.seed, cell):
        rates, errors = _rates(found, run.levels)
        if np.array_equal(cell.statistics, of_null.statistics, equal_nan=True):
            errors = np.full(len(rates), np.nan)  # The null's own rate is fixed by construction.
        columns.append({"size_adjusted": rates, "size_adjusted_stderr": errors})
    return columns


def rejection_rows(
    methods: dict[str, Method],
    run: Run,
    cache_name: str | None,
    block: int | None,
    group: CellGroup,
) -> dict[Hashable, list[Row]]:
    """Simulate a group's cells, and return the rows of the table for each of its processes.

    ``block`` is the block size that all tests share in a study by rows, and else None.
    """
    test, null = group.test, group.null
    comparisons = {name: comparison(test, name, each, cache_name) for name, each in methods.items()}
    schemes = bootstraps(test, methods)
    draw = partial(draw_cell, test, run=run, cache_name=cache_name, size=block)
    of_null = None
    if null is not None:
        of_null = draw(null, schemes if null in group.processes.values() else {})
    labels: list[Hashable] = [f"{group.label}: {key}" for key in test.keys] or [group.label]
    size = {"nobs": test.nobs} | ({} if block is None else {"rows": test.rows})

    def rows_of(name: Hashable) -> list[Row]:
        process = group.processes[name]
        cell = of_null if of_null and process is null else draw(process, schemes)
        adjusted = _size_adjusted(test, cell, of_null, run) if of_null else [{}] * len(labels)
        pvalues = {method: compare(cell) for method, compare in comparisons.items()}
        rows = []
        for (place, label), method in product(enumerate(labels), methods):
            found = pvalues[method][place]
            rates, errors = _rates(found, run.levels)
            keys = {"process": name, "test": label, **size, "method": method}
            columns = {"level": run.levels, "rejection": rates, "stderr": errors, **adjusted[place]}
            notes = {
                "failed": count_failed(found, run.reps, method in schemes),
                "settings": test.describe(place),
                "has_ties": isinstance(found.null, SampledDistribution)
                and has_many_ties(found.null),
            }
            for values in zip(*columns.values(), strict=True):
                rows.append(keys | dict(zip(columns, values, strict=True)) | notes)
        return rows

    names = list(group.processes)
    return dict(zip(names, map_parts(rows_of, names, "process", run.progress), strict=True))
