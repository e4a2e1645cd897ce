"""Signs that a rank table misleads, each a warning that says what to do instead."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from i2sim._advice import to_type
from i2sim._errors import warn
from i2sim._types import Floats
from i2sim._words import listed
from i2sim.inference.pvalues import Method, Reference
from i2sim.inference.rank.i2_result import Ranks, in_symbols
from i2sim.inference.rank.problem import RankProblem
from i2sim.inference.system import System
from i2sim.models.rank.i1 import i1_model
from i2sim.models.rank.linear import LinearModel
from i2sim.models.rank.ml import maximise
from i2sim.models.rank.two_step import first_step, two_step_statistics
from i2sim.models.system import compress
from i2sim.models.var.model import companion_roots
from i2sim.nulls.lookup import distribution
from i2sim.nulls.rank import Trace
from i2sim.report.description import format_pvalue
from i2sim.spec.terms import Design
from i2sim.spec.trends import I1Trend

USE_ML = 'estimator="ml" (--estimator ml)'
# A search costs about as much as the cube of the number of series. This is under half a second.
_AFFORDABLE = 3500
_STARTS = 5
# Estimates of unit roots stray above one, but hardly so far that a shock grows this much.
_GROWTH = 20
_LEVEL = 0.05  # Of the tests behind the warnings.
# Q's limit over-rejects in short samples, so it must reject at a level this many times smaller.
_PLAINLY = 5
# By the number of terms beside ΔX. Limits with a drift would need the differences to have one.
_SECOND_STEP_TRENDS: tuple[I1Trend, ...] = ("none", "rconstant", "rtrend")


class Rejected(NamedTuple):
    """A row of the two-step table."""

    problem: RankProblem
    reference: Reference
    q_r: float


def _kept_by_likelihood_ratio(
    row: list[Rejected], level: float, budget: int
) -> tuple[list[tuple[Rejected, float]], int]:
    """Those of one r that the likelihood ratio does not reject, and the budget that is left."""
    kept: list[tuple[Rejected, float]] = []
    # The ratio is at least Q(r), and at least that of any wider hypothesis. So going from the
    # widest to the narrowest, few need a search.
    floors: dict[System, float] = {}
    for each in reversed(row):
        system = each.problem.system
        if each.reference.pvalue(floors.get(system, each.q_r)) <= level:
            continue
        budget -= len(system.sample.names) ** 3
        if budget < 0:
            break
        model = LinearModel.of_ranks(*each.problem.ranks)
        ratio = float(maximise(system.compressed, model, _STARTS).statistic)
        floors[system] = ratio
        if each.reference.pvalue(ratio) > level:
            kept.append((each, ratio))
    return kept, budget


def compare_with_likelihood_ratio(
    rejected: Sequence[Rejected], level: float, method: Method
) -> tuple[str, ...]:
    """Warn if maximum likelihood selects other ranks. Gives a note if that is slow to find out.

    The likelihood ratio is at most the two-step statistic, so only rejected rows can change.
    """
    searched = [each for each in rejected if replace(each.problem, estimator="ml").needs_search]
    budget = _AFFORDABLE
    for r, row in groupby(searched, lambda each: each.problem.ranks[0]):
        kept, budget = _kept_by_likelihood_ratio(list(row), level, budget)
        if kept:
            narrowest, ratio = kept[-1]
            # Its own resampled distribution, or a row that was not searched, may decide otherwise.
            verb = "may select" if method.is_resampled or budget < 0 else "selects"
            _, s1 = narrowest.problem.ranks
            ranks = Ranks(r, s1, narrowest.problem.system.endogenous - r - s1)
            warn(
                f"the two-step statistic can reject too often, and the likelihood ratio "
                f"({ratio:.2f}) {verb} {in_symbols(ranks)} instead: use {USE_ML}"
            )
            return ()
        if budget < 0:
            return (
                "With so many series the choice was not checked against the likelihood ratio, "
                f"which holds its size better. Use {USE_ML}.",
            )
    return ()


def explosive_root(selected: RankProblem) -> float | None:
    """The modulus of the fitted model's largest root, if that is clearly above one."""
    system = selected.system
    null = selected.hypotheses[0]
    bar = _GROWTH ** (1 / system.nobs)
    if not null.is_i2:  # Whitening costs as much as the test, and only keeps unit roots exact.
        quick = i1_model(system.sample.values, system.design, system.compressed, null.r)
        if abs(quick.roots[0]) <= bar:
            return None
    largest = float(abs(companion_roots(selected.null_model().lags)[0]))
    return largest if largest > bar else None


