"""The result of the I(2) rank test."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim.inference.pvalues import Reference
from i2sim.nulls.distributions import Distribution
from i2sim.nulls.plots import null_density
from i2sim.report.description import Facts, Report, Section, format_pvalue, percent
from i2sim.report.result import Result
from i2sim.spec.checks import MAX_SERIES, check_int

_NULL = "r polynomially cointegrating relations, s1 I(1) trends and s2 I(2) trends"
FULL_RANK = (
    "That is full rank: the modelled series have no stochastic trend of their own, so they need "
    "neither differences nor cointegration."
)
_DIRECTED_NOTE = (
    "The directed p-value decides. It combines the statistic, its I(2) part and the maximum "
    "eigenvalue."
)


class Ranks(NamedTuple):
    """Polynomially cointegrating relations, I(1) trends and I(2) trends."""

    r: int
    s1: int
    s2: int


def in_symbols(ranks: Ranks) -> str:
    return f"r = {ranks.r}, s1 = {ranks.s1}, s2 = {ranks.s2}"


def deciding_column(directed: bool) -> str:
    """The column of the table whose p-values select the ranks."""
    return "directed_pvalue" if directed else "pvalue"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RankTest(Result):
    """The result of `rank_test`. Its exports have the tables "list" and "grid" (r by s2).

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each hypothesis, in the order of testing: ``r``, ``s1``, ``s2``, ``statistic``,
        ``pvalue``, ``critical_value``, ``pvalue_stderr`` (Monte Carlo), ``pvalue_is_bound`` (past
        the simulated range), and ``q_r`` and ``q_rs``, which add up to the statistic.
        Where they apply: ``trend``, ``factor`` (the adjustment),
        ``converged``, ``failed`` (replications) and ``explosive`` (the fitted model's roots).
        A directed test adds ``directed_pvalue``, which then selects the ranks, and its other two
        parts: ``q_rs_pvalue``, and ``max_eigen`` with ``max_eigen_pvalue``.
    selected : Ranks
        The first hypothesis not rejected; (p, 0, 0) if all are rejected.
    trend : str
        With several trends, the one chosen together with the ranks.
    nobs, order, level, estimator, directed, method, reps, seed
        The effective sample size, and the settings used.
    """

    table: pd.DataFrame
    selected: Ranks
    trend: str
    nobs: int
    order: int
    level: float
    estimator: str
    directed: bool = False
    method: str
    reps: int | None
    seed: int | np.random.SeedSequence | None
    _references: tuple[Reference, ...]
    _facts: Facts
    _notes: tuple[str, ...]

    def _row(self, r: int | None, s1: int | None) -> int:
        """A hypothesis' place in the table. By default the selected one, or else the last."""
        table = self.table
        if r is None and s1 is None:
            if self.selected.r > table["r"].max():
                return len(table) - 1
            r, s1, _ = self.selected
        r = check_int("r", r, 0, MAX_SERIES)
        s1 = check_int("s1", s1, 0, MAX_SERIES)
        found = (table["r"] == r) & (table["s1"] == s1)
        if "trend" in table:
            found &= table["trend"] == self.trend
        if not found.any():
            raise InputError(f"the table has no hypothesis with r = {r} and s1 = {s1}")
        return int(found.argmax())

    def null(self, r: int | None = None, s1: int | None = None) -> Distribution:
        """The null distribution of one hypothesis, by default the selected one."""
        return self._references[self._row(r, s1)].null

    def plot(self, r: int | None = None, s1: int | None = None, *, ax: Any = None) -> Any:
        """Draw a hypothesis' statistic against its null density, and return the figure."""
        row = self._row(r, s1)
        reference = self._references[row]
        cell = self.table.iloc[row]
        ranks = Ranks(*(int(cell[name]) for name in Ranks._fields))
        title = f"{self._symbol} under {in_symbols(ranks)}"
        value = cell["statistic"] / reference.factor
        return null_density(reference.null, value, self.level, title, ax)

    @property
    def _symbol(self) -> str:
        return "LR" if self.estimator == "ml" else "S(r,s)"

    def _list(self) -> Section:
        """A row for each hypothesis."""
        table = self.table
        shown = table.filter(["r", "s1", "s2", "trend"]).copy()
        shown["Q(r)"] = table["q_r"]
        shown["LR − Q(r)" if self.estimator == "ml" else "Q(r,s)"] = table["q_rs"]
        shown[self._symbol] = table["statistic"]
        shown[f"{percent(self.level)} value"] = table["critical_value"]
        shown["p-value"] = list(map(format_pvalue, table["pvalue"], table["pvalue_is_bound"]))
        if "failed" in table:
            shown["s.e."] = [f"{error:.4f}" for error in table["pvalue_stderr"]]
        if self.directed:
            shown["directed"] = table["directed_pvalue"].map(format_pvalue)
        troubles = table.filter(["failed", "explosive"])
        shown = shown.join(table.filter(["factor", "converged"]))
        shown = shown.join(troubles.loc[:, troubles.any()])
        shown[""] = np.where(is_selected(self), "selected", "")
        return Section("", shown, key="list", stub=3)

    def _report(self) -> Report:
        choice = in_symbols(self.selected)
        if "trend" in self.table:
            choice += f", trend {self.trend}"
        if is_selected(self).any():
            reason = "the first hypothesis not rejected"
        else:
            reason = "all hypotheses rejected"
        notes = [f"Selected at {percent(self.level)}: {choice} ({reason})."]
        if not is_selected(self).any():
            notes[0] += f" {FULL_RANK}"
        title = "I(2) rank test, "
        title += "likelihood ratio" if self.estimator == "ml" else "two-step estimator"
        if self.directed:
            title += ", directed"
            notes.append(_DIRECTED_NOTE)
        sections = (self._list(), grid(self))
        facts = {**self._facts, "Null": _NULL}
        return Report(title, self.table, sections, facts, (*notes, *self._notes))


def is_selected(test: RankTest) -> pd.Series:
    """True in the first row of the table that is not rejected."""
    is_kept = test.table[deciding_column(test.directed)] > test.level
    return is_kept & (is_kept.cumsum() == 1)


def grid(test: RankTest, *, is_marked: bool = False) -> Section:
    """The table as papers print it: a row for each r and a column for each s2.

    The marked one points at the selected cell, and is for the screen.
    """
    table = test.table.assign(is_pointed_at=is_selected(test) & is_marked)
    keys = ["r", "trend"] if "trend" in table else ["r"]
    lines: list[dict[str, Any]] = []
    for values, row in table.groupby(keys, sort=False):
        statistics: dict[str, Any] = {"p − r": str(sum(test.selected) - values[0])}
        statistics |= dict(zip(keys, map(str, values), strict=True))
        own, directed = {}, {}
        for cell in row.itertuples():
            column = f"s2 = {cell.s2}"
            statistics[column] = f"→ {cell.statistic:.2f}" if cell.is_pointed_at else cell.statistic
            own[column] = f"[{format_pvalue(cell.pvalue, cell.pvalue_is_bound)}]"
            if test.directed:
                directed[column] = f"({format_pvalue(cell.directed_pvalue)})"
        lines += [statistics, own, directed] if test.directed else [statistics, own]
    caption = "Rank statistics by the number of I(2) trends, with p-values in brackets"
    if test.directed:
        caption += " and directed ones below"
    key = "" if is_marked else "grid"
    return Section(caption, pd.DataFrame(lines), 2, key, 1 + len(keys), is_printed=is_marked)
