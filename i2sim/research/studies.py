"""Size and power studies."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import product
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim._types import Floats
from i2sim.engine.blocks import check_reps
from i2sim.engine.seeds import RandomSource
from i2sim.models.measures import Hypothesis
from i2sim.nulls.rank import I2Trace
from i2sim.nulls.simulation import Run
from i2sim.research.judges import Judge
from i2sim.research.process import Process, as_process
from i2sim.research.study_system import rank_system
from i2sim.research.study_test import StudyTest
from i2sim.research.subjects import rank_subject, subject_of
from i2sim.research.trial import MAX_STUDY_REPS, Trial, check_methods, run_trial, study_methods
from i2sim.spec.checks import (
    MAX_ROWS,
    as_list,
    check_int,
    check_level,
    check_levels,
    check_resolution,
)
from i2sim.spec.docstrings import documented
from i2sim.spec.options import Adjustment, Estimator, MethodName
from i2sim.spec.trends import I2Trend

StudyMethod: TypeAlias = MethodName | Adjustment


def _labelled(kind: str, given: Any, convert: Callable[[Any], Any]) -> dict[Hashable, Any]:
    """One thing, a list or a dict of them, by the labels that the table shows."""
    if isinstance(given, Mapping):
        labelled = {label: convert(each) for label, each in given.items()}
    else:
        items = [convert(each) for each in as_list(given)]
        labelled = {repr(each): each for each in items}
        if len(labelled) < len(items):
            raise InputError(f"two {kind} have the same description: name them in a dict")
    if not labelled:
        raise InputError(f"there are no {kind} to study")
    return labelled


def _as_test(given: Any) -> StudyTest:
    return given if isinstance(given, StudyTest) else StudyTest(given)


def _sizes(nobs: Any) -> list[int]:
    sizes = as_list(nobs) or [None]  # No size at all is refused like a wrong one.
    return [check_int("nobs", size, 1, MAX_ROWS) for size in sizes]


def _rates(trial: Trial, judge: Judge, levels: Sequence[float]) -> tuple[Floats, Floats]:
    """The rejection rate at each level, and its standard error."""
    judge.check_levels(levels)
    pvalues = np.sort(trial.pvalues([judge])[0])

    def rates_at(points: Floats) -> Floats:
        return np.searchsorted(pvalues, points, "right") / len(pvalues)

    points = np.array(levels)
    rates = rates_at(points)
    of_samples = np.sqrt(rates * (1 - rates) / len(pvalues))
    # A simulated critical value misses its level. Move that by two standard errors each way.
    reach = 2 * judge.level_errors(levels)
    of_critical_value = (rates_at(points + reach) - rates_at(points - reach)) / 4
    return rates, np.hypot(of_samples, of_critical_value)


def _null_process(given: Any, sources: dict[Hashable, Process]) -> Process:
    is_key = isinstance(given, Hashable) and given in sources
    null = sources[given] if is_key else as_process(given)
    if any(process.series != null.series for process in sources.values()):
        raise InputError("null must have as many series as the other processes")
    return null


def _selected_shares(pvalues: Floats, level: float) -> Floats:
    """How often each hypothesis (row) is the first not rejected, and last how often none is."""
    is_kept = np.vstack([pvalues > level, np.ones(pvalues.shape[1], bool)])
    return np.bincount(is_kept.argmax(axis=0), minlength=len(is_kept)) / is_kept.shape[1]


def _finish(rows: list[dict[str, Any]], run: Run) -> pd.DataFrame:
    frame = pd.DataFrame(rows)
    frame.attrs = {"sources": [f"simulation; {run.reps:,} replications, seed {run.seed}"]}
    if frame["failed"].any():
        warn(f"up to {frame['failed'].max():,} of {run.reps:,} replications failed: see 'failed'")
    return frame


@documented
def power_study(
    processes: Any,
    tests: Any,
    *,
    nobs: int | Sequence[int],
    methods: StudyMethod | Sequence[StudyMethod] = "table",
    levels: float | Sequence[float] = 0.05,
    null: Any = None,
    reps: int = 10_000,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Measure how often tests reject, over a grid of processes, sample sizes and methods.

    Parameters
    ----------
    %study
    tests : str, StudyTest, RestrictionTest or callable, or a list or dict of them
        Names such as "rank" or "hasza-fuller", results such as that of ``model.test_beta(...)``,
        or functions of your own. `StudyTest` gives a test its settings.
    levels : float or sequence of float
        Give many for `plot_discrepancy`.
    null : Process or a key of ``processes``, optional
        A process under the null. It gives the critical values for size-adjusted power, and the
        ranks for tests that state none.
    %rng %workers

    Returns
    -------
    pandas.DataFrame
        ``process``, ``test``, ``nobs``, ``method``, ``level``, ``rejection`` and ``stderr``; with
        ``null`` also ``size_adjusted`` and ``size_adjusted_stderr``; ``failed``, the
        replications that gave no statistic or no bootstrap draw; and the test's ``settings``.

    Notes
    -----
    A bootstrap takes one draw from each sample, and all samples are judged by the pooled draws.
    That estimates the size of the whole bootstrap, and approximates its power. A standard error
    includes that of a simulated critical value.

    References
    ----------
    Giacomini, Politis and White (2013).

    Examples
    --------
    >>> near = {root: i2sim.ArProcess(roots=(1, root)) for root in (1.0, 0.7)}
    >>> study = i2sim.power_study(near, "hasza-fuller", nobs=100, reps=2000)
    >>> study["rejection"].between(0.03, 0.07).tolist()
    [True, False]
    """
    levels = check_levels(levels, warns=False)
    run = Run.of(
        check_reps(reps, MAX_STUDY_REPS), rng, n_jobs, cache=False, progress=progress, levels=levels
    )
    sources: dict[Hashable, Process] = _labelled("processes", processes, as_process)
    studied: dict[Hashable, StudyTest] = _labelled("tests", tests, _as_test)
    chosen = study_methods(methods, run)
    if null is not None:
        check_resolution(levels, run.reps)
        null = _null_process(null, sources)
    cells = list(product(studied, _sizes(nobs), sources))
    subjects = [subject_of(studied[test], sources[name], size, null) for test, size, name in cells]
    for subject in subjects:
        check_methods(subject, chosen)

    rows = []
    exact_judges = {}  # For each test and size, from its statistics under the null process.
    for (test, size, name), subject in zip(cells, subjects, strict=True):
        trial = run_trial(subject, sources[name], chosen, run)
        adjusted = {}
        if null is not None:
            if (test, size) not in exact_judges:
                [draws] = run_trial(subject, null, {}, run).statistics
                exact_judges[test, size] = Judge.of_draws(draws, subject.tail, run.seed)
            rates, errors = _rates(trial, exact_judges[test, size], levels)
            adjusted = {"size_adjusted": rates, "size_adjusted_stderr": errors}
        for method, [judge] in trial.judges.items():
            rates, errors = _rates(trial, judge, levels)
            cell = {"process": name, "test": test, "nobs": size, "method": method}
            by_level = {"level": levels, "rejection": rates, "stderr": errors, **adjusted}
            notes = {"failed": trial.failed + judge.failed, "settings": subject.describe()}
            rows += [cell | row | notes for row in pd.DataFrame(by_level).to_dict("records")]
    return _finish(rows, run)


