"""The reasons to doubt a verdict. Each says what to type, where anything helps."""

from collections.abc import Callable, Hashable, Iterator, Mapping

from i2sim._advice import to_type
from i2sim._errors import InputError
from i2sim._words import listed
from i2sim.analysis.advice import impulse, label, to_take_logarithms
from i2sim.analysis.decision import (
    MOST_FOR_LIKELIHOOD,
    Choices,
    Decision,
    ScaleFaults,
    longest_order,
)
from i2sim.analysis.outliers import episodes
from i2sim.analysis.verdict import of_scale
from i2sim.inference.rank.i2_result import (
    Ranks,
    RankTest,
    deciding_column,
    in_symbols,
    is_selected,
)
from i2sim.inference.series.pantula import DickeyPantulaTest
from i2sim.inference.system import System
from i2sim.inference.var.diagnostics import Diagnostics
from i2sim.report.description import format_pvalue, percent
from i2sim.spec.checks import as_list

# A p-value within this factor of the level could fall on its other side with a few more rows.
_BORDERLINE = 2
_EPISODES_SHOWN = 5
_ORDERS_TRIED = 4
_FEW_ROWS_EACH = 4  # For each lagged value in an equation; the order rule never leaves so few.
_ESTIMATORS = {"ml": "likelihood ratio", "two-step": "two-step test"}


def of_the_scale(scale: ScaleFaults, system: System) -> Iterator[str]:
    if not any(scale):
        return
    lowest = dict(zip(system.sample.names, system.sample.values.min(axis=0), strict=True))
    marked = {*scale.explosive, *scale.needing_logarithms}
    positive = [name for name in system.sample.names if name in marked and lowest[name] > 0]
    remedies = []
    if positive:
        remedies.append(f"Take logarithms: {to_take_logarithms(positive)}.")
    if others := [name for name in scale.explosive if name not in positive]:
        remedies.append(f"Leave out {listed(others)}, or end the sample before the explosion.")
    yield f"{of_scale(scale)}, which no test here allows for. {' '.join(remedies)}"


def of_seasons(choices: Choices) -> Iterator[str]:
    if choices.found_seasons:
        yield (
            f"The series vary with the {choices.found_seasons} seasons of the year, so every test "
            f"has centred seasonal dummies. To leave them out, give {to_type(seasonal=0)}."
        )


def of_a_break(decision: Decision) -> Iterator[str]:
    """Series that need logarithms seem to change their growth too, so they come first."""
    system = decision.system
    row = decision.break_row
    if row is None or any(decision.scale):
        return
    given = [label(system, start) for start in system.design.breaks]
    options: dict[str, object] = {"breaks": [*given, label(system, row)]}
    if system.design.trend != "rtrend":
        options["trend"] = "rtrend"
    yield (
        f"Growth seems to change at {label(system, row)}. If you can explain that, give "
        f"{to_type(**options)}. The date was found by search, so p-values at that date will be "
        "too small."
    )


def of_the_ranks(rank: RankTest, other: RankTest | None, fitted: Ranks) -> Iterator[str]:
    if fitted != rank.selected:
        yield f"The ranks were given; the test selects {in_symbols(rank.selected)}."
    table, level = rank.table, rank.level
    pvalues = table[deciding_column(rank.directed)]
    is_past_selected = is_selected(rank).cummax().shift(fill_value=False)
    is_close = pvalues.between(level / _BORDERLINE, level * _BORDERLINE)
    # With few replications the least possible p-value may be that close. In the directed test,
    # a draw that is the largest in one of the three parts ties with the data.
    is_close &= pvalues > rank.null().min_pvalue * (3 if rank.directed else 1)
    for row in table.assign(deciding=pvalues)[is_close & ~is_past_selected].itertuples():
        outcome = "not rejected" if row.deciding > level else "rejected"
        yield (
            f"Borderline: {in_symbols(Ranks(row.r, row.s1, row.s2))} is only just {outcome} "
            f"at {percent(level)} (p-value {format_pvalue(row.deciding)})."
        )
    if other is not None and other.selected != rank.selected:
        yield (
            f"The estimators disagree: the {_ESTIMATORS[other.estimator]} selects "
            f"{in_symbols(other.selected)}. Trust the likelihood ratio more."
        )


def of_the_choices(choices: Choices, wants_directed: bool, series: int) -> Iterator[str]:
    if wants_directed and not choices.directed:
        yield (
            "The directed test has no table, so S was used alone, which stops at too many I(2) "
            f"trends more often. Use {to_type(method='wild')}."
        )
    if series > MOST_FOR_LIKELIHOOD and choices.estimator != "ml":
        yield f"With {series} series the two-step test is used; try {to_type(estimator='ml')}."


