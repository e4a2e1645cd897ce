"""The words that options take, for type checkers and for the checks alike."""

import re
from collections.abc import Collection, Mapping
from typing import Literal, TypeAlias, get_args

from i2sim.spec.checks import check_choice

MethodName: TypeAlias = Literal["table", "asymptotic", "simulate", "bootstrap", "wild"]
Adjustment: TypeAlias = Literal["reinsel-ahn", "bartlett"]
Estimator: TypeAlias = Literal["two-step", "ml"]
Criterion: TypeAlias = Literal["aic", "bic", "hq"]
LagCriterion: TypeAlias = Literal["aic", "bic", "hq", "maic"]
OrderRule: TypeAlias = Literal["aic", "bic", "hq", "lr"]
Tail: TypeAlias = Literal["right", "left"]

METHODS: tuple[str, ...] = get_args(MethodName)
ADJUSTMENTS: tuple[str, ...] = get_args(Adjustment)
ESTIMATORS: tuple[str, ...] = get_args(Estimator)
CRITERIA: tuple[str, ...] = get_args(Criterion)
LAG_CRITERIA: tuple[str, ...] = get_args(LagCriterion)
ORDER_RULES: tuple[str, ...] = get_args(OrderRule)
TAILS: tuple[str, ...] = get_args(Tail)


def _letters(name: str) -> str:
    """What all spellings share: "HaszaFuller", "hasza_fuller" and "Hasza–Fuller" are one name."""
    return re.sub(r"[-–_ ]", "", name.removesuffix("_test")).casefold()


def check_name(
    what: str, given: object, names: Collection[str], aliases: Mapping[str, str] | None = None
) -> str:
    """The name of a statistic or test, given as its class, its function or in any spelling."""
    if isinstance(given, str) and given in names:
        return str(given)
    spelled = getattr(given, "__name__", given)
    by_letters = {_letters(name): name for name in names}
    by_letters |= {_letters(alias): name for alias, name in (aliases or {}).items()}
    if isinstance(spelled, str):
        spelled = by_letters.get(_letters(spelled), spelled)
    return check_choice(what, spelled, names)
