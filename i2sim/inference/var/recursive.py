"""Rank statistics and estimates on expanding samples."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim._types import Floats
from i2sim.inference.fit_core import FitCore
from i2sim.inference.rank.problem import limit_of
from i2sim.inference.system import System
from i2sim.inference.var.subsamples import left_out, refit_early, row_of
from i2sim.models.measures import Hypothesis
from i2sim.models.rank.two_step import first_step, two_step_statistics
from i2sim.nulls.lookup import look_up
from i2sim.nulls.rank import I2Trace, Trace
from i2sim.nulls.simulation import Run
from i2sim.report import path_plots
from i2sim.report.description import Facts, Report, Section, percent
from i2sim.report.result import Result
from i2sim.spec.checks import check_choice, check_level

MAX_SAMPLES = 10_000
_SHOWN = 6  # End dates in the printed tables,
_LISTED = 12  # and in the note on those that were skipped.


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RecursiveFit(Result):
    """The result of a fitted model's ``recursive``.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each sample and hypothesis: ``end``, ``nobs``, ``r``, in the I(2) model ``s1``
        and ``s2``, and ``statistic``. Without breaks and shifts, also the asymptotic ``pvalue``
        and ``critical_value``.
    statistics : pandas.DataFrame
        The same statistics by end date, with a column for each hypothesis.
    beta, alpha : pandas.DataFrame
        By end date, with columns (relation, series). The coefficient of a break or shift is
        missing until it has happened.
    level : float
    """

    table: pd.DataFrame
    statistics: pd.DataFrame
    beta: pd.DataFrame
    alpha: pd.DataFrame
    level: float
    _critical_values: pd.Series | None
    _ends: pd.Index  # With those that were skipped.
    _facts: Facts
    _notes: tuple[str, ...]

    def plot(self, what: Literal["rank", "beta", "alpha"] = "rank") -> Any:
        """Draw "rank", "beta" or "alpha" against the end date, and return the figure.

        Rank statistics are divided by their critical values, where there are any.
        """
        if check_choice("what", what, ("rank", "beta", "alpha")) != "rank":
            paths = getattr(self, what)
            if paths.empty:
                raise InputError(f"a model with r = 0 has no {what} to plot")
            return path_plots.coefficients(paths, self._ends, {"beta": "β", "alpha": "α"}[what])
        ranks = self.table["r"].to_numpy()[: self.statistics.shape[1]]
        return path_plots.rank_statistics(
            self.statistics.reindex(self._ends), ranks, self._critical_values, self.level
        )

    def _report(self) -> Report:
        last = len(self.statistics) - 1
        rows = np.unique(np.linspace(0, last, _SHOWN).round().astype(int))

        def across(frame: pd.DataFrame) -> pd.DataFrame:
            shown = frame.iloc[rows].T.rename(index=str)
            shown.columns = pd.Index([str(end) for end in shown.columns])
            return shown.reset_index(names="", allow_duplicates=True)

        statistics = across(self.statistics)
        if self._critical_values is not None:
            statistics[f"{percent(self.level)} value"] = self._critical_values.to_numpy()
        sections = [Section("Rank statistics, by the sample's end", statistics)]
        for symbol, paths in (("β", self.beta), ("α", self.alpha)):
            for name in paths.columns.unique(0):
                sections.append(Section(f"{symbol}, {name}", across(paths.xs(name, axis=1)), 4))
        return Report("Recursive estimation", self.table, tuple(sections), self._facts, self._notes)


def _rank_statistics(system: System, is_i2: bool) -> Iterator[tuple[Hypothesis, float]]:
    data = system.compressed
    for r in range(system.endogenous):
        if is_i2:
            q_r, q_rs = two_step_statistics(data, r)
            yield from ((Hypothesis(I2Trace, r, s1), q_r + q) for s1, q in enumerate(q_rs))
        else:
            yield Hypothesis(Trace, r), first_step(data).traces(data.nobs)[r]


def _first_length(system: System, start: Any) -> int:
    rows, series = system.sample.values.shape
    if start is None:
        # Half the data, or half as many rows again as the model needs at the least.
        comfortable = 3 * system.design.rows_needed(series) // 2
        first = min(rows, max(rows // 2, comfortable))
    else:
        first = row_of(system, start) + 1
    if rows - first >= MAX_SAMPLES:
        raise InputError(
            f"there would be {rows - first + 1:,} samples and the limit is {MAX_SAMPLES:,}: "
            "choose a later start"
        )
    return first


def _refits(fit: FitCore, start: Any) -> tuple[list[FitCore], pd.Index, list[str]]:
    """The fits, all end dates from the first fit's on, and notes on what the samples lack."""
    system = fit.system
    index = system.sample.index
    fits, skipped = [], []
    for rows in range(_first_length(system, start), len(index) + 1):
        try:
            fits.append(refit_early(fit, rows))
        except InputError as error:
            if start is not None and not fits:
                raise InputError(f"the sample cannot end at {index[rows - 1]}: {error}") from None
            if fits:
                skipped.append(str(index[rows - 1]))
    notes = []
    if absent := left_out(system.design, fits[0].system.design):
        notes.append(f"Left out until a sample can estimate them: {', '.join(absent)}.")
    if skipped:
        listed = ", ".join(skipped[:_LISTED])
        if len(skipped) > _LISTED:
            listed += ", ..."
        notes.append(f"Skipped, as a regime is too short or the regression singular: {listed}.")
    if stuck := sum(not each.converged for each in fits):
        warn(f"maximum likelihood did not converge in {stuck} of {len(fits)} samples")
    return fits, index[len(fits[0].var.x) - 1 :], notes


