"""What the fitted I(1) and I(2) models share: checks, forecasts, responses and the report."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import warn
from i2sim.engine.seeds import RandomSource
from i2sim.inference.estimates import Estimates, sections_of
from i2sim.inference.var.comparison import ForecastComparison, compare_forecasts
from i2sim.inference.var.diagnostics import Diagnostics, diagnose
from i2sim.inference.var.forecast import Forecast, forecast
from i2sim.inference.var.recursive import RecursiveFit, recursive
from i2sim.inference.var.responses import BandMethod, ImpulseResponses, Shocks, responses_of
from i2sim.models.responses import StackedEstimator
from i2sim.models.var.diagnostics import equations
from i2sim.models.var.long_run import Impacts, long_run_impacts
from i2sim.models.var.model import ROOT_TOLERANCE, Var
from i2sim.report import plots
from i2sim.report.description import Report
from i2sim.spec.checks import as_list
from i2sim.spec.docstrings import documented

_NOT_IDENTIFIED = (
    "Only identified relations have t-ratios: name r different series in normalize (--normalize), "
    "or restrict each relation with test_beta(vectors=...)."
)
_SHORT = (
    "In a sample this short the t-ratios are a rough guide: "
    'confirm with test_beta(..., method="bootstrap").'
)


def warn_if_nothing_to_normalise(r: int, normalize: Any) -> None:
    if r == 0 and as_list(normalize):
        warn("normalize (--normalize) has no effect with r = 0: there is no relation")


def warn_if_explosive(var: Var) -> None:
    if (largest := abs(var.roots[0])) > 1 + ROOT_TOLERANCE:
        warn(f"the fitted model has an explosive root of modulus {largest:.4f}")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FittedVar(Estimates):
    """Estimates with their checks and forecasts."""

    @property
    @abstractmethod
    def _stacked_estimator(self) -> StackedEstimator:
        """Fits the same ranks and restrictions to a stack of samples."""

    @cached_property
    def _impacts(self) -> Impacts:
        return long_run_impacts(self._var, self._beta, self._ranks[2])

    @property
    def c1(self) -> pd.DataFrame:
        """C1: how each once cumulated shock (column) moves each series (row); in I(1) models, C.

        The response to a unit shock after h periods tends to C2·(h + 1) + C1. It is NaN if the
        estimates make a series integrated of a higher order than the model's.
        """
        return pd.DataFrame(self._impacts.c1, self._names, self._names, copy=True)

    @documented
    def impulse_responses(
        self,
        steps: int,
        *,
        shocks: Shocks = "unit",
        ordering: Any = None,
        level: float = 0.05,
        method: BandMethod = "bootstrap",
        reps: int | None = None,
        rng: RandomSource = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> ImpulseResponses:
        """Trace each shock's effect on the levels of the series, with bootstrap bands.

        Each replication draws a sample from this model and estimates every parameter anew, with
        the same ranks, restrictions and estimator. The bands are its percentiles.

        Parameters
        ----------
        steps : int
            The last period after the shock, which strikes at step 0.
        shocks : {"unit", "orthogonal"}
            One unit of an equation's error, or one standard deviation of Cholesky's
            uncorrelated shocks, each of which moves no earlier series at step 0.
        ordering : list of names, optional
            For orthogonal shocks. By default the data's order, with exogenous series first.
        level : float
            Each band covers 1 − ``level`` at its step.
        method : {"bootstrap", "wild", "simulate"}
            The samples' shocks are the residuals drawn with replacement, the residuals with
            random signs, or Gaussian.
        reps : int, optional
            Replications: 499 by default, and 0 for no bands.
        %rng %workers

        Returns
        -------
        ImpulseResponses

        Examples
        --------
        >>> model = i2sim.fit(i2sim.us_money(), 1, 2, order=3)
        >>> found = model.impulse_responses(20, shocks="orthogonal", reps=99)
        >>> found.responses["m1", "cpi"].shape
        (21,)
        """
        return responses_of(
            self, self._stacked_estimator, steps, shocks=shocks, ordering=ordering, level=level,
            method=method, reps=reps, rng=rng, n_jobs=n_jobs, progress=progress,
        )  # fmt: skip

    def plot_roots(self, *, ax: Any = None) -> Any:
        """Draw the companion roots with the unit circle, and return the figure."""
        return plots.roots(self._var.roots, ROOT_TOLERANCE, ax)

    def diagnostics(self, lags: int = 4, *, level: float = 0.05) -> Diagnostics:
        """Test the residuals: autocorrelation, normality, ARCH, RESET and heteroskedasticity.

        Each modelled equation gets all five tests, and the system the first three.

        Parameters
        ----------
        lags : int
            The longest lag of the autocorrelation and ARCH tests.
        level : float
            The printed result marks the rejections at this level.

        Returns
        -------
        Diagnostics

        Examples
        --------
        >>> model = i2sim.fit(i2sim.us_money(), 1, 2, order=3)
        >>> model.diagnostics().table["test"].nunique()
        5
        """
        differences = 2 if self._ranks[2] else 1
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

        Examples
        --------
        >>> model = i2sim.fit(i2sim.us_money(), 1, 2, order=3)
        >>> len(model.recursive("2008Q1").statistics)
        7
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

        Examples
        --------
        >>> model = i2sim.fit(i2sim.us_money(), 1, 2, order=3)
        >>> model.forecast(4).mean.index[-1]
        Period('2010Q3', 'Q-DEC')
        """
        return forecast(self, steps, dummies, level)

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

        Examples
        --------
        >>> model = i2sim.fit(i2sim.us_money(), 1, 2, order=3)
        >>> model.compare_forecasts("2005Q1").table["model"].nunique()
        4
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
        sections = tuple(sections_of(matrices))
        moduli = " ".join(f"{modulus:.3f}" for modulus in np.abs(roots[: 2 * len(self._names) + 2]))
        notes = [f"Largest roots (modulus): {moduli}", f"Log-likelihood: {self.loglik:.3f}"]
        if self.r and matrices["alpha_stderr"][1].empty:
            notes.append(_NOT_IDENTIFIED)
        elif self.r and self._system.is_short:
            notes.append(_SHORT)
        return Report(title, rows, sections, self._system.facts(), (*notes, *self._missing()))

    def _missing(self) -> tuple[str, ...]:
        """Notes on what these estimates do not have."""
        if self._impacts.exist:
            return ()
        if self._is_i2:
            why = "C1 and C2 do not exist: these estimates have more unit roots than the ranks say."
        else:
            why = "C does not exist: α⊥'Γβ⊥ is singular, so these estimates make a series I(2)."
        return (why,)
