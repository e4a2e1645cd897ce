"""One cell of a study: a test's statistics under a process, and their p-values by each method.

A bootstrap takes one draw from each sample and pools them: the warp-speed method of Giacomini,
Politis and White (2013).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from i2sim._errors import InputError, warn
from i2sim._types import Floats
from i2sim.engine.blocks import Block, Job, JoinedDraw, block_size, collect, in_chunks, joined
from i2sim.engine.seeds import Seed
from i2sim.inference.pvalues import Method, PValues, RepeatableProblem
from i2sim.inference.schemes import Scheme
from i2sim.inference.series.problem import EquationProblem
from i2sim.nulls.selection import by_group
from i2sim.nulls.simulation import Run
from i2sim.research.critical_values import checked_critical_values, pvalues_from
from i2sim.research.own_process import FunctionProcess
from i2sim.research.process import Process
from i2sim.research.sized_test import SizedTest
from i2sim.spec.checks import as_list, check_choice, check_flag
from i2sim.spec.options import ADJUSTMENTS, METHODS

STUDY_METHODS = (*METHODS, *ADJUSTMENTS)
MAX_STUDY_REPS = 10**7
_SAMPLE_STREAM, _NULL_STREAM = 0, 1
_LEAST_MICROSECONDS = 60  # What it costs to draw a sample, however quick its statistic.
_USER_BATCH = 1000  # Rows that lie a power of two apart would compete for the processor's cache.
_TRIAL_REPS = 32  # The draws by which a rerun knows that a function is still the same.


class Cell(NamedTuple):
    """What was computed on the samples of one process. A column of NaN is a sample that failed."""

    statistics: Floats  # (rows of the test's measures, reps).
    resampled: dict[str, Floats]  # The same of one draw by each bootstrap.
    lags: Floats | None  # Those that each sample chose, if they decide its table.


# From a cell to the p-values of each of its tests.
Comparison = Callable[[Cell], list[PValues]]


def check_cache(cache: object) -> tuple[bool, str | None]:
    """Return whether a run may be resumed, and the name that the user gave it."""
    if isinstance(cache, str) and cache.strip():
        return True, cache
    return check_flag("cache, if not a name,", cache), None


def study_methods(names: object, run: Run) -> dict[str, Method]:
    """A simulated null gets a stream of its own, and as many replications as the study."""
    methods = {}
    for name in as_list(names) or [None]:  # No method at all is refused like a wrong one.
        is_adjustment = check_choice("method", name, STUDY_METHODS) in ADJUSTMENTS
        methods[name] = Method.of(
            "table" if is_adjustment else name,
            reps=None,
            rng=run.seed.child(_NULL_STREAM),
            n_jobs=run.n_jobs,
            progress=run.progress,
            adjust=name if is_adjustment else None,
            default_reps=run.reps,
            levels=run.levels,
        )
    return methods


def check_methods(test: SizedTest, methods: dict[str, Method]) -> None:
    """Refuse, before a study starts, a method that does not suit this test."""
    for name, method in methods.items():
        test.problems[0].check_method(method)
        if name == "table" and test.critical_values:
            _given_values(test, method.levels)
    if test.critical_values and "table" not in methods:
        warn('critical_values has no effect unless "table" is among the methods')


def bootstraps(test: SizedTest, methods: dict[str, Method]) -> dict[str, Scheme]:
    """Pick the methods that draw from each sample's own fit. Without a plain null, all do."""
    return {
        name: method.scheme
        for name, method in methods.items()
        if method.is_bootstrap or (method.is_resampled and test.problems[0].plain_null() is None)
    }


def _draw(
    test: SizedTest, process: Process, schemes: Sequence[Scheme], blocks: Sequence[Block]
) -> Floats:
    """Draw the statistics, then the same of one draw by each scheme, then any chosen lags."""
    samples = test.samples(process, blocks)
    if not test.is_own:  # Copy them once for all the kernels. A user's function takes any layout.
        samples = np.ascontiguousarray(samples)
    # A function may change its sample in place, and the bootstraps need it as it was drawn.
    seen = samples.copy() if schemes and test.is_own else samples
    statistics = np.vstack([measure(seen) for measure in test.measures])
    lags = [test.chosen_lags(samples)] if test.chosen_lags else []
    has_failed = ~np.isfinite(statistics)
    if not test.is_own:  # Its rows are parts of one test, or the steps of one sequence.
        has_failed[:] = has_failed.any(axis=0)
    is_lost = has_failed.all(axis=0)
    if is_lost.any():
        samples = np.where(np.reshape(is_lost, (-1, 1, 1)), np.nan, samples)
    found = [statistics]
    for scheme in schemes:
        resampled = (each.measure_resampled(samples, scheme, blocks) for each in test.problems)
        found.append(np.vstack([*resampled]))
    return np.vstack([*(np.where(has_failed, np.nan, each) for each in found), *lags])


def _draw_one(draw: JoinedDraw, seed: Seed, reps: int) -> Floats:
    return draw([(seed, reps)])


def _microseconds(test: SizedTest) -> float:
    return sum(measure.microseconds for measure in test.measures)


def study_block_size(test: SizedTest) -> int:
    """The bootstraps' cost is left out, so that adding a method changes no other's samples."""
    return block_size(max(_microseconds(test), _LEAST_MICROSECONDS))


def _resumable(job: Job, test: SizedTest, process: Process, name: str | None) -> Job:
    """No key can see a function's code, so its run needs a name, and trial draws to confirm it."""
    if not (test.is_own or isinstance(process, FunctionProcess)):
        # This is quicker to hash than the whole test, whose details show in the pilot's draw.
        return replace(job, key=(process, test.describe()))
    if name is None:
        return replace(job, is_kept=False)
    trials = test.samples(process, [(Seed(0), 1)]), job.pilot(Seed(0), _TRIAL_REPS)
    return replace(job, key=(name, job.label, test.describe(), *trials))


