"""Quantiles as short text, which `unpack` in assets/distributions.js reads."""

import math
import string

import numpy as np

from i2sim._types import Floats

_DIGITS = np.frombuffer(
    (string.ascii_uppercase + string.ascii_lowercase + string.digits + "+/").encode(), np.uint8
)
_BITS = 5  # Of a digit's six; the last says that another digit follows.
_PVALUE_STEP = 4e-6
# Coarser steps would change a critical value's last printed digit too often.
_COARSEST, _FINEST = -15, -40


def step_exponent(probabilities: Floats, quantiles: Floats) -> int:
    """The power of two to round to, so that even the steepest p-values hardly move."""
    step = _PVALUE_STEP * np.min(np.diff(quantiles) / np.diff(probabilities))
    return min(_COARSEST, math.floor(math.log2(max(step, 2.0**_FINEST))))


def pack(values: Floats, exponent: int) -> str:
    """Round to multiples of 2**exponent, and write second differences in as few digits as fit."""
    multiples = np.rint(np.ldexp(values, -exponent)).astype(np.int64)
    changes = np.diff(multiples, 2, prepend=[0, 0])
    # 0, −1, 1, −2, … become 0, 1, 2, 3, …, so that small changes of either sign are short.
    folded = np.where(changes < 0, -2 * changes - 1, 2 * changes)

    # A row for each number, with its digits in base 32 from the lowest on.
    rests = folded[:, None] >> np.arange(0, 64 - _BITS, _BITS)
    digits = rests % 2**_BITS
    digits[rests >= 2**_BITS] += 2**_BITS
    is_used = rests > 0
    is_used[:, 0] = True
    return _DIGITS[digits[is_used]].tobytes().decode()
