"""Tests for one and for two unit roots in a single series."""

from collections.abc import Callable
from typing import Any

from i2sim._errors import InputError
from i2sim.data.dummies import split_off_dummies
from i2sim.data.sample import Sample, as_frame, as_sample, is_labelled
from i2sim.engine.seeds import RandomSource
from i2sim.inference.pvalues import Method
from i2sim.inference.series.interventions import read_interventions
from i2sim.inference.series.result import UnitRootTest
from i2sim.inference.series.testing import Options, run_test
from i2sim.nulls.registry import series_tests
from i2sim.spec.docstrings import documented
from i2sim.spec.interventions import Interventions
from i2sim.spec.options import LagCriterion, MethodName, check_name
from i2sim.spec.trends import SeriesTrend


def _only_series(x: Any) -> Sample:
    sample = as_sample(x)
    if len(sample.names) > 1:
        raise InputError(f"this test takes one series, not {len(sample.names)}: choose a column")
    return sample


def one_series(x: Any, breaks: Any, dummies: Any) -> tuple[Sample, Interventions | None]:
    """The sample, with its breaks and dummies. A dummy may name a column of ``x``."""
    if breaks is None and dummies is None:
        return _only_series(x), None
    frame, dummies = split_off_dummies(as_frame(x), dummies)
    sample = _only_series(frame)
    return sample, read_interventions(breaks, dummies, frame, sample, has_labels=is_labelled(x))


def _run(name: object, x: Any, breaks: Any, dummies: Any, options: Options) -> UnitRootTest:
    tests = series_tests()
    statistic, test = tests[check_name("test", name, tests)]
    sample, interventions = one_series(x, breaks, dummies)
    options = options._replace(interventions=interventions)
    return run_test(statistic, test, sample, options)


