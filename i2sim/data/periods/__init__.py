"""Dates: read their labels, check their spacing and find one in a sample."""

from i2sim.data.periods.parsing import AmbiguousDatesError, is_date, parse_periods
from i2sim.data.periods.sample import check_regular, locate
from i2sim.data.periods.spacing import share_regular

__all__ = [
    "AmbiguousDatesError",
    "check_regular",
    "is_date",
    "locate",
    "parse_periods",
    "share_regular",
]
