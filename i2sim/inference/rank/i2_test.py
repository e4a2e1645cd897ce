"""The I(2) rank test."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim.engine.seeds import RandomSource
from i2sim.inference.pvalues import Method, Reference, warn_of_explosive
from i2sim.inference.rank.cautions import (
    Rejected,
    compare_with_likelihood_ratio,
    warn_if_clearly_explosive,
)
from i2sim.inference.rank.problem import (
    RankProblem,
    one_run,
    resampling_columns,
    small_sample_notes,
)
from i2sim.inference.system import System, prepare_system
from i2sim.models.rank.ml import maximum_likelihood
from i2sim.models.rank.two_step import two_step_statistics
from i2sim.nulls.distributions import Distribution
from i2sim.nulls.measures import Hypothesis
from i2sim.nulls.plots import null_density
from i2sim.nulls.rank import I2Trace, Trace
from i2sim.report.description import Facts, Report, Section, format_pvalue, percent
from i2sim.report.result import Result
from i2sim.spec.checks import MAX_SERIES, check_choice, check_flag, check_int, check_level
from i2sim.spec.docstrings import documented
from i2sim.spec.options import ESTIMATORS, Adjustment, Estimator, MethodName, OrderRule
from i2sim.spec.trends import I2_TRENDS, I2Trend, check_partial_trend, check_trend


class Ranks(NamedTuple):
    """Polynomially cointegrating relations, I(1) trends and I(2) trends."""

    r: int
    s1: int
    s2: int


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
    selected : Ranks
        The first hypothesis not rejected; (p, 0, 0) if all are rejected.
    trend : str
        With several trends, the one chosen together with the ranks.
    nobs, order, level, estimator, method, reps, seed
        The effective sample size, and the settings used.
    """

    table: pd.DataFrame
    selected: Ranks
    trend: str
    nobs: int
    order: int
    level: float
    estimator: str
    method: str
    reps: int | None
    seed: int | np.random.SeedSequence | None
    _references: tuple[Reference, ...]
    _facts: Facts
    _notes: tuple[str, ...]

    def _row(self, r: int | None, s1: int | None) -> int:
        table = self.table
        if r is None and s1 is None and self.selected.r > table["r"].max():
            return len(table) - 1
        r, s1 = self.selected[:2] if r is None and s1 is None else (r, s1)
        r, s1 = check_int("r", r, 0, MAX_SERIES), check_int("s1", s1, 0, MAX_SERIES)
        found = (table["r"] == r) & (table["s1"] == s1)
        found &= table["trend"] == self.trend if "trend" in table else True
        if not found.any():
            raise InputError(f"the table has no hypothesis with r = {r} and s1 = {s1}")
        return int(found.argmax())

    def null(self, r: int | None = None, s1: int | None = None) -> Distribution:
        """The null distribution of one hypothesis, by default the selected one."""
        return self._references[self._row(r, s1)].null

    def plot(self, r: int | None = None, s1: int | None = None, *, ax: Any = None) -> Any:
        """Draw a hypothesis' statistic against its null density, and return the figure."""
        row = self._row(r, s1)
        reference, cell = self._references[row], self.table.iloc[row]
        ranks = ", ".join(f"{name} = {cell[name]:.0f}" for name in Ranks._fields)
        title = f"{'LR' if self.estimator == 'ml' else 'S(r,s)'} under {ranks}"
        value = cell["statistic"] / reference.factor
        return null_density(reference.null, value, self.level, title, ax)

    def _grid(self) -> Section:
        """A row for each r and a column for each s2, with p-values under the statistics."""
        table, lines = self.table, []
        keys = ["r", "trend"] if "trend" in table else ["r"]
        for values, part in table.groupby(keys, sort=False):
            stub = {"p − r": str(sum(self.selected) - values[0])}
            stub |= dict(zip(keys, map(str, values), strict=True))
            columns = [f"s2 = {s2}" for s2 in part["s2"]]
            pvalues = map(format_pvalue, part["pvalue"], part["pvalue_is_bound"])
            lines.append(stub | dict(zip(columns, part["statistic"], strict=True)))
            lines.append({name: f"[{p}]" for name, p in zip(columns, pvalues, strict=True)})
        caption = "Rank statistics by the number of I(2) trends, with p-values in brackets"
        return Section(caption, pd.DataFrame(lines), 2, "grid", 1 + len(keys), is_printed=False)

    def _report(self) -> Report:
        table, is_ml = self.table, self.estimator == "ml"
        shown = table[[name for name in ("r", "s1", "s2", "trend") if name in table]].copy()
        shown["Q(r)"], shown["LR − Q(r)" if is_ml else "Q(r,s)"] = table["q_r"], table["q_rs"]
        shown["LR" if is_ml else "S(r,s)"] = table["statistic"]
        shown[f"{percent(self.level)} value"] = table["critical_value"]
        shown["p-value"] = list(map(format_pvalue, table["pvalue"], table["pvalue_is_bound"]))
        if "failed" in table:
            shown["s.e."] = [f"{error:.4f}" for error in table["pvalue_stderr"]]
        shown = shown.join(table[[name for name in ("factor", "converged") if name in table]])
        shown = shown.join(
            table[[n for n in ("failed", "explosive") if n in table and table[n].any()]]
        )
        is_kept = table["pvalue"] > self.level
        shown[""] = np.where(is_kept & (is_kept.cumsum() == 1), "selected", "")
        r, s1, s2 = self.selected
        choice = f"r = {r}, s1 = {s1}, s2 = {s2}" + (
            f", trend {self.trend}" if "trend" in table else ""
        )
        reason = "the first hypothesis not rejected" if is_kept.any() else "all hypotheses rejected"
        notes = (f"Selected at {percent(self.level)}: {choice} ({reason}).", *self._notes)
        title = f"I(2) rank test, {'likelihood ratio' if is_ml else 'two-step estimator'}"
        null = "r polynomially cointegrating relations, s1 I(1) trends and s2 I(2) trends"
        sections = (Section("", shown, key="list", stub=3), self._grid())
        return Report(title, table, sections, {**self._facts, "Null": null}, notes)


