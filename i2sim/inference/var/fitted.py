"""What the fitted I(1) and I(2) models share: labelled estimates of a VAR."""

from abc import abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim._types import Floats
from i2sim.inference.system import System
from i2sim.inference.var.comparison import ForecastComparison, compare_forecasts
from i2sim.inference.var.diagnostics import Diagnostics, diagnose
from i2sim.inference.var.forecast import Forecast, forecast
from i2sim.inference.var.recursive import RecursiveFit, recursive
from i2sim.models.var.diagnostics import equations
from i2sim.models.var.model import ROOT_TOLERANCE, Var
from i2sim.report import plots
from i2sim.report.description import Report, Section
from i2sim.report.result import Result


def numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix} {j + 1}" for j in range(count)]


def normalised(
    alpha: Floats, beta: Floats, names: Sequence[Hashable], on: Any
) -> tuple[Floats, Floats]:
    """Give every relation a 1 on one series, or an identity block on r series; αβ' stays."""
    r = beta.shape[1]
    chosen = list(on) if isinstance(on, list) else [names[0] if on is None else on]
    if unknown := [name for name in chosen if name not in names]:
        raise InputError(
            f"cannot normalise on {unknown[0]!r}: the series are {', '.join(map(str, names))}"
        )
    if len(set(chosen)) != len(chosen) or len(chosen) not in (1, r):
        raise InputError(f"normalize takes one series, or r = {r} different ones, not {chosen}")
    rows = [names.index(name) for name in chosen]
    block = beta[rows]
    block = np.diag(block[0]) if len(chosen) == 1 else block
    try:
        beta = beta @ np.linalg.inv(block)
    except np.linalg.LinAlgError:
        raise InputError(f"cannot normalise on {chosen}: the relations leave that out") from None
    beta[rows] = 1 if len(chosen) == 1 else np.eye(r)  # Exactly, and not up to rounding.
    return alpha @ block.T, beta


def warn_if_explosive(var: Var) -> None:
    if (largest := abs(var.roots[0])) > 1 + ROOT_TOLERANCE:
        warn(f"the fitted model has an explosive root of modulus {largest:.4f}")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FittedVar(Result):
    """A cointegrated VAR with its data. Every matrix is a labelled DataFrame."""

    r: int
    _system: System
    _var: Var
    _alpha: Floats
    _beta: Floats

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
        x, design = self._var.x, self._var.design
        # A row of regressors holds the period before, so one more row reaches the last period.
        terms = design.terms(len(x) + 1).levels.values()
        levels = np.column_stack([x[self.order - 1 :], *terms])
        return self._system.sample.frame(levels @ self._beta, numbered("relation", self.r))

    def plot_roots(self, *, ax: Any = None) -> Any:
        """Draw the companion roots with the unit circle, and return the figure."""
        return plots.roots(self._var.roots, ax)

    def diagnostics(self, lags: int = 4, *, level: float = 0.05) -> Diagnostics:
        """Test the residuals: autocorrelation, normality, ARCH, RESET and heteroskedasticity.

        Each modelled equation gets all five tests, and the system the first three. This needs
        the ``diagnostics`` extra.

        Parameters
        ----------
        lags : int
            The longest lag of the autocorrelation and ARCH tests.
        level : float
            The printed result marks the rejections at this level.

        Returns
        -------
        Diagnostics
        """
        differences = 2 if getattr(self, "s2", 0) else 1
        model = equations(self._var, self._beta, self._system.exog, differences)
        return diagnose(self._system, model, lags, level)

    def recursive(self, start: Any = None, *, level: float = 0.05) -> RecursiveFit:
        """Compute the rank statistics, β and α on samples that grow by one period at a time.

        Every parameter is estimated anew. A break, shift or dummy enters once a sample can
        estimate it; samples that end in the first ``order + 2`` periods of a regime are skipped.

        Parameters
        ----------
        start : label, optional
            The last period of the first sample. By default the middle of the data, or later
            if the model needs more rows.
        level : float
            For the critical values.

        Returns
        -------
        RecursiveFit
        """
        return recursive(self, start, level)

    def forecast(self, steps: int, *, dummies: Any = None, level: float = 0.05) -> Forecast:
        """Forecast the levels, with standard errors that take the parameters as known.

        Trends, seasons and the last regime continue.

        Parameters
        ----------
        steps : int
            The number of periods after the sample.
        dummies : DataFrame, dict or array, optional
            Future values of the model's dummies: a row for each step, rows labelled by period,
            or in a dict one number for all steps. A dummy that is left out is zero, unless it is
            on or recurring at the sample's end, which is an error.
        level : float
            The intervals cover 1 − ``level``.

        Returns
        -------
        Forecast
        """
        return forecast(self._system, self._var, steps, dummies, level)

    def compare_forecasts(self, start: Any = None, *, steps: int = 1) -> ForecastComparison:
        """Compare out-of-sample forecasts with those of unrestricted and differenced VARs.

        All models are estimated once, on the periods before ``start``, with this model's order.

        Parameters
        ----------
        start : label, optional
            The first period held back. By default the last fifth of the data is.
        steps : int
            The horizon of every forecast.

        Returns
        -------
        ForecastComparison

        References
        ----------
        Peacock (2002), sections 2.2.6 and 3.2.5.
        """
        return compare_forecasts(self, start, steps)

    def _matrices_report(self, title: str, matrices: dict[str, tuple[str, pd.DataFrame]]) -> Report:
        """Show each nonempty matrix under its caption; the tidy rows have one entry each."""
        roots = self._var.roots
        parts = {"real": roots.real, "imaginary": roots.imag, "modulus": np.abs(roots)}
        matrices = matrices | {"roots": ("", pd.DataFrame(parts, range(1, len(roots) + 1)))}
        rows = pd.DataFrame(
            (name, str(row), str(column), value)
            for name, (_, frame) in matrices.items()
            for row, values in zip(frame.index, frame.to_numpy(), strict=True)
            for column, value in zip(frame.columns, values, strict=True)
        ).set_axis(["parameter", "row", "column", "value"], axis=1)
        sections = tuple(
            Section(
                caption, frame.rename(index=str).reset_index(names="", allow_duplicates=True), 4
            )
            for caption, frame in matrices.values()
            if caption and frame.size
        )
        moduli = " ".join(f"{modulus:.3f}" for modulus in np.abs(roots[: 2 * len(self._names) + 2]))
        notes = (f"Largest roots (modulus): {moduli}", f"Log-likelihood: {self.loglik:.3f}")
        return Report(title, rows, sections, self._system.header(), notes)
