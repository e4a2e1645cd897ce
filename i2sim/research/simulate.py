"""Simulating a statistic: a built-in one under its null, or any under a process."""

from collections.abc import Callable
from typing import Any, Literal

from i2sim._errors import InputError, warn
from i2sim.engine.blocks import MAX_KEPT_DRAWS, check_reps, collect
from i2sim.engine.seeds import RandomSource
from i2sim.inference.restrictions.testing import RestrictionTest
from i2sim.nulls.distributions import Distribution, SampledDistribution
from i2sim.nulls.registry import StatisticName, as_statistic
from i2sim.nulls.simulation import DEFAULT_REPS, Run, simulate_all
from i2sim.nulls.statistic import Statistic
from i2sim.research.process import FittedProcess, Process, ResampledProcess, as_process
from i2sim.research.shocks import Gaussian
from i2sim.research.study_test import StudyTest, is_own_function
from i2sim.research.subjects import subject_of
from i2sim.research.trial import study_job
from i2sim.spec.checks import MAX_ROWS, check_choice, check_flag, check_int
from i2sim.spec.docstrings import documented
from i2sim.spec.options import Tail

# The share of tied draws that cannot be chance in a continuous statistic.
_MANY_TIES = 0.01


def takes_process(statistic: object) -> bool:
    """Whether it is computed on samples of a process, and has no null of its own."""
    is_function = callable(statistic) and not isinstance(statistic, type)
    return is_function or isinstance(statistic, StudyTest | RestrictionTest)


def _as_test(statistic: Any, tail: Tail | None, batched: bool) -> StudyTest:
    if not isinstance(statistic, StudyTest):
        return StudyTest(statistic, tail=tail, batched=batched or None)
    if tail is not None or batched:
        raise InputError("a StudyTest has its own tail and batched: give them there")
    return statistic


def _source(given: Any, method: str) -> Process:
    """The process, or the bootstrap of a fitted model."""
    if given is None:
        raise InputError("a function or a StudyTest needs process and nobs to draw the samples")
    process = as_process(given)
    if check_choice("method", method, ("simulate", "bootstrap", "wild")) == "simulate":
        return process
    if not isinstance(process, FittedProcess):
        raise InputError(
            f'method "{method}" draws from the residuals of a fitted model: '
            f"process must come from fit or johansen_fit, not {process}"
        )
    if process.errors != Gaussian():
        raise InputError(f'method "{method}" draws from the residuals, not from {process.errors}')
    return ResampledProcess(process.model, is_wild=method == "wild")


def _sample_size(nobs: int | None, test: StudyTest, process: Process) -> int:
    """By default that of a fitted model's data."""
    if nobs is not None:
        return check_int("nobs", nobs, 1, MAX_ROWS)
    if not isinstance(process, FittedProcess):
        raise InputError("a function or a StudyTest needs process and nobs to draw the samples")
    rows = process.model.nobs + process.model.order
    # A built-in test counts the rows after its initial values, which its settings decide.
    initial = subject_of(test, process, process.model.nobs, None).rows - process.model.nobs
    return rows - initial


def _simulate_test(test: StudyTest, process: Process, nobs: int, run: Run) -> Distribution:
    subject = subject_of(test, process, nobs, None)
    if subject.is_directed:
        raise InputError(
            "the directed test combines three statistics, so it has no one distribution: "
            "measure its rejections with power_study"
        )
    reps = check_reps(run.reps, MAX_KEPT_DRAWS)
    name = str(test)
    design = f"{subject.rows} rows of {process}"
    if is_own_function(test.name):
        name = subject.problems[0].labels[0]
    else:
        design += f"; {subject.describe()}"
    draws = collect(study_job(subject, process), reps, run.seed, run.n_jobs, run.progress)
    found = SampledDistribution.of(
        draws[0],
        statistic=name,
        tail=subject.tail,
        seed=run.seed.record(),
        source="simulation",
        design=design,
    )
    if found.failed:
        warn(f"{name} gave NaN or inf in {found.failed:,} of {reps:,} replications")
    if found.ties > _MANY_TIES * reps:
        warn(f"{found.ties:,} of {reps:,} draws are ties, so p-values are conservative")
    return found


@documented
def simulate(
    statistic: Statistic | StatisticName | StudyTest | RestrictionTest[Any] | Callable[..., Any],
    *,
    reps: int = DEFAULT_REPS,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    cache: bool = True,
    progress: bool | None = None,
    process: Any = None,
    nobs: int | None = None,
    tail: Tail | None = None,
    batched: bool = False,
    method: Literal["simulate", "bootstrap", "wild"] = "simulate",
) -> Distribution:
    """Simulate the distribution of a statistic.

    Parameters
    ----------
    statistic : Statistic, StudyTest or callable
        A built-in statistic, under its own null; a `StudyTest`, under ``process``; or a Python or
        Numba function from a sample of ``process`` to a number. The sample is an array
        (nobs, series), or (nobs,) for a single series.
    reps : int
        Replications.
    %rng %workers
    cache : bool
        Reuse, resume and extend earlier runs of a built-in statistic. A run under a process is
        never cached, as no key could see every edit of a function: keep its result with `save`.
    process : Process, fitted model or callable, optional
        Where the samples come from. A function takes a Generator and a number of rows.
    nobs : int, optional
        The rows of a function's sample, or of a `StudyTest`'s regression. By default, the samples
        of a fitted model are as long as its data.
    tail : {"right", "left"}, optional
        For a function: the side on which the test rejects, "right" by default.
    batched : bool
        The function takes a stack of samples, with a leading axis more, and returns a number for
        each. In NumPy that is many times faster, and the draws are the same.
    method : {"simulate", "bootstrap", "wild"}
        The shocks are those of the process, or a fitted model's residuals, drawn with replacement
        or given random signs. For a p-value, the model must have been fitted under the null.

    Returns
    -------
    Distribution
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
    run = Run.of(reps, rng, n_jobs, cache, progress)
    batched = check_flag("batched", batched)
    if takes_process(statistic):
        test = _as_test(statistic, tail, batched)
        source = _source(process, method)
        return _simulate_test(test, source, _sample_size(nobs, test, source), run)

    known = as_statistic(statistic)
    is_simulated = isinstance(method, str) and method == "simulate"
    if batched or not is_simulated or any(each is not None for each in (process, nobs, tail)):
        raise InputError(
            "process, nobs, tail, batched and method are for functions; a statistic has its own "
            'fields. For a built-in test under a process, give one like StudyTest("rank")'
        )
    return simulate_all([known], run)[known]
