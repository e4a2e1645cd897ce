"""The rank test again, over the choices that are in doubt: the order, a break and the outliers."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import pandas as pd

from i2sim._errors import InputError, held_warnings
from i2sim.analysis.advice import impulse, label
from i2sim.analysis.decision import Choices, Decision
from i2sim.analysis.outliers import Episode, episodes
from i2sim.engine.schedule import map_parts
from i2sim.inference.pvalues import is_resampled
from i2sim.inference.rank.i2_result import Ranks, RankTest, deciding_column
from i2sim.inference.system import System
from i2sim.models.rank.i1 import i1_model
from i2sim.models.rank.persistence import free_roots
from i2sim.spec.checks import as_list

_COLUMNS = ["order", "breaks", "dummies", "r", "s1", "s2", "root"]
# A p-value within this factor of the level could fall on its other side with a few more rows.
_BORDERLINE = 2
# A first pass expects so many draws beyond the critical value, which makes 499 replications at 5%.
# A p-value that is not borderline is then at least 2.5 standard errors from the level.
_DRAWS_IN_TAIL = 25
_MOST_EPISODES = 5


class Specification(NamedTuple):
    """A row of the table: the order, and what is added to the user's own terms."""

    order: int
    has_break: bool = False
    has_dummies: bool = False


def borderline(test: RankTest) -> dict[Ranks, float]:
    """Return the hypotheses, up to the selected one, whose deciding p-value is near the level."""
    table = test.table
    # With few replications the least possible p-value may be that close. In the directed test,
    # a draw that is the largest in one of the three parts ties with the data.
    least = test.null().min_pvalue * (3 if test.directed else 1)
    found = {}
    columns = (table[name] for name in (*Ranks._fields, deciding_column(test.directed)))
    for r, s1, s2, pvalue in zip(*columns, strict=True):
        if pvalue > least and test.level / _BORDERLINE <= pvalue <= test.level * _BORDERLINE:
            found[Ranks(r, s1, s2)] = pvalue
        if pvalue > test.level:
            break
    return found


def selected_ranks(data: pd.DataFrame, choices: Choices, order: int) -> Ranks | None:
    """Return the ranks that `rank_test` selects, or None if the sample is too short for the model.

    It tests with few replications, and with all of them only where a p-value is then borderline.
    """
    call = replace(choices, stop_early=True).rank_call(order)
    few = math.ceil(_DRAWS_IN_TAIL / call.options["level"]) - 1
    # Its warnings are of a model that the user did not ask for.
    with held_warnings(), suppress(InputError):
        if is_resampled(call.options["method"]) and few < call.options["reps"]:
            quick = call.changed(reps=few)(data)
            if not borderline(quick):
                return quick.selected
        return call(data).selected
    return None


def _largest_root(system: System, r: int) -> float:
    """Return the largest modulus that the I(1) model of rank r leaves beside its unit roots.

    An I(2) trend shows as one near 1, whatever r is chosen (Juselius 2006).
    """
    x, compressed = system.whitened
    model = i1_model(x, system.design, compressed, r)
    return float(abs(free_roots(model.lags, x.shape[1] - r)[0]))


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """The ranks under each specification, which are tested when they are first asked for."""

    data: pd.DataFrame
    choices: Choices
    decision: Decision
    _tested: dict[Specification, Ranks | None] = field(default_factory=dict, init=False)

    @property
    def first(self) -> Specification:
        """The specification that the verdict rests on."""
        return Specification(self.decision.system.design.order)

    @property
    def break_date(self) -> str | None:
        """The best date for a change in growth, if such a change is in doubt.

        With an I(2) trend selected, the best date is always tried. Without one, the break must win
        by BIC and the user must have given none: a search finds one more in almost any real data.
        """
        decision = self.decision
        row = decision.best_break_row
        if not decision.rank.selected.s2:
            row = None if decision.system.design.breaks else decision.break_row
        return None if row is None else label(decision.system, row)

    @cached_property
    def outliers(self) -> list[Episode]:
        """The largest episodes of outliers, in the order of time."""
        if any(self.decision.scale):  # Such series have outliers that mending would remove.
            return []
        found = episodes(self.decision.system, self.decision.rank.level)
        largest = sorted(found, key=lambda each: -abs(each.size))[:_MOST_EPISODES]
        return sorted(largest, key=lambda each: each.rows)

    @property
    def impulses(self) -> list[str]:
        """The dummies that the outliers need, by the names that ``dummies`` takes."""
        return [impulse(self.decision.system, row) for each in self.outliers for row in each.rows]

    @cached_property
    def specifications(self) -> list[Specification]:
        """The rows to test, from the first. Series that need mending get no others."""
        if any(self.decision.scale):
            return [self.first]
        order = self.first.order
        orders = [each for each in (order, order - 1, order + 1) if each >= 2]
        breaks = [False, True] if self.break_date else [False]
        dummies = [False, True] if self.outliers else [False]
        return [Specification(k, b, d) for d, b, k in product(dummies, breaks, orders)]

    def added_terms(self, specification: Specification) -> dict[str, Any]:
        """Return the options that differ from the user's, with the user's own terms in them."""
        system = self.decision.system
        terms: dict[str, Any] = {}
        if specification.has_break:
            given = [label(system, start) for start in system.design.breaks]
            terms["breaks"] = [*given, self.break_date]
            if system.design.trend != "rtrend":  # The I(2) model takes breaks with no other.
                terms["trend"] = "rtrend"
        if specification.has_dummies:
            terms["dummies"] = self._dummies_with_impulses()
        return terms

    def _dummies_with_impulses(self) -> list[str] | pd.DataFrame:
        given = self.choices.terms.get("dummies")
        is_list = isinstance(given, str | list | tuple | pd.Index | None)
        if is_list and all(isinstance(name, str) for name in as_list(given)):
            return [*as_list(given), *self.impulses]
        # The user's dummies are data, so the impulses must be too.
        system = self.decision.system
        columns = pd.DataFrame(system.design.dummies, self.data.index[system.sample.kept])
        rows = [row for each in self.outliers for row in each.rows]
        for name, row in zip(self.impulses, rows, strict=True):
            columns[name] = 1.0 * (columns.index == columns.index[row])
        return columns

    def choices_of(self, specification: Specification) -> Choices:
        return self.choices.with_terms(**self.added_terms(specification))

    def ranks(self, specification: Specification) -> Ranks | None:
        """Return the selected ranks, or None if the sample is too short for this specification."""
        if specification == self.first:
            return self.decision.rank.selected
        if specification not in self._tested:
            choices = self.choices_of(specification)
            self._tested[specification] = selected_ranks(self.data, choices, specification.order)
        return self._tested[specification]

    def table(self) -> pd.DataFrame:
        """Test every specification, and return `Analysis.sensitivity`."""
        progress = self.choices.resampling.get("progress")
        rows = map_parts(self._row, self.specifications, "specification", progress)
        return pd.DataFrame(filter(None, rows), columns=_COLUMNS)

    def _row(self, specification: Specification) -> tuple[Any, ...] | None:
        ranks = self.ranks(specification)
        if ranks is None:
            return None
        system = self.decision.system
        if specification != self.first:
            with held_warnings():
                system = self.choices_of(specification).system(self.data, specification.order)
        breaks = tuple(label(system, start) for start in system.design.breaks)
        dummies = tuple(system.design.dummies)
        return specification.order, breaks, dummies, *ranks, _largest_root(system, ranks.r)
