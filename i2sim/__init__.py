"""Critical values and p-values for I(2) econometrics.

The names in ``__all__`` are the public interface; the subpackages are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from i2sim._errors import I2simWarning as I2simWarning
    from i2sim._errors import InputError as InputError

__version__ = "0.1.0"

# Loaded on first use, so that a table look-up does not wait for SciPy or Numba.
_EXPORTS = {
    "_errors": ("I2simWarning", "InputError"),
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'i2sim' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"i2sim.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
