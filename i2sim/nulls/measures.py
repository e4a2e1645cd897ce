"""The actual test statistics of many samples at once, through the compiled kernels.

A measure maps samples (reps, rows, series) to statistics (cells, reps).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.spec.terms import Design, as_matrix, equation_terms

# The kernels hold a regression eight times over, so this is 2 GB for each worker.
_MAX_VALUES = 30_000_000


def _check_size(rows: int, columns: int) -> None:
    if rows * columns > _MAX_VALUES:
        raise InputError(
            f"a regression of {rows:,} rows and {columns:,} columns is too large to simulate: "
            f"the limit is {_MAX_VALUES:,} values"
        )


class Hypothesis(NamedTuple):
    statistic: str  # i2-trace, trace or max-eigen
    r: int
    s1: int = 0


@dataclass(frozen=True, eq=False)
class SystemMeasure:
    """Rank statistics. The last ``exog`` series are conditioned on."""

    design: Design
    rows: int
    series: int
    hypotheses: tuple[Hypothesis, ...]
    exog: int = 0

    def __post_init__(self) -> None:
        _check_size(self.rows, self.design.rows_needed(self.series))

    @property
    def microseconds(self) -> float:
        width = self.series * (self.design.order + 1) + (self.design.seasonal or 0) + 2
        return 1 + self.rows * (width**2 / 60 + 6 * self.series) / 1000 + self.series**3 / 200

    @cached_property
    def _terms(self) -> tuple[Floats, int, int, int]:
        terms, nobs = self.design.terms(self.rows), self.rows - self.design.order
        matrix = np.hstack([as_matrix(x, nobs) for x in (terms.free, terms.slopes, terms.levels)])
        return matrix, len(terms.free), len(terms.slopes), terms.linked

    def __call__(self, samples: Floats) -> Floats:
        from i2sim_kernels.rank_sample import System, rank_logs

        matrix, free, slopes, linked = self._terms
        order, endogenous = self.design.order, self.series - self.exog
        system = System(order, endogenous, free, slopes, linked, self.design.has_constant)
        second = [h.r for h in self.hypotheses if h.statistic == "i2-trace"]
        ranks = range(min(second), max(second) + 1) if second else range(0)
        logs = rank_logs(samples, system, matrix, ranks)
        out = np.empty((len(self.hypotheses), len(samples)))
        for row, (statistic, r, s1) in enumerate(self.hypotheses):
            out[row] = logs[0, r] if statistic == "max-eigen" else logs[0, r:].sum(axis=0)
            if statistic == "i2-trace":
                out[row] += logs[1 + r - ranks.start, s1:].sum(axis=0)
        return len(matrix) * out


@dataclass(frozen=True, eq=False)
class EquationMeasure:
    """A unit-root statistic of the first series, or of its residual on the others."""

    statistic: str  # dickey-fuller, hasza-fuller, sen-dickey or residual-adf
    trend: str
    rows: int
    lags: int = 0
    seasonal: int | None = None
    bandwidth: int = 0

    def __post_init__(self) -> None:
        _check_size(self.rows, 2 * (self.lags + (self.seasonal or 0) + 6))

    @property
    def roots(self) -> int:
        return 2 if self.statistic in ("hasza-fuller", "sen-dickey") else 1

    @property
    def microseconds(self) -> float:
        width = self.lags + (self.seasonal or 0) + 6
        return 1 + self.rows * (width**2 / 30 + self.bandwidth / 4 + 15) / 1000

    @cached_property
    def _terms(self) -> tuple[Floats, Floats]:
        nobs = self.rows - self.roots - self.lags
        detrends = self.statistic in ("sen-dickey", "residual-adf")
        length = self.rows if detrends else nobs
        terms = np.linalg.qr(as_matrix(equation_terms(self.trend, length, self.seasonal), length)).Q
        return (terms, np.empty((nobs, 0))) if detrends else (np.empty((self.rows, 0)), terms)

    def __call__(self, samples: Floats) -> Floats:
        from i2sim_kernels.equation import Equation, equation_statistics

        equation = Equation(self.roots, self.statistic == "sen-dickey", self.lags, self.bandwidth)
        return equation_statistics(samples, equation, *self._terms)[None]
