"""The calls of an analysis, with the choices that the size studies recommend."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from i2sim._errors import InputError, warn
from i2sim.analysis import doubts, verdict
from i2sim.analysis.advice import to_type
from i2sim.analysis.decision import REPS, Choices, Decision, ScaleFaults, decide
from i2sim.analysis.fitting import FitCall, fitted_model, unit_root_tests
from i2sim.analysis.result import Analysis
from i2sim.analysis.script import Script, collected_warnings, set_only, written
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

# Up to so many series the whole table is affordable, and up to so many the likelihood ratio.
_WHOLE_TABLE, _LIKELIHOOD = 5, 8
_FEWER_REPS = 499
KERNELS = ("starts", "newton", "two steps", "compression", "paths", "equation", "lag search")


def _given_ranks(ranks: Any, series: int) -> Ranks:
    given = [check_int("each of ranks", each, 0, series) for each in as_list(ranks)]
    if len(given) == 2:
        given.append(series - sum(given))
    if len(given) != 3 or sum(given) != series or min(given) < 0:
        raise InputError(f"ranks must be (r, s1) or (r, s1, s2) for {series} series, not {ranks!r}")
    return Ranks(*given)


def _by_other_estimator(data: Any, choices: Choices, system: System) -> RankTest | None:
    if system.endogenous > _LIKELIHOOD:
        return None
    other: Estimator = "two-step" if choices.estimator == "ml" else "ml"
    options = set_only(choices.terms | choices.resampling)
    options |= {"estimator": other, "directed": choices.directed, "stop_early": True}
    with collected_warnings():  # They repeat the first test's, or advise its estimator.
        return rank_test(data, system.design.order, **options)


def _of_the_choices(choices: Choices, directed: bool, series: int) -> Iterator[str]:
    if directed and not choices.directed:
        yield (
            "The directed test has no table, so S was used alone, which stops at too many I(2) "
            f"trends more often. Use {to_type(method='wild')}."
        )
    if series > _LIKELIHOOD and choices.estimator != "ml":
        yield f"With {series} series the two-step test is used; try {to_type(estimator='ml')}."


def _sentences(warned: list[str]) -> list[str]:
    return [f"Warning: {message.rstrip('.')}." for message in warned]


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
    is_unseasonal = isinstance(seasonal, int) and seasonal == 0
    terms: dict[str, Any] = {"trend": trend, "seasonal": None if is_unseasonal else seasonal}
    terms |= {"dummies": dummies, "exog": exog, "breaks": breaks, "shifts": shifts}

    with collected_warnings() as warned:
        system = prepare_system(script.data, is_i2=True, order=2, **terms)
        of_the_input = len(warned)
        series = system.endogenous
        given = None if ranks is None else _given_ranks(ranks, series)
        if reps is None and is_resampled(method):
            reps = REPS if series <= _LIKELIHOOD else _FEWER_REPS
        if estimator is None:
            estimator = "ml" if series <= _LIKELIHOOD else "two-step"
        resampling: dict[str, Any] = {"level": level, "method": method, "reps": reps}
        resampling["rng"] = None if rng is None else Seed.of(rng).record()
        resampling |= {"n_jobs": n_jobs, "progress": progress}
        is_directed = directed and is_resampled(method)
        choices = Choices(terms, resampling, order, estimator, is_directed, series > _WHOLE_TABLE)
        if is_resampled(method):
            compile_ahead(KERNELS, n_jobs, progress)
        if seasonal is None:
            choices, system = choices.with_seasons(script.data, system)

        decision = _decide(script, choices, system)
        system, rank = decision.system, decision.rank
        other = _by_other_estimator(script.data, choices, system)
        fitted = given or rank.selected
        call = FitCall.of(system, fitted, choices.terms, estimator)
        model = fitted_model(script, call, system, normalize)
        interval_options = set_only(resampling)
        if model.r:
            script.lines.append(written("intervals = fit.conf_int", **interval_options))
        single = {"lags": lags, "seasonal": choices.terms["seasonal"], **resampling}
        unit_roots, untested = unit_root_tests(script, system, dummies, single)
        diagnostics = model.diagnostics(level=level)
        script.lines.append(written("diagnostics = fit.diagnostics", level=level))

    def checks_at(order: int) -> Diagnostics:
        with collected_warnings():  # They are of a model that the user did not ask for.
            return call(script.data, order=order).diagnostics(level=level)

    of_the_calls = warned[of_the_input:]
    if decision.scale.explosive:  # Every call has said so again.
        of_the_calls = [message for message in of_the_calls if "explosive" not in message]
    reasons = (
        *doubts.of_the_scale(decision.scale, system),
        *_sentences(warned[:of_the_input]),
        *doubts.of_a_break(decision),
        *doubts.of_seasons(choices),
        *doubts.of_the_ranks(rank, other, fitted),
        *_of_the_choices(choices, directed, series),
        *doubts.of_the_sample(system),
        *doubts.of_single_series(unit_roots, system, fitted),
        *untested,
        *doubts.of_the_shocks(diagnostics, system, method),
        *_sentences(of_the_calls),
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
