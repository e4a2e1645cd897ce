"""Size and power studies."""

from collections.abc import Hashable, Mapping, Sequence
from itertools import product
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim.engine.blocks import check_reps
from i2sim.engine.seeds import RandomSource
from i2sim.nulls.measures import Hypothesis
from i2sim.nulls.rank import I2Trace
from i2sim.nulls.simulation import Run
from i2sim.research.process import Process, as_process
from i2sim.research.study_test import StudyTest
from i2sim.research.subjects import subject_of, system_subject
from i2sim.research.trial import (
    MAX_STUDY_REPS,
    Judge,
    Trial,
    empirical_reference,
    run_trial,
    study_methods,
)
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


def _labelled(kind: str, given: Any, convert: Any) -> dict[Hashable, Any]:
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
    return [check_int("nobs", size, 1, MAX_ROWS) for size in as_list(nobs) or [None]]


def _rates(trial: Trial, reference: Judge, levels: Sequence[float]) -> tuple[Any, Any]:
    """Rejection rates, with standard errors that count the critical value's own error."""
    null, points = reference.null, reference.null._levels(levels)
    pvalues = np.sort(trial.pvalues([reference])[0])
    wobble = np.sqrt(points * (1 - points) / (null.reps - null.failed))
    low, rates, high = (
        np.searchsorted(pvalues, points + step * wobble, "right") / len(pvalues)
        for step in (-2, 0, 2)
    )
    return rates, np.hypot(np.sqrt(rates * (1 - rates) / len(pvalues)), (high - low) / 4)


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
    tests : str, StudyTest or callable, or a list or dict of them
        Names such as "rank" or "hasza-fuller"; `StudyTest` gives a test its settings.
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

    Examples
    --------
    >>> near = {root: i2sim.ArProcess(roots=(1, root)) for root in (1.0, 0.7)}
    >>> study = i2sim.power_study(near, "hasza-fuller", nobs=100, reps=2000)
    >>> study["rejection"].between(0.03, 0.07).tolist()
    [True, False]
    """
    levels = check_levels(levels, warns=False)
    run = Run.of(check_reps(reps, MAX_STUDY_REPS), rng, n_jobs, False, progress, levels)
    sources: dict[Hashable, Process] = _labelled("processes", processes, as_process)
    studied: dict[Hashable, StudyTest] = _labelled("tests", tests, _as_test)
    chosen = study_methods(methods, run)
    if null is not None:
        check_resolution(levels, run.reps)
        null = sources[null] if isinstance(null, Hashable) and null in sources else as_process(null)
    if null is not None and any(each.series != null.series for each in sources.values()):
        raise InputError("null must have as many series as the other processes")
    cells = list(product(studied, _sizes(nobs), sources))
    subjects = [subject_of(studied[test], sources[name], size, null) for test, size, name in cells]

    rows, true_nulls = [], {}
    for (test, size, name), subject in zip(cells, subjects, strict=True):
        trial, adjusted = run_trial(subject, sources[name], chosen, run), {}
        if null is not None:
            if (test, size) not in true_nulls:
                draws = run_trial(subject, null, {}, run).statistics[0]
                true_nulls[test, size] = empirical_reference(draws, subject, run)
            columns = ("size_adjusted", "size_adjusted_stderr")
            adjusted = dict(
                zip(columns, _rates(trial, true_nulls[test, size], levels), strict=True)
            )
        for method, [reference] in trial.references.items():
            rates, errors = _rates(trial, reference, levels)
            cell = {"process": name, "test": test, "nobs": size, "method": method}
            values = pd.DataFrame(
                {"level": levels, "rejection": rates, "stderr": errors, **adjusted}
            )
            more = {"failed": trial.failed + reference.null.failed, "settings": subject.describe()}
            rows += [cell | row | more for row in values.to_dict("records")]
    return _finish(rows, run)


@documented
def rank_frequencies(
    processes: Any,
    *,
    nobs: int | Sequence[int],
    order: int | None = None,
    trend: I2Trend | None = None,
    seasonal: int | None = None,
    estimator: Estimator = "two-step",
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
    %seasonal %estimator %level %rng %workers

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
    run = Run.of(check_reps(reps, MAX_STUDY_REPS // 10), rng, n_jobs, False, progress, [level])
    chosen = study_methods(methods, run)
    test = StudyTest("rank", order=order, trend=trend, seasonal=seasonal, estimator=estimator)
    rows = []
    for (name, process), size in product(
        _labelled("processes", processes, as_process).items(), _sizes(nobs)
    ):
        series = process.series
        ranks = [(r, s1) for r in range(series + 1) for s1 in range(series - r + 1)]
        hypotheses = tuple(Hypothesis(I2Trace, *pair) for pair in ranks[:-1])
        subject = system_subject(test, process, size, hypotheses)
        trial = run_trial(subject, process, chosen, run)
        for method, references in trial.references.items():
            references[0].null._levels(level)
            is_kept = np.pad(
                trial.pvalues(references) > level, ((0, 1), (0, 0)), constant_values=True
            )
            shares = np.bincount(is_kept.argmax(axis=0), minlength=len(ranks)) / is_kept.shape[1]
            failed = trial.failed + max(each.null.failed for each in references)
            rows += [
                {"process": name, "nobs": size, "method": method, "r": r, "s1": s1}
                | {"s2": series - r - s1, "frequency": share}
                | {"stderr": np.sqrt(share * (1 - share) / is_kept.shape[1]), "failed": failed}
                | {"settings": subject.describe()}
                for (r, s1), share in zip(ranks, shares, strict=True)
            ]
    return _finish(rows, run)
