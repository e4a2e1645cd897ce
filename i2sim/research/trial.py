"""One cell of a study: a test's statistics under a process, and their p-values by each method."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.engine.blocks import Job, block_size, collect, in_chunks
from i2sim.engine.seeds import Seed
from i2sim.inference.pvalues import Method, Reference
from i2sim.nulls.distributions import Distribution, SampledDistribution
from i2sim.nulls.selection import by_group
from i2sim.nulls.simulation import Run
from i2sim.research.process import Process
from i2sim.research.subjects import Search, Subject
from i2sim.spec.checks import as_list, check_choice
from i2sim.spec.options import ADJUSTMENTS, METHODS

STUDY_METHODS = (*METHODS, *ADJUSTMENTS)
MAX_STUDY_REPS = 10**7
_LEAST_MICROSECONDS = 60


def study_methods(names: object, run: Run) -> dict[str, Method]:
    """A simulated null gets a stream of its own, and as many replications as the study."""
    methods = {}
    for name in as_list(names) or [None]:
        is_adjusted = check_choice("method", name, STUDY_METHODS) in ADJUSTMENTS
        methods[name] = Method.of(
            "table" if is_adjusted else name,
            None,
            run.seed.child(1),
            run.n_jobs,
            run.progress,
            adjust=name if is_adjusted else None,
            default_reps=run.reps,
            levels=run.levels,
        )
    return methods


def _draw(
    subject: Subject, process: Process, bootstraps: Sequence[Method], seed: Seed, reps: int
) -> Floats:
    """The statistics, then for each bootstrap its one draw from each sample, then any lags."""
    samples = subject.observe(process._paths(subject.rows, seed, reps))
    statistics = np.vstack([measure(samples) for measure in subject.measures])
    lags = [subject.search.lags(samples)] if subject.search else []
    if not (is_sound := np.isfinite(statistics.sum(axis=0))).all():
        samples = np.where(is_sound[:, None, None], samples, np.nan)
    redrawn = [
        problem.bootstrap_each(samples, how, seed)
        for how in bootstraps
        for problem in subject.problems
    ]
    return np.vstack([statistics, *redrawn, *lags])


def empirical_reference(draws: Floats, subject: Subject, run: Run) -> Reference:
    described = {"statistic": "the test", "source": "simulation", "design": "study"}
    tail, seed = subject.problems[0].tail, run.seed.record()
    return Reference(SampledDistribution.of(draws, tail=tail, seed=seed, **described), "study")


@dataclass(frozen=True, eq=False)
class _ByLags:
    """Each replication meets the table for the rows that its own lags leave, as on data."""

    references: dict[int, Reference]
    lags: Floats

    @classmethod
    def of(cls, search: Search, lags: Floats, how: Method) -> "_ByLags":
        chosen = np.unique(lags).astype(int).tolist()
        return cls({each: how.judge(search.problem_with(each))[0] for each in chosen}, lags)

    @property
    def null(self) -> Distribution:
        """The least precise of the tables, for the standard errors."""
        return min((each.null for each in self.references.values()), key=lambda null: null.reps)

    def pvalue(self, statistics: Floats) -> Floats:
        return by_group(self.lags, statistics, lambda lags, own: self.references[lags].pvalue(own))


Judge: TypeAlias = Reference | _ByLags


@dataclass(frozen=True, eq=False)
class Trial:
    """Statistics (hypotheses, reps) of the replications that gave them, and each method's nulls."""

    statistics: Floats
    references: dict[str, Sequence[Judge]]
    failed: int

    def pvalues(self, references: Sequence[Judge]) -> Floats:
        pairs = zip(references, self.statistics, strict=True)
        return np.array([each.pvalue(values) for each, values in pairs])


def run_trial(subject: Subject, process: Process, methods: dict[str, Method], run: Run) -> Trial:
    """The bootstraps pool one draw from each sample (Giacomini, Politis and White 2013)."""
    references = {
        name: [how.judge(problem)[0] for problem in subject.problems]
        for name, how in methods.items()
        if not how.is_bootstrap
    }
    for found in references.values():
        found[0].null._levels(run.levels)  # A table ends too; better to hear so before the run.
    bootstraps = {name: how for name, how in methods.items() if how.is_bootstrap}
    cost = sum(measure.microseconds for measure in subject.measures)
    is_interpreted = any(measure.holds_gil for measure in subject.measures)
    draw = partial(_draw, subject, process, list(bootstraps.values()))
    job = Job(
        partial(in_chunks, draw, subject.rows * process.series),
        # The same with and without a bootstrap, so that adding a method changes no other's result.
        block_size(max(cost, _LEAST_MICROSECONDS)),
        f"{subject.rows} rows of {process}",
        is_interpreted or (bool(bootstraps) and not subject.problems[0].refits_in_kernel),
    )
    draws = collect(job, run.reps, run.seed.child(0), run.n_jobs, run.progress)
    draws, lags = (draws[:-1], draws[-1]) if subject.search else (draws, draws[:0])
    statistics, *redrawn = np.split(draws, 1 + len(bootstraps))
    is_finite = np.isfinite(statistics).all(axis=0)
    if is_finite.sum() < 2:
        raise InputError(f"the statistic cannot be computed on {subject.rows} rows of {process}")
    for name, pooled in zip(bootstraps, redrawn, strict=True):
        references[name] = [empirical_reference(row[is_finite], subject, run) for row in pooled]
    ordered: dict[str, Sequence[Judge]] = {name: references[name] for name in methods}
    for name, how in methods.items():
        if subject.search and not how.is_resampled:
            ordered[name] = [_ByLags.of(subject.search, lags[is_finite], how)]
    return Trial(statistics[:, is_finite], ordered, int((~is_finite).sum()))
