"""What i2sim raises and warns with."""

import sys
import warnings
from importlib import import_module
from types import FrameType, ModuleType


class InputError(ValueError):
    """A bad argument, or data that cannot be tested. The message names the cause."""


class I2simWarning(UserWarning):
    """The result is usable, but something about it needs the user's attention."""


class Caution(str):
    """A fact in a report's header that formats without a header must state as a warning."""


def warn(message: str) -> None:
    """Warn, pointing at the user's line and not at ours."""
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