def study_job(
    test: SizedTest,
    process: Process,
    cache_name: str | None,
    schemes: Sequence[Scheme] = (),
    size: int | None = None,
) -> Job:
    """Make the job whose draws are those of `_draw`, in blocks of this ``size`` if one is given."""
    draw = partial(_draw, test, process, schemes)
    holds_gil = any(measure.holds_gil for measure in test.measures)
    if schemes and not test.problems[0].refits_in_kernel:
        holds_gil = True
    size, values = size or study_block_size(test), test.rows * process.series
    if isinstance(process, FunctionProcess) and process.is_batched:
        # It may loop over the dates in Python, which only a long batch repays. So a batch is a
        # thousand samples, in up to 32 times the usual memory.
        size, values = min(2 * size, _USER_BATCH), math.ceil(values / 32)
    in_pieces = partial(in_chunks, partial(_draw_one, draw), values)
    job = Job(in_pieces, size, f"{test.rows} rows of {process}", holds_gil)
    if not (holds_gil or test.is_own or isinstance(process, FunctionProcess)):
        # A bootstrap fits each sample, draws another, and measures that.
        job = joined(job, draw, values, _microseconds(test) * (1 + 3 * len(schemes)))
    return _resumable(job, test, process, cache_name)


def draw_cell(
    test: SizedTest,
    process: Process,
    schemes: dict[str, Scheme],
    run: Run,
    cache_name: str | None = None,
    size: int | None = None,
) -> Cell:
    """Simulate one cell. Every cell has the same seed, which smooths comparisons."""
    job = study_job(test, process, cache_name, list(schemes.values()), size)
    draws = collect(job, run.reps, run.seed.child(_SAMPLE_STREAM), run.n_jobs, run.progress)
    lags = None
    if test.chosen_lags:
        draws, lags = draws[:-1], draws[-1]
    statistics, *resampled = np.split(draws, 1 + len(schemes))
    if np.isfinite(statistics).sum(axis=1).min() < 2:
        raise InputError(f"the statistic cannot be computed on {test.rows} rows of {process}")
    return Cell(statistics, dict(zip(schemes, resampled, strict=True)), lags)


def against_draws(test: SizedTest, draws: Floats, seed: Seed, cell: Cell) -> list[PValues]:
    """Compare a cell's statistics with draws of the same under a null."""
    count = len(test.problems)
    pieces = zip(
        test.problems, np.split(cell.statistics, count), np.split(draws, count), strict=True
    )
    return [each for problem, own, pool in pieces for each in problem.pvalues(own, pool, seed)]


def _finite(statistics: Floats) -> Floats:
    return statistics[np.isfinite(statistics)]


def _given_values(test: SizedTest, levels: Sequence[float]) -> Comparison:
    tails = test.problems[0].tails
    pairs = zip(test.critical_values, tails, strict=True)
    values = [checked_critical_values(given, tail, test.nobs, levels) for given, tail in pairs]
    return lambda cell: list(map(pvalues_from, values, tails, map(_finite, cell.statistics)))


def _by_lags(problem: EquationProblem, method: Method, cell: Cell) -> list[PValues]:
    """Each sample meets the table for the rows that its own lags leave, as on data."""
    assert cell.lags is not None
    [statistics] = cell.statistics
    lags = cell.lags[np.isfinite(statistics)]
    chosen = np.unique(lags).astype(int).tolist()
    tables = {each: method.references(problem.with_lags(each))[0] for each in chosen}
    pvalues = by_group(lags, _finite(statistics), lambda each, own: tables[each].pvalue(own))
    nulls = [table.null for table in tables.values()]
    return [PValues(pvalues, min(nulls, key=lambda null: null.reps))]


def _simulated_null(
    test: SizedTest, problem: RepeatableProblem, method: Method, cache_name: str | None
) -> Floats:
    """Draw the problem's statistics under its plain null, which is the same for every sample."""
    sampler = problem.plain_null()
    assert sampler is not None
    job = method.job(sampler, problem.measure, problem.sample.size, problem.labels[0])
    if test.null is not None:
        job = _resumable(job, test, test.null, cache_name)
    seed = method.seed.child(*problem.seed_path)
    return collect(job, method.reps, seed, method.n_jobs, method.progress)


def comparison(test: SizedTest, name: str, method: Method, cache_name: str | None) -> Comparison:
    """Prepare what this method compares statistics with, as far as all cells can share it."""
    if bootstraps(test, {name: method}):
        return lambda cell: against_draws(test, cell.resampled[name], method.seed, cell)
    if method.is_resampled:
        draws = [_simulated_null(test, each, method, cache_name) for each in test.problems]
        return partial(against_draws, test, np.vstack(draws), method.seed)
    if name == "table" and test.critical_values:
        return _given_values(test, method.levels)
    references = [method.references(problem)[0] for problem in test.problems]
    references[0].null.critical_value(method.levels)  # It refuses a level beyond its range.
    if test.chosen_lags:
        [problem] = test.problems
        assert isinstance(problem, EquationProblem)
        return partial(_by_lags, problem, method)
    return lambda cell: [
        PValues(reference.pvalue(_finite(statistics)), reference.null)
        for reference, statistics in zip(references, cell.statistics, strict=True)
    ]


def count_failed(found: PValues, reps: int, is_bootstrap: bool) -> int:
    """A sample without a statistic gives no bootstrap draw either, and counts once."""
    of_null = 0 if found.null is None else found.null.failed
    return of_null if is_bootstrap else of_null + reps - len(found.values)
