"""This module tests the ranks of the I(2) model."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import InputError, held_warnings, warn
from i2sim._types import Floats
from i2sim.engine.seeds import RandomSource
from i2sim.inference.pvalues import Method, Reference
from i2sim.inference.rank.cautions import (
    Rejected,
    compare_with_likelihood_ratio,
    warn_if_clearly_explosive,
    warn_if_q_rejects,
    warn_of_stationary_exog,
    warn_of_unseen_drift,
)
from i2sim.inference.rank.directed import (
    check_directed,
    directed_hypotheses,
    directed_pvalues,
    parts,
)
from i2sim.inference.rank.i2_result import Ranks, RankTest, deciding_column
from i2sim.inference.rank.problem import (
    RankProblem,
    TableRow,
    Tested,
    in_sequence,
    resampling_columns,
    small_sample_notes,
)
from i2sim.inference.seasons import warn_of_seasons
from i2sim.inference.system import System, prepare_system
from i2sim.models.measures import Hypothesis
from i2sim.models.rank.two_step import first_step, two_step_statistics
from i2sim.nulls.rank import I2Trace, Trace
from i2sim.spec.checks import check_choice, check_flag, check_level
from i2sim.spec.docstrings import documented
from i2sim.spec.options import ESTIMATORS, Adjustment, Estimator, MethodName, OrderRule
from i2sim.spec.trends import I2_TRENDS, I2Trend, check_partial_trend, check_trend

TwoSteps = Callable[[System, int], tuple[Floats, Floats]]


def _two_steps(system: System, r: int) -> tuple[Floats, Floats]:
    return two_step_statistics(system.compressed, r)


def observe(problem: RankProblem, two_steps: TwoSteps = _two_steps) -> tuple[float, float, bool]:
    """Return the statistic, its I(1) part Q(r), and whether any search for it converged.

    A table gives ``two_steps`` a cache, as they serve every s1.
    """
    r, s1 = problem.ranks
    q_r, q_rs = two_steps(problem.system, r)
    two_step = float(q_r + q_rs[s1])
    if not problem.needs_search:
        return two_step, float(q_r), True
    found = problem.maximum
    # The search starts at the two-step estimate; rounding may not lift it above that.
    return min(two_step, float(found.statistic)), float(q_r), bool(found.converged)


def _problems(
    systems: Sequence[System], estimator: str, directed: bool, method: Method
) -> list[RankProblem]:
    """List the hypotheses by r, s1 and trend, so that submodels come first (Paruolo 1996)."""
    series = systems[0].endogenous
    ranks = [(r, s1) for r in range(series) for s1 in range(series - r + 1)]
    problems = []
    for (r, s1), system in product(ranks, systems):
        hypotheses = directed_hypotheses(r, s1) if directed else (Hypothesis(I2Trace, r, s1),)
        problems.append(RankProblem(system, hypotheses, estimator, method.is_resampled))
    return problems


def _row(
    method: Method,
    level: float,
    two_steps: TwoSteps,
    problem: RankProblem,
    references: list[Reference],
) -> TableRow:
    reference = references[0]
    r, s1 = problem.ranks
    statistic, q_r, converged = observe(problem, two_steps)
    row: dict[str, Any] = {
        "r": r,
        "s1": s1,
        "s2": problem.system.endogenous - r - s1,
        "trend": problem.system.design.trend,
        "statistic": statistic,
        **reference.columns(statistic, level),
        "q_r": q_r,
        "q_rs": statistic - q_r,
    }
    if method.adjust:
        row["factor"] = reference.factor
    if problem.estimator == "ml":
        row["converged"] = converged
    row |= resampling_columns(method, reference)
    if len(references) > 1:
        row |= _directed_columns(problem.system, row, references)
    return row


def _directed_columns(
    system: System, row: dict[str, Any], references: Sequence[Reference]
) -> dict[str, float]:
    max_eigen = system.nobs * np.log1p(first_step(system.compressed).odds[row["r"]])
    observed = parts(np.array([row["statistic"], row["q_r"], max_eigen]), row["s2"])
    draws = parts(np.array([each.draws for each in references]), row["s2"])
    combined, by_part = directed_pvalues(observed, draws)
    return {
        "directed_pvalue": combined,
        "q_rs_pvalue": by_part[2] if row["s2"] else np.nan,
        "max_eigen": max_eigen,
        "max_eigen_pvalue": by_part[1],
    }


def _trends(trend: Any) -> list[str]:
    """Return one case or several, from the narrowest to the widest."""
    given = list(trend) if isinstance(trend, list | tuple) and trend else [trend]
    trends = sorted({check_trend(each, I2_TRENDS) for each in given}, key=I2_TRENDS.index)
    if trends[-2:] == ["constant", "rtrend"]:
        raise InputError("trends to choose among must be nested, and constant and rtrend are not")
    return trends


def _systems(
    data: Any, order: int | str, trends: list[str], method: Method, **terms: Any
) -> list[System]:
    """Return a system for each trend. All take the order that a rule chooses in the widest."""
    widest = prepare_system(data, is_i2=True, order=order, trend=trends[-1], **terms)
    narrower = [
        prepare_system(data, is_i2=True, order=widest.design.order, trend=each, **terms)
        for each in trends[:-1]
    ]
    warn_of_seasons(widest)
    warn_of_stationary_exog(widest, is_i2=True, method="bootstrap")
    if not method.is_bootstrap:  # The tables and the plain null do not hold for every design.
        widest.warn_of_lasting_dummies()
        if widest.exog:
            for each in trends:
                check_partial_trend(each)
    return [*narrower, widest]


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
    directed: bool = False,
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
    %estimator
    directed : bool
        Select the ranks by the directed test, which finds the true ones more often. It needs a
        ``method`` that draws samples.
    %level %rank_method
    %reps %rng %workers

    Returns
    -------
    RankTest

    Notes
    -----
    I(2) is the null, so selected I(2) trends are only not rejected. `analyze` asks whether the
    data show them.

    The directed test takes the least p-value of three statistics: S(r, s1), its I(2) part
    Q(r, s1), and Johansen's maximum eigenvalue. That least p-value is ranked among those of the
    resampled data, so the level holds. The combination is i2sim's own, and in none of the papers.

    References
    ----------
    Johansen (1995a, 1997); Paruolo (1996).

    Examples
    --------
    >>> i2sim.rank_test(i2sim.us_money(), order=3).selected
    Ranks(r=0, s1=3, s2=1)
    """
    check_choice("estimator", estimator, ESTIMATORS)
    level = check_level(level)
    trends = _trends(trend)
    directed = check_flag("directed", directed)
    stop_early = check_flag("stop_early", stop_early)
    checked_method = Method.of(method, reps, rng, n_jobs, progress, adjust=adjust, levels=[level])
    if directed:
        check_directed(checked_method)
    systems = _systems(
        data, order, trends, checked_method,
        seasonal=seasonal, dummies=dummies, breaks=breaks, shifts=shifts, exog=exog,
    )  # fmt: skip
    widest = systems[-1]

    problems = _problems(systems, estimator, directed, checked_method)
    row_of = partial(_row, checked_method, level, cache(_two_steps))
    deciding = deciding_column(directed)
    notes = list(small_sample_notes(widest, checked_method))
    doubts: list[str] = []  # The review comes early, but graver warnings go first.

    def review(tested: list[Tested]) -> None:
        if not directed and estimator != "ml":
            pairs = zip(problems, tested, strict=False)
            rejected = [Rejected(problem, own[0], row["q_r"]) for problem, (row, own) in pairs]
            with held_warnings() as held:
                notes.extend(compare_with_likelihood_ratio(rejected, level, checked_method))
            doubts.extend(held)

    rows, found, selected = in_sequence(
        problems, checked_method, row_of, deciding, stop_early, review
    )
    references = [of_row[0] for of_row in found]
    # If every hypothesis is rejected, the stationary model is left.
    stationary = RankProblem(widest, (Hypothesis(Trace, widest.endogenous),))
    chosen = [*problems, stationary][selected]

    warn_if_clearly_explosive(chosen)
    if not directed and chosen is not stationary:
        warn_if_q_rejects(chosen, rows[selected]["q_rs"], level, checked_method)
    for doubt in doubts:
        warn(doubt)

    facts = widest.facts() | {"P-values": references[0].source}
    table = pd.DataFrame(rows)
    if len(trends) > 1:
        facts["Trend"] += f"; tested after {', '.join(trends[:-1])}"
    else:
        table = table.drop(columns="trend")
    _, r, s1 = chosen.hypotheses[0]
    warn_of_unseen_drift(chosen.system, r, widest.endogenous - r - s1, trends)
    return RankTest(
        table=table,
        selected=Ranks(r, s1, widest.endogenous - r - s1),
        trend=chosen.system.design.trend,
        nobs=widest.nobs,
        order=widest.design.order,
        level=level,
        estimator=estimator,
        directed=directed,
        **checked_method.record(),
        _references=tuple(references),
        _facts=facts,
        _notes=tuple(notes),
    )
