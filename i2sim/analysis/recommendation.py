"""The model to go on with, and the one piece of advice that would change it.

The verdict says what the data show beyond doubt, and on real data that is often "undecided". The
recommendation asks instead: does the answer of the rank test survive the choices in doubt?

    "I(2)"               Every specification keeps an I(2) trend, and growth is persistent.
    "I(1)"               The first specification has no I(2) trend, and outliers hide none.
    "I(1) with a break"  The same with the user's break; or a break that beats the model without
                         it leaves no I(2) trend, and changes the answer.
    None                 Otherwise: this sample cannot tell.

Series that are explosive or need logarithms always give None. An explosive fit is never "I(2)".
"""

from typing import Literal

from i2sim.analysis.sensitivity import Sensitivity, Specification
from i2sim.inference.rank.i2_result import Ranks
from i2sim.inference.rank.persistence import PERSISTENT_ROOT

Recommendation = Literal["I(2)", "I(1)", "I(1) with a break"]


def same_answer(one: Ranks, other: Ranks) -> bool:
    """Say whether both have an I(2) trend, or neither has and they agree on the relations.

    Beside an I(2) trend the ranks are too weakly determined for a change in them to be news.
    """
    return bool(one.s2 and other.s2) or one == other


def outliers_hide_i2(sensitivity: Sensitivity) -> bool:
    """Say whether dummies for the outliers give an I(2) trend at every order.

    Outliers that revert make the test reject too often. At one order a trend may come by chance.
    """
    with_dummies = [x for x in sensitivity.specifications if x.has_dummies and not x.has_break]
    return bool(with_dummies) and all(
        (ranks := sensitivity.ranks(each)) and ranks.s2 for each in with_dummies
    )


def changes_answer(sensitivity: Sensitivity, specification: Specification) -> bool:
    """Say whether this specification gives another answer than the first."""
    ranks = sensitivity.ranks(specification)
    if ranks is None or same_answer(ranks, sensitivity.decision.rank.selected):
        return False
    if ranks.s2 and specification.has_break:
        return False  # A break costs the test power, so a trend that comes with one is no evidence.
    if ranks.s2 and specification.has_dummies:
        return outliers_hide_i2(sensitivity)
    return True


def advised(sensitivity: Sensitivity) -> Specification | None:
    """Return the break, the dummies or else both, if at the chosen order they change the answer.

    A break must also beat the model without it. Any break costs the test power, so one that loses
    would often remove a true I(2) trend.
    """
    order, break_wins = sensitivity.first.order, sensitivity.decision.break_row is not None
    candidates = (
        each
        for each in sensitivity.specifications
        if each.order == order and (break_wins or not each.has_break)
    )
    return next((each for each in candidates if changes_answer(sensitivity, each)), None)


def winning_break(sensitivity: Sensitivity) -> Ranks | None:
    """Return the ranks with the break, if it beats the model without and changes the answer."""
    with_break = sensitivity.first._replace(has_break=True)
    wins = sensitivity.decision.break_row is not None and with_break in sensitivity.specifications
    return (
        sensitivity.ranks(with_break) if wins and changes_answer(sensitivity, with_break) else None
    )


def without_i2_trend(sensitivity: Sensitivity) -> Specification | None:
    """Return the first specification that has no I(2) trend, if any has none."""
    for specification in sensitivity.specifications:
        ranks = sensitivity.ranks(specification)
        if ranks is not None and not ranks.s2:
            return specification
    return None


def recommend(sensitivity: Sensitivity) -> Recommendation | None:
    """Apply the rule at the top of this file. It tests only the specifications that it needs."""
    decision = sensitivity.decision
    if any(decision.scale):
        return None
    if winning_break(sensitivity):
        return "I(1) with a break"

    if decision.rank.selected.s2:
        is_persistent = decision.has_root_above(PERSISTENT_ROOT) and not decision.is_explosive
        return "I(2)" if is_persistent and without_i2_trend(sensitivity) is None else None

    if outliers_hide_i2(sensitivity):
        return None
    return "I(1) with a break" if decision.system.design.breaks else "I(1)"