def warn_if_clearly_explosive(selected: RankProblem) -> None:
    if largest := explosive_root(selected):
        warn(
            f"the selected model has an explosive root of modulus {largest:.4f}, and the p-values "
            "assume none: take logarithms of growing series, or shorten the sample"
        )


def _second_step_limit(design: Design, s2: int) -> Trace:
    """Q(r, s1) is Johansen's trace statistic on the differences, with s2 trends."""
    terms = len(design.case.free + design.case.slopes)
    return Trace(dim=s2, trend=_SECOND_STEP_TRENDS[terms])


def warn_if_q_rejects(selected: RankProblem, q: float, level: float, method: Method) -> None:
    """S can keep I(2) trends that its own I(2) part, Q, rejects."""
    system = selected.system
    s2 = system.endogenous - sum(selected.ranks)
    if s2 == 0:
        return
    scaled = q / selected.reinsel_ahn_factor()
    limit = _second_step_limit(system.design, s2)
    # Breaks and exogenous series raise the limit, and may need a simulation: ask for them last.
    raised = replace(limit, exog=system.exog, breaks=system.fractions(system.design.breaks))
    for each in limit, raised:
        pvalue = distribution(each, n_jobs=method.n_jobs, progress=method.progress).pvalue(scaled)
        if pvalue > level / _PLAINLY:
            return
    remedy = "directed=True (--directed)"
    if not method.is_resampled:
        remedy = 'directed=True, method="wild" (--directed --method wild)'
    if method.adjust:
        remedy += ", without adjust"
    warn(
        f"s2 = {s2} is selected, but the I(2) part of the statistic rejects it by itself "
        f"(Q = {q:.2f}, p-value {format_pvalue(pvalue)}): use {remedy}"
    )


def warn_if_i2(system: System, r: int) -> bool:
    """Warn if Johansen's second step at the selected rank keeps an I(2) trend, and tell whether."""
    # Too low an order can make I(2) series seem stationary, so test order 2 and a rank below p.
    r = min(r, system.endogenous - 1)
    if system.design.order == 1:
        system = replace(system, design=replace(system.design, order=2))
        rows, series = system.sample.values.shape
        if rows < system.design.rows_needed(series):
            return False
    try:
        with np.errstate(all="ignore"):
            _, by_s1 = two_step_statistics(system.compressed, r)
    except np.linalg.LinAlgError:  # At order 2 the regressors may be collinear.
        return False
    statistic = float(by_s1[-2])  # The last has no I(2) trend.
    null = distribution(_second_step_limit(system.design, 1))
    if looks_i2 := statistic < null.critical_value(_LEVEL):
        warn(
            f"the data look I(2): at r = {r} an I(2) trend is not rejected (p = "
            f"{null.pvalue(statistic):.3f}), and with one these tests find relations that are not "
            "there; use rank_test (i2sim rank)"
        )
    return looks_i2


def _rank_statistic(system: System, r: int, s2: int) -> float:
    if s2 == 0:
        return float(first_step(system.compressed).traces(system.nobs)[r])
    q_r, by_s1 = two_step_statistics(system.compressed, r)
    return float(q_r + by_s1[system.endogenous - r - s2])