def _paths(estimates: list[pd.DataFrame], ends: pd.Index) -> pd.DataFrame:
    """Line up a matrix for each end. A further one, the full sample's, has all their labels."""
    *matrices, full = estimates
    values = np.full((len(matrices), *full.T.shape), np.nan)
    for row, matrix in zip(values, matrices, strict=True):
        if len(matrix) == len(full):
            row[:] = matrix.to_numpy().T
        else:  # This sample ends before a break or a shift.
            row[:, full.index.isin(matrix.index)] = matrix.to_numpy().T
    codes = np.indices(full.T.shape).reshape(2, -1)
    levels = [full.columns, full.index.to_flat_index()]
    columns = pd.MultiIndex(levels, codes, names=["relation", "series"])
    return pd.DataFrame(values.reshape(len(ends), full.size), ends, columns)


def _tidy(
    fits: list[FitCore], ends: pd.Index, hypotheses: list[Hypothesis], statistics: Floats
) -> pd.DataFrame:
    """A row for each sample and hypothesis."""
    table = pd.DataFrame({"end": ends.to_flat_index().repeat(len(hypotheses))})
    table["nobs"] = np.repeat([each.system.nobs for each in fits], len(hypotheses))
    table["r"] = np.tile([each.r for each in hypotheses], len(fits))
    if fits[0].is_i2:
        table["s1"] = np.tile([each.s1 for each in hypotheses], len(fits))
        table["s2"] = fits[0].system.endogenous - table["r"] - table["s1"]
    return table.assign(statistic=statistics.ravel())


def recursive(fit: FitCore, start: Any, level: float) -> RecursiveFit:
    level = check_level(level)
    system = fit.system
    fits, all_ends, notes = _refits(fit, start)
    ends = system.sample.index[[len(each.var.x) - 1 for each in fits]]
    found = [dict(_rank_statistics(each.system, fit.is_i2)) for each in fits]
    hypotheses = list(found[0])
    values = np.array([list(each.values()) for each in found])
    labels = [str(each) for each in hypotheses]
    table = _tidy(fits, ends, hypotheses, values)

    critical_values = None
    if system.design.breaks or system.design.shifts:
        notes.append("No critical values: with breaks or shifts each sample has its own limit.")
    elif system.exog and system.design.case.i1_drift:
        notes.append("No critical values: this partial system's limit depends on the drift.")
    else:
        system.warn_of_lasting_dummies("the critical values are only a guide")
        nulls = look_up([limit_of(system, each) for each in hypotheses], Run.of())
        critical_values = pd.Series([null.critical_value(level) for null in nulls], labels)
        pvalues = [null.pvalue(column) for null, column in zip(nulls, values.T, strict=True)]
        table["pvalue"] = np.column_stack(pvalues).ravel()
        table["critical_value"] = np.tile(critical_values, len(fits))
        notes.append("Critical values are asymptotic, and hold for one sample at a time.")
    null = (
        "H(r,s1), r relations and s1 I(1) trends, by the two-step statistic"
        if fit.is_i2
        else "H(r), at most r cointegrating relations, by the trace statistic"
    )
    span = f"{ends[0]} to {ends[-1]}, {len(ends)} in all"
    return RecursiveFit(
        table=table,
        statistics=pd.DataFrame(values, ends, labels),
        beta=_paths([each.labelled_beta(each.beta) for each in (*fits, fit)], ends),
        alpha=_paths([each.labelled_alpha(each.alpha) for each in (*fits, fit)], ends),
        level=level,
        _critical_values=critical_values,
        _ends=all_ends,
        _facts=system.facts() | {"Ends": span, "Null": null},
        _notes=tuple(notes),
    )
