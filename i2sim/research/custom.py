"""The user's own statistic as a measure of samples."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.engine.user_code import first_call, later_calls

_REAL_KINDS = "biuf"  # NumPy's codes for booleans, integers and floats.


@lru_cache(maxsize=8)
def _compiled_loop(function: Any) -> Callable[[Floats, Floats], None]:
    """Call a compiled function on each sample without returning to Python."""
    import numba

    def loop(samples: Floats, out: Floats) -> None:
        for rep in range(len(samples)):
            out[rep] = function(samples[rep])

    return numba.njit(loop, nogil=True)


@dataclass(frozen=True)
class FunctionMeasure:
    """A function from a sample to a number or, if ``is_batched``, from a stack to one for each."""

    function: Callable[[Floats], Any]
    is_batched: bool = False
    # The true cost is unknown. It sets the block size, and so the draws, which are therefore the
    # same however the function is written.
    microseconds: ClassVar[float] = 80

    @property
    def name(self) -> str:
        return getattr(self.function, "__name__", type(self.function).__name__)

    @property
    def holds_gil(self) -> bool:
        if "numba" not in sys.modules:
            return True
        from numba.extending import is_jitted

        if not is_jitted(self.function):
            return True
        options = getattr(self.function, "targetoptions", {})
        if self.is_batched:  # Python calls it, so its own option decides.
            return not options.get("nogil")
        # Our compiled loop calls it, which cannot be done in object mode.
        return bool(options.get("forceobj"))

    def __call__(self, samples: Floats) -> Floats:
        if samples.shape[2] == 1:
            samples = samples[..., 0]
        samples = np.ascontiguousarray(samples)
        values = self._of_batch(samples) if self.is_batched else self._of_each(samples)
        return values[None]

    def _of_batch(self, samples: Floats) -> Floats:
        with first_call() if len(samples) == 1 else later_calls():  # A run's pilot has one sample.
            returned = self.function(samples)
        values = np.asarray(returned)
        if values.shape != (len(samples),) or values.dtype.kind not in _REAL_KINDS:
            raise InputError(
                f"with batched=True, {self.name} gets samples of shape {samples.shape} and must "
                f"return a real number for each, of shape ({len(samples)},), "
                f"not {type(returned).__name__} of shape {values.shape}"
            )
        return values.astype(float)

    def _of_each(self, samples: Floats) -> Floats:
        values = np.empty(len(samples))
        with first_call():  # From Python, so that a wrong type gets our message and not Numba's.
            values[0] = self._of_one(samples[0])
        with later_calls():
            if self.holds_gil:
                values[1:] = [self._of_one(sample) for sample in samples[1:]]
            else:
                _compiled_loop(self.function)(samples[1:], values[1:])
        return values

    def _of_one(self, sample: Floats) -> float:
        value = self.function(sample)
        if np.ndim(value) or np.asarray(value).dtype.kind not in _REAL_KINDS:
            raise InputError(
                f"{self.name} must return one real number, not {type(value).__name__}; "
                "if it takes a stack of samples, give batched=True"
            )
        return value
