"""The response surface of a built-in statistic, or of the user's own."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from i2sim._errors import InputError, held_warnings, warn
from i2sim.engine.blocks import MAX_REPS
from i2sim.engine.schedule import map_parts
from i2sim.engine.seeds import RandomSource
from i2sim.nulls.distributions import Distribution
from i2sim.nulls.registry import StatisticName, as_statistic
from i2sim.nulls.simulation import DEFAULT_REPS, Run
from i2sim.nulls.statistic import Statistic
from i2sim.research.cells import check_cache
from i2sim.research.simulate import simulate, takes_process
from i2sim.research.study_test import StudyTest, with_tail_of
from i2sim.spec.checks import (
    LEVELS,
    MAX_ROWS,
    as_list,
    check_int,
    check_levels,
    check_real,
    check_resolution,
)
from i2sim.spec.docstrings import documented
from i2sim.spec.options import Tail
from i2sim.surfaces.draws import Simulated, seed_of_size, simulate_sizes
from i2sim.surfaces.fit import Observations
from i2sim.surfaces.result import LIMIT_IS_GIVEN, ResponseSurface, doubts_of

_DEFAULT_SIZES = (25, 35, 50, 75, 100, 200, 400)
_LEAST_REPS = 100
# Past this, the powers are too nearly collinear for double precision.
_MOST_DEGREE = 8
# The test of fit factors a matrix with seven rows for each size.
_MOST_SIZES = 200
_WHAT_A_LIMIT_IS = (
    "limit must be a Distribution for each statistic, from i2sim.limit or i2sim.distribution"
)


def _check_sizes(nobs: object, degree: int | None, has_limit: bool) -> list[int]:
    sizes = sorted({check_int("nobs", each, 1, MAX_ROWS) for each in as_list(nobs)})
    if len(sizes) > _MOST_SIZES:
        raise InputError(
            f"nobs may hold at most {_MOST_SIZES} sizes, not {len(sizes):,}: a dozen with more "
            "reps are as precise, and the surface's at(nobs) gives every size between them"
        )
    # One observation for each coefficient, and one for the test. A known limit is one.
    needed = (1 if degree is None else degree) + 2
    if has_limit:
        needed = max(needed - 1, 2)
    if len(sizes) < needed:
        raise InputError(
            f"nobs must hold at least {needed} different sizes, so that the fit can be tested, "
            f"not {nobs!r}: try nobs={list(_DEFAULT_SIZES)}"
        )
    return sizes


def _given_limits(limit: object) -> list[Distribution]:
    if limit is None:
        return []
    given = list(limit.values()) if isinstance(limit, Mapping) else limit
    limits: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
    if not limits or not all(isinstance(each, Distribution) for each in limits):
        raise InputError(f"{_WHAT_A_LIMIT_IS}, not {type(limit).__name__}")
    return limits


def _limit_of_each(limit: Any, keys: Sequence[str] | None, count: int) -> Sequence[Any]:
    """Pair the limits with the statistics: by name if they have names, else in order."""
    if keys is not None and isinstance(limit, Mapping):
        return [limit.get(key) for key in keys]
    limits = _given_limits(limit)
    if limits and (len(limits) != count or keys is not None or isinstance(limit, Mapping)):
        form = f"a dict with names among {list(keys)}" if keys else f"{count} in all"
        raise InputError(f"{_WHAT_A_LIMIT_IS}: {form}")
    return limits or [None] * count


def _check_built_in(
    given: list[Any], process: Any, tail: Any, options: dict[str, Any]
) -> list[Statistic]:
    statistics = [as_statistic(each) for each in given]
    if not statistics or len(set(statistics)) < len(statistics):
        raise InputError("the list must hold one or more statistics, each of them once")
    misplaced = list(options)
    if process is not None:
        misplaced.append("process")
    if tail is not None:
        misplaced.append("tail")
    if misplaced:
        raise InputError(
            f"{misplaced[0]} is for a function or a StudyTest; a statistic has its own fields"
        )
    return statistics


def _simulate_own(
    statistic: Any, sizes: Sequence[int], run: Run, options: dict[str, Any]
) -> tuple[list[Simulated], list[str] | None]:
    """Return each statistic's distributions, and their names if the function gives a dict."""
    options = options | {"reps": run.reps, "n_jobs": run.n_jobs, "progress": run.progress}

    def at_size(nobs: int) -> Any:
        rng = seed_of_size(run.seed, nobs).sequence()
        with held_warnings() as messages:
            found = simulate(statistic, nobs=nobs, rng=rng, **options)
        for message in messages:
            if "draws are ties" not in message:  # What it says of one size is untrue of a surface.
                warn(message)
        return found

    by_size = map_parts(at_size, sizes, "size", run.progress, costs=sizes, keeps=run.cache)
    if not isinstance(by_size[0], dict):
        return [Simulated(by_size)], None
    keys = list(by_size[0])
    return [Simulated([found[key] for found in by_size]) for key in keys], keys


def _tail_of(limit: Any) -> Any:
    """Return the side on which a limit rejects, in the form that `simulate` takes."""
    if isinstance(limit, Mapping):
        return {key: each.tail for key, each in limit.items()}
    return _given_limits(limit)[0].tail


def _design(sizes: Sequence[int], largest: Distribution, has_limit: bool) -> str:
    design = f"{len(sizes)} sizes from {sizes[0]} to {sizes[-1]}, the last as {largest.design}"
    return design + LIMIT_IS_GIVEN if has_limit else design


