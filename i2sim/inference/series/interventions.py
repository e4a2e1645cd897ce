"""From the options ``breaks`` and ``dummies`` to the interventions of one equation."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim.data.dummies import dummy_columns, regime_starts
from i2sim.data.sample import Sample
from i2sim.spec.equation import Equation
from i2sim.spec.interventions import Interventions, check_breakable, warn_if_lasting
from i2sim.spec.terms import equation_terms, terms_in_words
from i2sim.spec.trends import TRENDS

_REMEDY = (
    'use method="wild" (--method wild), or an option with a table of its own, such as '
    "breaks or seasonal"
)


def read_interventions(
    breaks: Any, dummies: Any, frame: pd.DataFrame, sample: Sample, *, has_labels: bool
) -> Interventions | None:
    """Those of a sample that was trimmed from ``frame``. The dummies are data by now."""
    starts = regime_starts("breaks", breaks, sample.index)
    columns = dummy_columns(dummies, frame, sample, has_labels)
    for name, values in columns.items():
        if not np.ptp(values):
            raise InputError(f"the dummy {name!r} does not vary in the sample")
    if not starts and not columns:
        return None
    return Interventions(len(sample.values), starts, columns)


def with_interventions(
    equation: Equation, interventions: Interventions | None, sample: Sample
) -> Equation:
    """The equation with these breaks and dummies, if it can take them."""
    if interventions is None:
        return equation
    if equation.is_symmetric:
        raise InputError(
            "the symmetric tests take no breaks or dummies: use hasza_fuller or dickey_pantula "
            "(--test hasza-fuller,dickey-pantula)"
        )
    if interventions.breaks:
        check_breakable(equation.trend)
        _check_regimes(equation, interventions, sample)
    built_in = equation_terms(equation.trend, 0, equation.seasonal)
    built_in |= interventions.broken_trend(0, TRENDS[equation.trend].count)
    if clash := built_in.keys() & interventions.dummies.keys():
        raise InputError(f"a dummy is named {min(clash)!r}, like a term of the model: rename it")
    return equation._replace(interventions=interventions)


def _check_regimes(equation: Equation, interventions: Interventions, sample: Sample) -> None:
    starts = [row - interventions.lost_rows for row in interventions.breaks]
    for start, stop in pairwise([0, *starts, len(sample.values)]):
        if stop - start < equation.shortest_regime:
            raise InputError(
                f"the regime from {sample.index[start]} has {stop - start} rows, and each needs "
                f"at least {equation.shortest_regime}: move or drop a break"
            )


def warn_of_lasting_dummies(equation: Equation) -> None:
    if equation.interventions is not None:
        has_constant = TRENDS[equation.trend].count > 0
        warn_if_lasting(equation.interventions.dummies, _REMEDY, has_constant=has_constant)


def describe_terms(equation: Equation, trend: str | None = None) -> str:
    """The deterministic terms in words; ``trend`` replaces those for the polynomial."""
    trend = trend or str(TRENDS[equation.trend])
    events = equation.interventions
    if events is None:
        return terms_in_words(trend, equation.seasonal)
    breaks = events.breaks.values()
    return terms_in_words(trend, equation.seasonal, dummies=events.dummies, breaks=breaks)
