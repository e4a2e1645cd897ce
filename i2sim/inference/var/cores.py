"""How the I(1) and the I(2) model are estimated, under their ranks and any further restriction."""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from i2sim._types import Floats
from i2sim.inference.fit_core import Coefficients, FitCore, Null, numbered
from i2sim.inference.names import places_of
from i2sim.inference.restrictions.i1 import I1Hypotheses, I1Null
from i2sim.inference.restrictions.i2 import I2Hypotheses
from i2sim.inference.restrictions.normalising import normalised, normalised_if_restricted
from i2sim.inference.system import System
from i2sim.models.rank.i2 import I2Model, i2_model, needs_search
from i2sim.models.rank.linear import LinearModel
from i2sim.models.refit import StackedEstimator
from i2sim.models.responses import unrestricted_i2
from i2sim.models.restrictions.delta import DeltaBasis
from i2sim.models.restrictions.i1 import I1Restriction
from i2sim.models.restrictions.linear import at_maximum
from i2sim.models.var.growth import (
    NEGLIGIBLE_SHARE,
    clarity,
    clearest_rows,
    deviations,
    growth_weights,
    scaled_complement,
    shares,
)
from i2sim.models.var.model import complete


@dataclass(frozen=True, kw_only=True, eq=False)
class I1Core(FitCore):
    is_i2: ClassVar[bool] = False

    @classmethod
    def of(cls, system: System, r: int, normalize: Any, null: I1Null | None = None) -> Self:
        hypotheses = I1Hypotheses(system, r)
        restriction = null.restriction if null else I1Restriction(r)
        found = restriction(system.compressed)
        alpha, beta = hypotheses.estimates(restriction, found)
        alpha = np.pad(alpha, ((0, system.exog), (0, 0)))
        var = complete(system.sample.values, system.design, alpha @ beta.T)
        if null is None:
            alpha, beta, fixed = normalised(alpha, beta, system.sample.names, normalize)
        else:
            may_mix = not restriction.vectors
            alpha, beta, fixed = normalised_if_restricted(
                alpha, beta, hypotheses.beta_rows, normalize, may_mix=may_mix
            )
        return cls(
            system=system,
            var=var,
            alpha=alpha,
            beta=beta,
            fixed=fixed,
            normalize=copy(normalize),
            null=null,
            found=found if null else None,
        )

    def refit(self, system: System) -> Self:
        return self.of(system, self.r, self.normalize, self.null)

    def under(self, null: I1Null, normalize: Any = None) -> Self:
        """The model under a restriction, by default normalised like this one."""
        normalize = self.normalize if normalize is None else normalize
        return self.of(self.system, self.r, normalize, null)

    @property
    def ranks(self) -> tuple[int, int, int]:
        return self.r, len(self.names) - self.r, 0

    @property
    def stacked_estimator(self) -> I1Restriction:
        return self.null.restriction.alone if self.null else I1Restriction(self.r)

    @property
    def form(self) -> LinearModel:
        return self.stacked_estimator.form

    @property
    def needs_search(self) -> bool:
        return self.stacked_estimator.needs_search

    @property
    def b(self) -> Floats:
        return self.beta


