"""What the fitted I(1) and I(2) models share: intervals, checks, forecasts and the report."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from i2sim._errors import warn
from i2sim._types import Floats
from i2sim.engine.seeds import RandomSource
from i2sim.inference.estimates import Estimates
from i2sim.inference.fit_core import Coefficients, FitCore
from i2sim.inference.matrices import Matrix, sections_of
from i2sim.inference.pvalues import Method
from i2sim.inference.seasons import warn_of_seasons
from i2sim.inference.var.comparison import ForecastComparison, compare_forecasts
from i2sim.inference.var.diagnostics import Diagnostics, diagnose
from i2sim.inference.var.forecast import Forecast, forecast
from i2sim.inference.var.intervals import (
    HOW_TO_IDENTIFY,
    INTERVAL_REPS,
    Intervals,
    confidence_intervals,
)
from i2sim.inference.var.recursive import RecursiveFit, recursive
from i2sim.inference.var.responses import BandMethod, ImpulseResponses, Shocks, responses_of
from i2sim.inference.written import equations, with_growth, written_relations
from i2sim.models.var.model import ROOT_TOLERANCE
from i2sim.report import plots
from i2sim.report.description import Report, percent
from i2sim.report.formats import render
from i2sim.spec.checks import as_list, check_level
from i2sim.spec.docstrings import documented
from i2sim.spec.options import MethodName

_SHORT = (
    "In a sample this short the t-ratios are too large: "
    "conf_int() (--intervals) gives bootstrap intervals."
)
_SHORT_AND_ASYMPTOTIC = (
    'In a sample this short these intervals are too narrow: use method="bootstrap" '
    "(--method bootstrap)."
)


def warn_of_fit(core: FitCore) -> None:
    """What the user should know of a model that was just fitted."""
    warn_of_seasons(core.system)
    if core.r == 0 and as_list(core.normalize):
        warn("normalize (--normalize) has no effect with r = 0: there is no relation")
    if (largest := abs(core.var.roots[0])) > 1 + ROOT_TOLERANCE:
        warn(f"the fitted model has an explosive root of modulus {largest:.4f}")


def long_run_matrices(
    core: FitCore, captions: dict[str, str], intervals: Intervals | None = None
) -> list[Matrix]:
    """The coefficients that have captions, with their standard errors and any intervals.

    The key "relations" gives β and the growth rates' weights in one table, as a paper has them.
    It is then printed in place of its parts and of δ, which depends on the units.
    """

    def labelled(table: Floats) -> Coefficients:
        frames = core.labelled(table)
        return frames | {"relations": with_growth(core, frames)}

    values, stderr = labelled(core.coefficients), labelled(core.stderr)
    matrices = [
        Matrix(
            key,
            caption,
            values[key],
            stderr[key],
            is_repeated=key == "relations",
            is_printed=key in ("relations", "alpha") or "relations" not in captions,
        )
        for key, caption in captions.items()
    ]
    if intervals is None:
        return matrices
    lower, upper = labelled(intervals.lower), labelled(intervals.upper)
    coverage = percent(1 - intervals.level)
    return [
        replace(each, bounds=(lower[each.key], upper[each.key]), coverage=coverage)
        for each in matrices
    ]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FittedVar(Estimates):
    """Estimates with their intervals, checks and forecasts."""

    _intervals: Intervals | None = None  # The report shows these in place of t-ratios.

    @property
    def c1(self) -> pd.DataFrame:
        """C1: how each once cumulated shock (column) moves each series (row); in I(1) models, C.

        The response to a unit shock after h periods tends to C2·(h + 1) + C1. It is NaN if the
        estimates make a series integrated of a higher order than the model's.
        """
        core = self._core
        return pd.DataFrame(core.impacts.c1, core.names, core.names, copy=True)

    @property
    def written_relations(self) -> list[str]:
        """Each stationary relation as a sum, such as "m − p − y + 7.4 R + 3.5 Δp"."""
        return written_relations(self._core)

    def _find_intervals(self, level: float, method: str, *resampling: Any) -> Intervals:
        level = check_level(level)
        checked_method = Method.of(method, *resampling, default_reps=INTERVAL_REPS, levels=[level])
        return confidence_intervals(self._core, level, checked_method)

    @documented
    def conf_int(
        self,
        level: float = 0.05,
        *,
        method: MethodName = "bootstrap",
        reps: int | None = None,
        rng: RandomSource = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """Confidence intervals for α and the relations, which hold in short samples.

        Parameters
        ----------
        level : float
            Each interval covers 1 − ``level``.
        method : {"bootstrap", "wild", "simulate", "asymptotic"}
            Samples from the fit, whose shocks are the residuals drawn with replacement, the
            residuals with random signs, or Gaussian; or the estimate ± a normal quantile times
            its standard error. "table" is asymptotic too.
        reps : int, optional
            Replications for the first three methods: 999 by default.
        %rng %workers

        Returns
        -------
        pandas.DataFrame
            A row for each coefficient: ``parameter`` ("alpha", "beta", "delta" or "growth"),
            ``series`` (or the I(2) trend or term), ``relation``, ``estimate``, ``lower`` and
            ``upper``. "growth" are the ``growth_weights``.
            The bounds of a fixed coefficient are its value. They are NaN if its relation is not
            identified, and infinite if the series that normalises it may not be in it at all.
            Both come with a warning.

        Notes
        -----
        Each replication estimates the model anew, with the same ranks, restrictions, estimator and
        normalisation. The intervals are symmetric bootstrap-t intervals, on a scale on which the
        standard error does not depend on the coefficient's own value. The samples come from the
        fit with α shrunk by its bias, which a first bootstrap of 99 replications measures.
        δ is that of this fit's ``beta2``: every replication keeps its zeros and signs, and the
        series of ``growth``.

        References
        ----------
        Hall (1988); Fieller (1954); Kilian (1998).

        Examples
        --------
        >>> model = i2sim.fit(i2sim.us_money()[["tbilrate", "cpi"]], 1, 0)
        >>> model.conf_int(reps=199)["parameter"].tolist()
        ['alpha', 'alpha', 'beta', 'beta', 'beta', 'delta', 'growth']
        """
        return self._find_intervals(level, method, reps, rng, n_jobs, progress).table(self._core)

    def with_intervals(
        self,
        level: float = 0.05,
        *,
        method: MethodName = "bootstrap",
        reps: int | None = None,
        rng: RandomSource = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Self:
        """The same fit, which prints and exports intervals in place of t-ratios.

        It takes the options of `conf_int`, and shows the intervals that it gives.

        Examples
        --------
        >>> model = i2sim.fit(i2sim.us_money()[["tbilrate", "cpi"]], 1, 0)
        >>> "intervals" in model.with_intervals(reps=199).to_latex("beta")
        True
        """
        found = self._find_intervals(level, method, reps, rng, n_jobs, progress)
        return replace(self, _intervals=found)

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
        the same ranks, restrictions and estimator.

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

        Notes
        -----
        A band is the shortest that holds both the percentiles of the refitted responses and a
        bootstrap-t interval, which reverses their bias. For orthogonal shocks the wild bootstrap
        also draws the errors' covariance, which random signs alone would leave as it is.

        References
        ----------
        Hall (1988); Rubin (1981).

        Examples
        --------
        >>> model = i2sim.fit(i2sim.us_money(), 1, 2, order=3)
        >>> found = model.impulse_responses(20, shocks="orthogonal", reps=99)
        >>> found.responses["m1", "cpi"].shape
        (21,)
        """
        return responses_of(
            self._core, steps, shocks=shocks, ordering=ordering, level=level, method=method,
            reps=reps, rng=rng, n_jobs=n_jobs, progress=progress,
        )  # fmt: skip

    def plot_roots(self, *, ax: Any = None) -> Any:
        """Draw the companion roots with the unit circle, and return the figure."""
        return plots.roots(self._core.var.roots, ROOT_TOLERANCE, ax)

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

        Notes
        -----
        - Autocorrelation: Breusch and Godfrey's F on an equation's own lagged residuals, and for
          the system Rao's F on all of them.
        - Normality: Jarque and Bera's χ²(2). The system's is their sum after a symmetric
          orthogonalisation, so the order of the series does not matter.
        - ARCH: Engle's F, and for the system a χ² from regressing all squares and cross-products
          on their lags.
        - RESET: F for the squared fitted values.
        - Heteroskedasticity: Koenker's F, of the squared residuals on the squared fitted values.

        The regressions take the long-run vectors as known. Fitted values are those of Δ²X, or of
        ΔX without I(2) trends, because the squares of fitted levels would be integrated.

        Examples
        --------
        >>> model = i2sim.fit(i2sim.us_money(), 1, 2, order=3)
        >>> model.diagnostics().table["test"].nunique()
        5
        """
        return diagnose(self._core, lags, level)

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

        Notes
        -----
        The rank statistics are the trace, or the two-step S(r, s), without restrictions. β and α
        use the model's own estimator, restrictions and normalisation.

        Examples
        --------
        >>> model = i2sim.fit(i2sim.us_money(), 1, 2, order=3)
        >>> len(model.recursive("2008Q1").statistics)
        7
        """
        return recursive(self._core, start, level)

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
        return forecast(self._core, steps, dummies, level)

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

        Notes
        -----
        The differenced VARs keep the terms that lie outside the relations. Errors are those of the
        levels: beyond one step, differences can rank the models in another way.

        References
        ----------
        Peacock (2002), sections 2.2.6 and 3.2.5.

        Examples
        --------
        >>> model = i2sim.fit(i2sim.us_money(), 1, 2, order=3)
        >>> model.compare_forecasts("2005Q1").table["model"].nunique()
        4
        """
        return compare_forecasts(self._core, start, steps)

    def _repr_html_(self) -> str:
        report = self._report()
        printed = tuple(section for section in report.sections if section.is_printed)
        return render(replace(report, sections=printed), "html")

    def _matrices_report(self, title: str, matrices: list[Matrix], *last_notes: str) -> Report:
        """The matrices under their captions; the tidy rows have one entry each, and the roots."""
        core = self._core
        roots = core.var.roots
        parts = {"real": roots.real, "imaginary": roots.imag, "modulus": np.abs(roots)}
        matrices = [*matrices, Matrix("roots", "", pd.DataFrame(parts, range(1, len(roots) + 1)))]
        entries = [entry for matrix in matrices for entry in matrix.entries()]
        rows = pd.DataFrame(entries, columns=["parameter", "row", "column", "value"])
        facts = core.system.facts()
        if core.null:
            facts["Imposed"] = core.null.words
        if self._intervals is not None and self.r:
            facts["Intervals"] = self._intervals.source
        largest = np.abs(roots[: 2 * len(core.names) + 2])
        notes = (
            *self._notes_on_full_rank(),
            f"Largest roots (modulus): {' '.join(f'{modulus:.3f}' for modulus in largest)}",
            f"Log-likelihood: {self.loglik:.3f}",
            *self._notes_on_precision(),
            *self._notes_on_what_is_missing(),
            *last_notes,
        )
        return Report(title, rows, (*equations(core), *sections_of(matrices)), facts, notes)

    def _notes_on_full_rank(self) -> list[str]:
        system = self._core.system
        if self.r < system.endogenous:
            return []
        if system.exog:
            return ["The rank is full: the modelled series have no trend but the exogenous ones'."]
        return [
            "The rank is full: each series is stationary, around the deterministic terms.",
            "Any combination is then a relation, so β says nothing of cointegration.",
        ]

    def _notes_on_precision(self) -> list[str]:
        core = self._core
        intervals = self._intervals
        notes = []
        if not core.is_identified.all():
            shown = "t-ratios" if intervals is None else "intervals"
            notes.append(f"Only identified relations have {shown}: {HOW_TO_IDENTIFY}.")
        if core.is_identified.any() and core.system.is_short:
            if intervals is None:
                notes.append(_SHORT)
            elif not intervals.is_resampled:
                notes.append(_SHORT_AND_ASYMPTOTIC)
        if intervals is not None:
            notes += [f"{text[0].upper()}{text[1:]}." for text in intervals.cautions]
        return notes

    def _notes_on_what_is_missing(self) -> list[str]:
        core = self._core
        notes = []
        if not core.impacts.exist and core.is_i2:
            notes.append(
                "C1 and C2 do not exist: these estimates have more unit roots than the ranks say."
            )
        elif not core.impacts.exist:
            notes.append(
                "C does not exist: α⊥'Γβ⊥ is singular, so these estimates make a series I(2)."
            )
        if core.is_singular:
            notes.append("Standard errors do not exist: the information on α and β is singular.")
        return notes


def intervals_of(model: FittedVar) -> Intervals | None:
    """What `with_intervals` found, for the modules that are handed its result."""
    return model._intervals