def _problems(systems: Sequence[System], estimator: str) -> list[RankProblem]:
    """Paruolo's (1996) order: by r, then s1, then trend, so that submodels always come first."""
    series = systems[0].endogenous
    ranks = [(r, s1) for r in range(series) for s1 in range(series - r + 1)]
    return [
        RankProblem(system, (Hypothesis(I2Trace, r, s1),), estimator)
        for (r, s1), system in product(ranks, systems)
    ]


def _row(problem: RankProblem, reference: Reference, how: Method, level: float) -> dict[str, Any]:
    system, (r, s1) = problem.system, problem.stream
    q_r, q_rs = two_step_statistics(system.compressed, r)
    statistic, converged = float(q_r + q_rs[s1]), True
    if problem.needs_search:
        found = maximum_likelihood(system.compressed, r, s1)
        # The search starts at the two-step estimate; rounding may not lift it above that.
        statistic, converged = min(statistic, float(found.statistic)), bool(found.converged)
    row: dict[str, Any] = {"r": r, "s1": s1, "s2": system.endogenous - r - s1}
    row |= {"trend": system.design.trend, "statistic": statistic}
    row |= reference.verdict(statistic, level) | {"q_r": float(q_r), "q_rs": statistic - q_r}
    row |= {"factor": reference.factor} if how.adjust else {}
    row |= {"converged": converged} if problem.estimator == "ml" else {}
    return row | resampling_columns(how, reference)


def _trends(trend: Any) -> list[str]:
    given = list(trend) if isinstance(trend, list | tuple) and trend else [trend]
    trends = sorted({check_trend(each, I2_TRENDS) for each in given}, key=I2_TRENDS.index)
    if trends[-2:] == ["constant", "rtrend"]:
        raise InputError("trends to choose among must be nested, and constant and rtrend are not")
    return trends