def _chi2_critical_value(freedom: int) -> float:
    """Return Wilson and Hilferty's 5% point, as importing SciPy takes longer than the command."""
    variance = 2 / (9 * freedom)
    return freedom * (1 - variance + 1.645 * variance**0.5) ** 3


def warn_of_unseen_drift(system: System, r: int, s2: int = 0, tried: Collection[str] = ()) -> None:
    """Warn if the limit assumes a drift in the common trends that the data do not show.

    Ruling the drift out raises the rank statistic by a χ², with a degree of freedom for each trend
    that may have it (Johansen 1995c, chapter 11). A case that was ``tried`` needs no mention.
    """
    case = system.design.case
    r = min(r, system.endogenous - 1)  # A missing drift often leads to full rank.
    if s2 and case.i2_drift:
        degree, trends, narrower = case.i2_drift, s2, "drift"
    else:
        degree, trends = case.i1_drift, system.endogenous - r - s2
        narrower = "rtrend" if degree == 2 else "rconstant"
    # Exogenous series may bring the drift with them.
    if not (degree and trends) or system.exog or narrower in tried:
        return
    without = replace(system, design=replace(system.design, trend=narrower))
    rise = max(_rank_statistic(without, r, s2) - _rank_statistic(system, r, s2), 0)
    if rise < _chi2_critical_value(trends):
        drift = "a drift" if degree == 1 else "a quadratic trend"
        warn(
            f'trend "{case.name}" assumes {drift} that the data do not show '
            f"(χ²({trends}) = {rise:.2f}), and without one the test rejects too often: "
            f"use {to_type(trend=narrower)}"
        )


def _unit_root_pvalue(x: Floats, design: Design) -> float:
    """Test that no combination of these series is stationary, by Johansen's trace at rank 0.

    The terms are free, and the limit is that of the case without a drift. So the test errs on the
    side of unit roots, whether the series drift or not.
    """
    has_trend = design.case.count == 2
    data = compress(
        x, replace(design, trend="trend" if has_trend else "constant", breaks={}, shifts={})
    )
    rows = data.nobs - design.order * x.shape[1]  # Reinsel and Ahn's factor.
    null = distribution(Trace(dim=x.shape[1], trend="rtrend" if has_trend else "rconstant"))
    return float(null.pvalue(first_step(data).traces(rows)[0]))


def _without_unit_root(x: Floats, names: list[str], design: Design) -> list[str]:
    """Return the series that most plainly lacks a unit root, all if a combination does, or none."""
    if _unit_root_pvalue(x, design) > _LEVEL:
        return []
    alone = [_unit_root_pvalue(column[:, None], design) for column in x.T]
    return [names[np.argmin(alone)]] if min(alone) <= _LEVEL else names


def warn_of_stationary_exog(system: System, *, is_i2: bool, **needed: str) -> None:
    """Warn if the exogenous series are not the common trends that the model takes them for.

    ``needed`` are the options that the caller needs with a stationary regressor among its dummies.
    """
    if not system.exog:
        return
    design = system.design
    x = system.sample.values[:, system.endogenous :]
    names = list(map(str, system.sample.names[system.endogenous :]))
    looks, counted_as, remedy = "stationary", "a relation", "the modelled series"
    if len(found := _without_unit_root(x, names, design)) == 1:
        remedy = f"dummies, as in {to_type(dummies=found, **needed)}"
    elif is_i2 and not found:
        dummies = {name: values[1:] for name, values in design.dummies.items()}
        design = replace(design, trend="constant", order=design.order - 1, dummies=dummies)
        found = _without_unit_root(np.diff(x, axis=0), names, design)
        looks, counted_as = "I(1)", "an I(1) trend"
    if found:
        subject, moved = repr(found[0]), "it"
        if len(found) > 1:
            subject, moved = f"a combination of {listed(map(repr, found))}", "one of them"
        warn(
            f"{subject} looks {looks}, though exogenous series must be I({1 + is_i2}), and so it "
            f"passes for {counted_as} of the model: move {moved} from exog to {remedy}"
        )
