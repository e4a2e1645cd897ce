"""Compiling several kernels at once, in this process and in helpers that share its disk cache.

Numba compiles under a lock, so threads would not do. A helper is a fresh interpreter that runs
this file: nothing is forked, and the user's program is not imported again. What a helper fails to
leave in the cache is simply compiled here.
"""

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

import numba

from i2sim_kernels.batch.compiling import on_compile
from i2sim_kernels.rehearsals import REHEARSALS

# A helper that outlasts this process's share by more than this is taken to hang.
_PATIENCE_SECONDS = 60.0
_DONE = "done"

_ready: set[str] = set()
_lock = threading.Lock()


class _NotCachedError(Exception):
    pass


def _loads(name: str) -> bool:
    """Load a kernel if it is in the cache, and say whether it was."""
    thread = threading.current_thread()

    def refuse() -> None:
        if threading.current_thread() is thread:
            raise _NotCachedError

    try:
        with on_compile(refuse):
            REHEARSALS[name]()
    except _NotCachedError:
        return False
    return True


def missing(names: Sequence[str]) -> list[str]:
    """Those of the kernels that need compiling. The others are loaded."""
    for name in names:
        if name not in _ready and _loads(name):
            _ready.add(name)
    return [name for name in names if name not in _ready]


def _take_turns(names: Sequence[str], claims: Path, after_each: Callable[[], object]) -> None:
    """Compile each kernel that no other process has claimed, by making a folder of its name."""
    for name in names:
        try:
            (claims / name).mkdir()
        except FileExistsError:
            continue
        REHEARSALS[name]()
        (claims / name / _DONE).touch()
        after_each()


def _start_helper(names: Sequence[str], claims: Path) -> subprocess.Popen[bytes]:
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    if numba.config.CACHE_DIR:
        environment["NUMBA_CACHE_DIR"] = str(numba.config.CACHE_DIR)
    command = [sys.executable, "-P", "-m", __name__, str(claims), *names]
    nowhere = subprocess.DEVNULL
    return subprocess.Popen(command, env=environment, stdin=nowhere, stdout=nowhere, stderr=nowhere)


def _end(helper: subprocess.Popen[bytes]) -> None:
    helper.kill()  # The cache replaces its files whole, so none is left half written.
    helper.wait()


def _share(names: Sequence[str], processes: int, report: Callable[[float], None]) -> None:
    with ExitStack() as stack:
        claims = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
        helpers = []
        for number in range(1, processes):
            # Neighbours in the list share routines, so each process starts at a place of its own.
            start = number * len(names) // processes
            helpers.append(_start_helper([*names[start:], *names[:start]], claims))
            stack.callback(_end, helpers[-1])

        def report_done() -> int:
            done = sum((claims / name / _DONE).exists() for name in names)
            report(done / len(names))
            return done

        _take_turns(names, claims, report_done)
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while report_done() < len(names) and time.monotonic() < deadline:
            if all(helper.poll() is not None for helper in helpers):
                break
            time.sleep(0.05)


def compile_all(names: Sequence[str], processes: int, report: Callable[[float], None]) -> None:
    """Make the named kernels ready, in up to so many processes. ``report`` gets the share done."""
    with _lock:  # Several threads may ask at once, and one set of helpers is enough.
        names = [name for name in names if name not in _ready]
        processes = min(processes, len(names))
        # In a frozen program, the executable is that program and no interpreter.
        if processes > 1 and sys.executable and not getattr(sys, "frozen", False):
            with suppress(OSError):  # No process or no folder may be made here.
                _share(names, processes, report)
        else:
            for done, name in enumerate(names):
                report(done / len(names))
                REHEARSALS[name]()
        for name in names:
            REHEARSALS[name]()
            _ready.add(name)


if __name__ == "__main__":
    _take_turns(sys.argv[2:], Path(sys.argv[1]), lambda: None)
