"""Simulating a statistic: a built-in one under its null, or any under a process."""

from collections.abc import Callable, Mapping
from typing import Any, Literal

from i2sim._errors import InputError, warn
from i2sim.engine.blocks import MAX_KEPT_DRAWS, check_reps, collect
from i2sim.engine.schedule import map_parts
from i2sim.engine.seeds import RandomSource
from i2sim.inference.restrictions.testing import RestrictionTest
from i2sim.nulls.distributions import SampledDistribution, has_many_ties
from i2sim.nulls.registry import StatisticName, as_statistic
from i2sim.nulls.simulation import DEFAULT_REPS, Run, simulate_all
from i2sim.nulls.statistic import Statistic
from i2sim.research.cells import check_cache, study_job
from i2sim.research.own_process import as_process, process_at, with_rows
from i2sim.research.process import FittedProcess, Process, ResampledProcess
from i2sim.research.shocks import Gaussian
from i2sim.research.sized_test import initial_rows, sized_test
from i2sim.research.study_test import StudyTest
from i2sim.spec.checks import MAX_ROWS, check_choice, check_flag, check_int
from i2sim.spec.docstrings import documented
from i2sim.spec.options import Tail


def takes_process(statistic: object) -> bool:
    """Whether it is computed on samples of a process, and has no null of its own."""
    is_function = callable(statistic) and not isinstance(statistic, type)
    return is_function or isinstance(statistic, StudyTest | RestrictionTest)


def _as_test(statistic: Any, tail: Any, batched: bool) -> StudyTest:
    if not isinstance(statistic, StudyTest):
        return StudyTest(statistic, tail=tail, batched=batched or None)
    if tail is not None or batched:
        raise InputError("a StudyTest has its own tail and batched: give them there")
    return statistic


def _source(process: Process, method: str) -> Process:
    """Return the process, or the bootstrap of a fitted model."""
    if check_choice("method", method, ("simulate", "bootstrap", "wild")) == "simulate":
        return process
    if not isinstance(process, FittedProcess):
        raise InputError(
            f'method "{method}" draws from the residuals of a fitted model: '
            f"process must come from fit or johansen_fit, not {process}"
        )
    if process.errors != Gaussian():
        raise InputError(f'method "{method}" draws from the residuals, not from {process.errors}')
    return ResampledProcess(process.model, method)


def _sample_size(nobs: int | None, test: StudyTest, given: Any) -> int:
    """By default the samples of a fitted model are as long as its data."""
    process = None if given is None else as_process(given)
    if nobs is not None and process is not None:
        return check_int("nobs", nobs, 1, MAX_ROWS)
    if not isinstance(process, FittedProcess):
        raise InputError("a function or a StudyTest needs process and nobs to draw the samples")
    return process.model.nobs + process.model.order - initial_rows(test, process)


def _simulate_test(
    test: StudyTest, process: Process, nobs: int, run: Run, cache_name: str | None
) -> SampledDistribution | dict[str, SampledDistribution]:
    sized = sized_test(test, process, nobs)
    if test.directed:
        raise InputError(
            "the directed test combines three statistics, so it has no one distribution: "
            "measure its rejections with power_study"
        )
    reps = check_reps(run.reps, MAX_KEPT_DRAWS // (len(sized.keys) or 1))
    job = study_job(sized, with_rows(process, sized.rows), cache_name)
    [draws] = map_parts(
        lambda each: collect(each, reps, run.seed, run.n_jobs, run.progress),
        [job], "simulation", run.progress, keeps=run.cache,
    )  # fmt: skip

    [problem] = sized.problems
    labels = problem.labels if sized.is_own else [str(test)]
    design = job.label if sized.is_own else f"{job.label}; {sized.describe()}"
    shared = {"seed": run.seed.record(), "source": "simulation", "design": design}
    found = []
    # Any row of chosen lags comes last, and is left out.
    for label, tail, row in zip(labels, problem.tails, draws, strict=False):
        null = SampledDistribution.of(row, statistic=label, tail=tail, **shared)
        if null.failed:
            warn(f"{label} gave NaN, inf or a masked value in {null.failed:,} of {reps:,} draws")
        if has_many_ties(null):
            warn(
                f"{null.ties:,} of {reps:,} draws are ties. They count against rejection, "
                f"so a test by {label} may reject less often than its level"
            )
        found.append(null)
    return dict(zip(sized.keys, found, strict=True)) if sized.keys else found[0]


@documented
def simulate(
    statistic: Statistic | StatisticName | StudyTest | RestrictionTest[Any] | Callable[..., Any],
    *,
    reps: int = DEFAULT_REPS,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    cache: bool | str = True,
    progress: bool | None = None,
    process: Any = None,
    nobs: int | None = None,
    tail: Tail | Mapping[str, Tail] | None = None,
    batched: bool = False,
    method: Literal["simulate", "bootstrap", "wild"] = "simulate",
) -> Any:
    """Simulate the distribution of a statistic.

    Parameters
    ----------
    statistic : Statistic, StudyTest or callable
        A built-in statistic, under its own null; a `StudyTest`, under ``process``; or a Python or
        Numba function from a sample of ``process`` to a number, or to a dict of named numbers.
        The sample is an array (nobs, series), or (nobs,) for a single series.
    reps : int
        Replications.
    %rng %workers
    cache : bool or str
        Reuse, resume and extend earlier runs of a built-in statistic. A run under a process is
        only resumed, and needs a name here if it calls a function of yours: see `power_study`.
    process : Process, fitted model or callable, optional
        Where the samples come from, as in `power_study`.
    nobs : int, optional
        The rows of a function's sample, or of a `StudyTest`'s regression. By default, the samples
        of a fitted model are as long as its data.
    tail : {"right", "left"}, or a dict by name, optional
        For a function: the side on which the test rejects, "right" by default.
    batched : bool
        The function takes a stack of samples, with a leading axis more, and returns a number for
        each. In NumPy that is many times faster, and the draws are the same.
    method : {"simulate", "bootstrap", "wild"}
        The shocks are those of the process, or a fitted model's residuals, drawn with replacement
        or given random signs. For a p-value, the model must have been fitted under the null.

    Returns
    -------
    Distribution, or a dict of them
        Under a process it also has ``draws`` (sorted) and ``ties``.

    Notes
    -----
    A function compiled with ``forceobj=True`` counts as plain Python. One with ``parallel=True``
    needs TBB or OpenMP to run in several threads at once; without them, the threads take turns.

    Examples
    --------
    >>> found = i2sim.simulate(i2sim.DickeyFuller(nobs=50), reps=20_000, rng=1)
    >>> round(found.critical_value(0.05), 1)
    -2.9
    """
    batched = check_flag("batched", batched)
    if takes_process(statistic):
        keeps, cache_name = check_cache(cache)
        run = Run.of(reps, rng, n_jobs, keeps, progress)
        test = _as_test(statistic, tail, batched)
        nobs = _sample_size(nobs, test, process)
        return _simulate_test(
            test, _source(process_at(process, nobs), method), nobs, run, cache_name
        )

    run = Run.of(reps, rng, n_jobs, check_flag("cache", cache), progress)
    known = as_statistic(statistic)
    is_simulated = isinstance(method, str) and method == "simulate"
    if batched or not is_simulated or any(each is not None for each in (process, nobs, tail)):
        raise InputError(
            "process, nobs, tail, batched and method are for functions; a statistic has its own "
            'fields. For a built-in test under a process, give one like StudyTest("rank")'
        )
    return simulate_all([known], run)[known]
