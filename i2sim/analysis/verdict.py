"""The verdict and the recommendation in plain words, which say only what the data support."""

import math
from collections.abc import Hashable, Iterator, Mapping

import pandas as pd

from i2sim._advice import to_type
from i2sim._words import counted, listed
from i2sim.analysis.advice import label
from i2sim.analysis.decision import Decision, ScaleFaults
from i2sim.analysis.recommendation import (
    Recommendation,
    advised,
    same_answer,
    winning_break,
    without_i2_trend,
)
from i2sim.analysis.sensitivity import Sensitivity, Specification
from i2sim.data.periods import PERIODS_PER_YEAR
from i2sim.inference.rank.i2_result import in_symbols
from i2sim.inference.rank.persistence import PERSISTENT_ROOT
from i2sim.inference.seasons import frequency
from i2sim.inference.series.pantula import DickeyPantulaTest
from i2sim.inference.var.i1_fit import I1Fit
from i2sim.inference.var.i2_fit import I2Fit
from i2sim.report.description import percent

_UNITS = {"W": "weeks", "D": "days"}
_MISSED = "An I(2) trend that is small beside the short-run noise would be missed."
# The series that are named hold this much of the I(2) trends between them.
_MOST = 0.8


def half_life(root: float, frequency: str) -> str:
    """Say how long a shock to growth with this root takes to halve, in calendar time if dated."""
    periods = math.log(0.5) / math.log(root) if root > 0 else 0.0
    if frequency not in PERIODS_PER_YEAR:
        return f"{periods:.1f} {_UNITS.get(frequency, 'periods')}"
    months = periods * (12 / PERIODS_PER_YEAR[frequency])
    if months >= 24:
        return f"{months / 12:.1f} years"
    return f"{months:.0f} months" if months >= 10 else f"{months:.1f} months"


def rounded_down(bound: float) -> float:
    """Round to two decimals, so that a lower bound stays one."""
    return math.floor(100 * bound + 1e-9) / 100


def _looks(names: list[Hashable]) -> str:
    return f"{listed(names)} {'looks' if len(names) == 1 else 'look'}"


def of_scale(scale: ScaleFaults) -> str:
    """Say what is wrong with the series as they are, if anything is."""
    faults = []
    if scale.explosive:
        faults.append(f"{_looks(scale.explosive)} explosive")
    if growing := [name for name in scale.needing_logarithms if name not in scale.explosive]:
        faults.append(f"{_looks(growing)} in need of logarithms")
    return ", and ".join(faults)


def _relations(decision: Decision) -> str:
    r, _, s2 = decision.rank.selected
    if r == 0:
        return "no stationary relation"
    relations = f"at least {counted(r, 'stationary relation')}"
    return f"{relations}, which may need growth rates beside the levels" if s2 else relations


def _without_i2(decision: Decision) -> str:
    system = decision.system
    ranks = decision.rank.selected
    if len(system.sample.names) == 1:
        kind = "stationary" if ranks.r else "I(1), and needs one difference"
        return f"No I(2) trend was found: {system.sample.names[0]} looks {kind}. {_MISSED}"
    if system.exog:
        opening = "No I(2) trend was found beside those of the exogenous series."
    elif ranks.s1 == 0:
        return (
            "No I(2) trend was found. The series look stationary around the deterministic terms, "
            "so a VAR in levels serves."
        )
    else:
        opening = "No I(2) trend was found: shocks to the growth rates die out."
    return f"{opening} The rank test finds {_relations(decision)} ({in_symbols(ranks)}). {_MISSED}"


def _least_half_life(decision: Decision, bound: float) -> str:
    return half_life(rounded_down(bound), frequency(decision.system.sample))


def _why_undecided(decision: Decision) -> str:
    if any(decision.scale):
        return "such series pass for I(2)"
    if decision.break_row is not None:
        date = label(decision.system, decision.break_row)
        return f"I(1) series with one change in growth, at {date}, explain the data better"
    if decision.is_explosive:
        return "the fitted model is explosive"
    if decision.bound is None:
        return "that does not show one"
    if rounded_down(decision.bound) == 0:
        return "it is so weak here that the data also allow I(1) series of any kind"
    return (
        "the data also allow I(1) series in which a shock to growth halves in "
        f"{_least_half_life(decision, decision.bound)} "
        f"(a root of {rounded_down(decision.bound):.2f})"
    )