@documented
def rank_test(
    data: Any,
    order: int | OrderRule = 2,
    *,
    trend: I2Trend | Sequence[I2Trend] = "rtrend",
    seasonal: int | None = None,
    dummies: Any = None,
    breaks: Any = None,
    shifts: Any = None,
    exog: Any = None,
    estimator: Estimator = "two-step",
    level: float = 0.05,
    method: MethodName = "table",
    adjust: Adjustment | None = None,
    stop_early: bool = False,
    reps: int | None = None,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> RankTest:
    """Test the cointegration ranks of a VAR whose series may be I(2).

    The p series have r stationary relations, which may need differences, s1 common I(1) trends
    and s2 common I(2) trends. The first hypothesis that is not rejected is selected.

    Parameters
    ----------
    %data %order %i2_trend
        Give a list of nested cases, such as rconstant, drift and constant, to choose among them
        together with the ranks (Paruolo 1996).
    %seasonal %dummies %breaks %shifts %exog
        Each is an I(2) trend, which s2 does not count. With trend "drift" or "constant" there is
        no table, so only the bootstraps apply.
    %estimator %level %rank_method
    %reps %rng %workers

    Returns
    -------
    RankTest

    References
    ----------
    Johansen (1995a, 1997); Paruolo (1996).

    Examples
    --------
    >>> i2sim.rank_test(i2sim.us_money(), order=3).selected
    Ranks(r=0, s1=3, s2=1)
    """
    check_choice("estimator", estimator, ESTIMATORS)
    level, trends = check_level(level), _trends(trend)
    how = Method.of(method, reps, rng, n_jobs, progress, adjust=adjust, levels=[level])
    stop_early = check_flag("stop_early", stop_early)
    terms = {"seasonal": seasonal, "dummies": dummies, "breaks": breaks, "shifts": shifts}
    terms["exog"] = exog
    widest = prepare_system(data, is_i2=True, order=order, trend=trends[-1], **terms)
    narrower = [
        prepare_system(data, is_i2=True, order=widest.design.order, trend=each, **terms)
        for each in trends[:-1]
    ]
    if not how.is_bootstrap:
        widest.warn_of_lasting_dummies()
        for each in trends if widest.exog else ():
            check_partial_trend(each)

    problems, rows, references = _problems([*narrower, widest], estimator), [], []
    with one_run(problems, how, stop_early):
        for problem in problems:
            references += how.judge(problem)
            rows.append(_row(problem, references[-1], how, level))
            if stop_early and rows[-1]["pvalue"] > level:
                break

    def labels(column: str, value: bool) -> list[str]:
        marked = (row for row in rows if row.get(column) is value)
        return [str(Hypothesis(I2Trace, row["r"], row["s1"])) for row in marked]

    warn_of_explosive(labels("explosive", True))
    if unconverged := labels("converged", False):
        warn(f"maximum likelihood did not converge under {', '.join(unconverged)}")
    rejected = next((i for i, row in enumerate(rows) if row["pvalue"] > level), len(rows))
    stationary = RankProblem(widest, (Hypothesis(Trace, widest.endogenous),))
    chosen, notes = [*problems, stationary][rejected], small_sample_notes(widest, how)
    warn_if_clearly_explosive(chosen)
    if estimator != "ml":
        listed = map(Rejected, problems[:rejected], references, (row["q_r"] for row in rows))
        notes += compare_with_likelihood_ratio(list(listed), level, how.is_resampled)
    _, r, s1 = chosen.hypotheses[0]
    facts = widest.facts() | {"P-values": references[0].source}
    if narrower:
        facts["Trend"] += f"; tested after {', '.join(trends[:-1])}"
    return RankTest(
        table=pd.DataFrame(rows).drop(columns=[] if narrower else "trend"),
        selected=Ranks(r, s1, widest.endogenous - r - s1),
        trend=chosen.system.design.trend,
        nobs=widest.nobs,
        order=widest.design.order,
        level=level,
        estimator=estimator,
        **how.record(),
        _references=tuple(references),
        _facts=facts,
        _notes=notes,
    )
