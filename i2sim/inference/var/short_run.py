"""The short-run coefficients of a fit, and the I(1) model as a regression with β fixed."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from i2sim._types import Floats
from i2sim.inference.fit_core import FitCore
from i2sim.models.linalg import coefficients
from i2sim.models.system import regressors
from i2sim.spec.terms import Named


def change_label(name: Hashable, lag: int, symbol: str = "Δ") -> str:
    return f"{symbol}{name}[t-{lag}]" if lag else f"{symbol}{name}[t]"


def short_run_coefficients(fit: FitCore) -> pd.DataFrame:
    """Each modelled equation's coefficients on the lagged differences and on the terms outside β.

    They are first differences in the I(1) model, and second differences in the I(2) model.
    """
    var = fit.var
    names = fit.names
    terms = fit.terms
    if fit.is_i2:
        symbol = "Δ²"
        on_lags = var.psi
    else:  # Γ[j] is minus the sum of the coefficients in levels beyond lag j.
        symbol = "Δ"
        on_lags = -np.cumsum(var.lags[:0:-1], axis=0)[::-1]
    lags = [change_label(name, j + 1, symbol) for j in range(len(on_lags)) for name in names]
    # The terms are the last columns of their matrices.
    on_free = var.short_run[:, var.short_run.shape[1] - len(terms.free) :]
    on_slopes = var.gamma[:, var.gamma.shape[1] - len(terms.slopes) :]
    values = np.hstack([*on_lags, on_free, on_slopes])

    # Conditioning on the exogenous series takes ω times their equations from the others, where ω
    # is the regression of the one set of errors on the other (Johansen 1992a).
    modelled = fit.system.endogenous
    omega = coefficients(var.residuals[:, :modelled], var.residuals[:, modelled:]).T
    current = [change_label(name, 0, symbol) for name in names[modelled:]]
    return pd.DataFrame(
        np.hstack([omega, values[:modelled] - omega @ values[modelled:]]),
        names[:modelled],
        [*current, *lags, *terms.free, *terms.slopes],
    )


class ShortRun(NamedTuple):
    """The variables of the I(1) model, on the rows that enter the regression."""

    changes: Floats  # (lag from 0, rows, series)
    relations: Named  # Of the period before.
    terms: Named

    @classmethod
    def of(cls, fit: FitCore) -> "ShortRun":
        x, design = fit.var.x, fit.var.design
        changes = np.diff(x, axis=0)
        lags = [changes[design.order - 1 - lag :][: fit.system.nobs] for lag in range(design.order)]
        relations = regressors(x, design).levels @ fit.beta
        named = dict(zip(fit.relation_names, relations.T, strict=True))
        terms = design.terms(len(x))
        return cls(np.stack(lags), named, terms.free | terms.slopes)

    def lagged(self, series: list[int]) -> list[Floats]:
        return [changes[:, j] for changes in self.changes[1:] for j in series]
