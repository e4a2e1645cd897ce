"""Johansen's I(1) rank tests."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from i2sim.engine.seeds import RandomSource
from i2sim.inference.pvalues import Method, Reference
from i2sim.inference.rank.cautions import (
    warn_if_clearly_explosive,
    warn_if_i2,
    warn_of_stationary_exog,
    warn_of_unseen_drift,
)
from i2sim.inference.rank.i2_result import FULL_RANK
from i2sim.inference.rank.problem import (
    RankProblem,
    TableRow,
    in_sequence,
    resampling_columns,
    small_sample_notes,
)
from i2sim.inference.seasons import warn_of_seasons
from i2sim.inference.system import prepare_system
from i2sim.models.measures import Hypothesis
from i2sim.models.rank.two_step import Step, first_step
from i2sim.nulls.distributions import Distribution
from i2sim.nulls.plots import null_density
from i2sim.nulls.rank import MaxEigen, Trace
from i2sim.nulls.registry import StatisticName
from i2sim.report.description import Facts, Report, Section, format_pvalue, percent
from i2sim.report.result import Result
from i2sim.spec.checks import check_flag, check_int, check_level
from i2sim.spec.docstrings import documented
from i2sim.spec.options import Adjustment, MethodName, OrderRule, check_name
from i2sim.spec.trends import I1Trend, check_partial_trend

_STATISTICS = (Trace.name, MaxEigen.name)
_PREFIXES = ("trace", "max_eigen")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class JohansenTest(Result):
    """The result of `johansen_test`.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each ``r``: ``eigenvalue``, then ``trace`` and ``max_eigen``, each with its
        ``_pvalue``, ``_critical_value``, ``_pvalue_stderr`` and ``_pvalue_is_bound``. Where they
        apply: ``_factor``, ``failed`` and ``explosive``, as in `RankTest`.
    selected : int
        The first rank that the trace test does not reject.
    nobs, order, trend, level, method, reps, seed
        The effective sample size, and the settings used.
    """

    table: pd.DataFrame
    selected: int
    trend: str
    nobs: int
    order: int
    level: float
    method: str
    reps: int | None
    seed: int | np.random.SeedSequence | None
    _references: tuple[list[Reference], ...]
    _facts: Facts
    _notes: tuple[str, ...]

    def _place(self, r: int | None, statistic: StatisticName) -> tuple[int, int]:
        last = len(self._references) - 1
        r = min(self.selected, last) if r is None else check_int("r", r, 0, last)
        return r, _STATISTICS.index(check_name("statistic", statistic, _STATISTICS))

    def null(self, r: int | None = None, statistic: StatisticName = "trace") -> Distribution:
        """The null distribution of "trace" or "max-eigen" at one rank, by default the selected."""
        r, which = self._place(r, statistic)
        return self._references[r][which].null

    def plot(
        self, r: int | None = None, statistic: StatisticName = "trace", *, ax: Any = None
    ) -> Any:
        """Draw a statistic against its null density, and return the figure."""
        r, which = self._place(r, statistic)
        reference = self._references[r][which]
        title = f"{_STATISTICS[which]} under rank {r}"
        value = self.table[_PREFIXES[which]].iloc[r] / reference.factor
        return null_density(reference.null, value, self.level, title, ax)

    def _report(self) -> Report:
        table = self.table
        columns = [table["r"], table["eigenvalue"].map("{:.4f}".format)]
        for which, prefix in enumerate(_PREFIXES):
            pvalues = map(
                format_pvalue, table[f"{prefix}_pvalue"], table[f"{prefix}_pvalue_is_bound"]
            )
            columns += [
                table[prefix].rename(_STATISTICS[which]),
                table[f"{prefix}_critical_value"].rename(f"{percent(self.level)} value"),
                pd.Series(pvalues, name="p-value"),
            ]
            if "failed" in table:
                columns.append(table[f"{prefix}_pvalue_stderr"].map("{:.4f}".format).rename("s.e."))
        troubles = table.filter(["failed", "explosive"])
        columns += [column for _, column in troubles.items() if column.any()]
        null = {"Null": "at most r cointegrating relations, and no I(2) trends"}
        choice = f"Selected at {percent(self.level)} by the trace test: r = {self.selected}."
        if self.selected > table["r"].iloc[-1]:
            choice += f" {FULL_RANK}"
        sections = (Section("", pd.concat(columns, axis=1)),)
        title = "Johansen's I(1) rank tests"
        return Report(title, table, sections, {**self._facts, **null}, (choice, *self._notes))


def _row(
    step: Step, method: Method, level: float, problem: RankProblem, references: list[Reference]
) -> TableRow:
    r, _ = problem.ranks
    nobs = problem.system.nobs
    row: dict[str, Any] = {"r": r, "eigenvalue": step.eigenvalues[r]}
    trace = step.traces(nobs)[r]
    max_eigen = nobs * np.log1p(step.odds[r])
    for prefix, value, reference in zip(_PREFIXES, (trace, max_eigen), references, strict=True):
        judged = reference.columns(value, level)
        if method.adjust:
            judged["factor"] = reference.factor
        row[prefix] = value
        row |= {f"{prefix}_{name}": entry for name, entry in judged.items()}
    return row | resampling_columns(method, references[0])


def _table(rows: list[TableRow]) -> pd.DataFrame:
    """By columns, which pandas takes in less time than rows."""
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return pd.DataFrame(columns, copy=False)


@documented
def johansen_test(
    data: Any,
    order: int | OrderRule = 2,
    *,
    trend: I1Trend = "constant",
    seasonal: int | None = None,
    dummies: Any = None,
    exog: Any = None,
    breaks: Any = None,
    shifts: Any = None,
    level: float = 0.05,
    method: MethodName = "table",
    adjust: Adjustment | None = None,
    stop_early: bool = False,
    reps: int | None = None,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> JohansenTest:
    """Test the cointegration rank of I(1) series by the trace and the maximum eigenvalue.

    Parameters
    ----------
    %data %order %i1_trend %seasonal %dummies %exog
        With an unrestricted constant or trend there is no table, so only the bootstraps apply.
    %breaks %shifts %level %rank_method %reps %rng %workers

    Returns
    -------
    JohansenTest

    Notes
    -----
    With λ₁ ≥ λ₂ ≥ … the squared canonical correlations of ΔX and the lagged levels, the maximum
    eigenvalue for rank r is −T log(1 − λᵣ₊₁), and the trace is the sum of those from r up. Both
    assume that no series is I(2), that the series have any drift that ``trend`` allows, and that
    those in ``exog`` are I(1). A warning says if the data suggest otherwise.

    References
    ----------
    Johansen (1991a); Johansen, Mosconi and Nielsen (2000).

    Examples
    --------
    >>> rates = i2sim.us_money().assign(cpi=lambda data: data.cpi.diff())[["cpi", "tbilrate"]]
    >>> i2sim.johansen_test(rates, order=2, trend="rconstant").table["r"].tolist()
    [0, 1]
    """
    level = check_level(level)
    stop_early = check_flag("stop_early", stop_early)
    checked_method = Method.of(method, reps, rng, n_jobs, progress, adjust=adjust, levels=[level])
    system = prepare_system(
        data, is_i2=False, order=order, trend=trend, seasonal=seasonal, dummies=dummies,
        exog=exog, breaks=breaks, shifts=shifts,
    )  # fmt: skip
    warn_of_seasons(system)
    warn_of_stationary_exog(system, is_i2=False, method="bootstrap")
    if not checked_method.is_bootstrap:
        system.warn_of_lasting_dummies()
        if system.exog:
            check_partial_trend(system.design.trend)
    problems = [
        RankProblem(system, (Hypothesis(Trace, r), Hypothesis(MaxEigen, r)))
        for r in range(system.endogenous + 1)
    ]
    row_of = partial(_row, first_step(system.compressed), checked_method, level)
    # The last has full rank, and is selected if all the others are rejected.
    rows, found, selected = in_sequence(
        problems[:-1], checked_method, row_of, "trace_pvalue", stop_early
    )
    warn_if_clearly_explosive(problems[selected])
    if not warn_if_i2(system, selected):  # In I(2) series a drift cannot be told from the trend.
        warn_of_unseen_drift(system, selected)
    return JohansenTest(
        table=_table(rows),
        selected=selected,
        trend=system.design.trend,
        nobs=system.nobs,
        order=system.design.order,
        level=level,
        **checked_method.record(),
        _references=tuple(found),
        _facts=system.facts() | {"P-values": found[0][0].source},
        _notes=small_sample_notes(system, checked_method),
    )
