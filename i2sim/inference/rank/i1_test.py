"""Johansen's I(1) rank tests."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from i2sim.engine.seeds import RandomSource
from i2sim.inference.pvalues import Method, warn_of_explosive
from i2sim.inference.rank.problem import Reference, References
from i2sim.inference.system import prepare_system
from i2sim.models.rank.two_step import first_step
from i2sim.models.system import compress
from i2sim.nulls.distributions import Distribution
from i2sim.nulls.measures import Hypothesis
from i2sim.nulls.rank_base import check_partial_trend
from i2sim.report import plots
from i2sim.report.description import Report, Section, format_pvalue, percent
from i2sim.report.result import Result
from i2sim.spec.checks import check_choice, check_int, check_level

_STATISTICS = ("trace", "max-eigen")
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
    _header: tuple[str, ...]
    _notes: tuple[str, ...]

    def _place(self, r: int | None, statistic: str) -> tuple[int, int]:
        last = len(self._references) - 1
        r = min(self.selected, last) if r is None else check_int("r", r, 0, last)
        return r, _STATISTICS.index(check_choice("statistic", statistic, _STATISTICS))

    def null(self, r: int | None = None, statistic: str = "trace") -> Distribution:
        """The null distribution of "trace" or "max-eigen" at one rank, by default the selected."""
        r, which = self._place(r, statistic)
        return self._references[r][which].null

    def plot(self, r: int | None = None, statistic: str = "trace", *, ax: Any = None) -> Any:
        """Draw a statistic against its null density, and return the figure."""
        r, which = self._place(r, statistic)
        null, factor, _ = self._references[r][which]
        value = self.table[_PREFIXES[which]].iloc[r] / factor
        return plots.null_density(null, value, self.level, f"{statistic} under rank {r}", ax)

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
        columns += [table[n] for n in ("failed", "explosive") if n in table and table[n].any()]
        null = "Null: at most r cointegrating relations, and no I(2) trends"
        choice = f"Selected at {percent(self.level)} by the trace test: r = {self.selected}."
        sections = (Section("", pd.concat(columns, axis=1)),)
        title = "Johansen's I(1) rank tests"
        return Report(title, table, sections, (*self._header, null), (choice, *self._notes))


def johansen_test(
    data: Any,
    order: int | str = 2,
    *,
    trend: str = "constant",
    seasonal: int | None = None,
    dummies: Any = None,
    exog: Any = None,
    breaks: Any = None,
    shifts: Any = None,
    level: float = 0.05,
    method: str = "table",
    adjust: str | None = None,
    stop_early: bool = False,
    reps: int | None = None,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> JohansenTest:
    """Test the cointegration rank of I(1) series by the trace and the maximum eigenvalue.

    Parameters
    ----------
    data, order, seasonal, dummies
        As for `rank_test`; the order may be 1.
    trend : {"none", "rconstant", "constant", "rtrend", "trend"}
        Deterministic terms. "constant" assumes that the series do drift.
    exog : DataFrame, array or names of columns, optional
        Weakly exogenous I(1) series to condition on. They enter the relations. With an
        unrestricted constant or trend there is no table, so only the bootstraps apply.
    breaks : label or list of labels, optional
        The first period of each new regime of the restricted constant, or of the restricted
        trend and the level. The first ``order`` rows of a regime get impulse dummies.
    shifts : label or list of labels, optional
        The first period of each level shift in the relations. Its difference is unrestricted.
    level, method, adjust, stop_early, reps, rng, n_jobs, progress
        As for `rank_test`.

    Returns
    -------
    JohansenTest

    References
    ----------
    Johansen (1991), Econometrica 59; Johansen, Mosconi and Nielsen (2000), Econometrics Journal 3.
    """
    level, how = check_level(level), Method.of(method, reps, rng, n_jobs, progress, adjust=adjust)
    system = prepare_system(
        data, is_i2=False, order=order, trend=trend, seasonal=seasonal, dummies=dummies,
        exog=exog, breaks=breaks, shifts=shifts,
    )  # fmt: skip
    if not how.is_bootstrap:
        system.warn_of_lasting_dummies()
        if system.exog:
            check_partial_trend(system.design.trend)
    step = first_step(compress(system.sample.values, system.design, system.exog))
    traces, references = step.traces(system.nobs), References(system, how)
    rows, found = [], []
    for r in range(system.endogenous):
        found.append(references(*(Hypothesis(name, r) for name in _STATISTICS)))
        row: dict[str, Any] = {"r": r, "eigenvalue": step.eigenvalues[r]}
        values = traces[r], system.nobs * np.log1p(step.odds[r])
        for prefix, value, reference in zip(_PREFIXES, values, found[-1], strict=True):
            judged = reference.judge(value, level) | (
                {"factor": reference.factor} if adjust else {}
            )
            row |= {prefix: value} | {f"{prefix}_{name}": x for name, x in judged.items()}
        rows.append(row | references.details(found[-1][0]))
        if stop_early and row["trace_pvalue"] > level:
            break
    warn_of_explosive([f"H({row['r']})" for row in rows if row.get("explosive")])
    return JohansenTest(
        table=pd.DataFrame(rows),
        selected=next((row["r"] for row in rows if row["trace_pvalue"] > level), system.endogenous),
        trend=system.design.trend,
        nobs=system.nobs,
        order=system.design.order,
        level=level,
        **how.record(),
        _references=tuple(found),
        _header=(*system.header(), references.describe()),
        _notes=references.notes(),
    )
