"""From the arguments of a system test to a checked sample and design."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from i2sim._errors import Caution, InputError, warn
from i2sim._types import Floats
from i2sim.data.collinearity import check_regression, check_series, rounding_of
from i2sim.data.dummies import dummy_columns, regime_starts, split_off, split_off_dummies
from i2sim.data.periods import check_seasons
from i2sim.data.sample import (
    Sample,
    as_frame,
    as_sample,
    is_labelled,
    join,
)
from i2sim.models.criteria import compare_orders
from i2sim.models.system import Compressed, compress, regressors, whitened
from i2sim.spec.checks import MAX_ORDER, check_choice, check_int
from i2sim.spec.interventions import warn_if_lasting
from i2sim.spec.options import ORDER_RULES
from i2sim.spec.terms import Design, Named, check_seasonal, terms_in_words
from i2sim.spec.trends import (
    I1_TRENDS,
    I2_TRENDS,
    TRENDS,
    VAR_TRENDS,
    check_broken_trend,
    check_trend,
)

_MAX_REGRESSION_VALUES = 200_000_000
# Observations for each coefficient of an equation, below which the limit is a poor guide.
_AMPLE = 25
_REMEDY = 'use method="bootstrap", or an option with a table of its own, such as breaks or seasonal'


@dataclass(frozen=True, eq=False)
class System:
    """A sample with its design. The last ``exog`` series are conditioned on."""

    sample: Sample
    design: Design
    exog: int = 0
    order_rule: str | None = None
    dropped: tuple[str, ...] = ()  # The user's dummies that the design's own impulses repeat.

    @property
    def nobs(self) -> int:
        return len(self.sample.values) - self.design.order

    @property
    def endogenous(self) -> int:
        return len(self.sample.names) - self.exog

    @property
    def is_short(self) -> bool:
        return self.nobs < _AMPLE * len(self.sample.names) * self.design.order

    @cached_property
    def compressed(self) -> Compressed:
        return compress(self.sample.values, self.design, self.exog)

    @cached_property
    def whitened(self) -> tuple[Floats, Compressed]:
        """For bootstraps: a recursion in nearly collinear series would lose its unit roots."""
        x = whitened(self.sample.values, self.design)
        return x, compress(x, self.design, self.exog)

    def fractions(self, starts: Iterable[int]) -> tuple[float, ...]:
        return tuple(start / len(self.sample.values) for start in starts)

    def facts(self, trend: str | None = None) -> dict[str, str]:
        """The model in words; ``trend`` replaces those for the deterministic case."""
        design = self.design
        names = [str(name) for name in self.sample.names]
        series = ", ".join(names[: self.endogenous])
        if self.exog:
            series += f"; weakly exogenous: {', '.join(names[self.endogenous :])}"
        chosen = f", chosen by {self.order_rule}" if self.order_rule else ""
        terms = terms_in_words(
            trend or str(design.case),
            design.seasonal,
            dummies=design.dummies,
            breaks=design.breaks.values(),
            shifts=design.shifts.values(),
        )
        facts = {
            "Series": series,
            **self.sample.facts(self.nobs),
            "Order": f"{design.order} in levels (lagged differences: {design.order - 1}){chosen}",
            "Trend": terms,
        }
        if self.dropped:
            facts["Dummies"] = Caution(
                f"{', '.join(self.dropped)} dropped, as the impulses of a break or shift "
                "cover the same periods"
            )
        return facts

    def warn_of_lasting_dummies(self, remedy: str = _REMEDY) -> None:
        design = self.design
        used = {name: values[design.order :] for name, values in design.dummies.items()}
        warn_if_lasting(used, remedy, has_constant=bool(design.case.free))


def _without_repeated_impulses(design: Design) -> Design:
    def is_repeated(values: Floats) -> bool:
        rows = set(design.order + np.flatnonzero(values[design.order :]))
        return bool(rows) and rows <= design.impulses.keys()

    kept = {name: values for name, values in design.dummies.items() if not is_repeated(values)}
    return replace(design, dummies=kept)


def _check_rows(sample: Sample, design: Design) -> None:
    rows, series = sample.values.shape
    order = design.order
    needed = design.rows_needed(series)
    sample.require_rows(needed, f"a VAR of order {order} in {series} series with these terms")
    if (values := rows * (needed - order)) > _MAX_REGRESSION_VALUES:
        raise InputError(
            f"the regression would hold {values:,} values; the limit is "
            f"{_MAX_REGRESSION_VALUES:,}, so lower the order or use fewer series or rows"
        )
    for start, stop in pairwise(sorted([0, *design.breaks, *design.shifts, rows])):
        if stop - start < design.shortest_regime:
            raise InputError(
                f"the regime from {sample.index[start]} has {stop - start} rows, and with order "
                f"{order} each needs at least {design.shortest_regime}: move or drop a break"
            )


def _check_names(sample: Sample, design: Design) -> None:
    built_in = replace(design, dummies={}).terms(design.order)
    if clash := set(design.dummies) & {*built_in.free, *built_in.slopes, *built_in.levels}:
        raise InputError(f"a dummy is named {min(clash)!r}, like a term of the model: rename it")
    if taken := [name for name in sample.names if name in built_in.levels]:
        raise InputError(f"a series is named {taken[0]!r}, like a term of the model: rename it")


def _check_collinearity(sample: Sample, design: Design) -> None:
    """The terms come first, so that an error blames the series that they explain."""
    x = sample.values
    order = design.order
    series = x.shape[1]
    terms = design.terms(len(x))
    named = {**terms.free, **terms.slopes, **terms.levels}
    blocks = regressors(x, design)
    stochastic = [blocks.levels[:, :series], blocks.response]
    if order > 1:
        lagged = blocks.short_run[:, : series * (order - 2)]
        stochastic = [lagged, blocks.changes[:, :series], *stochastic]
    columns = np.column_stack([*named.values(), *stochastic])
    # Each series has a column for each lag, and one for the response.
    owners = [*map(repr, named), *[repr(name) for name in sample.names] * (order + 1)]
    of_terms = rounding_of(columns[:, : len(named)])
    check_regression(columns, owners, np.append(of_terms, np.tile(rounding_of(x), order + 1)))


def check_design(sample: Sample, design: Design) -> None:
    _check_rows(sample, design)
    _check_names(sample, design)
    _check_collinearity(sample, design)


def default_max_order(sample: Sample, design: Design, least: int) -> int:
    """Up to 8, while the regression keeps about two rows for each regressor."""
    rows, series = sample.values.shape
    return max(least, min(8, (rows - design.rows_needed(0)) // (2 * series + 1)))


def _best_order(sample: Sample, design: Design, rule: str, least: int) -> int:
    widest = replace(design, order=default_max_order(sample, design, least))
    widest = _without_repeated_impulses(widest)
    check_design(sample, widest)
    return compare_orders(sample.values, widest).best(rule, least)


def unrestricted_trend(trend: object) -> str:
    """With Π unrestricted, the I(1) model's cases cover those of the I(2) model."""
    return TRENDS[check_trend(trend, VAR_TRENDS)].without_i2_trends


