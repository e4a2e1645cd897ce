"""The I(2) rank test."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim.engine.seeds import RandomSource
from i2sim.inference.pvalues import RESAMPLED_REPS, SLOW_REPS, Method, warn_of_explosive
from i2sim.inference.rank.problem import Reference, References, label
from i2sim.inference.system import prepare_system
from i2sim.models.rank.i2 import needs_search
from i2sim.models.rank.ml import maximum_likelihood
from i2sim.models.rank.two_step import two_step_statistics
from i2sim.models.system import Compressed, compress
from i2sim.nulls.distributions import Distribution
from i2sim.nulls.measures import Hypothesis
from i2sim.report import plots
from i2sim.report.description import Report, Section, format_pvalue, percent
from i2sim.report.result import Result
from i2sim.spec.checks import ESTIMATORS, I2_TRENDS, check_choice, check_level, check_trend


class Ranks(NamedTuple):
    """Polynomially cointegrating relations, I(1) trends and I(2) trends."""

    r: int
    s1: int
    s2: int


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RankTest(Result):
    """The result of `rank_test`.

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
    _header: tuple[str, ...]
    _notes: tuple[str, ...]

    def _row(self, r: int | None, s1: int | None) -> int:
        table = self.table
        if r is None and s1 is None and self.selected.r > table["r"].max():
            return len(table) - 1
        r, s1 = self.selected[:2] if r is None and s1 is None else (r, s1)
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
        (null, factor, _), cell = self._references[row], self.table.iloc[row]
        title = f"S(r,s) under r = {cell['r']:.0f}, s1 = {cell['s1']:.0f}, s2 = {cell['s2']:.0f}"
        return plots.null_density(null, cell["statistic"] / factor, self.level, title, ax)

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
        null = "Null: r polynomially cointegrating relations, s1 I(1) trends and s2 I(2) trends"
        return Report(title, table, (Section("", shown),), (*self._header, null), notes)


def _statistic(data: Compressed, r: int, s1: int, estimator: str) -> tuple[float, float, bool]:
    """Q(r), the whole statistic, and whether the search for it converged."""
    q_r, q_rs = two_step_statistics(data, r)
    statistic = float(q_r + q_rs[s1])
    if not needs_search(estimator, r + len(q_rs) - 1, r, s1):
        return float(q_r), statistic, True
    found = maximum_likelihood(data, r, s1)
    # The search starts at the two-step estimate; rounding may not lift it above that.
    return float(q_r), min(statistic, float(found.statistic)), bool(found.converged)


def _test_all(
    models: Sequence[References], level: float
) -> Iterator[tuple[dict[str, Any], Reference]]:
    """Paruolo's (1996) order: by r, then s1, then trend, so that submodels always come first."""
    series = models[0].system.endogenous
    compressed = [compress(each.system.sample.values, each.system.design) for each in models]
    ranks = [(r, s1) for r in range(series) for s1 in range(series - r + 1)]
    for (r, s1), (references, data) in product(ranks, zip(models, compressed, strict=True)):
        q_r, statistic, converged = _statistic(data, r, s1, references.estimator)
        [reference] = references(Hypothesis("i2-trace", r, s1))
        row: dict[str, Any] = {"r": r, "s1": s1, "s2": series - r - s1}
        row |= {"trend": references.system.design.trend} if len(models) > 1 else {}
        row |= {"statistic": statistic, **reference.judge(statistic, level)}
        row |= {"q_r": q_r, "q_rs": statistic - q_r}
        row |= {"factor": reference.factor} if references.method.adjust else {}
        row |= {"converged": converged} if references.estimator == "ml" else {}
        yield row | references.details(reference), reference


def _trends(trend: Any) -> list[str]:
    given = list(trend) if isinstance(trend, list | tuple) and trend else [trend]
    trends = sorted({check_trend(each, I2_TRENDS) for each in given}, key=I2_TRENDS.index)
    if trends[-2:] == ["constant", "rtrend"]:
        raise InputError("trends to choose among must be nested, and constant and rtrend are not")
    return trends


