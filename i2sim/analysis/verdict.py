"""The conclusion of an analysis in plain words, and the reasons to doubt it."""

from collections.abc import Hashable, Iterator, Mapping, Sequence

import numpy as np

from i2sim.data.periods import is_date
from i2sim.inference.rank.i2_result import Ranks, RankTest
from i2sim.inference.series.pantula import DickeyPantulaTest
from i2sim.inference.var.diagnostics import Diagnostics
from i2sim.inference.var.fitted import FittedVar
from i2sim.report.description import format_pvalue, percent

# A p-value within this factor of the level could fall on its other side with a few more rows.
_BORDERLINE = 2
# Below this, a test on one series so often fails to reject I(2) that it says little.
_FEW_ROWS = 150
_OUTLIERS_SHOWN = 6
_ESTIMATORS = {"ml": "likelihood ratio", "two-step": "two-step test"}
SHORT_SAMPLE = (
    "The sample is short for this model, so the test may well stop early, at too few relations "
    "or too many I(2) trends."
)


def _count(number: int, thing: str) -> str:
    return f"{number or 'no'} {thing}{'s' * (number > 1)}"


def _listed(names: Sequence[object]) -> str:
    *first, last = map(str, names)
    return " and ".join(filter(None, [", ".join(first), last]))


def _in_symbols(ranks: Ranks) -> str:
    return f"r = {ranks.r}, s1 = {ranks.s1}, s2 = {ranks.s2}"


def conclusion(ranks: Ranks, names: Sequence[Hashable], has_exog: bool) -> str:
    r, s1, s2 = ranks
    given = " Given the exogenous series," * has_exog
    if len(names) == 1 and not has_exog:
        kind = "I(2): it needs two differences" if s2 else "I(1): it needs one difference"
        return f"{names[0]} looks " + ("stationary." if r else f"{kind} to be stationary.")
    if not (s1 or s2 or has_exog):
        return "The series look stationary, so a VAR in levels serves (r = p)."
    trends = f"{_count(s2, 'I(2) trend')} and {_count(s1, 'I(1) trend')}"
    opening = f"{given} the series" if has_exog else f"The {len(names)} series"
    text = f"{opening.strip()} seem to share {trends}, with {_count(r, 'stationary relation')}"
    if s2 and r:
        more = "A relation may need growth rates beside the levels to be stationary."
    elif s2:
        more = "No combination of the levels was found stationary, even with growth rates."
    else:
        more = f"The I(1) model serves{'' if r else ', as a VAR in differences'}."
    return f"{text} ({_in_symbols(ranks)}). {more}"


def one_by_one(tests: Mapping[Hashable, DickeyPantulaTest]) -> str:
    groups: dict[str, list[Hashable]] = {}
    for name, test in tests.items():
        groups.setdefault(test.conclusion, []).append(name)
    parts = {
        order: f"{_listed(x)} look{'s' * (len(x) == 1)} {order}" for order, x in groups.items()
    }
    if "I(2)" in groups and min(test.nobs for test in tests.values()) < _FEW_ROWS:
        parts["I(2)"] = f"I(2) cannot be rejected for {_listed(groups['I(2)'])}"
    return f"Tested one by one, {'; '.join(parts.values())}."


def doubts_of_ranks(rank: RankTest, other: RankTest | None, used: Ranks) -> Iterator[str]:
    table, level = rank.table, rank.level
    if used != rank.selected:
        yield f"The ranks were given; the test selects {_in_symbols(rank.selected)}."
    is_reached = (table["pvalue"] > level).cumsum().shift(fill_value=0) == 0
    is_close = table["pvalue"].between(level / _BORDERLINE, level * _BORDERLINE)
    # With few replications, the least possible p-value may be that close.
    is_close &= table["pvalue"] > rank.null().min_pvalue
    for row in table[is_reached & is_close].itertuples():
        verdict = "not rejected" if row.pvalue > level else "rejected"
        yield (
            f"Borderline: {_in_symbols(Ranks(row.r, row.s1, row.s2))} is only just {verdict} "
            f"at {percent(level)} (p-value {format_pvalue(row.pvalue)})."
        )
    if other is not None and other.selected != rank.selected:
        yield (
            f"The estimators disagree: the {_ESTIMATORS[other.estimator]} selects "
            f"{_in_symbols(other.selected)}. Trust the likelihood ratio more."
        )