@dataclass(frozen=True, kw_only=True, eq=False)
class I2Core(FitCore):
    s1: int
    estimator: str
    model: I2Model
    growth: Any = None  # As the user gave it.
    is_i2: ClassVar[bool] = True

    @classmethod
    def of(
        cls,
        system: System,
        r: int,
        s1: int,
        estimator: str,
        normalize: Any,
        null: Null[Any] | None = None,
        growth: Any = None,
    ) -> Self:
        data = system.compressed
        if null is None:
            found = None
            model = i2_model(system.sample.values, system.design, data, r, s1, estimator)
            alpha, beta, fixed = normalised(model.alpha, model.beta, system.sample.names, normalize)
        else:
            hypotheses = I2Hypotheses(system, r, s1, estimator)
            found = null.restriction(data)
            model = hypotheses.model(null.restriction.model, found)
            alpha, beta, fixed = normalised_if_restricted(
                model.alpha, model.beta, hypotheses.beta_rows, normalize, may_mix=model.has_one_span
            )
        return cls(
            system=system,
            var=model.var,
            alpha=alpha,
            beta=beta,
            fixed=fixed,
            normalize=copy(normalize),
            null=null,
            s1=s1,
            estimator=estimator,
            model=replace(model, alpha=alpha, beta=beta),
            found=found,
            growth=copy(growth),
        )

    def refit(self, system: System) -> Self:
        return self.of(
            system, self.r, self.s1, self.estimator, self.normalize, self.null, self.growth
        )

    def under(self, null: Null[Any], normalize: Any = None) -> Self:
        """The model under a restriction, by default normalised like this one."""
        normalize = self.normalize if normalize is None else normalize
        return self.of(self.system, self.r, self.s1, self.estimator, normalize, null, self.growth)

    @property
    def ranks(self) -> tuple[int, int, int]:
        return self.r, self.s1, len(self.names) - self.r - self.s1

    @property
    def converged(self) -> bool:
        return self.model.converged

    @property
    def stacked_estimator(self) -> StackedEstimator:
        if self.null and self.needs_search:  # The estimates need none of the tests' other searches.
            return partial(at_maximum, self.form)
        if self.null:
            return self.null.restriction
        return partial(unrestricted_i2, self.r, self.s1, self.estimator)

    @property
    def form(self) -> LinearModel:
        return self.model.form

    @property
    def needs_search(self) -> bool:
        if self.null:
            return self.null.restriction.needs_search
        return needs_search(self.estimator, self.system.endogenous, self.r, self.s1)

    @property
    def b(self) -> Floats:
        tau, d = self.model.tau, self.model.d
        return np.block([[tau, d], [np.zeros((len(self.beta), tau.shape[1])), self.beta]])

    @property
    def delta_basis(self) -> DeltaBasis:
        return DeltaBasis.of(self.model.beta2)

    def _trends(self, differences: int) -> Floats:
        """A basis of the I(2) trends' loadings, in deviations of these differences."""
        tau = self.model.tau[: len(self.alpha)]
        return scaled_complement(tau, deviations(self.var, differences))

    @property
    def carriers(self) -> Floats:
        return shares(self._trends(1))

    @property
    def drivers(self) -> Floats:
        shock_sizes = np.sqrt(np.diag(self.var.omega))
        return shares(np.linalg.qr(self.model.alpha2 * shock_sizes[:, None]).Q)

    @cached_property
    def trends_in_noise(self) -> Floats:
        """The loadings beside each growth rate's noise, which its own changes measure."""
        return self._trends(2)

    @cached_property
    def growth_rows(self) -> list[int]:
        """Those asked for, unless a restriction has taken the trends out of them."""
        asked = places_of(self.growth, self.names, "growth")
        if asked and clarity(self.trends_in_noise, asked) > NEGLIGIBLE_SHARE:
            return asked
        return clearest_rows(self.trends_in_noise)

    @property
    def coefficients(self) -> Floats:
        tau, d = self.model.tau, self.model.d
        delta = d.T @ self.model.tau_perp + 0.0  # Adding zero turns −0 into 0.
        no_moves = np.empty((0, len(tau), tau.shape[1] + self.r))
        growth, _ = growth_weights(tau, d, len(self.alpha), self.growth_rows, no_moves)
        return np.vstack([self.alpha, self.beta, delta.T, growth])

    def labelled(self, table: Floats) -> Coefficients:
        terms, count = list(self.terms.slopes), self.ranks[2]
        heads: dict[str, list[Any]] = {
            "delta": numbered("I(2) trend", count),
            "growth": [self.names[row] for row in self.growth_rows],
        }
        frames = super().labelled(table)
        blocks = np.vsplit(table[len(self.alpha) + len(self.beta) :], 2)
        for (key, head), block in zip(heads.items(), blocks, strict=True):
            # The first term is the constant, which only sets the relations' means. Steps follow it.
            values = np.vstack([block[:count], block[count + 1 :]]).T
            frames[key] = pd.DataFrame(values, self.relation_names, [*head, *terms[1:]])
        return frames
