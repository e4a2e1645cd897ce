"""Calling users' functions from several threads, though they may start threads of their own."""

import sys
import threading
from contextlib import AbstractContextManager, nullcontext

_turn = threading.RLock()


def _is_workqueue() -> bool:
    try:
        return "numba" in sys.modules and sys.modules["numba"].threading_layer() == "workqueue"
    except ValueError:  # No parallel function has been compiled.
        return False


def first_call() -> AbstractContextManager[object]:
    """Until a function has been called in this process, nobody knows if it is parallel."""
    return _turn


def later_calls() -> AbstractContextManager[object]:
    """Numba's fallback thread pool aborts Python if two threads enter it, so they take turns."""
    return _turn if _is_workqueue() else nullcontext()