def rank_test(
    data: Any,
    order: int | str = 2,
    *,
    trend: str | Sequence[str] = "rtrend",
    seasonal: int | None = None,
    dummies: Any = None,
    breaks: Any = None,
    exog: Any = None,
    estimator: str = "two-step",
    level: float = 0.05,
    method: str = "table",
    adjust: str | None = None,
    stop_early: bool = False,
    reps: int | None = None,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> RankTest:
    """Test the cointegration ranks of a VAR whose series may be I(2).

    Parameters
    ----------
    data : DataFrame or array
        One row for each period. Incomplete rows at the ends are trimmed.
    order : int or {"aic", "bic", "hq", "lr"}
        The VAR order in levels, at least 2, or the rule that chooses it.
    trend : {"none", "rconstant", "drift", "constant", "rtrend"} or a list of these
        Deterministic terms. With a list of nested cases, such as rconstant, drift and constant,
        they are chosen together with the ranks (Paruolo 1996).
    seasonal : int, optional
        The number of seasons, for centred dummies.
    dummies : DataFrame, array or names of columns, optional
        Unrestricted regressors.
    breaks : label or list of labels, optional
        The first period of each new regime of the restricted trend.
    exog : None
        Refused: partial systems are for `johansen_test`.
    estimator : {"two-step", "ml"}
        Johansen's two-step statistic S(r, s), or the likelihood ratio.
    level : float
        For the critical values and the selection.
    method : {"table", "asymptotic", "simulate", "bootstrap", "wild"}
        The first two use the limit. "simulate" draws Gaussian samples of this size and design;
        the bootstraps draw from the model fitted under each hypothesis.
    adjust : {"reinsel-ahn", "bartlett"}, optional
        Scale the limit for the sample size. The statistics stay as they are.
    stop_early : bool
        End the table at the first hypothesis not rejected.
    reps : int, optional
        Replications for each hypothesis: 9,999, or 499 with ``estimator="ml"``.
    rng, n_jobs, progress
        As for `simulate`.

    Returns
    -------
    RankTest

    References
    ----------
    Johansen (1995), Econometric Theory 11; Johansen (1997), Scandinavian Journal of Statistics 24.
    """
    check_choice("estimator", estimator, ESTIMATORS)
    level, trends = check_level(level), _trends(trend)
    default_reps = SLOW_REPS if estimator == "ml" else RESAMPLED_REPS
    how = Method.of(method, reps, rng, n_jobs, progress, adjust=adjust, default_reps=default_reps)
    terms = {"seasonal": seasonal, "dummies": dummies, "breaks": breaks, "exog": exog}
    widest = prepare_system(data, is_i2=True, order=order, trend=trends[-1], **terms)
    narrower = [
        prepare_system(data, is_i2=True, order=widest.design.order, trend=each, **terms)
        for each in trends[:-1]
    ]
    models = [References(system, how, estimator) for system in (*narrower, widest)]
    if not how.is_bootstrap:
        widest.warn_of_lasting_dummies()

    rows, references = [], []
    for row, reference in _test_all(models, level):
        rows.append(row)
        references.append(reference)
        if stop_early and row["pvalue"] > level:
            break

    def labels(column: str, value: bool) -> list[str]:
        marked = (row for row in rows if row.get(column) is value)
        return [label(Hypothesis("i2-trace", row["r"], row["s1"])) for row in marked]

    warn_of_explosive(labels("explosive", True))
    if unconverged := labels("converged", False):
        warn(f"maximum likelihood did not converge under {', '.join(unconverged)}")
    stationary = {"r": widest.endogenous, "s1": 0, "s2": 0}
    chosen = next((row for row in rows if row["pvalue"] > level), stationary)
    header = list(widest.header())
    if narrower:
        header[-1] += f"; tested after {', '.join(trends[:-1])}"
    return RankTest(
        table=pd.DataFrame(rows),
        selected=Ranks(chosen["r"], chosen["s1"], chosen["s2"]),
        trend=str(chosen.get("trend", trends[-1])),
        nobs=widest.nobs,
        order=widest.design.order,
        level=level,
        estimator=estimator,
        **how.record(),
        _references=tuple(references),
        _header=(*header, models[-1].describe()),
        _notes=models[-1].notes(),
    )
