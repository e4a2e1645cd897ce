"""The marks that say how a function is compiled, and how its machine code is cached."""

import hashlib
import os
import re
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

if numba.config.DISABLE_JIT:
    raise ImportError(
        "NUMBA_DISABLE_JIT is set, but i2sim's simulations run only when compiled: "
        "unset that environment variable"
    )

Function = TypeVar("Function", bound=Callable[..., Any])

_MARK = "__i2sim_"
_PACKAGE = Path(__file__).parents[1]


def _internals_work() -> bool:
    """Whether to compile with Numba's private names, which any of its releases may change."""
    if os.environ.get("I2SIM_PUBLIC_NUMBA"):
        return False
    try:
        from i2sim_kernels.batch.internals import try_out

        try_out()
    except Exception as error:  # Changed internals can raise anything.
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        warnings.warn(
            f"i2sim's quick way of compiling does not work with Numba {numba.__version__} "
            f"({cause}), so compiling is slower. The results are the same. Update i2sim, or set "
            "I2SIM_PUBLIC_NUMBA=1 to silence this",
            RuntimeWarning,
            stacklevel=2,
        )
        return False
    return True


def _compile_publicly(function: Callable[..., Any], **options: Any) -> Any:
    function.__qualname__ += "_public"  # The two ways must not read each other's cache files.
    try:
        return numba.njit(function, cache=True, **options)
    except RuntimeError:  # No directory is writable.
        return numba.njit(function, **options)


def _register_publicly(function: Callable[..., Any], *, allocates: bool, is_inlined: bool) -> None:
    # By public means every routine counts references, whether it allocates or not.
    register_jitable(error_model="numpy", forceinline=is_inlined)(function)


if _internals_work():
    from i2sim_kernels.batch.internals import compile_kernel, register_routine
else:
    compile_kernel, register_routine = _compile_publicly, _register_publicly


def _sources(path: Path, found: dict[Path, bytes]) -> dict[Path, bytes]:
    """The text of a file and of the kernel modules that it imports, directly or not."""
    if path not in found and path.is_file():
        found[path] = path.read_bytes()
        for module in re.findall(rb"from i2sim_kernels\.([\w.]+) import", found[path]):
            _sources(_PACKAGE.joinpath(*module.decode().split(".")).with_suffix(".py"), found)
    return found


@cache
def _source_digest(file: str) -> str:
    return hashlib.sha256(b"".join(_sources(Path(file), {}).values())).hexdigest()[:10]


def kernel(function: Function) -> Function:
    """Compile an entry point: serial, free of the GIL, and cached where that is possible."""
    # Numba names its cache files after the function and watches only the function's own file.
    # With the digest in the name, an edit to any routine that it calls is noticed too.
    function.__qualname__ += _MARK + _source_digest(function.__code__.co_filename)
    return cast(Function, compile_kernel(function, nogil=True, error_model="numpy"))


def routine(function: Function) -> Function:
    """Mark a function that only compiled code calls. It may not allocate, nor return a grid.

    So it counts no references, which in short loops over many arrays costs a tenth of the time.
    """
    register_routine(function, allocates=False, is_inlined=False)
    return function


def inlined(function: Function) -> Function:
    """Mark a small routine whose values must stay in registers."""
    register_routine(function, allocates=False, is_inlined=True)
    return function


def allocating(function: Function) -> Function:
    """Mark a function that makes grids or arrays. Only kernels and others like it may call it."""
    register_routine(function, allocates=True, is_inlined=False)
    return function


class _Listener(event.Listener):
    def __init__(self, notify: Callable[[], None]) -> None:
        self._notify = notify

    def on_start(self, started: Any) -> None:
        if _MARK in started.data["dispatcher"].py_func.__qualname__:
            self._notify()

    def on_end(self, ended: Any) -> None:
        pass


def on_compile(notify: Callable[[], None]) -> AbstractContextManager[Any]:
    """Call ``notify`` whenever Numba compiles one of our kernels instead of loading it."""
    return event.install_listener("numba:compile", _Listener(notify))
