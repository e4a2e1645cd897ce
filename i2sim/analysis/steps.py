"""The calls of an analysis, with the choices that the size studies recommend."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim.analysis import verdict
from i2sim.analysis.result import Analysis
from i2sim.analysis.script import Script, collected_warnings, set_only, written
from i2sim.data.sample import as_frame
from i2sim.engine.seeds import RandomSource, Seed
from i2sim.inference.pvalues import Method
from i2sim.inference.rank.i2_test import Ranks, rank_test
from i2sim.inference.series.pantula import DickeyPantulaTest, dickey_pantula
from i2sim.inference.system import System, prepare_system
from i2sim.inference.var.i1_fit import I1Fit, johansen_fit
from i2sim.inference.var.i2_fit import I2Fit, fit
from i2sim.spec.checks import as_list, check_int
from i2sim.spec.docstrings import documented
from i2sim.spec.options import Estimator, LagCriterion, MethodName, OrderRule
from i2sim.spec.trends import SERIES_TRENDS, I2Trend

# Up to so many series, AIC and the whole table are affordable; and so is the likelihood ratio.
_FEW, _LIKELIHOOD = 5, 8
_REPS, _FEWER_REPS = 1_999, 499
# A series is passed over for normalising if another has this many times its weight in β.
_OUTWEIGHED = 20


def _given_ranks(ranks: Any, series: int) -> Ranks:
    given = [check_int("each of ranks", each, 0, series) for each in as_list(ranks)]
    given += [series - sum(given)] * (len(given) == 2)
    if len(given) != 3 or sum(given) != series or min(given) < 0:
        raise InputError(f"ranks must be (r, s1) or (r, s1, s2) for {series} series, not {ranks!r}")
    return Ranks(*given)


def _identifying_series(model: I1Fit | I2Fit) -> list[Hashable]:
    """The first r series on which β can be solved without dividing by next to nothing."""
    scales = np.sqrt(np.diag(model.omega))
    rows, chosen = np.linalg.qr(model._beta[: len(scales)] * scales[:, None]).Q, []
    for _ in range(model.r):
        weights = np.linalg.norm(rows, axis=1)
        chosen.append(int(np.argmax(weights * _OUTWEIGHED >= weights.max())))
        direction = rows[chosen[-1]] / weights[chosen[-1]]
        rows = rows - np.outer(rows @ direction, direction)
    return [model._names[row] for row in sorted(chosen)]


def _fit(
    script: Script, system: System, ranks: Ranks, normalize: Any, options: dict[str, Any]
) -> I1Fit | I2Fit:
    function: Any = fit
    options = {"r": ranks.r, "s1": ranks.s1} | options
    if not (ranks.s2 or system.exog):
        function, options["trend"] = johansen_fit, system.design.case.without_i2_trends
        options |= {"s1": None, "estimator": None}
    if normalize is None and ranks.r:
        normalize = _identifying_series(function(script.data, **set_only(options)))
    return script.run("fit", function, **options, normalize=normalize)


def _unit_roots(
    script: Script, system: System, options: dict[str, Any], doubts: list[str]
) -> dict[Hashable, DickeyPantulaTest]:
    case, found = system.design.case, {}
    terms = case.count + max(case.i1_drift, case.i2_drift)
    options = set_only(
        {"trend": (SERIES_TRENDS[max(terms - 1, 1)], SERIES_TRENDS[terms])} | options
    )
    names = [name for name in system.sample.names if name in script.data]
    for name in names:
        try:
            found[name] = dickey_pantula(script.data[name], **options)
        except InputError as error:
            if name == names[-1] and not found:  # Then the options are at fault.
                raise
            doubts.append(f"{name} could not be tested by itself: {error}.")
    call = written("    unit_roots[name] = i2sim.dickey_pantula", "data[name]", **options)
    script.lines += ["unit_roots = {}", f"for name in {list(found)!r}:", call]
    return found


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

    It tests each series by itself, chooses the VAR order, tests the ranks, fits the model that
    the test selects, and checks its residuals. The defaults are those that hold their level best
    in small samples, and differ from the defaults of `rank_test`.

    Parameters
    ----------
    %data %order
        By default AIC, or with more than 5 series HQ, since AIC then takes too many lags.
    %i2_trend %seasonal %dummies %exog %breaks %shifts
    ranks : (r, s1) or (r, s1, s2), optional
        Fit these ranks, whatever the test selects.
    estimator : {"ml", "two-step"}, optional
        By default maximum likelihood, or with more than 8 series the quicker two steps.
    method : {"wild", "bootstrap", "simulate", "table", "asymptotic"}
        Where the p-values come from: by default the wild bootstrap. With more than 5
        series the table ends at the first hypothesis not rejected.
    lags : int or {"aic", "maic", "bic", "hq"}
        Lagged differences in the tests on single series, or the criterion that chooses them.
    normalize : name or list of r names, optional
        By default the relations are solved for the first r series that they need, which
        identifies them and so gives standard errors.
    %level
    reps : int, optional
        Replications for each hypothesis: 1,999, or 499 with more than 8 series.
    %rng %workers

    Returns
    -------
    Analysis

    Examples
    --------
    >>> found = i2sim.analyze(i2sim.us_money()[["m1", "cpi"]], reps=199)
    >>> sum(found.rank.selected), list(found.unit_roots)
    (2, ['m1', 'cpi'])
    """
    script = Script(as_frame(data))
    if not isinstance(data, pd.DataFrame):
        script.lines.append(f"data = pd.DataFrame(data).set_axis({list(script.data)!r}, axis=1)")
    design = {"trend": trend, "seasonal": seasonal, "dummies": dummies, "exog": exog}
    design |= {"breaks": breaks, "shifts": shifts}
    with collected_warnings() as warned:
        system = prepare_system(script.data, is_i2=True, order=2, **design)
        series, doubts, of_input = system.endogenous, [], len(warned)
        given = None if ranks is None else _given_ranks(ranks, series)
        if order is None:
            order = "aic" if series <= _FEW else "hq"
        is_small = series <= _LIKELIHOOD
        if estimator is None:
            estimator = "ml" if is_small else "two-step"
        how: dict[str, Any] = {"level": level, "method": method, "reps": reps}
        if reps is None and Method.of(method, None, None, None).is_resampled:
            how["reps"] = _REPS if is_small else _FEWER_REPS
        seed = None if rng is None else Seed.of(rng).record()
        how |= {"rng": seed, "n_jobs": n_jobs, "progress": progress}
        test: dict[str, Any] = {"order": order, **design, **how}
        is_cut = series > _FEW or None
        rank = script.run("rank", rank_test, **test, estimator=estimator, stop_early=is_cut)
        used, other = given or rank.selected, None
        if is_small:
            with collected_warnings():  # They repeat the first test's, or advise its estimator.
                rival: Estimator = "two-step" if estimator == "ml" else "ml"
                other = rank_test(script.data, **set_only(test), estimator=rival, stop_early=True)
        elif estimator != "ml":
            doubts.append(f'With {series} series the two-step test is used; try estimator="ml".')
        fitted = {"order": rank.order, **design, "estimator": estimator}
        model = _fit(script, system, used, normalize, fitted)
        if model._system.is_short and series > max(1, used.r):
            doubts.append(verdict.SHORT_SAMPLE)
        single = {"lags": lags, "seasonal": seasonal, **how}
        unit_roots = _unit_roots(script, system, single, doubts)
        diagnostics = model.diagnostics(level=level)
        script.lines.append(written("diagnostics = fit.diagnostics", level=diagnostics.level))
    doubts[:0] = [
        *verdict.doubts_of_ranks(rank, other, used),
        *verdict.doubts_of_orders(unit_roots, model),
        *verdict.doubts_of_residuals(diagnostics, model, method == "wild"),
        *verdict.outliers(model, rank.level),
    ]
    words = verdict.conclusion(used, system.sample.names[:series], bool(system.exog))
    return Analysis(
        conclusion=f"{words} {verdict.one_by_one(unit_roots)}" if len(unit_roots) > 1 else words,
        doubts=(*warned[:of_input], *doubts, *warned[of_input:]),
        unit_roots=unit_roots,
        rank=rank,
        fit=model,
        diagnostics=diagnostics,
        _calls=script.lines,
        _loading=[],
        _source={},
    )
