"""The calls of an analysis, with the choices that the size studies recommend."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from i2sim._advice import to_type
from i2sim._errors import Caution, InputError, held_warnings, warn
from i2sim.analysis import doubts, verdict
from i2sim.analysis.calls import Call, set_only, written
from i2sim.analysis.decision import (
    MOST_FOR_LIKELIHOOD,
    REPS,
    Choices,
    Decision,
    ScaleFaults,
    decide,
)
from i2sim.analysis.fitting import fit_call, single_series_call, unit_root_code, unit_root_tests
from i2sim.analysis.recommendation import advised, recommend, winning_break
from i2sim.analysis.result import Analysis
from i2sim.analysis.sensitivity import Sensitivity, selected_ranks
from i2sim.data.sample import as_frame
from i2sim.engine.ahead import compile_ahead
from i2sim.engine.schedule import map_parts
from i2sim.engine.seeds import RandomSource, Seed
from i2sim.inference.pvalues import is_resampled
from i2sim.inference.rank.i2_result import Ranks, in_symbols
from i2sim.inference.system import System, prepare_system
from i2sim.inference.var.fitted import intervals_of
from i2sim.inference.var.i1_fit import I1Fit
from i2sim.inference.var.i2_fit import I2Fit
from i2sim.spec.checks import as_list, check_flag, check_int, check_level
from i2sim.spec.docstrings import documented
from i2sim.spec.options import Estimator, LagCriterion, MethodName, OrderRule
from i2sim.spec.trends import I2Trend

_MOST_FOR_WHOLE_TABLE = 5  # With more series, the table ends at the selected hypothesis.
_FEWER_REPS = 499
KERNELS = ("starts", "newton", "first step", "compression", "paths", "equation", "lag search")


def _given_ranks(ranks: Any, series: int) -> Ranks:
    given = [check_int("each of ranks", each, 0, series) for each in as_list(ranks)]
    if len(given) == 2:
        given.append(series - sum(given))
    if len(given) != 3 or sum(given) != series or min(given) < 0:
        raise InputError(f"ranks must be (r, s1) or (r, s1, s2) for {series} series, not {ranks!r}")
    return Ranks(*given)


def _choices(
    series: int,
    terms: dict[str, Any],
    resampling: dict[str, Any],
    order: int | str | None,
    estimator: str | None,
    directed: bool,
) -> Choices:
    """Settle what the user left open, with less work for each hypothesis of a large system."""
    is_small = series <= MOST_FOR_LIKELIHOOD
    draws_samples = is_resampled(resampling["method"])
    if resampling["reps"] is None and draws_samples:
        resampling = resampling | {"reps": REPS if is_small else _FEWER_REPS}
    if estimator is None:
        estimator = "ml" if is_small else "two-step"
    return Choices(
        terms,
        resampling,
        order,
        estimator,
        directed=directed and draws_samples,
        stop_early=series > _MOST_FOR_WHOLE_TABLE,
    )


def _by_other_estimator(data: pd.DataFrame, choices: Choices, decision: Decision) -> Ranks | None:
    """Return the ranks that the other estimator selects, if it may differ and is affordable."""
    system = decision.system
    # With r = 0 the two steps are maximum likelihood.
    if decision.rank.selected.r == 0 or system.endogenous > MOST_FOR_LIKELIHOOD:
        return None
    other = replace(choices, estimator="two-step" if choices.estimator == "ml" else "ml")
    return selected_ranks(data, other, system.design.order)


def _decide(data: pd.DataFrame, choices: Choices, smallest: System) -> Decision:
    try:
        return decide(data, choices, smallest)
    except InputError:
        for likely_cause in doubts.of_the_scale(ScaleFaults.of(smallest), smallest):
            warn(likely_cause)
        raise


def _with_intervals(model: I1Fit | I2Fit, choices: Choices) -> I1Fit | I2Fit:
    """Add the intervals. Those that are only a rough guide get a note, and raise no doubt."""
    if not model.r:
        return model
    with held_warnings() as warned:
        shown = model.with_intervals(**set_only(choices.resampling))
    intervals = intervals_of(shown)
    noted = () if intervals is None or intervals.are_unbounded else intervals.cautions
    for message in warned:
        if message not in noted:
            warn(message)
    return shown


def _settings(
    choices: Choices, wants_directed: bool, decision: Decision, fitted: Ranks
) -> Iterator[tuple[str, str]]:
    """Give the settings that may surprise, as facts. They are no reasons for doubt."""
    if choices.found_seasons:
        leaving_out = to_type(seasonal=0)
        yield "Seasons", Caution(f"found in the data; {leaving_out} leaves their dummies out")
    if wants_directed and not choices.directed:
        yield (
            "Test",
            Caution("S alone, which keeps more I(2) trends: the directed test has no table"),
        )
    if decision.system.endogenous > MOST_FOR_LIKELIHOOD and choices.estimator != "ml":
        yield "Estimator", f"two-step, which is quicker than {to_type(estimator='ml')}"
    if fitted != decision.rank.selected:
        yield "Ranks", Caution(f"given; the test selects {in_symbols(decision.rank.selected)}")


def _calls(sensitivity: Sensitivity, fit: Call) -> dict[str, Call]:
    """Return the calls on the whole system, by the names that the code gives their results."""
    choices, first = sensitivity.choices, sensitivity.first
    calls = {"rank": choices.rank_call(choices.order or first.order), "fit": fit}
    if ranks := winning_break(sensitivity):
        with_break = sensitivity.choices_of(first._replace(has_break=True))
        calls["recommended"] = fit_call(sensitivity.data, with_break, first.order, ranks)
    return calls


@documented
def analyze(
    data: Any,
    *,
    order: int | OrderRule | None = None,
    trend: I2Trend = "rtrend",
    seasonal: int | None = None,
    dummies: Any = None,
    exog: Any = None,
    breaks: Any = None,
    shifts: Any = None,
    ranks: tuple[int, ...] | None = None,
    estimator: Estimator | None = None,
    directed: bool = True,
    method: MethodName = "wild",
    lags: int | LagCriterion = "aic",
    normalize: Any = None,
    level: float = 0.05,
    reps: int | None = None,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Analysis:
    """Say whether series are I(2), how they cointegrate, and which model to go on with.

    It chooses the VAR order, tests the ranks, and asks how persistent growth is shown to be. It
    tests the ranks again with other orders, a break and dummies for outliers. Then it fits the
    selected model, checks its residuals, and tests each series by itself. Its defaults are made
    for small samples, and differ from `rank_test`'s.

    Parameters
    ----------
    %data %order
        By default AIC on rows weighted by their variance, with at least five rows for each lagged
        value, and up to 8 lags, or 14 in monthly data.
    %i2_trend
    seasonal : int, optional
        The number of seasons in a year, for centred dummies. By default they are used if dated
        series show seasons; 0 leaves them out.
    %dummies %exog %breaks %shifts
    ranks : (r, s1) or (r, s1, s2), optional
        Fit these ranks, whatever the test selects. The verdict stays that of the test.
    estimator : {"ml", "two-step"}, optional
        By default maximum likelihood, or with more than 8 series the quicker two steps.
    directed : bool
        Use the directed test of `rank_test`, if ``method`` draws samples.
    method : {"wild", "bootstrap", "simulate", "table", "asymptotic"}
        Where the p-values of the rank and unit-root tests, and the intervals, come from. With
        more than 5 series the table ends at the first hypothesis not rejected.
    lags : int or {"aic", "maic", "bic", "hq"}
        Lagged differences in the tests on single series, or the criterion that chooses them.
    normalize : name or list of r names, optional
        By default the relations are solved for the first r series that they need, which
        identifies them.
    %level
    reps : int, optional
        Replications for each hypothesis: 1,999, or 499 with more than 8 series.
    %rng %workers

    Returns
    -------
    Analysis

    Notes
    -----
    I(2) is the null of the rank test, so a failure to reject does not show it. The verdict is
    "I(2)" only if a lower confidence bound on the root of the growth rates is above 0.8, and
    neither a break in growth, missing logarithms nor an explosive root explains the data. The
    bound inverts a test, after Stock (1991) and Hansen (1999); its use here is i2sim's own.

    The recommendation is "I(2)" if every row of ``sensitivity`` keeps an I(2) trend and the bound
    is above 0.5. It is "I(1)" if the first row has no such trend and outliers hide none, and
    "I(1) with a break" if that takes a break. Otherwise it is None, whatever the verdict, as it is
    for series that are explosive or lack logarithms.

    Examples
    --------
    >>> found = i2sim.analyze(i2sim.us_money()[["m1", "cpi"]], reps=199)
    >>> sum(found.rank.selected), list(found.unit_roots)
    (2, ['m1', 'cpi'])
    """
    frame = as_frame(data)
    level = check_level(level)
    directed = check_flag("directed", directed)
    terms: dict[str, Any] = {
        "trend": trend,
        "seasonal": None if isinstance(seasonal, int) and seasonal == 0 else seasonal,
        "dummies": dummies,
        "exog": exog,
        "breaks": breaks if isinstance(breaks, str) else as_list(breaks),
        "shifts": shifts if isinstance(shifts, str) else as_list(shifts),
    }

    with held_warnings() as warned:
        smallest = prepare_system(frame, is_i2=True, order=2, **terms)
        of_the_input = list(warned)
        given = None if ranks is None else _given_ranks(ranks, smallest.endogenous)
        resampling: dict[str, Any] = {
            "level": level,
            "method": method,
            "reps": reps,
            "rng": None if rng is None else Seed.of(rng).record(),
            "n_jobs": n_jobs,
            "progress": progress,
        }
        choices = _choices(smallest.endogenous, terms, resampling, order, estimator, directed)
        if is_resampled(method):
            compile_ahead(KERNELS, n_jobs, progress)
        if seasonal is None:
            choices, smallest = choices.with_seasons(frame, smallest)

        decision = _decide(frame, choices, smallest)
        system, fitted = decision.system, given or decision.rank.selected
        sensitivity = Sensitivity(frame, choices, decision)
        fit = fit_call(frame, choices, system.design.order, fitted, normalize)
        model = fit(frame)
        single = single_series_call(system, choices, lags)
        steps: list[Callable[[], Any]] = [
            sensitivity.table,
            partial(_by_other_estimator, frame, choices, decision),
            partial(_with_intervals, model, choices),
            partial(unit_root_tests, frame, system, single),
        ]
        table, other_ranks, shown, (unit_roots, untested) = map_parts(
            lambda step: step(), steps, "step", progress
        )
        diagnostics = model.diagnostics(level=level)

    of_the_calls = warned[len(of_the_input) :]
    if decision.scale.explosive:  # Every call has said so again.
        of_the_calls = [message for message in of_the_calls if "explosive" not in message]
    # The gravest come first.
    reasons = [
        *doubts.of_the_scale(decision.scale, system),
        *doubts.of_warnings(of_the_input),
        *doubts.of_breaks_and_outliers(sensitivity),
        *doubts.of_the_ranks(decision.rank, other_ranks),
        *doubts.of_the_sample(system),
        *doubts.of_single_series(unit_roots, system, fitted),
        *untested,
        *doubts.of_the_shocks(diagnostics, system, method),
        *doubts.of_warnings(of_the_calls),
    ]
    # A fault that is advised on already would only show again in the residuals.
    if not any(decision.scale) and not advised(sensitivity):
        reasons += doubts.of_autocorrelation(diagnostics, sensitivity, fit)

    calls = _calls(sensitivity, fit)
    code = [call.code(name) for name, call in calls.items()]
    if not isinstance(data, pd.DataFrame):
        code.insert(0, f"data = pd.DataFrame(data).set_axis({list(frame)!r}, axis=1)")
    if model.r:
        code.append(written("intervals = fit.conf_int", **set_only(choices.resampling)))
    code.append(unit_root_code(frame, system, single, list(unit_roots)))
    code.append(written("diagnostics = fit.diagnostics", level=level))

    recommended = recommend(sensitivity)
    return Analysis(
        verdict=decision.verdict,
        persistence=decision.bound,
        recommended=recommended,
        sensitivity=table,
        conclusion=verdict.conclusion(sensitivity, recommended, model, unit_roots),
        doubts=tuple(reasons),
        unit_roots=unit_roots,
        rank=decision.rank,
        fit=model,
        diagnostics=diagnostics,
        _decision=decision,
        _fit_with_intervals=shown,
        _legend=verdict.legend(sensitivity),
        _settings=tuple(_settings(choices, directed, decision, fitted)),
        _system_calls=tuple(calls.items()),
        _calls=code,
        _loading=[],
        _source={},
    )