def _sample_and_regressors(data: Any, dummies: Any, exog: Any) -> tuple[Sample, Named, int]:
    """The series with the exogenous ones last, the dummies, and how many are exogenous."""
    if dummies is None and exog is None:  # Then an array need not become a frame.
        return as_sample(data), {}, 0
    frame, dummies = split_off_dummies(as_frame(data), dummies)
    frame, exog = split_off(frame, exog)
    has_labels = is_labelled(data)
    exog_count = 0
    if exog is not None:
        own = frame if has_labels else {name: column.to_numpy() for name, column in frame.items()}
        frame, (_, exog_count) = join({"x": own, "exog": exog})
    sample = as_sample(frame)
    return sample, dummy_columns(dummies, frame, sample, has_labels), exog_count


def _warn_of_dummies_among_series(sample: Sample) -> None:
    x = sample.values
    is_extreme = (x == x.min(axis=0)) | (x == x.max(axis=0))
    for name, has_two_values in zip(sample.names, is_extreme.all(axis=0), strict=True):
        if has_two_values:
            warn(f"the series {name!r} takes only two values: if it is a dummy, name it in dummies")


def prepare_system(
    data: Any,
    *,
    is_i2: bool,
    order: int | str,
    trend: str,
    seasonal: int | None = None,
    dummies: Any = None,
    exog: Any = None,
    breaks: Any = None,
    shifts: Any = None,
    shift_impulses: int | None = None,
) -> System:
    """The checked system for the options of `rank_test` or, unless ``is_i2``, `johansen_test`."""
    trend = check_trend(trend, I2_TRENDS if is_i2 else I1_TRENDS)
    differences = 2 if is_i2 else 1  # Also the least order.
    rule = None
    if isinstance(order, str):
        rule = check_choice("order, if not a number,", order, ORDER_RULES)
    if is_i2 and isinstance(order, Real) and order == 1:
        raise InputError("the I(2) model needs order 2 or more: order 1 leaves no room for Γ")
    order = differences if rule else check_int("order", order, differences, MAX_ORDER)

    sample, dummy_values, exog_count = _sample_and_regressors(data, dummies, exog)
    design = Design(
        trend,
        order,
        check_seasonal(seasonal),
        dummy_values,
        regime_starts("breaks", breaks, sample.index),
        regime_starts("shifts", shifts, sample.index),
        shift_impulses or differences,
    )
    check_seasons(sample.index, design.seasonal)
    check_broken_trend(
        trend, has_breaks=bool(design.breaks), has_shifts=bool(design.shifts), is_i2=is_i2
    )
    if len(sample.values) > len(sample.names) + 2:  # With fewer rows, their number is the fault.
        check_series(sample)
    chosen_by = None
    if rule:
        design = replace(design, order=_best_order(sample, design, rule, differences))
        chosen_by = f"{rule.upper()} from {differences} up"
    kept = _without_repeated_impulses(design)
    dropped = tuple(name for name in design.dummies if name not in kept.dummies)
    check_design(sample, kept)
    _warn_of_dummies_among_series(sample)
    return System(sample, kept, exog_count, chosen_by, dropped)
