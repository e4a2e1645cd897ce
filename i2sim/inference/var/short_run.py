"""The I(1) model as a stationary regression, once β is fixed."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.inference.estimates import Estimates, numbered
from i2sim.models.system import regressors
from i2sim.spec.terms import Named


def change_label(name: Hashable, lag: int) -> str:
    return f"Δ{name}[t-{lag}]" if lag else f"Δ{name}[t]"


class ShortRun(NamedTuple):
    """The variables on the rows that enter the regression."""

    changes: Floats  # (lag from 0, rows, series)
    relations: Named  # Of the period before.
    terms: Named

    @classmethod
    def of(cls, fit: Estimates) -> "ShortRun":
        x, design = fit._var.x, fit._var.design
        changes, terms = np.diff(x, axis=0), design.terms(len(x))
        lags = [changes[design.order - 1 - lag :][: fit.nobs] for lag in range(design.order)]
        relations = regressors(x, design).levels @ fit._beta
        named = dict(zip(numbered("relation", fit.r), relations.T, strict=True))
        return cls(np.stack(lags), named, terms.free | terms.slopes)

    def lagged(self, series: list[int]) -> list[Floats]:
        return [changes[:, j] for changes in self.changes[1:] for j in series]
