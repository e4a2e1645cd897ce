"""Whether dated series vary with the seasons in a way that their model leaves out."""

from dataclasses import replace

import numpy as np

from i2sim._advice import to_type
from i2sim._errors import warn
from i2sim._types import Floats
from i2sim.data.periods import PERIODS_PER_YEAR, frequency_of
from i2sim.data.periods.parsing import as_dates
from i2sim.data.sample import Sample, dates_of
from i2sim.inference.system import System
from i2sim.models.linalg import triangle
from i2sim.models.probability import f_pvalue
from i2sim.spec.terms import Design, as_matrix

GROWTH_LAGS = 2
_LEVEL = 0.01  # It is shared among the series.
_NORMAL_QUANTILE = 2.32  # It belongs to that level.
_LEAST_YEARS = 4


def frequency(sample: Sample) -> str:
    """Return the key in `FREQUENCIES` of the sample's dates, or "" if it has none."""
    dates = as_dates(dates_of(sample.index))
    return "" if dates is None else frequency_of(dates)


def periods_per_year(sample: Sample) -> int:
    """Return 2, 4 or 12 for half-years, quarters or months, and otherwise 1."""
    return PERIODS_PER_YEAR.get(frequency(sample), 1)


def growth_regressions(x: Floats, design: Design) -> tuple[Floats, int]:
    """Regress each series' growth on its own two lags, a constant and the design's terms.

    Return the residual sums of squares, and their degrees of freedom.
    """
    initial = GROWTH_LAGS + 1
    nobs = len(x) - initial
    terms = replace(design, order=initial, shift_impulses=initial).terms(len(x))
    shared = as_matrix(terms.free | terms.slopes | {"constant": np.ones(nobs)}, nobs)
    # For each row and series, the lags of growth and then growth itself.
    own = np.lib.stride_tricks.sliding_window_view(np.diff(x, axis=0), initial, axis=0)
    weights, _, rank, _ = np.linalg.lstsq(shared, own.reshape(nobs, -1))
    net = own - (shared @ weights).reshape(own.shape)
    return triangle(net.swapaxes(0, 1))[:, -1, -1] ** 2, nobs - int(rank) - GROWTH_LAGS


def seasons_in(system: System) -> int | None:
    """Return the seasons in a year, if the model lacks them and an F test finds them."""
    x, design = system.sample.values, system.design
    seasons = 1 if design.seasonal else periods_per_year(system.sample)
    if seasons == 1 or len(x) < _LEAST_YEARS * seasons:
        return None
    if len(x) < design.rows_needed(x.shape[1]) + seasons:
        return None
    restricted, restricted_freedom = growth_regressions(x, design)
    squares, freedom = growth_regressions(x, replace(design, seasonal=seasons))
    added = restricted_freedom - freedom
    if added < seasons - 1 or freedom < 1:  # The user's dummies hold the seasons, or all rows.
        return None
    statistic = float(np.max(restricted / squares - 1)) * freedom / added
    # The normal approximation lies below F's critical value, and spares most calls SciPy's import.
    if statistic < 1 + _NORMAL_QUANTILE * np.sqrt(2 / added):
        return None
    return seasons if f_pvalue(statistic, added, freedom) < _LEVEL / x.shape[1] else None


def warn_of_seasons(system: System) -> None:
    """Warn if the series have seasons that the model lacks."""
    if seasons := seasons_in(system):
        warn(
            f"the series vary with the {seasons} seasons of the year, and the model has no "
            f"seasonal dummies: give {to_type(seasonal=seasons)}"
        )
