"""A fitted cointegrated VAR, as the package's own modules use it.

The public results `I1Fit` and `I2Fit` wrap one of these. Tests, forecasts, bootstraps and studies
take the core, so that they need nothing private of a result.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np
import pandas as pd

from i2sim._types import Floats
from i2sim.inference.system import System
from i2sim.models.rank.linear import LinearModel, Variables
from i2sim.models.rank.partial import given_the_others
from i2sim.models.refit import StackedEstimator
from i2sim.models.restrictions.delta import DeltaBasis
from i2sim.models.restrictions.directions import Directions
from i2sim.models.restrictions.information import Information
from i2sim.models.restrictions.restricted import Restricted, Restriction
from i2sim.models.system import regression_root
from i2sim.models.var.long_run import Impacts, long_run_impacts
from i2sim.models.var.model import Var
from i2sim.spec.terms import SystemTerms

Imposed = TypeVar("Imposed", bound=Restriction, covariant=True)
# A frame for each of "alpha", "beta" and, in the I(2) model, "delta" and "growth". The last two
# have a row for each relation, and end with the steps of any breaks.
Coefficients = dict[str, pd.DataFrame]
# A standard error this small beside its estimate is rounding error: the restrictions fix it.
_ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class Null(Generic[Imposed]):
    """A restriction with its description and degrees of freedom, and those of its steps.

    They are counted against the unrestricted model. A further restriction on a restricted fit has
    one step, from that fit.
    """

    restriction: Imposed
    words: str
    df: int
    steps: tuple[tuple[str, int], ...] = ()
    constraints: Any = None  # The `Constraints` that it stands for, which further tests add to.
    is_further: bool = False

    def after(self, words: str, df: int) -> Self:
        """The same null as a further restriction, on a fit whose own has these words and df."""
        step = f"{self.words}, given that {words}", self.df - df
        return replace(self, words=f"{words} | {self.words}", steps=(step,), is_further=True)


def numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix} {j + 1}" for j in range(count)]


@dataclass(frozen=True, kw_only=True, eq=False)
class FitCore(ABC):
    """The estimates in arrays, with the data and the options that they came from."""

    system: System
    var: Var
    alpha: Floats  # With zero rows for exogenous series.
    beta: Floats  # With a row for each restricted term.
    fixed: list[list[int]]  # For each relation, the rows of β that its normalisation sets.
    normalize: Any  # As the user gave it.
    null: Null[Any] | None  # The restriction that was imposed,
    found: Restricted | None  # and what that gave, with the statistics of its test.
    is_i2: ClassVar[bool]

    @property
    @abstractmethod
    def ranks(self) -> tuple[int, int, int]:
        """r, s1 and s2, which here counts the exogenous series' trends too."""

    @property
    @abstractmethod
    def form(self) -> LinearModel:
        """The ranks and the restrictions, as the kernels take them."""

    @property
    @abstractmethod
    def b(self) -> Floats:
        """The long-run vectors, as the matrix B of `i2sim.models.rank.linear`."""

    @property
    @abstractmethod
    def needs_search(self) -> bool:
        """Whether the estimator climbs the likelihood, or has a closed form."""

    @property
    @abstractmethod
    def stacked_estimator(self) -> StackedEstimator:
        """Fits the same ranks and restrictions to a stack of samples, in NumPy."""

    @abstractmethod
    def refit(self, system: System) -> Self:
        """The same ranks, estimator and normalisation on another system, with no checks."""

    @property
    def converged(self) -> bool:
        return True

    @property
    def delta_basis(self) -> DeltaBasis | None:
        return None

    @property
    def growth_rows(self) -> list[int]:
        """The series whose growth rates enter the relations."""
        return []

    @property
    def r(self) -> int:
        return self.beta.shape[1]

    @property
    def names(self) -> list[Hashable]:
        """Those of the series."""
        return list(self.system.sample.names)

    @property
    def level_names(self) -> list[Hashable]:
        """Those of the rows of β."""
        design = self.system.design
        return [*self.names, *design.terms(design.order).levels]

    @property
    def relation_names(self) -> list[str]:
        return numbered("relation", self.r)

    @property
    def terms(self) -> SystemTerms:
        """The restricted terms by period, from the last initial value on."""
        # A row of regressors holds the period before, so one more row reaches the last period.
        return self.system.design.terms(len(self.var.x) + 1)

    @cached_property
    def impacts(self) -> Impacts:
        return long_run_impacts(self.var, self.beta, self.ranks[2])

    def labelled_alpha(self, values: Floats) -> pd.DataFrame:
        return pd.DataFrame(values, self.names, self.relation_names, copy=True)

    def labelled_beta(self, values: Floats) -> pd.DataFrame:
        return pd.DataFrame(values, self.level_names, self.relation_names, copy=True)

    def labelled(self, table: Floats) -> Coefficients:
        """Split a table of coefficients, as `Linearised` has them."""
        series, levels = len(self.alpha), len(self.beta)
        return {
            "alpha": self.labelled_alpha(table[:series]),
            "beta": self.labelled_beta(table[series : series + levels]),
        }

    @property
    def coefficients(self) -> Floats:
        """The estimates in such a table."""
        return np.vstack([self.alpha, self.beta])

    @cached_property
    def root(self) -> Floats:
        """The sample, as `Information` takes it."""
        system = self.system
        root, _, _ = regression_root(system.sample.values, system.design, system.exog)
        return root if self.form.adjusting is None else given_the_others(root, self.form.adjusting)

    @cached_property
    def information(self) -> Information:
        """It needs a relation."""
        system, form = self.system, self.form
        directions = Directions.of(form, Variables.of(system.compressed), self.b, self.fixed)
        adjusting = np.eye(system.endogenous) if form.adjusting is None else form.adjusting
        adjusting = np.pad(adjusting, ((0, system.exog), (0, 0)))
        is_closed_form = not self.needs_search
        growth = tuple(self.growth_rows)
        return Information(
            directions, adjusting, self.delta_basis, is_closed_form, system.nobs, growth
        )

    @cached_property
    def is_identified(self) -> np.ndarray:
        """For each coefficient. α changes with every relation, so it needs them all identified."""
        marks = np.zeros(self.coefficients.shape, bool)
        if self.r:
            by_relation = self.information.directions.is_identified
            marks[: len(self.alpha)] = by_relation.all()
            marks[len(self.alpha) :] = by_relation
        return marks

    @cached_property
    def stderr(self) -> Floats:
        """Of the coefficients; NaN if not identified, or if the information is singular."""
        unknown = np.full(self.coefficients.shape, np.nan)
        if not self.is_identified.any():
            return unknown
        # With no I(2) trend they are the ones that textbooks give and other programs print.
        is_textbook = not self.ranks[2]
        try:
            found = self.information.linearised(self.root, self.b, is_textbook=is_textbook)
        except np.linalg.LinAlgError:
            return unknown
        stderr = np.where(found.stderr <= _ROUNDING * np.abs(found.estimates), 0.0, found.stderr)
        return np.where(self.is_identified, stderr, np.nan)

    @property
    def is_singular(self) -> bool:
        """Whether coefficients that are identified still have no standard errors."""
        return bool(np.isnan(self.stderr[self.is_identified]).any())
