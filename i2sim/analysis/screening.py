"""What makes I(1) series pass for I(2) and shows in each by itself: seasons, growth, explosion."""

from collections.abc import Hashable

import numpy as np

from i2sim._types import Floats
from i2sim.data.periods import PERIODS_PER_YEAR, frequency_of
from i2sim.data.periods.parsing import as_dates
from i2sim.data.sample import Sample, dates_of
from i2sim.inference.system import System
from i2sim.models.probability import f_pvalue
from i2sim.models.series.symptoms import is_explosive
from i2sim.spec.equation import Equation
from i2sim.spec.terms import as_matrix, equation_terms

_SEASONS_LEVEL = 0.01  # For all the series together.
_LEAST_YEARS = 4
_LAGS = 2
# Growth is steady if its mean is this share of its deviation. An interest rate's is not.
_STEADY = 0.3
# Of logarithms against levels. If the levels are right, this likelihood ratio is about N(−m, 4m)
# for some m, and passes 6 with probability at most 0.7%.
_LIKELIHOOD_RATIO = 6.0


def frequency(sample: Sample) -> str:
    """The key in `FREQUENCIES` of the sample's dates, or "" if it has none."""
    dates = as_dates(dates_of(sample.index))
    return "" if dates is None else frequency_of(dates)


def periods_per_year(sample: Sample) -> int:
    """One, unless the sample is dated by half-years, quarters or months."""
    return PERIODS_PER_YEAR.get(frequency(sample), 1)


def _growth_regression(x: Floats, terms: Floats) -> tuple[float, int]:
    """The residual sum of squares, and the rank, of Δx on its lags and on terms for x's rows."""
    growth = np.diff(x)
    unit = np.abs(growth).max()  # So that the rank does not depend on the units of x.
    growth = growth / unit
    lags = [growth[_LAGS - lag : -lag] for lag in range(1, _LAGS + 1)]
    right = np.column_stack([*lags, terms[_LAGS + 1 :]])
    coefficients, _, rank, _ = np.linalg.lstsq(right, growth[_LAGS:])
    errors = (growth[_LAGS:] - right @ coefficients) * unit
    return float(errors @ errors), int(rank)


def _terms(system: System, seasons: int | None) -> Floats:
    rows = len(system.sample.values)
    return as_matrix(equation_terms("c", rows, seasons) | system.design.dummies, rows)


def seasons_in(system: System) -> int | None:
    """The seasons in a year, if the data are dated and an F test finds them in some series."""
    x = system.sample.values
    seasons = periods_per_year(system.sample)
    needed = system.design.rows_needed(x.shape[1])
    if seasons == 1 or len(x) < max(_LEAST_YEARS * seasons, needed + seasons):
        return None
    without, with_seasons = _terms(system, None), _terms(system, seasons)
    for series in x.T:
        restricted, restricted_rank = _growth_regression(series, without)
        squares, rank = _growth_regression(series, with_seasons)
        added = rank - restricted_rank
        spare = len(x) - _LAGS - 1 - rank
        if added < seasons - 1:  # The user's dummies hold the seasons already.
            return None
        statistic = (restricted - squares) / added / (squares / spare)
        if f_pvalue(statistic, added, spare) < _SEASONS_LEVEL / x.shape[1]:
            return seasons
    return None


def _correlation_with_time(x: Floats) -> float:
    return float(np.corrcoef(x, np.arange(len(x)))[0, 1])


def _grows_steadily(x: Floats) -> bool:
    if x.min() <= 0:
        return False
    growth = np.diff(np.log(x))
    return bool(growth.mean() > _STEADY * growth.std())


def _looks_exponential(x: Floats) -> bool:
    """A series in logarithms grows steadily too, and may well grow noisier.

    But it seldom doubles, and taking logarithms again does not remove a trend from its growth.
    """
    in_levels = _correlation_with_time(np.diff(x))
    in_logs = _correlation_with_time(np.diff(np.log(x)))
    return bool(x.max() >= 2 * x.min() or abs(in_logs) < in_levels / 2)


def _fits_better_in_logarithms(x: Floats, terms: Floats) -> bool:
    logs = np.log(x)
    in_levels, _ = _growth_regression(x, terms)
    in_logs, _ = _growth_regression(logs, terms)
    # Box and Cox's comparison: the Jacobian of the logarithm puts both fits in the units of x.
    used = logs[_LAGS + 1 :]
    return bool(len(used) * np.log(in_levels / in_logs) - 2 * used.sum() > _LIKELIHOOD_RATIO)


def needing_logarithms(system: System) -> list[Hashable]:
    """The series that grow by a percentage, so that in levels their growth itself trends.

    If one of them plainly does, the data are in levels, and the others need logarithms too.
    """
    terms = _terms(system, system.design.seasonal)
    named = zip(system.sample.names, system.sample.values.T, strict=True)
    growing = {name: x for name, x in named if _grows_steadily(x)}
    is_plain = any(
        _looks_exponential(x) and _fits_better_in_logarithms(x, terms) for x in growing.values()
    )
    return list(growing) if is_plain else []


def explosive_series(system: System) -> list[Hashable]:
    of_changes = Equation("c", system.design.seasonal, roots=1, detrends=False, is_symmetric=False)
    of_levels = of_changes._replace(trend="ct")
    named = zip(system.sample.names, system.sample.values.T, strict=True)
    return [name for name, x in named if is_explosive(x / x.std(), of_changes, of_levels, lags=1)]