@documented
def response_surface(
    statistic: Statistic | StatisticName | StudyTest | Callable[..., Any] | Sequence[Statistic],
    *,
    process: Any = None,
    nobs: Sequence[int] = _DEFAULT_SIZES,
    reps: int = DEFAULT_REPS,
    tail: Tail | Mapping[str, Tail] | None = None,
    limit: Distribution | Sequence[Distribution] | Mapping[str, Distribution] | None = None,
    degree: int | None = None,
    rate: float | None = None,
    levels: float | Sequence[float] = LEVELS,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    cache: bool | str = True,
    progress: bool | None = None,
    **options: Any,
) -> Any:
    """Simulate a statistic at several sample sizes, and fit its distribution at every size.

    Parameters
    ----------
    statistic : Statistic, StudyTest or callable
        Whatever `simulate` takes. A built-in statistic's own ``nobs`` is replaced. A list of
        built-in statistics shares its draws where it can, and gives a list of surfaces. A
        function that returns a dict gives a dict of them, and takes ``tail`` and ``limit`` by name.
    process : Process, fitted model or callable, optional
        For a function or a `StudyTest`: where the samples come from, as in `simulate`. It may
        depend on the size, as in ``lambda nobs: i2sim.ArProcess(roots=1 - 5 / nobs)``.
    tail : {"right", "left"}, optional
        For a function: the side on which the test rejects. By default that of ``limit``, or else
        "right".
    nobs : sequence of int
        The sample sizes to simulate: from three to 200, and better six or more.
    reps : int
        Replications at each size.
    limit : Distribution, optional
        The limit, if you have it from `limit` or `distribution`. The surface then ends in it,
        and the test of fit also asks whether the statistic converges to it.
    degree : int, optional
        Of the polynomial. By default, one more than the lowest that the test of fit accepts at
        5%, but at most 5 and at most the number of sizes less two.
    rate : float, optional
        The polynomial is in ``1/nobs**rate``. By default 1, or 0.5 if that fits clearly better.
        A supremum needs 0.5, and its ``limit`` given: from 1/√T little can be extrapolated.
    levels : float or sequence of float
        The significance levels of the result's ``table``.
    %rng %workers
    cache : bool or str
        Resume an interrupted run. One that calls a function of yours needs a name here.
    **options
        Passed on to `simulate`, such as ``batched=True``.

    Returns
    -------
    ResponseSurface
        With ``at(nobs)``, ``limit`` and ``table``.

    Warns
    -----
    I2simWarning
        If the test of fit rejects at 1%, or the statistic has ties. And if the limit cannot be
        trusted, because the degree rose to its maximum or the limit lies far outside the
        simulated quantiles; asking for a size beyond the largest then warns again.

    Notes
    -----
    Each quantile is fitted by generalised least squares, weighted by its Monte Carlo errors. The
    test of fit is a χ² test on up to seven quantiles from 1% to 99% together. The sizes have
    independent draws, except where one walk serves all sizes of a built-in statistic; the fit,
    its errors and its test then allow for their correlation.

    References
    ----------
    MacKinnon (2010).

    Examples
    --------
    >>> surface = i2sim.response_surface(i2sim.DickeyFuller(trend="ct"), reps=200_000)
    >>> round(surface.at(30).critical_value(0.05), 1), round(surface.limit.critical_value(0.05), 1)
    (-3.6, -3.4)
    """
    keeps, _ = check_cache(cache)
    run = Run.of(check_int("reps", reps, _LEAST_REPS, MAX_REPS), rng, n_jobs, keeps, progress)
    if degree is not None:
        degree = check_int("degree", degree, 0, _MOST_DEGREE)
    if rate is not None:
        rate = check_real("rate", rate, 0, 4)
    sizes = _check_sizes(nobs, degree, has_limit=limit is not None)
    levels = check_levels(levels)
    check_resolution(levels, min([run.reps, *(each.reps for each in _given_limits(limit))]))

    keys = None
    is_list = isinstance(statistic, list | tuple)
    statistics: list[Any] = as_list(statistic) if is_list else [statistic]
    if takes_process(statistic):
        if limit is not None and isinstance(statistic, StudyTest):
            statistic = with_tail_of(statistic, limit[0] if isinstance(limit, Sequence) else limit)
        elif limit is not None and tail is None and callable(statistic):
            tail = _tail_of(limit)
        options |= {"process": process, "tail": tail, "cache": cache}
        simulated, keys = _simulate_own(statistic, sizes, run, options)
        statistics = [each.distributions[0].statistic for each in simulated]
        limits = _limit_of_each(limit, keys, len(statistics))
    else:
        statistics = _check_built_in(statistics, process, tail, options)
        limits = _limit_of_each(limit, None, len(statistics))
        simulated = simulate_sizes(statistics, sizes, run)

    surfaces = []
    for each, (distributions, correlation), known in zip(
        statistics, simulated, limits, strict=True
    ):
        observations = Observations(sizes, distributions, known, correlation)
        side = distributions[0].tail
        if known is not None and known.tail != side:
            warn(
                f"{each} rejects in the {side} tail, and its limit in the {known.tail}: the "
                f"surface takes the {side} one. Is it the limit of this statistic?"
            )
        fit = observations.fit(observations.choose(rate, degree))
        if degree is None:
            fit = replace(fit, is_degree_spent=observations.is_degree_spent(rate))
        surface = ResponseSurface(
            statistic=each,
            tail=side,
            reps=run.reps,
            failed=max(distribution.failed for distribution in distributions),
            seed=run.seed.record(),
            design=_design(sizes, distributions[-1], has_limit=known is not None),
            levels=levels,
            _fit=fit,
        )
        for doubt in doubts_of(surface):
            warn(doubt)
        surfaces.append(surface)
    if keys is not None:
        return dict(zip(keys, surfaces, strict=True))
    return surfaces if is_list else surfaces[0]
