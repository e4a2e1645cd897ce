"""A model as it would have been fitted at an earlier date."""

from dataclasses import replace
from typing import Any

import numpy as np

from i2sim._errors import InputError
from i2sim.data.collinearity import first_dependence, rounding_of
from i2sim.data.periods import locate
from i2sim.data.sample import dates_of
from i2sim.inference.fit_core import FitCore
from i2sim.inference.system import System, check_design
from i2sim.spec.terms import Design, Named, as_matrix


def row_of(system: System, start: Any) -> int:
    """The position of the period that the user named."""
    try:
        return locate(dates_of(system.sample.index), start)
    except InputError as error:
        raise InputError(f"start: {error}") from None


def _estimable(dummies: Named, design: Design, rows: int) -> Named:
    """Leave out each dummy that is still zero, or still a combination of the other terms."""
    kept = {name: values[:rows] for name, values in dummies.items()}
    kept = {name: values for name, values in kept.items() if values[design.order :].any()}
    terms = design.terms(rows)
    fixed = as_matrix(terms.free | terms.slopes | terms.levels, rows - design.order)
    while kept and fixed.shape[1] + len(kept) <= len(fixed):
        columns = np.hstack([fixed, as_matrix(kept, rows)[design.order :]])
        found = first_dependence(columns, rounding_of(columns))
        if not found or found[-1] < fixed.shape[1]:
            break
        del kept[list(kept)[found[-1] - fixed.shape[1]]]
    return kept


def _first_rows(system: System, rows: int) -> System:
    """The first rows, without the breaks, shifts and dummies that they say nothing about."""
    whole, design = system.sample, system.design
    sample = replace(
        whole,
        values=whole.values[:rows],
        index=whole.index[:rows],
        kept=slice(0, rows),
        given_rows=rows,
    )
    design = replace(
        design,
        dummies={},
        breaks={row: label for row, label in design.breaks.items() if row < rows},
        shifts={row: label for row, label in design.shifts.items() if row < rows},
    )
    if rows > design.order:
        design = replace(design, dummies=_estimable(system.design.dummies, design, rows))
    check_design(sample, design)
    return replace(system, sample=sample, design=design)


def refit_early(fit: FitCore, rows: int) -> FitCore:
    """The model on its first rows. Raises InputError if they cannot estimate it."""
    early = _first_rows(fit.system, rows)
    absent = left_out(replace(fit.system.design, dummies={}), early.design)
    # A restriction has a row for each of the full sample's terms.
    if absent and fit.null is not None:
        raise InputError(f"a restricted model needs {absent[0]} in its sample")
    return fit.refit(early)


def left_out(whole: Design, early: Design) -> list[str]:
    """What an early design lacks, in words."""
    return [
        *(f"the break at {when}" for row, when in whole.breaks.items() if row not in early.breaks),
        *(f"the shift at {when}" for row, when in whole.shifts.items() if row not in early.shifts),
        *(f"the dummy {name}" for name in whole.dummies if name not in early.dummies),
    ]
