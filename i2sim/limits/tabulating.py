"""Tabulating a limit that the user writes as a function of Brownian motion."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.engine.blocks import Job, block_size, in_chunks
from i2sim.engine.progress import announce_compilation
from i2sim.engine.seeds import RandomSource, Seed
from i2sim.engine.tally import tally
from i2sim.engine.user_code import first_call, later_calls
from i2sim.limits.basis import PathBasis
from i2sim.limits.brownian import Brownian, Path
from i2sim.nulls.simulation import DEFAULT_REPS, Run, tabulate
from i2sim.nulls.statistic import series_design
from i2sim.spec.checks import MAX_SERIES, check_choice, check_distinct, check_fractions, check_int
from i2sim.spec.docstrings import documented
from i2sim.spec.options import TAILS, Tail
from i2sim_kernels.batch.vector import LANES


@dataclass(frozen=True)
class _Functional:
    """The user's function, with the draws that it needs and the checks on what it returns."""

    function: Callable[[Brownian], Any]
    basis: PathBasis
    keys: tuple[str, ...] | None = None  # Of the dict that it returns, if it returns one.

    @property
    def name(self) -> str:
        return getattr(self.function, "__name__", type(self.function).__name__)

    def _call(self, seed: Seed, reps: int) -> Any:
        draws = Brownian(self.basis, seed, reps)
        with later_calls():
            return self.function(draws)

    def tried(self) -> "_Functional":
        """Call it once, to learn the names of its statistics and to find any fault early."""
        # More draws than a path has coordinates, so that a result along the wrong axis shows.
        draws = LANES * (self.basis.size // 4 + 1)
        with announce_compilation(), first_call():
            result = self._call(Seed(0), draws)
        known = self
        if isinstance(result, Mapping):
            if not result or not all(isinstance(key, str) for key in result):
                raise InputError(
                    f'the dict from {self.name} must have names as keys, as in {{"t": t}}'
                )
            known = replace(self, keys=tuple(result))
        known._rows(result, draws)  # It refuses a result of the wrong shape.
        return known

    def _row(self, values: Any, reps: int, label: str) -> Floats:
        if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
            if values.shape == (reps,):
                return values
            found = f"the shape {values.shape}"
            advice = "Take one entry of an integral with [:, 0, 0], and of b.end with [:, 0]"
            if values.shape[:1] != (reps,):
                advice = "The first axis holds the draws: do not sum over it or index it"
        elif isinstance(values, Path):
            found, advice = "a path", "Make it numbers with b.integral, b.trace or b.end"
        elif isinstance(values, tuple | list):
            found, advice = "a sequence", 'Return several statistics as a dict: {"t": t, "F": f}'
        else:
            found = str(getattr(values, "dtype", type(values).__name__))
            advice = "b holds a whole batch, and b.integral, b.trace and b.end give such arrays"
        raise InputError(
            f"{label} must return a real number for each draw, an array of shape (batch,), "
            f"here ({reps},); it gave {found}. {advice}"
        )

    def _rows(self, result: Any, reps: int) -> Floats:
        if self.keys is None:
            return np.array([self._row(result, reps, self.name)], float)
        if not isinstance(result, Mapping) or set(result) != set(self.keys):
            raise InputError(f"{self.name} must return the same names in every call")
        rows = [self._row(result[key], reps, f"{self.name}, under {key!r},") for key in self.keys]
        return np.array(rows, float)

    def __call__(self, seed: Seed, reps: int) -> Floats:
        drawn = LANES * math.ceil(reps / LANES)  # The kernels work on whole batches.
        return self._rows(self._call(seed, drawn), drawn)[:, :reps]

    def job(self) -> Job:
        size = self.basis.size
        # The cost is a guess, but fixed: it sets the block size, and so the draws.
        microseconds = 0.5 + size**3 / 2000
        # A draw has size²/2 values. Chunks of thrice the usual length pay for Python's overhead.
        draw = partial(in_chunks, self, size**2 // 6)
        return Job(draw, block_size(microseconds), self.name, holds_gil=True)


def _check_tails(tail: object, keys: Sequence[str] | None) -> list[str]:
    """The tail of each statistic."""
    if keys is None:
        return [check_choice("tail", tail, TAILS)]
    if not isinstance(tail, Mapping):
        return [check_choice("tail", tail, TAILS)] * len(keys)
    for key in tail:
        check_choice("a name in tail", key, keys)
    return [check_choice("tail", tail.get(key, "right"), TAILS) for key in keys]


@documented
def limit(
    function: Callable[[Any], Any],
    dim: int = 1,
    *,
    breaks: float | Sequence[float] = (),
    tail: Tail | Mapping[str, Tail] = "right",
    reps: int = DEFAULT_REPS,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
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
    tail : {"right", "left"} or dict
        Where the test rejects. A dict gives it by name, with "right" for names left out.
    reps : int
        Replications. Memory does not grow with them.
    %rng %workers

    Returns
    -------
    Distribution, or a dict of them
        It is never cached, as no key could see every edit: keep it with `save`.

    Notes
    -----
    A path is a process on [0, 1] with one or more coordinates.

    - ``b.dW``, ``b.W``, ``b.I``: white noise, Brownian motion and its integral, each with
      ``dim`` coordinates.
    - ``b.one``, ``b.u``, ``b.u2``, ``b.step(f)``, ``b.ramp(f)``: 1, u, u², and from the break f
      on, 1 and u − f.
    - ``b.join(F, G, ...)``, ``F[:k]``, ``F + G``, ``F - G``, ``number * F``, ``matrix @ F``:
      further paths. The number or the matrix may have a leading axis for the batch.
    - ``F.corrected(C, ...)``: the residual of F regressed on these paths.
    - ``F.cumulated()``: the integral of F from 0 to u. F must not hold ``I`` or ``u2``.

    These turn paths into arrays:

    - ``b.integral(F, G)``: ∫F G′, of shape (batch, coordinates of F, of G). If one of them
      holds ``dW``, it is Itô's integral.
    - ``b.end(F)``: F(1), of shape (batch, coordinates).
    - ``b.trace(Y, F)``: the trace of ∫Y F′ (∫F F′)⁻¹ ∫F Y′, of shape (batch,).

    The integrals come from the Fourier series of the built-in limits. Suprema, near-unit roots
    and other deterministic terms are beyond it: use `response_surface` for those.

    Examples
    --------
    The KPSS statistic tends to the integral of a squared Brownian bridge:

    >>> def kpss(b):
    ...     bridge = b.dW.corrected(b.one).cumulated()
    ...     return b.integral(bridge, bridge)[:, 0, 0]
    >>> round(i2sim.limit(kpss, reps=10**6).critical_value(0.05), 2)
    0.46
    """
    if not callable(function) or isinstance(function, type):
        raise InputError(
            f"limit takes a function of b, a batch of Brownian motions, not {function!r}; "
            "i2sim.distribution gives the limit of a built-in statistic"
        )
    run = Run.of(reps, rng, n_jobs, cache=False, progress=progress)
    dim = check_int("dim", dim, 1, MAX_SERIES)
    fractions = check_fractions("breaks", breaks)
    check_distinct("breaks", fractions)
    basis = PathBasis(dim, fractions)
    functional = _Functional(function, basis).tried()
    tails = _check_tails(tail, functional.keys)

    counted = tally(
        functional.job(), run.reps, run.seed, key=None, n_jobs=run.n_jobs, progress=run.progress
    )
    design = f"limit, dim {basis.dim}, {series_design(basis.dim)}"
    if basis.breaks:
        design += f", breaks at {', '.join(f'{fraction:g}' for fraction in basis.breaks)}"
    if functional.keys is None:
        return tabulate(counted, 0, functional.name, tails[0], run.seed, design)
    return {
        key: tabulate(counted, cell, f"{functional.name}: {key}", tails[cell], run.seed, design)
        for cell, key in enumerate(functional.keys)
    }