def of_warnings(messages: list[str]) -> Iterator[str]:
    for message in messages:
        yield f"Warning: {message.rstrip('.')}."


def of_the_sample(system: System) -> Iterator[str]:
    series = len(system.sample.names)
    if system.nobs < _FEW_ROWS_EACH * series * system.design.order:
        yield (
            f"The sample is short: {system.nobs} observations for {series * system.design.order} "
            "lagged values in each equation. The test then rejects little, whatever is true; "
            "fewer series would help."
        )


def of_single_series(
    tests: Mapping[Hashable, DickeyPantulaTest], system: System, fitted: Ranks
) -> Iterator[str]:
    orders = {name: test.integration_order for name, test in tests.items()}
    exogenous = system.sample.names[system.endogenous :]
    if low := [name for name in exogenous if orders.get(name, 2) < 2]:
        yield (
            "Each exogenous series counts as one more I(2) trend, in δ and β2 too, but alone "
            f"I(2) is rejected for {listed(low)}. Try the model without exog=."
        )
    walks = [name for name, order in orders.items() if order > 0]
    if walks and fitted.r == len(system.sample.names):
        yield (
            f"The system looks stationary, but alone a unit root is not rejected for "
            f"{listed(walks)}. A test on one series is weak, above all with many lags."
        )


def _joint_pvalue(checks: Diagnostics, test: str, system: System) -> float:
    rows = checks.table[checks.table["test"] == test]
    joint = rows[~rows["equation"].isin(system.sample.names)]
    if len(joint):
        return float(joint["pvalue"].iloc[0])
    # Without a joint test, Bonferroni's bound over the equations stands in for it.
    return float(rows["pvalue"].min() * len(rows))


def _order_that_passes(system: System, checks_at: Callable[[int], Diagnostics]) -> int | None:
    """The next order whose residuals are not autocorrelated, if the sample bears one."""
    order = system.design.order
    for longer in range(order + 1, min(order + _ORDERS_TRIED, longest_order(system)) + 1):
        try:
            checks = checks_at(longer)
        except InputError:
            return None
        if _joint_pvalue(checks, "autocorrelation", system) > checks.level:
            return longer
    return None


def of_autocorrelation(
    checks: Diagnostics, system: System, checks_at: Callable[[int], Diagnostics]
) -> Iterator[str]:
    pvalue = _joint_pvalue(checks, "autocorrelation", system)
    if pvalue <= checks.level:
        order = _order_that_passes(system, checks_at)
        remedy = f"They pass with {to_type(order=order)}."
        if order is None:
            remedy = "A few more lags do not cure it, or are more than this sample bears."
        yield (
            f"The residuals are autocorrelated (p-value {format_pvalue(pvalue)}), which distorts "
            f"every test. {remedy}"
        )


def of_the_shocks(checks: Diagnostics, system: System, method: str) -> Iterator[str]:
    """The wild bootstrap allows for both faults, and the plain one for the second."""
    faults = {"arch": "change in variance", "normality": "are not normal"}
    allowed_for = {"wild": ["arch", "normality"], "bootstrap": ["normality"]}.get(method, [])
    unmet = [test for test in faults if test not in allowed_for]
    failed = []
    for test in unmet:
        pvalue = _joint_pvalue(checks, test, system)
        if pvalue <= checks.level:
            failed.append(f"{faults[test]} (p-value {format_pvalue(pvalue)})")
    if failed:
        yield f"The residuals {listed(failed)}. Use {to_type(method='wild')}."


def of_outliers(system: System, level: float, dummies: object) -> Iterator[str]:
    """``dummies`` is the user's option, which the advice extends."""
    found = sorted(episodes(system, level), key=lambda each: -abs(each.size))
    if not found:
        return
    shown = sorted(found[:_EPISODES_SHOWN], key=lambda each: each.rows.start)
    described = []
    for rows, series, size in shown:
        span = label(system, rows[0])
        if len(rows) > 1:
            span += f" to {label(system, rows[-1])}"
        described.append(f"{span} ({system.sample.names[series]}, {size:+.1f})")
    if len(found) > len(shown):
        described.append(f"{len(found) - len(shown)} smaller")
    impulses = [impulse(system, row) for each in shown for row in each.rows]
    names = [] if dummies is None else as_list(dummies)
    if isinstance(dummies, str | list | tuple | None) and all(isinstance(x, str) for x in names):
        remedy = to_type(dummies=list(dict.fromkeys([*names, *impulses])))
    else:
        remedy = f"add to your dummies one for each of {listed(impulses)}"
    yield (
        f"Large outliers, in standard deviations: {listed(described)}. Give impulses for those "
        f"that you can explain, in every period of each: {remedy}."
    )
