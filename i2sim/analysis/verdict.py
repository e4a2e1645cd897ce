"""The verdict in plain words, which say only what the data support."""

import math
from collections.abc import Hashable, Mapping

from i2sim._words import counted, listed
from i2sim.analysis.advice import label
from i2sim.analysis.decision import Decision, ScaleFaults
from i2sim.analysis.screening import frequency
from i2sim.data.periods import PERIODS_PER_YEAR
from i2sim.inference.rank.i2_result import in_symbols
from i2sim.inference.series.pantula import DickeyPantulaTest
from i2sim.report.description import percent

_UNITS = {"W": "weeks", "D": "days"}
_MISSED = "An I(2) trend that is small beside the short-run noise would be missed."


def half_life(root: float, frequency: str) -> str:
    """How long a shock to growth with this root takes to halve, in calendar time if dated."""
    periods = math.log(0.5) / math.log(root) if root > 0 else 0.0
    if frequency not in PERIODS_PER_YEAR:
        return f"{periods:.1f} {_UNITS.get(frequency, 'periods')}"
    months = periods * (12 / PERIODS_PER_YEAR[frequency])
    if months >= 24:
        return f"{months / 12:.1f} years"
    return f"{months:.0f} months" if months >= 10 else f"{months:.1f} months"


def rounded_down(bound: float) -> float:
    """To two decimals, and a lower bound still."""
    return math.floor(100 * bound + 1e-9) / 100


def _looks(names: list[Hashable]) -> str:
    return f"{listed(names)} {'looks' if len(names) == 1 else 'look'}"


def of_scale(scale: ScaleFaults) -> str:
    """What is wrong with the series as they are, or nothing."""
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
        opening = "No I(2) trend was found, so the I(1) model serves."
    return f"{opening} The rank test finds {_relations(decision)} ({in_symbols(ranks)}). {_MISSED}"


def _why_undecided(decision: Decision, root: float, life: str) -> str:
    if any(decision.scale):
        return "such series pass for I(2)"
    if decision.break_row is not None:
        date = label(decision.system, decision.break_row)
        return f"I(1) series with one change in growth, at {date}, explain the data better"
    if decision.is_explosive:
        return "the fitted model is explosive"
    if root == 0:
        return "the data also allow I(1) series whose growth has no persistence at all"
    return (
        f"the data also allow I(1) series whose growth has a root as low as {root:.2f}, "
        f"so that a shock to it halves in {life}"
    )


def _with_i2(decision: Decision, bound: float) -> str:
    system = decision.system
    ranks = decision.rank.selected
    root = rounded_down(bound)
    life = half_life(root, frequency(system.sample))
    trends = counted(ranks.s2, "I(2) trend")
    if system.exog:
        trends += " beside those of the exogenous series"
    found = f" It finds {_relations(decision)} ({in_symbols(ranks)})."
    if len(system.sample.names) == 1:
        found = ""
    if decision.verdict == "undecided":
        why = _why_undecided(decision, root, life)
        return f"Undecided. The rank test does not reject {trends}, but {why}.{found}"
    shown = "; the bound holds for the most persistent one" if ranks.s2 > 1 else ""
    return (
        f"I(2), or near it. With {percent(1 - decision.rank.level)} confidence growth has a root "
        f"of at least {root:.2f}, so a shock to it takes {life} or more to halve. "
        f"The rank test does not reject {trends}{shown}.{found}"
    )


def _one_by_one(tests: Mapping[Hashable, DickeyPantulaTest], verdict: str) -> str:
    """What the tests on single series add, and how it fits with the system's verdict."""
    kept = [name for name, test in tests.items() if test.integration_order == 2]
    if kept and verdict == "no I(2)":
        return f"Tests on one series are weaker, and do not reject I(2) for {listed(kept)}."
    if kept:
        return f"Tested one by one, I(2) is not rejected for {listed(kept)}."
    if verdict == "I(2)":
        queried = [name for name, test in tests.items() if test.queried]
        doubtfully = f", {listed(queried)} doubtfully" if queried else ""
        return (
            f"Each series by itself rejects an exact I(2){doubtfully}: the root may be just "
            "under 1, or the trend small beside each series' own noise."
        )
    return "Tested one by one, no series looks I(2)."


def conclusion(decision: Decision, tests: Mapping[Hashable, DickeyPantulaTest]) -> str:
    sentences = []
    if faults := of_scale(decision.scale):
        sentences.append(f"{faults}: mend that before you rely on what follows.")
    if decision.persistence is None:
        sentences.append(_without_i2(decision))
    else:
        sentences.append(_with_i2(decision, decision.persistence.bound))
    modelled = decision.system.sample.names[: decision.system.endogenous]
    tests = {name: test for name, test in tests.items() if name in modelled}
    if len(tests) > 1 and not decision.has_rival:
        sentences.append(_one_by_one(tests, decision.verdict))
    return " ".join(sentences)
