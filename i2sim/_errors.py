"""What i2sim raises and warns with."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from types import FrameType, ModuleType


class InputError(ValueError):
    """A bad argument, or data that cannot be tested. The message names the cause."""


class I2simWarning(UserWarning):
    """The result is usable, but something about it needs the user's attention."""


class Caution(str):
    """A fact in a report's header that formats without a header must state as a warning."""


# The filters and hooks of `warnings` belong to the whole process. This belongs to one thread.
_held: ContextVar[list[str] | None] = ContextVar("i2sim held warnings", default=None)


@contextmanager
def held_warnings() -> Iterator[list[str]]:
    """Let `warn` add its messages to this list, each once, and issue none.

    If the block fails they are issued after all, since they may well name the cause.
    """
    messages: list[str] = []
    token = _held.set(messages)
    try:
        try:
            yield messages
        finally:
            _held.reset(token)
    except Exception:
        for message in messages:
            warn(message)
        raise


def warn(message: str) -> None:
    """Warn, pointing at the user's line and not at ours, unless warnings are being held."""
    if (held := _held.get()) is not None:
        if message not in held:
            held.append(message)
        return
    frame: FrameType | None = sys._getframe()
    depth = 1
    while frame is not None and frame.f_globals.get("__name__", "").split(".")[0] == "i2sim":
        frame = frame.f_back
        depth += 1
    warnings.warn(message, I2simWarning, stacklevel=depth)


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or name the extra that provides it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.split(".")[0]
        raise ImportError(
            f"{package} is missing: install i2sim's '{extra}' extra, or run: pip install {package}"
        ) from error
