"""Tabulating a limit that the user writes as a function of Brownian motion."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from i2sim._errors import InputError
from i2sim.engine.seeds import RandomSource
from i2sim.limits.design import PathDesign
from i2sim.limits.functional import Functional
from i2sim.nulls.simulation import DEFAULT_REPS, Run
from i2sim.spec.docstrings import documented
from i2sim.spec.options import Tail


def _check_cache_name(cache: object) -> str | None:
    if cache is None or cache is False:
        return None
    if isinstance(cache, str) and cache.strip():
        return cache
    raise InputError(
        f'cache must be a name for this function, such as cache="my kpss", not {cache!r}'
    )


@documented
def limit(
    function: Callable[[Any], Any],
    dim: int = 1,
    *,
    breaks: float | Sequence[float] = (),
    near: float | Sequence[float] | None = None,
    search: float | tuple[float, float] | None = None,
    tail: Tail | Mapping[str, Tail] = "right",
    reps: int = DEFAULT_REPS,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    cache: str | None = None,
) -> Any:
    """Tabulate a functional of Brownian motion, from exact draws and not from random walks.

    Parameters
    ----------
    function : callable
        Takes ``b``, a batch of draws, and returns an array with a number for each draw, or a
        dict of such arrays. See the notes for what ``b`` offers.
    dim : int
        The number of independent standard Brownian motions.
    breaks : float or sequence of float, optional
        The fractions of the sample at which ``b.step`` and ``b.ramp`` may break.
    near : float or sequence of float, optional
        Roots 1 + c/T, with one c from −1,000 to 5 for each coordinate. ``b.W`` then solves
        dW = c·W du + dB from zero, ``b.dW`` is its increment and ``b.I`` its integral.
    search : float or (float, float), optional
        Take each draw's extreme, towards the tail, over all values of ``b.date``: from this
        share of the sample to one less it, or from the first to the last of a pair. A pair may
        start at 0 and end at 1. Each c of ``near`` must then be at least −100.
    tail : {"right", "left"} or dict
        Where the test rejects. A dict gives it by name, with "right" for names left out.
    reps : int
        Replications. Memory does not grow with them.
    %rng %workers
    cache : str, optional
        A name under which the run is kept on disk, to be reused, resumed or extended. The
        function's values in 1,024 trial draws are part of the key, so an edited function is
        simulated anew. After an edit that changes only rarer draws, choose another name.

    Returns
    -------
    Distribution, or a dict of them

    See Also
    --------
    local_power : The rejection rates of such a function under near-unit roots.

    Notes
    -----
    A path is a process on [0, 1] with one or more coordinates.

    - ``b.dW``, ``b.W``, ``b.I``: white noise, Brownian motion and its integral, each with
      ``dim`` coordinates.
    - ``b.one``, ``b.u``, ``b.u2``, ``b.power(k)``: 1, u, u² and uᵏ, up to k = 20.
    - ``b.term(function)``: a function of u that is smooth between the breaks.
    - ``b.step(f)``, ``b.ramp(f)``: 1 and u − f from the break f on, and zero before.
    - ``b.step(f) * F``: F from the break on. Any combination of steps and numbers, such as
      ``1 - b.step(f)``, may take the step's place.
    - ``b.date``: the break that a search is trying, as a float.
    - ``b.join(F, G, ...)``, ``F[:k]``, ``F + G``, ``F - G``, ``number * F``, ``matrix @ F``:
      further paths. The number or the matrix may have a leading axis for the batch.
    - ``F.corrected(C, ...)``: the residual of F regressed on these paths.
    - ``F.cumulated()``: the integral of F from 0 to u, up to the tenfold one of ``dW``.

    These turn paths into arrays:

    - ``b.integral(F, G)``: ∫F G′, of shape (batch, coordinates of F, of G). If one of them
      holds ``dW``, it is Itô's integral.
    - ``b.end(F)``: F(1), of shape (batch, coordinates).
    - ``b.trace(Y, F)``: the trace of ∫Y F′ (∫F F′)⁻¹ ∫F Y′, of shape (batch,).

    The integrals come from the Fourier series of the built-in limits. The first calls show which
    paths the function uses, and only those are drawn. A search calls it at a grid of dates, and
    corrects the extreme for the dates between them, so it must be continuous in the date.

    Examples
    --------
    The KPSS statistic tends to the integral of a squared Brownian bridge:

    >>> def kpss(b):
    ...     bridge = b.dW.corrected(b.one).cumulated()
    ...     return b.integral(bridge, bridge)[:, 0, 0]
    >>> round(i2sim.limit(kpss, reps=10**6).critical_value(0.05), 2)
    0.46

    The largest F statistic for a break in the mean, at dates from 15% to 85% of the sample:

    >>> def sup_f(b):
    ...     return b.trace(b.dW, b.step(b.date).corrected(b.one))
    >>> round(i2sim.limit(sup_f, search=0.15, reps=20_000).critical_value(0.05))
    9
    """
    if not callable(function) or isinstance(function, type):
        raise InputError(
            f"limit takes a function of b, a batch of Brownian motions, not {function!r}; "
            "i2sim.distribution gives the limit of a built-in statistic"
        )
    kept_as = _check_cache_name(cache)
    run = Run.of(reps, rng, n_jobs, progress=progress)
    functional = Functional(function, PathDesign.of(dim, near, breaks, search)).tried(tail)
    found = functional.distributions(run, kept_as)
    return dict(zip(functional.keys, found, strict=True)) if functional.keys else found[0]
