"""Dates: read their labels, check their spacing and find one in a sample."""

from i2sim.data.periods.checks import check_index, check_regular, check_row_numbers, check_seasons
from i2sim.data.periods.locating import locate
from i2sim.data.periods.parsing import (
    AmbiguousDatesError,
    are_early_years,
    first_misfit,
    is_date,
    parse_periods,
    split_by_layout,
)
from i2sim.data.periods.spacing import (
    FREQUENCIES,
    PERIODS_PER_YEAR,
    frequency_of,
    is_annual,
    share_regular,
)

__all__ = [
    "FREQUENCIES",
    "PERIODS_PER_YEAR",
    "AmbiguousDatesError",
    "are_early_years",
    "check_index",
    "check_regular",
    "check_row_numbers",
    "check_seasons",
    "first_misfit",
    "frequency_of",
    "is_annual",
    "is_date",
    "locate",
    "parse_periods",
    "share_regular",
    "split_by_layout",
]
