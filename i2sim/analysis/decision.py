"""From data to a verdict: the order, the ranks, the persistence of growth, and the rivals."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from i2sim._errors import InputError, held_warnings
from i2sim.analysis import screening
from i2sim.analysis.calls import Call
from i2sim.inference.pvalues import Method, is_resampled
from i2sim.inference.rank.cautions import explosive_root
from i2sim.inference.rank.i2_result import RankTest
from i2sim.inference.rank.i2_test import rank_test
from i2sim.inference.rank.persistence import NEAR_UNIT_ROOT, Persistence, persistence
from i2sim.inference.rank.problem import RankProblem
from i2sim.inference.seasons import periods_per_year, seasons_in
from i2sim.inference.system import System, prepare_system
from i2sim.models.criteria import compare_orders, variance_weights
from i2sim.models.measures import Hypothesis
from i2sim.models.rank.growth_break import growth_break
from i2sim.nulls.rank import I2Trace

Verdict = Literal["I(2)", "no I(2)", "undecided"]

REPS = 1_999
MOST_FOR_LIKELIHOOD = 8  # With more series, the likelihood ratio takes too long.
_USUAL_ORDER = 8
_ROWS_PER_COEFFICIENT = 5  # A search that may take more lags than this allows loses its power.


class ScaleFaults(NamedTuple):
    """The series that no test should meet as they are."""

    explosive: list[Hashable]
    needing_logarithms: list[Hashable]

    @classmethod
    def of(cls, system: System) -> "ScaleFaults":
        return cls(screening.explosive_series(system), screening.needing_logarithms(system))


@dataclass(frozen=True)
class Choices:
    """How to test. ``terms`` and ``resampling`` are keywords of `rank_test`."""

    terms: dict[str, Any]
    resampling: dict[str, Any]
    order: int | str | None = None
    estimator: str = "ml"
    directed: bool = True
    stop_early: bool = False
    found_seasons: int | None = field(default=None, kw_only=True)

    def with_terms(self, **terms: Any) -> "Choices":
        return replace(self, terms=self.terms | terms)

    def rank_call(self, order: int | str) -> Call:
        """Return the call of `rank_test` that makes these choices, at this order."""
        switches = {"directed": self.directed or None, "stop_early": self.stop_early or None}
        options = {**self.terms, **self.resampling, "estimator": self.estimator, **switches}
        return Call.of(rank_test, order=order, **options)

    def system(self, data: Any, order: int | str) -> System:
        return prepare_system(data, is_i2=True, order=order, **self.terms)

    def with_seasons(self, data: Any, smallest: System) -> tuple["Choices", System]:
        """Return these choices and their system of order 2, with any seasons that it needs."""
        seasons = seasons_in(smallest)
        if seasons is None:
            return self, smallest
        choices = replace(self.with_terms(seasonal=seasons), found_seasons=seasons)
        return choices, choices.system(data, 2)

    def method(self) -> Method:
        """Say how the bound on the root is simulated. It has no table, whatever the ranks use."""
        given = self.resampling
        name = given["method"] if is_resampled(given["method"]) else "wild"
        reps = given.get("reps") or REPS
        workers = given.get("n_jobs"), given.get("progress")
        return Method.of(name, reps, given.get("rng"), *workers, levels=[given["level"]])


@dataclass(frozen=True, eq=False)
class Decision:
    """The verdict, and the evidence that it rests on."""

    system: System
    rank: RankTest
    scale: ScaleFaults
    persistence: Persistence | None  # It is None if no I(2) trend is selected.
    is_explosive: bool  # This is said of the selected I(2) model.
    break_row: int | None  # It is None unless a change in growth beats the selected model.
    best_break_row: int | None = None  # A change in growth fits best here, even if it loses.

    @property
    def bound(self) -> float | None:
        """The lower bound on the root of growth, if there is one."""
        return None if self.persistence is None else self.persistence.bound

    def has_root_above(self, root: float) -> bool:
        return self.bound is not None and self.bound > root

    @property
    def has_rival(self) -> bool:
        """Whether something other than an I(2) trend explains the persistence of growth."""
        return any(self.scale) or self.is_explosive or self.break_row is not None

    @property
    def verdict(self) -> Verdict:
        if self.persistence is None:
            return "no I(2)"
        if self.has_root_above(NEAR_UNIT_ROOT) and not self.has_rival:
            return "I(2)"
        return "undecided"


def longest_order(system: System) -> int:
    """Return eight, or a year of lags in the second differences, if the sample bears as many."""
    rows, series = system.sample.values.shape
    seasons = periods_per_year(system.sample)
    return min(max(_USUAL_ORDER, seasons + 2), rows // (_ROWS_PER_COEFFICIENT * series))


def at_chosen_order(data: Any, choices: Choices, smallest: System) -> System:
    """Return the system at the user's order, or else at that of AIC on weighted rows.

    ``smallest`` is the system of order 2 with the terms of these choices.
    """
    if choices.order is not None:
        return choices.system(data, choices.order)
    for most in range(longest_order(smallest), 2, -1):
        try:
            widest = choices.system(data, most)
        except InputError:  # A regime is too short for it, or a dummy lies in its initial rows.
            continue
        x, design = widest.sample.values, widest.design
        order = compare_orders(x, design, variance_weights(x, design)).best("aic", 2)
        chosen = smallest if order == 2 else choices.system(data, order)
        return replace(chosen, order_rule=f"weighted AIC from 2 to {most}")
    return smallest


def decide(data: Any, choices: Choices, smallest: System) -> Decision:
    """Choose the order, test the ranks, bound the root of growth, and try the rivals."""
    scale = ScaleFaults.of(smallest)
    with held_warnings():  # The rank test repeats them.
        system = at_chosen_order(data, choices, smallest)
    rank = choices.rank_call(choices.order or system.design.order)(data)
    r, s1, s2 = rank.selected
    best_row, wins = growth_break(system.sample.values, system.design, system.exog, r, s1)
    of_growth, is_explosive = None, False
    if s2:
        of_growth = persistence(system, r, s1, choices.method())
        null = (Hypothesis(I2Trace, r, s1),)
        selected = RankProblem(system, null, choices.estimator, is_resampled=True)
        is_explosive = explosive_root(selected) is not None
    return Decision(
        system, rank, scale, of_growth, is_explosive, best_row if wins else None, best_row
    )
