"""Simulating a built-in statistic, or the user's own."""

from collections.abc import Callable
from functools import partial
from typing import Any

from i2sim._errors import InputError, warn
from i2sim.engine.blocks import MAX_KEPT_DRAWS, Job, block_size, check_reps, collect
from i2sim.engine.seeds import RandomSource
from i2sim.nulls.distributions import Distribution, SampledDistribution
from i2sim.nulls.plain import measured
from i2sim.nulls.registry import StatisticName, as_statistic
from i2sim.nulls.simulation import DEFAULT_REPS, Run, simulate_all
from i2sim.nulls.statistic import Statistic
from i2sim.research.custom import FunctionMeasure
from i2sim.research.process import as_process
from i2sim.spec.checks import MAX_ROWS, check_choice, check_flag, check_int
from i2sim.spec.docstrings import documented
from i2sim.spec.options import TAILS, Tail

# The share of tied draws that cannot be chance in a continuous statistic.
_MANY_TIES = 0.01


def _simulate_function(
    measure: FunctionMeasure, process: Any, nobs: int | None, tail: str, run: Run
) -> Distribution:
    if process is None or nobs is None:
        raise InputError("a function of a sample needs process and nobs to draw the samples")
    source, rows = as_process(process), check_int("nobs", nobs, 1, MAX_ROWS)
    reps = check_reps(run.reps, MAX_KEPT_DRAWS)
    draw = measured(partial(source._paths, rows), measure, rows * source.series)
    job = Job(draw, block_size(measure.microseconds), measure.name, measure.holds_gil)
    found = SampledDistribution.of(
        collect(job, reps, run.seed, run.n_jobs, run.progress)[0],
        statistic=measure.name,
        tail=tail,
        seed=run.seed.record(),
        source="simulation",
        design=f"{rows} rows of {source}",
    )
    if found.failed:
        warn(f"{measure.name} gave NaN or inf in {found.failed:,} of {reps:,} replications")
    if found.ties > _MANY_TIES * reps:
        warn(f"{found.ties:,} of {reps:,} draws are ties, so p-values are conservative")
    return found


@documented
def simulate(
    statistic: Statistic | StatisticName | Callable[..., Any],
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
) -> Distribution:
    """Simulate the distribution of a statistic.

    Parameters
    ----------
    statistic : Statistic or callable
        A built-in statistic, or a Python or Numba function from a sample to a number. The sample
        is an array (nobs, series), or (nobs,) for a single series.
    reps : int
        Replications.
    %rng %workers
    cache : bool
        Reuse, resume and extend earlier runs of a built-in statistic. A function of your own is
        never cached, as no key could see every edit: keep its result with `save`.
    process, nobs, tail
        For a function only: where the samples come from (a `Process`, a fitted model, or a
        function of a Generator and a number of rows), their length, and the side on which the
        test rejects, "right" by default.
    batched : bool
        The function takes a stack of samples, with a leading axis more, and returns a number for
        each. In NumPy that is many times faster, and the draws are the same.

    Returns
    -------
    Distribution
        For a function it also has ``draws`` (sorted) and ``ties``.

    Examples
    --------
    >>> found = i2sim.simulate(i2sim.DickeyFuller(nobs=50), reps=20_000, rng=1)
    >>> round(found.critical_value(0.05), 1)
    -2.9
    """
    run = Run.of(reps, rng, n_jobs, cache, progress)
    if callable(statistic) and not isinstance(statistic, type):
        side = check_choice("tail", "right" if tail is None else tail, TAILS)
        measure = FunctionMeasure(statistic, check_flag("batched", batched))
        return _simulate_function(measure, process, nobs, side, run)
    known = as_statistic(statistic)
    if batched or any(option is not None for option in (process, nobs, tail)):
        raise InputError(
            "process, nobs, tail and batched are for functions; a statistic has its own fields"
        )
    return simulate_all([known], run)[known]