def _how_persistent(decision: Decision, bound: float) -> str:
    """State the bound, and its confidence only where simulations bear that out."""
    ranks = decision.rank.selected
    growth = "growth" if ranks.s2 == 1 else "the most persistent growth rate"
    life = f"{_least_half_life(decision, bound)} or more to halve"
    root = f"a root of at least {rounded_down(bound):.2f}"
    if ranks.r == 0 and not decision.system.exog:
        confidence = percent(1 - decision.rank.level)
        return f"With {confidence} confidence, a shock to {growth} takes {life} ({root})."
    return f"A shock to {growth} seems to take {life} ({root}, a bound that may be too high)."


def _with_i2(decision: Decision, other_root: float) -> Iterator[str]:
    system, ranks = decision.system, decision.rank.selected
    trends = counted(ranks.s2, "I(2) trend")
    if system.exog:
        trends += " beside those of the exogenous series"
    found = f"finds {_relations(decision)} ({in_symbols(ranks)})"
    is_system = len(system.sample.names) > 1
    if decision.verdict == "I(2)" and decision.bound is not None:
        yield "I(2), or near it: not only the levels wander, but the growth rates too."
        yield _how_persistent(decision, decision.bound)
        yield f"The rank test does not reject {trends}{f', and {found}' if is_system else ''}."
        return
    yield f"Undecided. The rank test does not reject {trends}, but {_why_undecided(decision)}."
    if is_system:
        yield f"The test {found}."
    if decision.bound is None:
        yield (
            "There is no bound on the persistence of growth: beside its unit roots the fitted "
            f"model has a root of {other_root:.2f}, which would look like an I(2) trend by itself."
        )


def _main_series(loadings: pd.Series) -> str:
    """List the fewest series whose squared loadings make up most of the sum, largest first."""
    squares = (loadings**2).sort_values(ascending=False)
    share_before = (squares.cumsum() - squares) / squares.sum()
    return listed(squares.index[share_before < _MOST])


def who_carries(model: I2Fit) -> str:
    """Say in which series the I(2) trends show, and whose shocks drive them."""
    subject, verb = ("trend shows", "comes") if model.s2 == 1 else ("trends show", "come")
    return (
        f"The I(2) {subject} mainly in {_main_series(model.carriers)}, and {verb} mainly from "
        f"shocks to {_main_series(model.drivers)}."
    )


def _one_by_one(tests: Mapping[Hashable, DickeyPantulaTest], verdict: str) -> str:
    """Say what the tests on single series add, and how it fits with the system's verdict."""
    kept = [name for name, test in tests.items() if test.integration_order == 2]
    if kept and verdict == "no I(2)":
        return f"Tests on one series are weaker, and do not reject I(2) for {listed(kept)}."
    if kept:
        return f"Tested one by one, I(2) is not rejected for {listed(kept)}."
    if verdict == "I(2)":
        return (
            "Tested one by one, no series looks I(2), as happens when a trend fades slowly or is "
            "small beside each series' own noise."
        )
    return "Tested one by one, no series looks I(2)."


def _in_words(sensitivity: Sensitivity, specification: Specification) -> str:
    """Say how a specification differs from the first."""
    changes = []
    if specification.order != sensitivity.first.order:
        changes.append(f"order {specification.order}")
    if specification.has_break:
        changes.append(f"a break at {sensitivity.break_date}")
    if specification.has_dummies:
        changes.append("dummies for the outliers")
    return listed(changes)


def _why_no_model(sensitivity: Sensitivity) -> str:
    decision = sensitivity.decision
    if not decision.rank.selected.s2:
        return "an I(2) trend appears with dummies for the outliers"
    if without := advised(sensitivity) or without_i2_trend(sensitivity):
        return f"the I(2) trend goes with {_in_words(sensitivity, without)}"
    if decision.is_explosive:
        return "the I(2) model is explosive"
    return (
        f"growth is not shown to have a root above {PERSISTENT_ROOT}, and no lag order, break or "
        "dummy that was tried settles the question"
    )