def doubts_of_orders(tests: Mapping[Hashable, DickeyPantulaTest], fit: FittedVar) -> Iterator[str]:
    high = [name for name, test in tests.items() if test.integration_order >= 2]
    high = [name for name in high if name in fit._names[: fit._system.endogenous]]
    if fit._system.exog:
        given = [name for name in fit._names[fit._system.endogenous :] if name in tests]
        if low := [name for name in given if tests[name].integration_order < 2]:
            yield (
                "Each exogenous series counts as one more I(2) trend, in δ and β2 too, but alone "
                f"I(2) is rejected for {_listed(low)}. Try the model without exog=."
            )
        return
    if fit.r == len(fit._names):
        if walks := [name for name, test in tests.items() if test.integration_order]:
            yield (
                f"The system looks stationary, but alone a unit root is not rejected for "
                f"{_listed(walks)}. A test on one series is weak, above all with many lags."
            )
        return
    if high and not fit._ranks[2]:
        yield (
            f"The system shows no I(2) trend, but {_listed(high)} alone may be I(2). "
            "A test on one series has little power."
        )
    if (s2 := fit._ranks[2]) > len(high):
        fewer = " Many lags weaken it, so try a lower order too." * (fit.order > 2)
        alone = f"only {len(high)}" if high else "none"
        yield (
            f"The system shows {_count(s2, 'I(2) trend')}, but {alone} of the series may be I(2) "
            "alone. Either a small I(2) trend hides from tests on one series, or the rank test "
            f"stopped early.{fewer}"
        )


def doubts_of_residuals(checks: Diagnostics, fit: FittedVar, is_wild: bool) -> Iterator[str]:
    variance = "The wild bootstrap allows for that, but the standard errors do not."
    longer = f"Try order={fit.order + 1}."
    failures = {
        "autocorrelation": "are autocorrelated{}, which distorts every test. " + longer,
        "arch": "change in variance{}. " + (variance if is_wild else 'Use method="wild".'),
        "normality": "are not normal{}, which is mostly the work of outliers.",
    }
    for test, words in failures.items():
        rows = checks.table[checks.table["test"] == test]
        joint = rows[rows["equation"] == "system"]
        # Without a joint test, Bonferroni's bound over the equations stands in for it.
        pvalue = joint["pvalue"].min() if len(joint) else rows["pvalue"].min() * len(rows)
        if pvalue <= checks.level:
            yield "The residuals " + words.format(f" (p-value {format_pvalue(pvalue)})")


def outliers(fit: FittedVar, level: float) -> Iterator[str]:
    """Residuals so large that a Gaussian sample of this size has one with probability ``level``."""
    from scipy.special import ndtri

    residuals = fit.residuals.iloc[:, : fit._system.endogenous]
    sizes = residuals.to_numpy() / residuals.to_numpy().std(axis=0)
    largest = np.abs(sizes).max(axis=1)
    rows = np.flatnonzero(largest > -ndtri(level / 2 / sizes.size))
    if len(rows):
        shown = np.sort(rows[np.argsort(-largest[rows])[:_OUTLIERS_SHOWN]])
        columns = np.abs(sizes[shown]).argmax(axis=1)
        found = ", ".join(
            f"{residuals.index[row]} ({residuals.columns[column]}, {sizes[row, column]:+.1f})"
            for row, column in zip(shown, columns, strict=True)
        )
        more = f", and {len(rows) - len(shown)} smaller" * (len(rows) > len(shown))
        dates = [str(residuals.index[row]) for row in shown]
        impulses = (
            f"dummies={dates} (--dummies {','.join(dates)})"
            if all(map(is_date, dates))
            else "dummies="
        )
        yield (
            f"Large outliers, in standard deviations: {found}{more}. Give impulses for those that "
            f"you can explain, as in {impulses}, or a lasting change in shifts= or breaks=."
        )
