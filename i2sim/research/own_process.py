"""The user's own function as a source of samples, and whatever else may stand for a process."""

import inspect
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.engine.blocks import Block
from i2sim.engine.seeds import Seed
from i2sim.engine.user_code import first_call, later_calls
from i2sim.inference.var.fitted import FittedVar
from i2sim.research.custom import unmasked
from i2sim.research.process import FittedProcess, Process, stacked

_FORMS = (
    "(generator, rows) that returns a sample, (generator, rows, reps) that returns a stack of "
    "them, or (nobs) that returns a process"
)


def _takes(function: Callable[..., Any], count: int) -> bool:
    """Whether it can be called with so many arguments."""
    try:
        inspect.signature(function).bind(*range(count))
    except ValueError:  # It hides its signature, so it is taken for the usual form.
        return count == 2
    except TypeError:
        return False
    return True


@dataclass(frozen=True, eq=False, repr=False)
class FunctionProcess(Process):
    """A function of a Generator and a number of rows, and perhaps of a number of samples."""

    function: Callable[..., Any]
    rows: int = 0  # A length that was asked for, at which it is tried to count its series.

    def __repr__(self) -> str:
        return getattr(self.function, "__name__", "function")

    @cached_property
    def is_batched(self) -> bool:
        return not _takes(self.function, 2)

    @cached_property
    def series(self) -> int:
        generator = np.random.default_rng(0)
        with first_call():
            if self.is_batched:
                return int(np.prod(np.shape(self.function(generator, self.rows, 1))[2:]))
            return int(np.prod(np.shape(self.function(generator, self.rows))[1:]))

    def _checked(self, returned: Any, shape: tuple[int, ...]) -> Floats:
        """A single series may lack the last axis."""
        values = unmasked(returned)
        wanted = shape[:-1] if self.series == 1 else shape
        if values.shape not in (shape, wanted):
            raise InputError(f"{self} must return shape {wanted}, not {values.shape}")
        return values.reshape(shape)

    def _paths(self, rows: int, blocks: Sequence[Block]) -> Floats:
        return stacked([self._call(rows, seed, reps) for seed, reps in blocks])

    def _call(self, rows: int, seed: Seed, reps: int) -> Floats:
        generator = seed.generator()
        shape = reps, rows, self.series
        if self.is_batched:
            with first_call() if reps == 1 else later_calls():  # A run's pilot has one sample.
                return self._checked(self.function(generator, rows, reps), shape)
        paths = np.empty(shape)
        for rep in range(reps):
            with first_call() if rep == 0 else later_calls():
                paths[rep] = self._checked(self.function(generator, rows), shape[1:])
        return paths


def _is_process(given: Any) -> bool:
    is_function = callable(given) and not isinstance(given, type)
    return is_function or isinstance(given, Process | FittedVar)


def as_process(given: Any) -> Process:
    """Take a process, a fitted model or a function. `process_at` then settles a function's form."""
    if not _is_process(given):
        raise InputError(
            "process must be one like ArProcess(roots=(1, 1)), a fitted model, "
            f"or a function {_FORMS}; not {given!r}"
        )
    if isinstance(given, Process):
        return given
    return FittedProcess(given) if isinstance(given, FittedVar) else FunctionProcess(given)


def process_at(given: Any, size: int) -> Process:
    """Return the process for this sample size, on which it may depend."""
    process = as_process(given)
    if not isinstance(process, FunctionProcess):
        return process
    function = process.function
    draws_samples = _takes(function, 2) or _takes(function, 3)
    if _takes(function, 1):
        if not draws_samples:
            return process_at(function(size), size)
        # Defaults allow both forms. One that draws samples fails on a size, or gives no process.
        returned = None
        with suppress(AttributeError, TypeError):
            returned = function(size)
        if _is_process(returned):
            return process_at(returned, size)
    if not draws_samples:
        raise InputError(f"as a process, {process} must be a function {_FORMS}")
    return with_rows(process, size)


def with_rows(process: Process, rows: int) -> Process:
    """Tell a function the length of its samples, so that it is never tried at another."""
    return replace(process, rows=rows) if isinstance(process, FunctionProcess) else process
