"""The actual test statistics of many samples at once, through the compiled kernels."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.spec.equation import Equation
from i2sim.spec.terms import Design, as_matrix, find_impulses

if TYPE_CHECKING:
    from i2sim_kernels.samples.compress import SystemShape
    from i2sim_kernels.samples.equation import EquationShape, Terms
    from i2sim_kernels.samples.sources import Source

# What a kernel holds whole it holds eight times over, so this is 2 GB for each worker.
_MAX_VALUES = 30_000_000


def _check_size(rows: int, columns: int, values_held: int) -> None:
    if values_held > _MAX_VALUES:
        raise InputError(
            f"a regression of {rows:,} rows and {columns:,} columns is too large to simulate: "
            f"the limit is {_MAX_VALUES:,} values in memory"
        )


class RankRecord(Protocol):
    """The class of a rank statistic."""

    @property
    def _is_i2(self) -> bool: ...

    @property
    def _is_max_eigen(self) -> bool: ...

    def __call__(self, *given: Any, **fields: Any) -> Any: ...


class Hypothesis(NamedTuple):
    """H(r) of the I(1) model or H(r, s1) of the I(2) model, with the statistic that tests it."""

    statistic: RankRecord
    r: int
    s1: int = 0

    @property
    def is_i2(self) -> bool:
        return self.statistic._is_i2

    def of_max_eigen(self, by_rank: Floats) -> Floats:
        """Give the I(1) part of the statistic, from each rank's maximum-eigenvalue statistic."""
        if self.statistic._is_max_eigen:
            return by_rank[self.r]
        return by_rank[self.r :].sum(axis=0)

    def __str__(self) -> str:
        return f"H({self.r},{self.s1})" if self.is_i2 else f"H({self.r})"


def kernel_system(
    design: Design, rows: int, series: int, exog: int = 0
) -> tuple["SystemShape", Floats]:
    """Give a VAR's shape for the kernels, and a matrix of its free, slope and level terms."""
    from i2sim_kernels.samples.compress import SystemShape, advance_of

    terms = design.terms(rows)
    nobs = rows - design.order
    free = as_matrix(terms.free, nobs)
    is_impulse, is_kept = find_impulses(free)
    free = free[:, ~is_impulse]
    matrix = np.hstack([free, as_matrix(terms.slopes, nobs), as_matrix(terms.levels, nobs)])
    system = SystemShape(
        order=design.order,
        endogenous=series - exog,
        free=free.shape[1],
        slopes=len(terms.slopes),
        linked=terms.linked,
        is_centred=design.has_constant,
        is_kept=is_kept,
        advance=advance_of(matrix),
    )
    return system, matrix


@dataclass(frozen=True, eq=False)
class SystemMeasure:
    """Rank statistics. The last ``exog`` series are conditioned on."""

    design: Design
    rows: int
    series: int
    hypotheses: tuple[Hypothesis, ...]
    exog: int = 0
    holds_gil: ClassVar[bool] = False

    def __post_init__(self) -> None:
        # The samples pass through in pieces. Their moments, terms and forcing are held whole.
        width = self.design.rows_needed(self.series) - self.design.order
        terms_and_forcing = self.rows * (width - self.series * self.design.order)
        _check_size(self.rows, width, max(width**2, terms_and_forcing))

    @property
    def microseconds(self) -> float:
        width = self.series * (self.design.order + 1) + (self.design.seasonal or 0) + 2
        return 1 + self.rows * (width**2 / 60 + 6 * self.series) / 1000 + self.series**3 / 200

    @cached_property
    def _system(self) -> tuple["SystemShape", Floats]:
        return kernel_system(self.design, self.rows, self.series, self.exog)

    def __call__(self, samples: Floats) -> Floats:
        from i2sim_kernels.samples.sources import given

        return self.of_source(given(samples))

    def of_source(self, source: "Source") -> Floats:
        from i2sim_kernels.samples.rank_sample import rank_logs

        system, matrix = self._system
        # Without I(2) trends, the second step adds nothing.
        i2_ranks = [h.r for h in self.hypotheses if h.is_i2 and h.r + h.s1 < system.endogenous]
        ranks = range(min(i2_ranks), max(i2_ranks) + 1) if i2_ranks else range(0)
        # −log(1 − λ) of the first step's eigenvalues, then of the second step's for each rank.
        logs = rank_logs(source, system, matrix, ranks)
        out = np.empty((len(self.hypotheses), source.reps))
        for row, hypothesis in enumerate(self.hypotheses):
            out[row] = hypothesis.of_max_eigen(logs[0])
            if hypothesis.is_i2 and hypothesis.r in ranks:
                second_step = logs[1 + hypothesis.r - ranks.start]
                out[row] += second_step[hypothesis.s1 :].sum(axis=0)
        return len(matrix) * out


def _orthonormal_terms(columns: Floats) -> "Terms":
    """Take the impulses out of some terms, and make the others orthonormal on the rows left."""
    from i2sim_kernels.batch.arrays import plain
    from i2sim_kernels.samples.equation import Terms

    is_impulse, is_kept = find_impulses(columns)
    return Terms(plain(np.linalg.qr(columns[:, ~is_impulse] * is_kept[:, None]).Q), is_kept)


@dataclass(frozen=True, eq=False)
class EquationMeasure:
    """A unit-root statistic of the first series, or of its residual on the others."""

    kernel: Callable[[Floats, "EquationMeasure"], Floats]
    equation: Equation
    rows: int
    lags: int = 0
    bandwidth: int = 0
    holds_gil: ClassVar[bool] = False

    def __post_init__(self) -> None:
        columns = 2 * self._width  # The symmetric tests hold two regressions.
        _check_size(self.rows, columns, self.rows * columns)

    @cached_property
    def _width(self) -> int:
        """The test regression's columns, with room for any trend and number of roots.

        Impulses count, though the kernel has no column for them: the draws depend on this number.
        """
        equation = self.equation
        added_terms = equation.terms_after(equation.initial(self.lags)) - equation.term_count
        return self.lags + (equation.seasonal or 0) + added_terms + 6

    @property
    def microseconds(self) -> float:
        return 1 + self.rows * (self._width**2 / 30 + self.bandwidth / 4 + 15) / 1000

    @cached_property
    def kernel_arguments(self) -> tuple["EquationShape", "Terms", "Terms"]:
        """The regression's shape, the terms taken out of the levels, and those inside it."""
        from i2sim_kernels.samples.equation import EquationShape

        equation = self.equation
        nobs = self.rows - equation.initial(self.lags)
        shape = EquationShape(equation.roots, equation.is_symmetric, self.lags, self.bandwidth)
        outer = equation.terms(self.rows) if equation.detrends else np.empty((self.rows, 0))
        return shape, _orthonormal_terms(outer), _orthonormal_terms(equation.inner_terms(nobs))

    def __call__(self, samples: Floats) -> Floats:
        return self.kernel(samples, self)[None]
