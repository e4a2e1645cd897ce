"""The user's own statistic as a measure of samples."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.research.user_code import first_call, later_calls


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

        # Compiled code cannot call a function in object mode.
        options = getattr(self.function, "targetoptions", {})
        return not is_jitted(self.function) or bool(options.get("forceobj"))

    def _number(self, sample: Floats) -> float:
        value = self.function(sample)
        if np.ndim(value) or np.asarray(value).dtype.kind not in "biuf":
            raise InputError(f"{self.name} must return one real number, not {type(value).__name__}")
        return value

    def __call__(self, samples: Floats) -> Floats:
        samples = np.ascontiguousarray(samples[..., 0] if samples.shape[2] == 1 else samples)
        out = np.empty((1, len(samples)))
        with first_call():  # Here too a wrong return type gets our message, not Numba's.
            out[0, 0] = self._number(samples[0])
        with later_calls():
            if self.holds_gil:
                out[0, 1:] = [self._number(sample) for sample in samples[1:]]
            else:
                _compiled_loop(self.function)(samples[1:], out[0, 1:])
        return out
