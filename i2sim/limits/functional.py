"""A user's function of Brownian motion as a job for the engine, after a trial call."""

import hashlib
import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.engine.blocks import Job, block_size, in_chunks
from i2sim.engine.progress import announce_compilation
from i2sim.engine.seeds import Seed
from i2sim.engine.tally import tally
from i2sim.engine.user_code import first_call, later_calls
from i2sim.limits.basis import Outgrown, PathBasis
from i2sim.limits.brownian import Brownian
from i2sim.limits.design import PathDesign
from i2sim.limits.paths import Path
from i2sim.nulls.distributions import TabulatedDistribution
from i2sim.nulls.simulation import Run, tabulate
from i2sim.spec.checks import check_choice
from i2sim.spec.options import TAILS
from i2sim_kernels.batch.vector import LANES
from i2sim_kernels.limits.extreme import corrected_extremes

_GUARD_REPS = 1024  # The draws whose values are part of a cache key.


def _check_tails(tail: object, keys: tuple[str, ...] | None) -> tuple[str, ...]:
    """The tail of each statistic."""
    if keys is None:
        return (check_choice("tail", tail, TAILS),)
    if not isinstance(tail, Mapping):
        return (check_choice("tail", tail, TAILS),) * len(keys)
    for key in tail:
        check_choice("a name in tail", key, keys)
    return tuple(check_choice("tail", tail.get(key, "right"), TAILS) for key in keys)


@dataclass(frozen=True)
class Functional:
    """The user's function, with the draws that it needs and the checks on what it returns."""

    function: Callable[[Brownian], Any]
    design: PathDesign
    keys: tuple[str, ...] | None = None  # Of the dict that it returns, if it returns one.
    tails: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return getattr(self.function, "__name__", type(self.function).__name__)

    def _result(self, b: Brownian) -> Any:
        try:
            with later_calls():
                return self.function(b)
        except InputError as error:
            if not b.has_read_date:
                raise
            raise InputError(f"with b.date at {b.date:.4g}: {error}") from error

    def tried(self, tail: object) -> "Functional":
        """Call it to learn its statistics and the span it needs, and to find faults early."""
        design = self.design
        # More draws than a path has coordinates, so that a result along the wrong axis shows.
        # A search has too many dates for that, and is left to the later checks.
        size = 0 if design.search else PathBasis(design.dim, design.breaks).size
        draws = LANES * (size // 4 + 1)
        while True:
            try:
                with announce_compilation(), first_call():
                    results = [(self._result(b), b) for b in design.draw(Seed(0), draws)]
                break
            except Outgrown as outgrown:
                design = replace(design, span=outgrown.args[0])
        result, keys = results[0][0], None
        if isinstance(result, Mapping):
            if not result or not all(isinstance(key, str) for key in result):
                raise InputError(
                    f'the dict from {self.name} must have names as keys, as in {{"t": t}}'
                )
            keys = tuple(result)
        known = Functional(self.function, design, keys, _check_tails(tail, keys))
        known._rows(result, draws)  # It refuses a result of the wrong shape.
        if design.search and not any(b.has_read_date for _, b in results):
            raise InputError(
                f"{self.name} does not use b.date, so there is nothing to search: write the break "
                "as b.step(b.date) or b.ramp(b.date), or leave search out"
            )
        return known

    def _row(self, values: Any, reps: int, label: str) -> Floats:
        if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
            if values.shape == (reps,):
                return np.ma.filled(values.astype(float), np.nan)  # A masked draw has failed.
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
            return np.array([self._row(result, reps, self.name)])
        if not isinstance(result, Mapping) or set(result) != set(self.keys):
            raise InputError(f"{self.name} must return the same names in every call")
        return np.array(
            [self._row(result[key], reps, f"{self.name}, under {key!r},") for key in self.keys]
        )

    def __call__(self, seed: Seed, reps: int) -> Floats:
        drawn = LANES * math.ceil(reps / LANES)  # The kernels work on whole batches.
        try:
            by_date = [self._rows(self._result(b), drawn) for b in self.design.draw(seed, drawn)]
        except Outgrown:
            raise InputError(
                f"{self.name} must use the same paths in every call, because the first calls "
                "decide what is drawn: choose between results with np.where, not with if"
            ) from None
        if not self.design.search:
            return by_date[0][:, :reps]
        profiles = zip(np.stack(by_date, axis=1), self.tails, strict=True)
        extremes = [
            corrected_extremes(each, 1 if tail == "right" else -1) for each, tail in profiles
        ]
        return np.array(extremes)[:, :reps]

    def job(self, label: str) -> Job:
        # The costs are guesses, but fixed: they set the block size, and so the draws.
        design = self.design
        if design.span is None:
            size = PathBasis(design.dim, design.breaks).size
            microseconds = 0.5 + size**3 / 2000
            # A draw has size²/2 values. Thrice the usual chunk pays for Python's overhead.
            values = size**2 // 6
        else:
            microseconds = 0.5 + design.entry_count() / 100
            # A search calls the function at every date, so a whole block is made one chunk:
            # dividing by 48 lets a chunk hold more entries than `block_size` gives a block.
            values = math.ceil(design.entry_count() / (48 if design.search else 1))
        return Job(
            partial(in_chunks, self, values), block_size(microseconds), label, holds_gil=True
        )

    def distributions(self, run: Run, kept_as: str | None = None) -> list[TabulatedDistribution]:
        """A distribution for each statistic. With a name, the run is kept in the cache."""
        job, key = self.job(kept_as or self.name), None
        if kept_as is not None:
            # No key could see every edit of the function, but its values show nearly all.
            values = job.draw(Seed(0), _GUARD_REPS)
            trial = hashlib.sha256(values.tobytes()).hexdigest()
            key = {"limit": kept_as, "design": asdict(self.design), "trial": trial}
        counted = tally(
            job, run.reps, run.seed, key=key, n_jobs=run.n_jobs, progress=run.progress, is_own=True
        )
        names = [f"{self.name}: {each}" for each in self.keys] if self.keys else [self.name]
        return [
            tabulate(counted, cell, name, self.tails[cell], run.seed, str(self.design))
            for cell, name in enumerate(names)
        ]
