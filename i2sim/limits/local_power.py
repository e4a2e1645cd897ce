"""The power of a test in the limit, when roots lie at 1 + c/T."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim.engine.seeds import RandomSource
from i2sim.limits.design import PathDesign
from i2sim.limits.functional import Functional
from i2sim.nulls.distributions import Distribution
from i2sim.nulls.lookup import look_up
from i2sim.nulls.registry import StatisticName, as_statistic
from i2sim.nulls.simulation import DEFAULT_REPS, Run, simulate_all
from i2sim.nulls.statistic import Statistic
from i2sim.spec.checks import as_list, check_levels, check_resolution
from i2sim.spec.docstrings import documented
from i2sim.spec.options import Tail

# The curve's stream is apart from that of the critical values, so their errors are independent.
# Blocks count from zero, and no run has this many.
_CURVE = 2**32 - 2

# The null distribution, and that under each alternative.
Curve = tuple[Distribution, Sequence[Distribution]]


def _each_alternative(near: list[Any], build: Callable[[Any], Any]) -> list[Any]:
    """Build something from each alternative. A wrong count also says how to list them."""
    try:
        return [build(each) for each in near]
    except InputError as error:
        if not str(error).startswith("near needs"):
            raise
        raise InputError(
            f"{error}. local_power takes a list of those: near=[-5, -10] for one trend, and "
            "near=[(0, -5), (0, -10)] for two"
        ) from None


def _curve_of_record(record: Any, near: list[Any], run: Run) -> Curve:
    if not hasattr(record, "near"):
        raise InputError(f"{record.name} takes no near: write its limit as a function of b")
    if np.any(record.near):
        raise InputError(f"{record} is no null hypothesis: give its near to local_power instead")
    records = _each_alternative(near, lambda each: replace(record, near=each))
    found = simulate_all(records, replace(run, seed=run.seed.child(_CURVE)))
    return look_up([record], run)[0], [found[each] for each in records]


def _curves_of_function(
    functional: Functional, near: list[Any], run: Run
) -> dict[str | None, Curve]:
    null = functional.design
    roots = _each_alternative(near, lambda c: PathDesign.of(null.dim, c, (), null.search).near)
    designs = [replace(null, near=each, reach=float(np.abs(roots).max())) for each in roots]
    on_curve = replace(run, seed=run.seed.child(_CURVE))
    nulls = functional.distributions(run)
    found = [replace(functional, design=each).distributions(on_curve) for each in designs]
    names = functional.keys or (None,)
    return {name: (nulls[i], [each[i] for each in found]) for i, name in enumerate(names)}


def _rejection(null: Distribution, alternative: Distribution, level: float) -> tuple[float, float]:
    """The share of draws beyond the critical value, and its standard error."""
    value, error = null.critical_value(level), null.stderr(level)
    low, share, high = alternative.pvalue([value - error, value, value + error])
    sampling = np.sqrt(share * (1 - share) / (alternative.reps - alternative.failed))
    return share, np.hypot(sampling, (high - low) / 2)


@documented
def local_power(
    statistic: Statistic | StatisticName | Callable[[Any], Any],
    near: Sequence[float] | Sequence[Sequence[float]],
    levels: float | Sequence[float] = 0.05,
    *,
    dim: int | None = None,
    breaks: float | Sequence[float] = (),
    search: float | tuple[float, float] | None = None,
    tail: Tail | Mapping[str, Tail] | None = None,
    reps: int = DEFAULT_REPS,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Give a test's power in the limit against roots 1 + c/T, from exact draws.

    Parameters
    ----------
    statistic : Statistic or callable
        Such as ``HaszaFuller()``, or a function of ``b``, the batch of draws that `limit` offers.
    near : sequence
        The alternatives. Each is a c from −1,000 to 5, or a tuple with one c for each trend or
        coordinate. A root of 0.9 in 100 observations is c = −10.
    levels : float or sequence of float
        The significance levels. The critical values are those of unit roots.
    dim, breaks, search, tail : optional
        For a function, as in `limit`. By default ``dim`` is the length of an alternative.
    reps : int
        Replications for each alternative, and for critical values that no shipped table has.
    %rng %workers

    Returns
    -------
    DataFrame
        A row for each alternative and level, with the columns ``near``, ``level``, ``rejection``
        and ``stderr``. The last includes the error of the critical value. All alternatives share
        their random numbers, so the curve is smooth. If the function returns a dict, a first
        column ``statistic`` holds its names.

    Examples
    --------
    >>> power = i2sim.local_power(i2sim.HaszaFuller(), near=[0, -10, -20])
    >>> power["rejection"].round(1).tolist()[1:]
    [0.3, 0.7]
    """
    levels = check_levels(levels)
    run = Run.of(reps, rng, n_jobs, progress=progress, levels=levels)
    check_resolution(levels, run.reps)
    alternatives = as_list(near)
    if not alternatives or not all(as_list(each) for each in alternatives):
        raise InputError(f"near must list the alternatives, such as near=[-5, -10], not {near!r}")
    if callable(statistic) and not isinstance(statistic, type):
        dim = len(as_list(alternatives[0])) if dim is None else dim
        functional = Functional(statistic, PathDesign.of(dim, None, breaks, search))
        tried = functional.tried("right" if tail is None else tail)
        curves = _curves_of_function(tried, alternatives, run)
    else:
        record = as_statistic(statistic)
        if as_list(breaks) or any(each is not None for each in (dim, search, tail)):
            raise InputError(
                "dim, breaks, search and tail are for a function of your own: a built-in statistic "
                "has its own settings, as in DickeyFuller(breaks=0.4)"
            )
        curves = {None: _curve_of_record(record, alternatives, run)}

    roots = [tuple(map(float, as_list(each))) for each in alternatives]
    rows = [
        (name, c if len(c) > 1 else c[0], level, *_rejection(null, alternative, level))
        for name, (null, found) in curves.items()
        for c, alternative in zip(roots, found, strict=True)
        for level in levels
    ]
    table = pd.DataFrame(rows, columns=["statistic", "near", "level", "rejection", "stderr"])
    table.attrs = {"sources": [f"{run.reps:,} replications, seed {run.seed}"]}
    return table.drop(columns="statistic") if None in curves else table
