"""The VAR that a study fits to each sample: the test's settings, or else the process's."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim.data.periods import locate
from i2sim.data.sample import dates_of
from i2sim.inference.system import System, prepare_system
from i2sim.research.process import Process, fitted_system, usual_order
from i2sim.research.study_test import StudyTest
from i2sim.spec.checks import MAX_ORDER, MAX_ROWS, check_int
from i2sim.spec.terms import Design, Named, check_seasonal
from i2sim.spec.trends import I1_TRENDS, I2_TRENDS, TRENDS, check_broken_trend, check_trend


def starting_rows(kind: str, given: Any, rows: int, process: Process) -> list[int]:
    """The first row of each new regime, from fractions of the sample or a fitted model's dates."""
    fitted = fitted_system(process)
    starts = []
    for each in given:
        if isinstance(each, Real) and 0 < float(each) < 1:
            starts.append(round(float(each) * rows))
        elif fitted is not None and not isinstance(each, float):
            starts.append(locate(dates_of(fitted.sample.index), each))
        else:
            raise InputError(
                f"{kind} in a study are fractions of the sample, each between 0 and 1, or dates "
                f"if the process is a fitted model; not {each!r}"
            )
    if len(set(starts)) < len(starts) or max(starts, default=0) >= rows:
        raise InputError(f"{kind} must fall on distinct rows among the {rows} of a sample: {given}")
    return sorted(starts)


def _dummies_within(design: Design, order: int, rows: int) -> Named:
    """The dummies that a regression on this many rows sees. Past the data they are zero."""
    resized = {
        name: np.pad(values, (0, max(rows - len(values), 0)))[:rows]
        for name, values in design.dummies.items()
    }
    return {name: values for name, values in resized.items() if values[order:].any()}


def _inherited_starts(
    kind: str, process: Process, design: Design, rows: int, is_i2: bool
) -> list[int]:
    """A fitted process's breaks or shifts, as far as the test's trend and sample can take them."""
    fitted = fitted_system(process)
    labels = {} if fitted is None else getattr(fitted.design, kind)
    starts = [start for start in labels if start < rows]
    if not starts:
        return []
    try:
        check_broken_trend(
            design.trend, has_breaks=kind == "breaks", has_shifts=kind == "shifts", is_i2=is_i2
        )
    except InputError as refusal:
        warn(f"the test must leave out the {kind} of the process: {refusal}")
        return []
    if np.diff([0, *starts, rows]).min() < design.shortest_regime:
        warn(f"the test must leave out the {kind} of the process: {rows} rows cut a regime short")
        return []
    return starts


def _inherited_exog(process: Process, trend: str, is_i2: bool) -> int:
    fitted = fitted_system(process)
    if fitted is None or not fitted.exog:
        return 0
    assert process.ranks is not None
    exog_are_i2 = process.ranks[2] > 0
    if exog_are_i2 != is_i2:  # Each model conditions on series of its own order only.
        return 0
    if TRENDS[trend].i1_drift:
        warn(
            f"with trend {trend!r} a partial system has no table, so the test models every series: "
            f'to condition as the process does, give exog={fitted.exog} and methods="wild"'
        )
        return 0
    return fitted.exog


def rank_order(test: StudyTest, process: Process, is_i2: bool) -> int:
    """Return the test's VAR order, or else that of the process."""
    least = 2 if is_i2 else 1
    order = max(usual_order(process), least) if test.order is None else test.order
    return check_int("order", order, least, MAX_ORDER)


def _basic_design(test: StudyTest, process: Process, is_i2: bool) -> Design:
    """The test's trend, order and seasons."""
    fitted = fitted_system(process)
    allowed = I2_TRENDS if is_i2 else I1_TRENDS
    trend = "rtrend" if is_i2 else "constant"
    seasonal = None
    if fitted is not None:
        seasonal = fitted.design.seasonal
        if fitted.design.trend in allowed:
            trend = fitted.design.trend
    return Design(
        check_trend(test.trend or trend, allowed),
        rank_order(test, process, is_i2),
        check_seasonal(seasonal if test.seasonal is None else test.seasonal),
    )


def _checked_system(
    design: Design, starts: dict[str, list[int]], series: int, nobs: int, is_i2: bool
) -> System:
    """Noise stands in for the samples, so that the terms meet the checks that they do on data."""
    check_int("nobs", nobs, design.rows_needed(series) - design.order, MAX_ROWS)
    noise = np.random.default_rng(0).standard_normal((nobs + design.order, series))
    return prepare_system(
        pd.DataFrame(noise),
        is_i2=is_i2,
        order=design.order,
        trend=design.trend,
        seasonal=design.seasonal,
        dummies=pd.DataFrame(design.dummies) if design.dummies else None,
        breaks=starts["breaks"],
        shifts=starts["shifts"],
    )


def rank_system(test: StudyTest, process: Process, nobs: int, is_i2: bool) -> System:
    """The system of a rank test, with a stand-in for its sample."""
    design = _basic_design(test, process, is_i2)
    rows = nobs + design.order
    starts = {}
    for kind, given in ("breaks", test.breaks), ("shifts", test.shifts):
        if given is None:
            starts[kind] = _inherited_starts(kind, process, design, rows, is_i2)
        else:
            starts[kind] = starting_rows(kind, given, rows, process)
    if (fitted := fitted_system(process)) is not None:
        design = replace(design, dummies=_dummies_within(fitted.design, design.order, rows))
    if test.exog is None:
        exog = _inherited_exog(process, design.trend, is_i2)
    else:
        exog = check_int("exog", test.exog, 0, process.series - 1)
    return replace(_checked_system(design, starts, process.series, nobs, is_i2), exog=exog)


def resized_system(fitted: System, nobs: int, is_i2: bool) -> System:
    """A fitted model's system at another sample size. Its breaks and dummies keep their rows."""
    design = fitted.design
    starts = {"breaks": list(design.breaks), "shifts": list(design.shifts)}
    if regimes := [*design.breaks, *design.shifts]:
        rows_needed = max(regimes) + design.shortest_regime
        check_int("nobs, to hold every regime,", nobs, rows_needed - design.order, MAX_ROWS)
    dummies = _dummies_within(design, design.order, nobs + design.order)
    series = len(fitted.sample.names)
    system = _checked_system(replace(design, dummies=dummies), starts, series, nobs, is_i2)
    return replace(system, exog=fitted.exog)


def fractions_in_words(fractions: Sequence[float]) -> str | None:
    return " and ".join(f"{fraction:.3g}" for fraction in fractions) or None


def system_settings(system: System) -> dict[str, Any]:
    """For the column ``settings``. None stands for what the system does not have."""
    design = system.design
    return {
        "order": design.order,
        "trend": design.trend,
        "seasonal": design.seasonal,
        "breaks": fractions_in_words(system.fractions(design.breaks)),
        "shifts": fractions_in_words(system.fractions(design.shifts)),
        "dummies": " and ".join(design.dummies) or None,
        "exog": system.exog or None,
    }
