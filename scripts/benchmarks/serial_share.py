"""The share of a call's processor time that threads cannot divide among them.

Both measures count processor time, so other load does not move them. Each takes a call that runs
in this thread alone, and whose kernels are loaded.
"""

import ctypes
import signal
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any
from unittest.mock import patch

import numba
from numba.extending import is_jitted


def share_outside_kernels(call: Callable[[], object]) -> float:
    """Time the kernels. The rest overstates the serial share, as NumPy's loops free the GIL too."""
    in_kernels = 0.0

    def timed(kernel: Any, *arguments: Any) -> Any:
        nonlocal in_kernels
        start = time.thread_time()
        result = kernel(*arguments)
        in_kernels += time.thread_time() - start
        return result

    with ExitStack() as patches:
        for name, module in list(sys.modules.items()):
            if name.startswith("i2sim"):
                kernels = {key: value for key, value in vars(module).items() if is_jitted(value)}
                for key, kernel in kernels.items():
                    patches.enter_context(patch.object(module, key, partial(timed, kernel)))
        start = time.thread_time()
        call()
        return 1 - in_kernels / (time.thread_time() - start)


def share_under_gil(call: Callable[[], object], samples: int) -> float:
    """Repeat the call until the profiling timer has asked so often whether the GIL is held."""
    counts = (ctypes.c_int64 * 2)()  # The samples without the GIL, and those with it.
    address = ctypes.addressof(counts)
    holds_gil = ctypes.CFUNCTYPE(ctypes.c_int)(("PyGILState_Check", ctypes.pythonapi))
    as_pointer = ctypes.CFUNCTYPE(ctypes.POINTER(ctypes.c_int64), ctypes.c_int64)(
        numba.cfunc("int64(int64)")(lambda number: number).address
    )

    # A handler in Python would wait for the GIL, so this one is compiled.
    @numba.cfunc("void(int32)")
    def count(_: int) -> None:
        as_pointer(address)[holds_gil()] += 1

    ctypes.CDLL(None).signal(signal.SIGPROF, count.ctypes)
    signal.setitimer(signal.ITIMER_PROF, 0.001, 0.001)
    try:
        while sum(counts) < samples:
            call()
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, signal.SIG_IGN)
    return counts[1] / sum(counts)


def implied_speed_up(share: float, cores: int) -> tuple[float, float]:
    """Give Amdahl's law, and the bound that is reached if Python always runs beside kernels."""
    return 1 / (share + (1 - share) / cores), 1 / max(share, 1 / cores)
