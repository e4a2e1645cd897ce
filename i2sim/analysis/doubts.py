"""The reasons to doubt a conclusion. Those that would change the answer say what to type."""

from collections.abc import Hashable, Iterator, Mapping

from i2sim._advice import to_type
from i2sim._errors import InputError, held_warnings
from i2sim._words import listed
from i2sim.analysis.advice import label, to_take_logarithms
from i2sim.analysis.calls import Call
from i2sim.analysis.decision import ScaleFaults, at_chosen_order, longest_order
from i2sim.analysis.recommendation import advised, changes_answer
from i2sim.analysis.sensitivity import Sensitivity, Specification, borderline
from i2sim.analysis.verdict import of_scale
from i2sim.inference.rank.i2_result import Ranks, RankTest, in_symbols
from i2sim.inference.series.pantula import DickeyPantulaTest
from i2sim.inference.system import System
from i2sim.inference.var.diagnostics import Diagnostics
from i2sim.report.description import format_pvalue, percent

_ORDERS_TRIED = 4
# An equation needs so many rows for each lagged value. The order rule never leaves fewer.
_FEW_ROWS_EACH = 4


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


def _to_add(sensitivity: Sensitivity, specification: Specification) -> str:
    """Say what to type for an analysis that selects the ranks of this specification."""
    options = sensitivity.added_terms(specification)
    # With the new terms the order is chosen anew, and must be held if that matters.
    data, choices = sensitivity.data, sensitivity.choices_of(specification)
    with held_warnings():
        order = at_chosen_order(data, choices, choices.system(data, 2)).design.order
    if sensitivity.ranks(specification._replace(order=order)) != sensitivity.ranks(specification):
        options["order"] = specification.order
    if isinstance(options.get("dummies", []), list):
        return f"add it to the model: {to_type(**options)}"
    del options["dummies"]  # They are data, and cannot be typed.
    others = f", and the break: {to_type(**options)}" if options else ""
    return f"add to your dummies one for each of {listed(sensitivity.impulses)}{others}"


def _outliers(sensitivity: Sensitivity) -> str:
    """List each episode's dates, with the series and the size of its largest shock."""
    system = sensitivity.decision.system
    described = []
    for rows, series, size in sensitivity.outliers:
        span = label(system, rows[0])
        if len(rows) > 1:
            span += f" to {label(system, rows[-1])}"
        described.append(f"{span} ({system.sample.names[series]}, {size:+.1f})")
    return f"Large outliers, in standard deviations: {listed(described)}."


def _advice(sensitivity: Sensitivity, specification: Specification, ranks: Ranks) -> Iterator[str]:
    if specification.has_break:
        yield f"Growth seems to change at {sensitivity.break_date}."
    if specification.has_dummies:
        yield _outliers(sensitivity)
    yield f"Allowing for that, the test selects {in_symbols(ranks)}."
    yield f"If you can explain it, {_to_add(sensitivity, specification)}."
    if specification.has_break:
        yield (
            "The date was found in the data, so p-values at that date will be too small; "
            "I2Trace's option search gives critical values that allow for that."
        )


def of_breaks_and_outliers(sensitivity: Sensitivity) -> Iterator[str]:
    """Advise a break or dummies if they change the answer, and name any outliers."""
    specification = advised(sensitivity)
    if specification and (ranks := sensitivity.ranks(specification)):
        yield " ".join(_advice(sensitivity, specification, ranks))
    if sensitivity.outliers and not (specification and specification.has_dummies):
        with_dummies = sensitivity.first._replace(has_dummies=True)
        outcome = "They weigh on the estimates, but dummies for them do not change the answer."
        if sensitivity.ranks(with_dummies) is None:
            outcome = "The sample is too short to give them dummies."
        yield f"{_outliers(sensitivity)} {outcome}"


def of_the_ranks(rank: RankTest, by_other_estimator: Ranks | None) -> Iterator[str]:
    for ranks, pvalue in borderline(rank).items():
        outcome = "not rejected" if pvalue > rank.level else "rejected"
        yield (
            f"Borderline: {in_symbols(ranks)} is only just {outcome} "
            f"at {percent(rank.level)} (p-value {format_pvalue(pvalue)})."
        )
    if by_other_estimator is not None and by_other_estimator != rank.selected:
        other = "two-step test" if rank.estimator == "ml" else "likelihood ratio"
        yield (
            f"The estimators disagree: the {other} selects {in_symbols(by_other_estimator)}. "
            "Trust the likelihood ratio more."
        )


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


def _order_that_passes(sensitivity: Sensitivity, fit: Call) -> int | None:
    """Return the next order whose residuals are not autocorrelated, if the sample bears one."""
    system, level = sensitivity.decision.system, sensitivity.decision.rank.level
    order = system.design.order
    for longer in range(order + 1, min(order + _ORDERS_TRIED, longest_order(system)) + 1):
        with held_warnings():  # They are of a model that the user did not ask for.
            try:
                checks = fit.changed(order=longer)(sensitivity.data).diagnostics(level=level)
            except InputError:
                return None
        if _joint_pvalue(checks, "autocorrelation", system) > level:
            return longer
    return None


def of_autocorrelation(checks: Diagnostics, sensitivity: Sensitivity, fit: Call) -> Iterator[str]:
    """Advise more lags if they cure the residuals, and also change the answer."""
    pvalue = _joint_pvalue(checks, "autocorrelation", sensitivity.decision.system)
    if pvalue > checks.level:
        return
    order = _order_that_passes(sensitivity, fit)
    if order is None:
        remedy = "A few more lags do not cure it, or are more than this sample bears."
    elif changes_answer(sensitivity, Specification(order)):
        remedy = f"More lags cure it, and change the answer: {to_type(order=order)}."
    else:
        remedy = f"They pass at order {order}, where the answer is the same."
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
        yield f"The residuals {listed(failed)}. Use the wild bootstrap: {to_type(method='wild')}."
