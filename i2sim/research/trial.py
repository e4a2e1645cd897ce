"""One cell of a study: a test's statistics under a process, and their p-values by each method."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from i2sim._errors import InputError, warn
from i2sim._types import Floats
from i2sim.engine.blocks import Job, block_size, collect, in_chunks
from i2sim.engine.seeds import Seed
from i2sim.inference.pvalues import Method, Problem
from i2sim.inference.rank.directed import parts
from i2sim.inference.rank.problem import RankProblem
from i2sim.nulls.simulation import Run
from i2sim.research.judges import Judge
from i2sim.research.process import Process
from i2sim.research.subjects import Subject
from i2sim.spec.checks import as_list, check_choice
from i2sim.spec.options import ADJUSTMENTS, METHODS

STUDY_METHODS = (*METHODS, *ADJUSTMENTS)
MAX_STUDY_REPS = 10**7
_SAMPLE_STREAM, _NULL_STREAM = 0, 1
_LEAST_MICROSECONDS = 60  # What it costs to draw a sample, however quick its statistic.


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


def check_methods(subject: Subject, methods: dict[str, Method]) -> None:
    """Before a study starts: whether its methods suit this test."""
    if subject.is_directed:
        for name, how in methods.items():
            if not how.is_resampled:
                raise InputError(
                    f'the directed test has no table, so it cannot take method "{name}": '
                    'give methods="wild" (--method wild), "bootstrap" or "simulate"'
                )
    if subject.critical_values is not None and "table" not in methods:
        warn('critical_values has no effect unless "table" is among the methods')


def _bootstrap_each(
    subject: Subject, problem: Problem, samples: Floats, how: Method, seed: Seed
) -> Floats:
    if subject.is_directed:
        assert isinstance(problem, RankProblem)
        return problem.measure(problem.redrawn(samples, how, seed))
    return problem.bootstrap_each(samples, how, seed)


def _draw(
    subject: Subject, process: Process, bootstraps: Sequence[Method], seed: Seed, reps: int
) -> Floats:
    """Rows: the statistics, then the same of one draw by each bootstrap, then any chosen lags."""
    samples = subject.samples(process, seed, reps)
    statistics = np.vstack([measure(samples) for measure in subject.measures])
    lags = [subject.search.lags(samples)] if subject.search else []
    is_sound = np.isfinite(statistics.sum(axis=0))
    if not is_sound.all():
        samples = np.where(is_sound[:, None, None], samples, np.nan)
    redrawn = [
        _bootstrap_each(subject, problem, samples, how, seed)
        for how in bootstraps
        for problem in subject.problems
    ]
    return np.vstack([statistics, *redrawn, *lags])


def study_job(subject: Subject, process: Process, bootstraps: Sequence[Method] = ()) -> Job:
    """The job whose draws are those of `_draw`."""
    draw = partial(_draw, subject, process, bootstraps)
    holds_gil = any(measure.holds_gil for measure in subject.measures)
    if bootstraps and not subject.problems[0].refits_in_kernel:
        holds_gil = True
    # The bootstraps' cost is left out, so that adding a method changes no other's samples.
    cost = sum(measure.microseconds for measure in subject.measures)
    return Job(
        partial(in_chunks, draw, subject.rows * process.series),
        block_size(max(cost, _LEAST_MICROSECONDS)),
        f"{subject.rows} rows of {process}",
        holds_gil,
    )


def _directed_parts(problem: Problem, measured: Floats) -> Floats:
    assert isinstance(problem, RankProblem)
    r, s1 = problem.ranks
    return parts(measured, problem.system.endogenous - r - s1)


def _by_problem(subject: Subject, rows: Floats) -> list[Floats]:
    """Each problem's statistic, or the parts of its directed test."""
    if not subject.is_directed:
        return list(rows)
    pairs = zip(subject.problems, np.split(rows, len(subject.problems)), strict=True)
    return [_directed_parts(problem, measured) for problem, measured in pairs]


def _judge_in_advance(subject: Subject, problem: Problem, how: Method, run: Run) -> Judge:
    """By a null that is the same for every sample."""
    if _takes_given_values(subject, how):
        return Judge.of_critical_values(
            subject.critical_values, subject.tail, subject.nobs, run.levels
        )
    references = how.judge(problem)
    if not subject.is_directed:
        return Judge.of(references[0])
    draws = _directed_parts(problem, np.array([reference.draws for reference in references]))
    return Judge.of_draws(draws, subject.tail, run.seed)


def _takes_given_values(subject: Subject, how: Method) -> bool:
    return subject.critical_values is not None and how.name == "table" and not how.adjust


@dataclass(frozen=True, eq=False)
class Trial:
    """Each hypothesis's statistics, of the samples that gave them, and its judge by each method."""

    statistics: list[Floats]
    judges: dict[str, list[Judge]]
    failed: int

    def pvalues(self, judges: Sequence[Judge]) -> Floats:
        """(hypotheses, samples)."""
        pairs = zip(judges, self.statistics, strict=True)
        return np.array([judge.pvalue(values) for judge, values in pairs])


def run_trial(subject: Subject, process: Process, methods: dict[str, Method], run: Run) -> Trial:
    """Draw a cell's samples, and find what each method compares their statistics with.

    A bootstrap takes one draw from each sample and pools them: the warp-speed method of
    Giacomini, Politis and White (2013).
    """
    bootstraps = {}
    judges = {}
    for name, how in methods.items():
        if how.is_bootstrap or (how.is_resampled and subject.simulates_from_fit):
            bootstraps[name] = how
        else:
            judges[name] = [_judge_in_advance(subject, each, how, run) for each in subject.problems]
            judges[name][0].check_levels(run.levels)  # Better to hear of it before the run.

    job = study_job(subject, process, list(bootstraps.values()))
    draws = collect(job, run.reps, run.seed.child(_SAMPLE_STREAM), run.n_jobs, run.progress)
    if subject.search:
        draws, lags = draws[:-1], draws[-1]
    statistics, *redrawn = np.split(draws, 1 + len(bootstraps))
    is_sound = np.isfinite(statistics).all(axis=0)
    if is_sound.sum() < 2:
        raise InputError(f"the statistic cannot be computed on {subject.rows} rows of {process}")

    for name, pooled in zip(bootstraps, redrawn, strict=True):
        pools = _by_problem(subject, pooled[:, is_sound])
        judges[name] = [Judge.of_draws(pool, subject.tail, run.seed) for pool in pools]
    for name, how in methods.items():
        if subject.search and not how.is_resampled and not _takes_given_values(subject, how):
            judges[name] = [Judge.by_lags(subject.search, lags[is_sound], how)]
    in_order = {name: judges[name] for name in methods}
    failed = int(np.count_nonzero(~is_sound))
    return Trial(_by_problem(subject, statistics[:, is_sound]), in_order, failed)
