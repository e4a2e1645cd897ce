"""The calls of an analysis, with the choices that the size studies recommend."""

from typing import Any

import pandas as pd

from i2sim._errors import InputError, held_warnings, warn
from i2sim.analysis import doubts, verdict
from i2sim.analysis.decision import (
    MOST_FOR_LIKELIHOOD,
    REPS,
    Choices,
    Decision,
    ScaleFaults,
    decide,
)
from i2sim.analysis.fitting import FitCall, fitted_model, unit_root_tests
from i2sim.analysis.result import Analysis
from i2sim.analysis.script import Script, set_only, written
from i2sim.data.sample import as_frame
from i2sim.engine.ahead import compile_ahead
from i2sim.engine.seeds import RandomSource, Seed
from i2sim.inference.pvalues import is_resampled
from i2sim.inference.rank.i2_result import Ranks, RankTest
from i2sim.inference.rank.i2_test import rank_test
from i2sim.inference.system import System, prepare_system
from i2sim.inference.var.diagnostics import Diagnostics
from i2sim.spec.checks import as_list, check_flag, check_int, check_level
from i2sim.spec.docstrings import documented
from i2sim.spec.options import Estimator, LagCriterion, MethodName, OrderRule
from i2sim.spec.trends import I2Trend

_MOST_FOR_WHOLE_TABLE = 5  # With more series, the table ends at the selected hypothesis.
_FEWER_REPS = 499
KERNELS = ("starts", "newton", "two steps", "compression", "paths", "equation", "lag search")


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


def _by_other_estimator(data: Any, choices: Choices, system: System) -> RankTest | None:
    if system.endogenous > MOST_FOR_LIKELIHOOD:
        return None
    other: Estimator = "two-step" if choices.estimator == "ml" else "ml"
    options = set_only(choices.terms | choices.resampling)
    options |= {"estimator": other, "directed": choices.directed, "stop_early": True}
    with held_warnings():  # They repeat the first test's, or advise its estimator.
        return rank_test(data, system.design.order, **options)


def _decide(script: Script, choices: Choices, system: System) -> Decision:
    try:
        return decide(script, choices, system)
    except InputError:
        for likely_cause in doubts.of_the_scale(ScaleFaults.of(system), system):
            warn(likely_cause)
        raise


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
    """Say whether series are I(2) and how they cointegrate, and why the answer might be wrong.

    It chooses the VAR order, tests the ranks, asks how persistent growth is shown to be, and
    looks for other explanations. Then it fits the selected model, checks its residuals, and tests
    each series by itself. Its defaults are made for small samples, and differ from `rank_test`'s.

    Parameters
    ----------
    %data %order
        By default AIC on rows weighted by their variance, with at least five rows for each lagged
        value, and up to 8 lags or a year of them.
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

    Examples
    --------
    >>> found = i2sim.analyze(i2sim.us_money()[["m1", "cpi"]], reps=199)
    >>> sum(found.rank.selected), list(found.unit_roots)
    (2, ['m1', 'cpi'])
    """
    script = Script(as_frame(data))
    if not isinstance(data, pd.DataFrame):
        script.lines.append(f"data = pd.DataFrame(data).set_axis({list(script.data)!r}, axis=1)")
    level = check_level(level)
    directed = check_flag("directed", directed)
    terms: dict[str, Any] = {
        "trend": trend,
        "seasonal": None if isinstance(seasonal, int) and seasonal == 0 else seasonal,
        "dummies": dummies,
        "exog": exog,
        "breaks": breaks,
        "shifts": shifts,
    }

    with held_warnings() as warned:
        smallest = prepare_system(script.data, is_i2=True, order=2, **terms)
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
            choices, smallest = choices.with_seasons(script.data, smallest)

        decision = _decide(script, choices, smallest)
        system, rank = decision.system, decision.rank
        other = _by_other_estimator(script.data, choices, system)

        fitted = given or rank.selected
        call = FitCall.of(system, fitted, choices.terms, choices.estimator)
        model = fitted_model(script, call, system, normalize)
        interval_options = set_only(choices.resampling)
        if model.r:
            script.lines.append(written("intervals = fit.conf_int", **interval_options))
        single = {"lags": lags, "seasonal": choices.terms["seasonal"], **choices.resampling}
        unit_roots, untested = unit_root_tests(script, system, dummies, single)
        diagnostics = model.diagnostics(level=level)
        script.lines.append(written("diagnostics = fit.diagnostics", level=level))

    def checks_at(order: int) -> Diagnostics:
        with held_warnings():  # They are of a model that the user did not ask for.
            return call(script.data, order=order).diagnostics(level=level)

    of_the_calls = warned[len(of_the_input) :]
    if decision.scale.explosive:  # Every call has said so again.
        of_the_calls = [message for message in of_the_calls if "explosive" not in message]
    # The gravest come first.
    reasons = (
        *doubts.of_the_scale(decision.scale, system),
        *doubts.of_warnings(of_the_input),
        *doubts.of_a_break(decision),
        *doubts.of_seasons(choices),
        *doubts.of_the_ranks(rank, other, fitted),
        *doubts.of_the_choices(choices, directed, system.endogenous),
        *doubts.of_the_sample(system),
        *doubts.of_single_series(unit_roots, system, fitted),
        *untested,
        *doubts.of_the_shocks(diagnostics, system, method),
        *doubts.of_warnings(of_the_calls),
    )
    if not any(decision.scale):  # Else the residuals show that fault again, with other remedies.
        reasons += (
            *doubts.of_autocorrelation(diagnostics, system, checks_at),
            *doubts.of_outliers(system, level, dummies),
        )
    return Analysis(
        verdict=decision.verdict,
        persistence=None if decision.persistence is None else decision.persistence.bound,
        conclusion=verdict.conclusion(decision, unit_roots),
        doubts=reasons,
        unit_roots=unit_roots,
        rank=rank,
        fit=model,
        diagnostics=diagnostics,
        _decision=decision,
        _interval_options=interval_options,
        _calls=script.lines,
        _loading=[],
        _source={},
    )