def _how_firm(sensitivity: Sensitivity) -> str:
    """Say how the other specifications bear on an I(1) model without a new break."""
    if specification := advised(sensitivity):
        return f"The number of relations changes with {_in_words(sensitivity, specification)}."
    tested = list(filter(None, map(sensitivity.ranks, sensitivity.specifications)))
    others = sum(not same_answer(each, tested[0]) for each in tested)
    if not others:
        return "No other lag order, break or dummy that was tried changes that answer."
    return (
        f"No break or dummy is called for, though the ranks differ in {others} of the "
        f"{len(tested)} specifications tried."
    )


def _going_on(sensitivity: Sensitivity, recommended: Recommendation | None) -> str:
    """Name the model to go on with, or say why there is none."""
    decision = sensitivity.decision
    if any(decision.scale):
        return "No model is recommended until the series are mended."
    if recommended is None:
        return f"This sample cannot tell which model to go on with: {_why_no_model(sensitivity)}."
    if recommended == "I(2)":
        firm = "no other lag order, break or dummy that was tried removes the trend"
        if decision.verdict == "I(2)":
            return f"Go on with the I(2) model: {firm}."
        return f"Still, growth is persistent, so go on with the I(2) model: {firm}."
    if with_break := winning_break(sensitivity):
        return (
            f"Go on with the I(1) model with a break at {sensitivity.break_date} and "
            f"r = {with_break.r}, which leaves no I(2) trend."
        )
    model = "the model without an I(2) trend" if decision.system.exog else "the I(1) model"
    if decision.rank.selected.r == len(decision.system.sample.names):
        model += " at full rank"
    if decision.system.design.breaks:
        model += " and your break"
    return f"Go on with {model}. {_how_firm(sensitivity)}"


def conclusion(
    sensitivity: Sensitivity,
    recommended: Recommendation | None,
    model: I1Fit | I2Fit,
    tests: Mapping[Hashable, DickeyPantulaTest],
) -> str:
    """Give the verdict with its evidence, and end with the model to go on with."""
    decision = sensitivity.decision
    system = decision.system
    sentences = []
    if faults := of_scale(decision.scale):
        sentences.append(f"{faults}: mend that before you rely on what follows.")
    if decision.persistence is None:
        sentences.append(_without_i2(decision))
    else:
        sentences += _with_i2(decision, decision.persistence.other_root)
    is_i2 = recommended == "I(2)" or decision.verdict == "I(2)"
    if is_i2 and isinstance(model, I2Fit) and 0 < model.s2 < system.endogenous:
        sentences.append(who_carries(model))
    modelled = system.sample.names[: system.endogenous]
    tests = {name: test for name, test in tests.items() if name in modelled}
    if len(tests) > 1 and not decision.has_rival:
        sentences.append(_one_by_one(tests, decision.verdict))
    return " ".join([*sentences, _going_on(sensitivity, recommended)])


def legend(sensitivity: Sensitivity) -> str:
    """Say what the rows of the sensitivity table are."""
    decision = sensitivity.decision
    if any(decision.scale):
        return "No other choices were tried, since the series need mending first."
    sentences = ["The first row is this analysis, and the others repeat its rank test."]
    if sensitivity.break_date:
        outcome = "does not beat" if decision.break_row is None else "beats"
        sentences.append(
            f"A change in growth fits best at {sensitivity.break_date}, and by BIC it {outcome} "
            "the model without it."
        )
    if sensitivity.outliers:
        # Advice is given once, and a new list beside the user's own would read as more of it.
        is_listed = decision.system.design.dummies or advised(sensitivity)
        typed = "" if is_listed else f": {to_type(dummies=sensitivity.impulses)}"
        sentences.append(f"The added dummies are impulses for the outliers{typed}.")
    return " ".join(sentences)
