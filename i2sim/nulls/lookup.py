"""Finding a distribution: a shipped table, else the cache, else a simulation."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from i2sim.engine.seeds import RandomSource
from i2sim.nulls.distributions import Distribution
from i2sim.nulls.registry import StatisticName, as_statistic
from i2sim.nulls.shipped import shipped
from i2sim.nulls.simulation import Run, simulate_all
from i2sim.nulls.statistic import Statistic
from i2sim.spec.docstrings import documented


@lru_cache(maxsize=1024)
def _from_tables(statistic: Statistic) -> Distribution | None:
    """Kept, because people loop over tests. A distribution cannot be changed, so it is shared."""
    table = shipped(statistic._canonical())
    return None if table is None else replace(table, statistic=statistic)


def look_up(statistics: Iterable[Statistic], run: Run) -> list[Distribution]:
    """Each statistic's distribution, which is the same whatever else is asked for with it."""
    simulated: dict[Statistic, Distribution] = {}
    results = []
    for statistic in statistics:
        found = _from_tables(statistic)
        if found is None:
            kept = statistic._canonical()
            if kept not in simulated:
                simulated |= simulate_all(kept._companions(), run)
            found = replace(simulated[kept], statistic=statistic)
        results.append(found)
    return results


def look_up_or_simulate(
    statistics: Sequence[Statistic],
    *,
    reps: int | None = None,
    rng: RandomSource = None,
    **options: Any,
) -> list[Distribution]:
    """Simulate afresh if the user chose the replications or the seed."""
    run = Run.of(reps, rng, **options)
    if reps is None and rng is None:
        return look_up(statistics, run)
    simulated = simulate_all(statistics, run)
    return [simulated[statistic] for statistic in statistics]


@documented
def distribution(
    statistic: Statistic | StatisticName, *, n_jobs: int | None = None, progress: bool | None = None
) -> Distribution:
    """Give a statistic's null distribution: from a shipped table, the cache or a simulation.

    Parameters
    ----------
    statistic : Statistic
        Such as ``I2Trace(s1=1, s2=2)`` or ``HaszaFuller(trend="ct", nobs=100)``.
        If the tables lack it, it is simulated with 100,000 replications and cached.
    %workers

    Returns
    -------
    Distribution

    Examples
    --------
    >>> limit = i2sim.distribution(i2sim.I2Trace(s1=1, s2=2))
    >>> round(limit.pvalue(62.08), 2), round(limit.critical_value(0.05))
    (0.18, 70)
    """
    return look_up([as_statistic(statistic)], Run.of(n_jobs=n_jobs, progress=progress))[0]
