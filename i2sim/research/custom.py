"""The user's own statistic as a measure of samples."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.engine.user_code import first_call, later_calls

_REAL_KINDS = "biuf"  # NumPy's codes for booleans, integers and floats.


def unmasked(values: Any) -> Floats:
    """Return what a user's function gave as floats. A masked value is missing, and so is NaN."""
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.filled(values.astype(float), np.nan)
    return np.asarray(values, float)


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
    """A function from a sample to a number or, if ``is_batched``, from a stack to one for each.

    It may return a dict of those instead, whose ``keys`` then name the rows of the measure.
    """

    function: Callable[[Floats], Any]
    is_batched: bool = False
    keys: tuple[str, ...] = ()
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
        # Our compiled loop calls it, which cannot be done in object mode or for a dict.
        return bool(options.get("forceobj") or self.keys)

    def tried(self, samples: Floats) -> "FunctionMeasure":
        """Call it on a stack of one sample, to learn the names of its statistics."""
        samples = self._as_given(samples)
        with first_call():
            returned = self.function(samples if self.is_batched else samples[0])
        if not isinstance(returned, Mapping):
            return self
        if not returned or not all(isinstance(key, str) for key in returned):
            raise InputError(f'the dict from {self.name} must have names as keys, as in {{"t": t}}')
        return replace(self, keys=tuple(returned))

    def __call__(self, samples: Floats) -> Floats:
        samples = self._as_given(samples)
        return self._of_batch(samples) if self.is_batched else self._of_each(samples)

    def _as_given(self, samples: Floats) -> Floats:
        """A function gets a single series without the last axis."""
        if samples.shape[2] == 1:
            samples = samples[..., 0]
        is_usable = self.is_batched and samples.flags.f_contiguous
        return samples if is_usable else np.ascontiguousarray(samples)

    def _entries(self, returned: Any) -> list[Any]:
        """List what the function returned, in the order of its keys."""
        if not self.keys:
            return [returned]
        if not isinstance(returned, Mapping) or set(returned) != set(self.keys):
            raise InputError(f"{self.name} must return the same names in every call")
        return [returned[key] for key in self.keys]

    def _of_batch(self, samples: Floats) -> Floats:
        with first_call() if len(samples) == 1 else later_calls():  # A run's pilot has one sample.
            entries = self._entries(self.function(samples))
        for entry in entries:
            values = np.asarray(entry)
            if values.shape != (len(samples),) or values.dtype.kind not in _REAL_KINDS:
                raise InputError(
                    f"with batched=True, {self.name} gets samples of shape {samples.shape} and "
                    f"must return a real number for each, of shape ({len(samples)},), "
                    f"not {type(entry).__name__} of shape {values.shape}"
                )
        return np.array([unmasked(entry) for entry in entries])

    def _of_each(self, samples: Floats) -> Floats:
        values = np.empty((len(samples), len(self.keys) or 1))
        with first_call():  # From Python, so that a wrong type gets our message and not Numba's.
            values[0] = self._of_one(samples[0])
        with later_calls():
            if not self.holds_gil:
                _compiled_loop(self.function)(samples[1:], values[1:].ravel())
            elif len(samples) > 1:
                values[1:] = [self._of_one(sample) for sample in samples[1:]]
        return values.T

    def _of_one(self, sample: Floats) -> list[float]:
        return [self._number(entry) for entry in self._entries(self.function(sample))]

    def _number(self, value: Any) -> float:
        if isinstance(value, float):
            return value
        if np.ndim(value) or np.asarray(value).dtype.kind not in _REAL_KINDS:
            raise InputError(
                f"{self.name} must return one real number, or a dict of them, not "
                f"{type(value).__name__}; if it takes a stack of samples, give batched=True"
            )
        return float(unmasked(value))