@documented
def unit_root_test(
    x: Any,
    test: str | Callable[..., Any],
    trend: SeriesTrend = "c",
    lags: int | LagCriterion = "aic",
    *,
    max_lags: int | None = None,
    seasonal: int | None = None,
    breaks: Any = None,
    dummies: Any = None,
    method: MethodName = "table",
    reps: int | None = None,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> UnitRootTest:
    """Run a test on one series by its name, as in a loop over tests.

    Parameters
    ----------
    %x
    test : str or class
        "hasza-fuller", "sen-dickey", "haldrup-z", "shin-kim" or "dickey-fuller".
    %series_trend %lags %seasonal %interventions %series_method %reps %rng %workers

    Returns
    -------
    UnitRootTest

    Examples
    --------
    >>> i2sim.unit_root_test(i2sim.us_money().cpi, "sen-dickey").name
    'Sen–Dickey'
    """
    checked_method = Method.of(method, reps, rng, n_jobs, progress)
    return _run(test, x, breaks, dummies, Options(trend, lags, max_lags, seasonal, checked_method))


@documented
def hasza_fuller(
    x: Any,
    trend: SeriesTrend = "c",
    lags: int | LagCriterion = "aic",
    *,
    max_lags: int | None = None,
    seasonal: int | None = None,
    breaks: Any = None,
    dummies: Any = None,
    method: MethodName = "table",
    reps: int | None = None,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> UnitRootTest:
    """Test for two unit roots by Hasza and Fuller's (1979) F.

    A small p-value says that the series is not I(2).

    Parameters
    ----------
    %x %series_trend %lags %seasonal %interventions %series_method %reps %rng %workers

    Returns
    -------
    UnitRootTest

    Notes
    -----
    The statistic is the usual F of a = b = 0 in
    Δ²x[t] = terms + a x[t − 1] + b Δx[t − 1] + Σ c[j] Δ²x[t − j] + e[t].

    References
    ----------
    Hasza and Fuller (1979).

    Examples
    --------
    >>> i2sim.hasza_fuller(i2sim.us_money().realgdp, "ct", 4).pvalue < 0.05
    True
    """
    checked_method = Method.of(method, reps, rng, n_jobs, progress)
    return _run(
        "hasza-fuller", x, breaks, dummies, Options(trend, lags, max_lags, seasonal, checked_method)
    )


@documented
def sen_dickey(
    x: Any,
    trend: SeriesTrend = "c",
    lags: int | LagCriterion = "aic",
    *,
    max_lags: int | None = None,
    seasonal: int | None = None,
    breaks: Any = None,
    dummies: Any = None,
    method: MethodName = "table",
    reps: int | None = None,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> UnitRootTest:
    """Test for two unit roots by Sen and Dickey's (1987) symmetric F.

    It runs the regression forwards and backwards. A small p-value says that the series is not I(2).

    Parameters
    ----------
    %x %series_trend %lags %seasonal
    breaks, dummies : None
        Refused by the symmetric tests: `hasza_fuller` takes them.
    %series_method %reps %rng %workers

    Returns
    -------
    UnitRootTest

    Notes
    -----
    The terms are first taken out of the levels. The regression of `hasza_fuller` is then stacked
    on that of the reversed series, with common coefficients. The variance has
    2·nobs − 2 − lags − terms degrees of freedom.

    References
    ----------
    Sen and Dickey (1987).

    Examples
    --------
    >>> i2sim.sen_dickey(i2sim.us_money().realgdp, "ct", 4).pvalue < 0.05
    True
    """
    checked_method = Method.of(method, reps, rng, n_jobs, progress)
    return _run(
        "sen-dickey", x, breaks, dummies, Options(trend, lags, max_lags, seasonal, checked_method)
    )


@documented
def haldrup_z(
    x: Any,
    trend: SeriesTrend = "c",
    lags: int | LagCriterion = "aic",
    *,
    max_lags: int | None = None,
    seasonal: int | None = None,
    breaks: Any = None,
    dummies: Any = None,
    method: MethodName = "table",
    reps: int | None = None,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> UnitRootTest:
    """Test for two unit roots by a semiparametric Z(F), derived here after Haldrup (1994a).

    It corrects the Hasza–Fuller F with a long-run variance instead of lagged differences.

    Parameters
    ----------
    %x %series_trend %lags %seasonal %interventions %series_method %reps %rng %workers

    Returns
    -------
    UnitRootTest

    Notes
    -----
    The formula was derived for i2sim, and is not copied from the paper. It has the Hasza–Fuller
    limit, but may differ from Haldrup's (1994a) statistic in finite samples, so cite it as
    i2sim's version. The manual's "Method" page gives the formula.

    References
    ----------
    Haldrup (1994a). For the bandwidth, Andrews (1991).

    Examples
    --------
    >>> i2sim.haldrup_z(i2sim.us_money().realgdp, "ct", 4).pvalue < 0.05
    True
    """
    checked_method = Method.of(method, reps, rng, n_jobs, progress)
    return _run(
        "haldrup-z", x, breaks, dummies, Options(trend, lags, max_lags, seasonal, checked_method)
    )


@documented
def shin_kim(
    x: Any,
    trend: SeriesTrend = "c",
    lags: int | LagCriterion = "aic",
    *,
    max_lags: int | None = None,
    seasonal: int | None = None,
    breaks: Any = None,
    dummies: Any = None,
    method: MethodName = "table",
    reps: int | None = None,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> UnitRootTest:
    """Test for two unit roots by a symmetric Z(F), derived here after Shin and Kim (1999).

    It corrects the Sen–Dickey F with a long-run variance instead of lagged differences.

    Parameters
    ----------
    %x %series_trend %lags %seasonal
    breaks, dummies : None
        Refused by the symmetric tests: `hasza_fuller` takes them.
    %series_method %reps %rng %workers

    Returns
    -------
    UnitRootTest

    Notes
    -----
    The formula was derived for i2sim, and is not copied from the paper. It has the Sen–Dickey
    limit, but may differ from Shin and Kim's (1999) statistic in finite samples, so cite it as
    i2sim's version. The manual's "Method" page gives the formula.

    References
    ----------
    Shin and Kim (1999). For the bandwidth, Andrews (1991).

    Examples
    --------
    >>> i2sim.shin_kim(i2sim.us_money().realgdp, "ct", 4).pvalue < 0.05
    True
    """
    checked_method = Method.of(method, reps, rng, n_jobs, progress)
    return _run(
        "shin-kim", x, breaks, dummies, Options(trend, lags, max_lags, seasonal, checked_method)
    )


@documented
def dickey_fuller(
    x: Any,
    trend: SeriesTrend = "c",
    lags: int | LagCriterion = "aic",
    *,
    max_lags: int | None = None,
    seasonal: int | None = None,
    breaks: Any = None,
    dummies: Any = None,
    method: MethodName = "table",
    reps: int | None = None,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> UnitRootTest:
    """Test for one unit root by the augmented Dickey–Fuller t.

    It assumes that the series is at most I(1); `dickey_pantula` does not.

    Parameters
    ----------
    %x %series_trend %lags %seasonal %interventions %series_method %reps %rng %workers

    Returns
    -------
    UnitRootTest

    Notes
    -----
    The statistic is the t ratio of a in Δx[t] = terms + a x[t − 1] + Σ c[j] Δx[t − j] + e[t].
    With one break and trend "ct" it has the limit of Perron's model C. For a break at an unknown
    date use ``arch.unitroot.ZivotAndrews``.

    References
    ----------
    Dickey and Fuller (1979). With breaks, Perron (1989).

    Examples
    --------
    >>> i2sim.dickey_fuller(i2sim.us_money().realgdp, "ct", 4).pvalue < 0.05
    False
    """
    checked_method = Method.of(method, reps, rng, n_jobs, progress)
    return _run(
        "dickey-fuller",
        x,
        breaks,
        dummies,
        Options(trend, lags, max_lags, seasonal, checked_method),
    )
