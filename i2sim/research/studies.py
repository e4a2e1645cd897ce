"""Size and power studies."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim._types import Floats
from i2sim.engine.blocks import check_reps
from i2sim.engine.schedule import map_parts
from i2sim.engine.seeds import RandomSource
from i2sim.inference.pvalues import Method
from i2sim.models.measures import Hypothesis
from i2sim.nulls.rank import I2Trace
from i2sim.nulls.simulation import Run
from i2sim.research.cells import (
    MAX_STUDY_REPS,
    bootstraps,
    check_cache,
    check_methods,
    comparison,
    count_failed,
    draw_cell,
    study_block_size,
    study_methods,
)
from i2sim.research.groups import study_groups
from i2sim.research.own_process import as_process, process_at, with_rows
from i2sim.research.process import Process
from i2sim.research.rejections import Row, rejection_rows
from i2sim.research.sized_test import rank_tests
from i2sim.research.study_system import rank_order, rank_system
from i2sim.research.study_test import StudyTest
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


def _sizes(option: str, given: Any) -> list[int]:
    sizes = as_list(given) or [None]  # No size at all is refused like a wrong one.
    return [check_int(option, size, 1, MAX_ROWS) for size in sizes]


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
    nobs: int | Sequence[int] | None = None,
    rows: int | Sequence[int] | None = None,
    methods: StudyMethod | Sequence[StudyMethod] = "table",
    levels: float | Sequence[float] = 0.05,
    null: Any = None,
    reps: int = 10_000,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    cache: bool | str = True,
) -> pd.DataFrame:
    """Measure how often tests reject, over a grid of processes, sample sizes and methods.

    Parameters
    ----------
    %study
    rows : int or sequence of int
        In place of ``nobs``: the length of the whole sample, initial values included. Every test
        then gets the very same samples, as a fair comparison needs.
    tests : str, StudyTest, RestrictionTest or callable, or a list or dict of them
        Names such as "rank" or "hasza-fuller", results such as that of ``model.test_beta(...)``,
        or functions of your own. `StudyTest` gives a test its settings.
    levels : float or sequence of float
        Give many for `plot_discrepancy`.
    null : Process, a key of ``processes``, or a dict of those, optional
        A process under the null. It gives the critical values for size-adjusted power, and the
        ranks for tests that state none. A dict names the null of each process; one that is itself
        a null there needs no entry.
    %rng %workers
    cache : bool or str
        Let an interrupted study resume when it is run again. One that calls a function of yours
        resumes only if you give it a name here. It starts afresh if 32 trial draws have changed,
        so change the name after an edit that few samples would show.

    Returns
    -------
    pandas.DataFrame
        ``process``, ``test``, ``nobs``, ``method``, ``level``, ``rejection`` and ``stderr``; with
        ``null`` also ``size_adjusted`` and ``size_adjusted_stderr``; ``failed``, the
        replications that gave no statistic or no bootstrap draw; the test's ``settings``; and
        ``rows``, if that was given. `study_table` sets it as a paper does.

    Notes
    -----
    A bootstrap takes one draw from each sample, and all samples are judged by the pooled draws.
    That estimates the size of the whole bootstrap, and approximates its power. A standard error
    includes that of a simulated critical value. A null's own size-adjusted rate is fixed by
    construction, and has none.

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
    keeps, cache_name = check_cache(cache)
    run = Run.of(check_reps(reps, MAX_STUDY_REPS), rng, n_jobs, keeps, progress, levels)
    sources: dict[Hashable, Process] = _labelled("processes", processes, as_process)
    studied: dict[Hashable, StudyTest] = _labelled("tests", tests, _as_test)
    chosen = study_methods(methods, run)
    if (nobs is None) == (rows is None):
        raise InputError("give either nobs, the rows of a regression, or rows, those of a sample")
    sizes = _sizes("nobs", nobs) if rows is None else _sizes("rows", rows)
    if null is not None:
        check_resolution(levels, run.reps)
    groups = study_groups(studied, sizes, rows is not None, sources, null)
    for group in groups:
        check_methods(group.test, chosen)

    # The samples depend on how they are cut into blocks, so with rows all tests cut them alike.
    block = None if rows is None else min(study_block_size(group.test) for group in groups)
    study = partial(rejection_rows, chosen, run, cache_name, block)
    costs = [len(group.processes) * group.test.rows for group in groups]
    results = map_parts(study, groups, "group of cells", run.progress, costs=costs, keeps=run.cache)
    cells = {
        (group.label, group.size, name): of_cell
        for group, result in zip(groups, results, strict=True)
        for name, of_cell in result.items()
    }
    frame = _finish([row for cell in product(studied, sizes, sources) for row in cells[cell]], run)
    if (has_ties := frame.pop("has_ties")).any():
        warn(
            f"{frame['test'][has_ties].iloc[0]} has many ties. They count against rejection, so "
            "its size may lie below the level, also after a size adjustment"
        )
    return frame


def _frequencies(
    methods: dict[str, Method],
    run: Run,
    cache_name: str | None,
    test: StudyTest,
    cell: tuple[tuple[Hashable, Process], int],
) -> list[Row]:
    """Simulate the whole sequence of rank tests under one process at one size."""
    (name, given), nobs = cell
    process = process_at(given, nobs)
    process = with_rows(process, nobs + rank_order(test, process, is_i2=True))
    system = rank_system(test, process, nobs, is_i2=True)
    series = system.endogenous
    # In the order of testing. The last is the stationary model, which is not tested.
    ranks = [(r, s1) for r in range(series + 1) for s1 in range(series - r + 1)]
    sized = rank_tests(test, process, system, [Hypothesis(I2Trace, *each) for each in ranks[:-1]])
    check_methods(sized, methods)
    comparisons = {key: comparison(sized, key, each, cache_name) for key, each in methods.items()}
    schemes = bootstraps(sized, methods)
    drawn = draw_cell(sized, process, schemes, run, cache_name)

    rows = []
    for method, compare in comparisons.items():
        found = compare(drawn)
        assert found[0].null is not None
        found[0].null.critical_value(run.levels)  # It refuses a level beyond its range.
        shares = _selected_shares(np.array([each.values for each in found]), run.levels[0])
        errors = np.sqrt(shares * (1 - shares) / len(found[0].values))
        failed = max(count_failed(each, run.reps, method in schemes) for each in found)
        for (r, s1), share, error in zip(ranks, shares, errors, strict=True):
            keys = {"process": name, "nobs": nobs, "method": method}
            keys |= {"r": r, "s1": s1, "s2": series - r - s1}
            notes = {"failed": failed, "settings": sized.describe()}
            rows.append(keys | {"frequency": share, "stderr": error} | notes)
    return rows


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
    cache: bool | str = True,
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
    cache : bool or str
        Let an interrupted study resume, as in `power_study`.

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
    keeps, cache_name = check_cache(cache)
    run = Run.of(check_reps(reps, MAX_STUDY_REPS // 10), rng, n_jobs, keeps, progress, [level])
    chosen = study_methods(methods, run)
    test = StudyTest(
        "rank", order=order, trend=trend, seasonal=seasonal, breaks=breaks, shifts=shifts,
        exog=exog, estimator=estimator, directed=directed,
    )  # fmt: skip
    sources: dict[Hashable, Process] = _labelled("processes", processes, as_process)
    cells = list(product(sources.items(), _sizes("nobs", nobs)))
    study = partial(_frequencies, chosen, run, cache_name, test)
    results = map_parts(study, cells, "cell", run.progress, keeps=run.cache)
    return _finish([row for rows in results for row in rows], run)