@documented
def rank_frequencies(
    processes: Any,
    *,
    nobs: int | Sequence[int],
    order: int | None = None,
    trend: I2Trend | None = None,
    seasonal: int | None = None,
    breaks: Any = None,
    shifts: Any = None,
    exog: int | None = None,
    estimator: Estimator = "two-step",
    directed: bool = False,
    methods: StudyMethod | Sequence[StudyMethod] = "table",
    level: float = 0.05,
    reps: int = 10_000,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Measure how often `rank_test` selects each (r, s1).

    Parameters
    ----------
    %study
    order : int, optional
        The VAR order in levels; by default that of the process.
    %i2_trend
        By default a fitted model's own, or else "rtrend".
    %seasonal
    breaks, shifts, exog : optional
        As in `StudyTest`: fractions of the sample, and a number of series. By default a fitted
        model's own. ``s2`` leaves out the exogenous series.
    %estimator
    directed : bool
        Select by the directed test. It needs ``methods`` that draw samples.
    %level %rng %workers

    Returns
    -------
    pandas.DataFrame
        ``process``, ``nobs``, ``method``, ``r``, ``s1``, ``s2``, ``frequency``, its binomial
        ``stderr``, ``failed`` and ``settings``.

    Examples
    --------
    >>> shares = i2sim.rank_frequencies(i2sim.I2Process(r=1, s1=1, s2=1), nobs=200, reps=500)
    >>> shares.loc[shares["frequency"].idxmax(), ["r", "s1", "s2"]].tolist() == [1, 1, 1]
    True
    """
    level = check_level(level)
    run = Run.of(
        check_reps(reps, MAX_STUDY_REPS // 10),
        rng,
        n_jobs,
        cache=False,
        progress=progress,
        levels=[level],
    )
    chosen = study_methods(methods, run)
    test = StudyTest(
        "rank", order=order, trend=trend, seasonal=seasonal, breaks=breaks, shifts=shifts,
        exog=exog, estimator=estimator, directed=directed,
    )  # fmt: skip
    sources: dict[Hashable, Process] = _labelled("processes", processes, as_process)
    rows = []
    for (name, process), size in product(sources.items(), _sizes(nobs)):
        system = rank_system(test, process, size, is_i2=True)
        series = system.endogenous
        # In the order of testing. The last is the stationary model, which is not tested.
        ranks = [(r, s1) for r in range(series + 1) for s1 in range(series - r + 1)]
        nulls = [Hypothesis(I2Trace, r, s1) for r, s1 in ranks[:-1]]
        subject = rank_subject(test, process, system, nulls)
        check_methods(subject, chosen)
        trial = run_trial(subject, process, chosen, run)
        for method, judges in trial.judges.items():
            judges[0].check_levels([level])
            shares = _selected_shares(trial.pvalues(judges), level)
            errors = np.sqrt(shares * (1 - shares) / (run.reps - trial.failed))
            cell = {"process": name, "nobs": size, "method": method}
            failed = trial.failed + max(judge.failed for judge in judges)
            notes = {"failed": failed, "settings": subject.describe()}
            for (r, s1), share, error in zip(ranks, shares, errors, strict=True):
                selected = {"r": r, "s1": s1, "s2": series - r - s1}
                rows.append(cell | selected | {"frequency": share, "stderr": error} | notes)
    return _finish(rows, run)
