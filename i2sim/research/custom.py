"""The user's own statistic as a measure of samples."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats


@lru_cache(maxsize=8)
def _compiled_loop(function: Any) -> Callable[[Floats, Floats], None]:
    import numba

    def loop(samples: Floats, out: Floats) -> None:
        for rep in range(len(samples)):
            out[rep] = function(samples[rep])

    return numba.njit(loop, nogil=True)


@dataclass(frozen=True)
class FunctionMeasure:
    function: Callable[[Floats], float]
    # Unknown, but fixed: it sets the block size, and so the draws.
    microseconds: float = 80

    @property
    def name(self) -> str:
        return getattr(self.function, "__name__", type(self.function).__name__)

    @property
    def holds_gil(self) -> bool:
        if "numba" not in sys.modules:
            return True
        from numba.extending import is_jitted

        return not is_jitted(self.function)

    def _number(self, sample: Floats) -> float:
        value = self.function(sample)
        if np.ndim(value) or np.asarray(value).dtype.kind not in "biuf":
            raise InputError(f"{self.name} must return one real number, not {type(value).__name__}")
        return value

    def __call__(self, samples: Floats) -> Floats:
        samples = np.ascontiguousarray(samples[..., 0] if samples.shape[2] == 1 else samples)
        if self.holds_gil:
            return np.array([[self._number(sample) for sample in samples]], float)
        self._number(samples[0].copy())  # A wrong return type gets our message, not Numba's.
        out = np.empty((1, len(samples)))
        _compiled_loop(self.function)(samples, out[0])
        return out
