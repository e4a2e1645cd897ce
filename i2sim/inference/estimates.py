"""The labelled estimates of a cointegrated VAR, which its tests and checks start from."""

from abc import abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np
import pandas as pd

from i2sim._types import Floats
from i2sim.inference.system import System
from i2sim.models.restrictions.partial import Restricted, Restriction
from i2sim.models.var.model import Var
from i2sim.report.description import Section
from i2sim.report.result import Result
from i2sim.spec.terms import SystemTerms

Kind = TypeVar("Kind", bound=Restriction, covariant=True)


@dataclass(frozen=True, eq=False)
class Null(Generic[Kind]):
    """A restriction with its description and degrees of freedom, and those of its steps."""

    restriction: Kind
    words: str
    df: int
    steps: tuple[tuple[str, int], ...] = ()


def numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix} {j + 1}" for j in range(count)]


def _with_t_ratios(caption: str, values: pd.DataFrame, errors: Floats, key: str) -> Section:
    columns = []
    for (_, column), error in zip(values.items(), errors.T, strict=True):
        columns.append(column)
        if (error > 0).any():
            ratios = [
                f"({x / e:z.2f})" if e > 0 else "" for x, e in zip(column, error, strict=True)
            ]
            columns.append(pd.Series(ratios, values.index, name="t"))
    caption += " (t-ratios in parentheses)" if len(columns) > values.shape[1] else ""
    return Section.of_matrix(caption, pd.concat(columns, axis=1), key)


def sections_of(matrices: dict[str, tuple[str, pd.DataFrame]]) -> list[Section]:
    """A table for each matrix with a caption and entries; "x_stderr" gives "x" its t-ratios."""
    sections = []
    for key, (caption, values) in matrices.items():
        if caption and values.notna().to_numpy().any():
            _, errors = matrices.get(f"{key}_stderr", ("", pd.DataFrame()))
            sections.append(
                _with_t_ratios(caption, values, errors.reindex_like(values).to_numpy(float), key)
            )
    return sections


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Estimates(Result):
    """A cointegrated VAR with its data. Every matrix is a labelled DataFrame."""

    r: int
    _system: System
    _var: Var
    _alpha: Floats
    _beta: Floats
    _normalize: Any
    _null: Null[Any] | None  # The restriction that was imposed.
    _found: Restricted | None = None  # What imposing it gave, if that is kept.
    _is_i2: ClassVar[bool]

    @property
    @abstractmethod
    def _ranks(self) -> tuple[int, int, int]:
        """r, s1 and s2."""

    @property
    def _has_converged(self) -> bool:
        return True

    @property
    def _under_null(self) -> Restricted:
        assert self._null is not None
        return self._found or self._null.restriction(self._system.compressed)

    @abstractmethod
    def _refit(self, system: System) -> Self:
        """The same ranks, estimator and normalisation on another system, with no checks."""

    @property
    def _names(self) -> list[Hashable]:
        return list(self._system.sample.names)

    @property
    def _level_names(self) -> list[Hashable]:
        return [*self._names, *self._var.design.terms(self.order).levels]

    @property
    def _terms(self) -> SystemTerms:
        """The restricted terms by period, from the last initial value on."""
        # A row of regressors holds the period before, so one more row reaches the last period.
        return self._var.design.terms(len(self._var.x) + 1)

    @property
    def nobs(self) -> int:
        """The effective sample size."""
        return self._system.nobs

    @property
    def order(self) -> int:
        """The VAR order in levels."""
        return self._var.design.order

    @property
    def trend(self) -> str:
        """The deterministic case."""
        return self._var.design.trend

    @property
    def alpha(self) -> pd.DataFrame:
        """The adjustment coefficients α."""
        return pd.DataFrame(self._alpha, self._names, numbered("relation", self.r), copy=True)

    @property
    def beta(self) -> pd.DataFrame:
        """The cointegrating vectors β, with a row for each restricted term."""
        return pd.DataFrame(self._beta, self._level_names, numbered("relation", self.r), copy=True)

    @property
    def pi(self) -> pd.DataFrame:
        """Π = αβ'."""
        return pd.DataFrame(self._var.pi, self._names, self._level_names, copy=True)

    @property
    def omega(self) -> pd.DataFrame:
        """The residual covariance Ω, divided by ``nobs``."""
        return pd.DataFrame(self._var.omega, self._names, self._names)

    @property
    def loglik(self) -> float:
        """The Gaussian log-likelihood."""
        return self._var.loglik

    @property
    def residuals(self) -> pd.DataFrame:
        """The residuals, by period."""
        return self._system.sample.frame(self._var.residuals.copy())

    @property
    def roots(self) -> pd.Series:
        """The companion matrix's eigenvalues, largest first."""
        return pd.Series(self._var.roots, name="root")

    @property
    def relations(self) -> pd.DataFrame:
        """β'X with its restricted terms, by period from the last initial value on."""
        levels = np.column_stack([self._var.x[self.order - 1 :], *self._terms.levels.values()])
        return self._system.sample.frame(levels @ self._beta, numbered("relation", self.r))
