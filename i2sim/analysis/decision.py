"""From data to a verdict: the order, the ranks, the persistence of growth, and the rivals."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from i2sim._errors import InputError, held_warnings
from i2sim.analysis import screening
from i2sim.analysis.script import Script
from i2sim.inference.pvalues import Method, is_resampled
from i2sim.inference.rank.cautions import explosive_root
from i2sim.inference.rank.i2_result import RankTest
from i2sim.inference.rank.i2_test import rank_test
from i2sim.inference.rank.persistence import Persistence, persistence
from i2sim.inference.rank.problem import RankProblem
from i2sim.inference.system import System, prepare_system
from i2sim.models.criteria import compare_orders, variance_weights
from i2sim.models.measures import Hypothesis
from i2sim.models.rank.growth_break import growth_break
from i2sim.nulls.rank import I2Trace

Verdict = Literal["I(2)", "no I(2)", "undecided"]

# Growth counts as I(2), or near it, only if its root is shown to be above this.
NEAR_UNIT_ROOT = 0.8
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

    def system(self, data: Any, order: int | str) -> System:
        return prepare_system(data, is_i2=True, order=order, **self.terms)

    def with_seasons(self, data: Any, smallest: System) -> tuple["Choices", System]:
        """These choices and their system of order 2, with seasonal dummies if the data need any."""
        seasons = screening.seasons_in(smallest)
        if seasons is None:
            return self, smallest
        choices = replace(self, terms=self.terms | {"seasonal": seasons}, found_seasons=seasons)
        return choices, choices.system(data, 2)

    def method(self) -> Method:
        """How the bound on the root is simulated. It has no table, whatever the ranks use."""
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
    persistence: Persistence | None  # None if no I(2) trend is selected.
    is_explosive: bool  # The selected I(2) model.
    break_row: int | None  # Where one change in growth beats the selected model.

    @property
    def has_rival(self) -> bool:
        return any(self.scale) or self.is_explosive or self.break_row is not None

    @property
    def verdict(self) -> Verdict:
        if self.persistence is None:
            return "no I(2)"
        if self.persistence.bound > NEAR_UNIT_ROOT and not self.has_rival:
            return "I(2)"
        return "undecided"


def longest_order(system: System) -> int:
    """Eight, or a year of lags in the second differences, if the sample bears as many."""
    rows, series = system.sample.values.shape
    seasons = screening.periods_per_year(system.sample)
    return min(max(_USUAL_ORDER, seasons + 2), rows // (_ROWS_PER_COEFFICIENT * series))


def _at_chosen_order(data: Any, choices: Choices, smallest: System) -> System:
    """AIC on rows weighted by their variance, among the orders that the sample can bear."""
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


def decide(script: Script, choices: Choices, smallest: System) -> Decision:
    """``smallest`` is the system of order 2 with the terms of these choices."""
    scale = ScaleFaults.of(smallest)
    with held_warnings():  # The rank test repeats them.
        if choices.order is None:
            system = _at_chosen_order(script.data, choices, smallest)
        else:
            system = choices.system(script.data, choices.order)
    rank = script.run(
        "rank",
        rank_test,
        order=choices.order or system.design.order,
        **choices.terms,
        **choices.resampling,
        estimator=choices.estimator,
        directed=choices.directed or None,
        stop_early=choices.stop_early or None,
    )
    r, s1, s2 = rank.selected
    row = growth_break(system.sample.values, system.design, system.exog, r, s1)
    if s2 == 0:
        return Decision(system, rank, scale, persistence=None, is_explosive=False, break_row=row)
    null = (Hypothesis(I2Trace, r, s1),)
    selected = RankProblem(system, null, choices.estimator, is_resampled=True)
    roots = persistence(system, r, s1, choices.method())
    is_explosive = explosive_root(selected) is not None
    return Decision(system, rank, scale, roots, is_explosive, row)
