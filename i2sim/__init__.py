"""Critical values and p-values for I(2) econometrics.

The names in ``__all__`` are the public interface; the subpackages are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from i2sim._errors import I2simWarning as I2simWarning
    from i2sim._errors import InputError as InputError
    from i2sim.nulls.distributions import Distribution as Distribution
    from i2sim.nulls.equations import DickeyFuller as DickeyFuller
    from i2sim.nulls.equations import HaszaFuller as HaszaFuller
    from i2sim.nulls.equations import ResidualADF as ResidualADF
    from i2sim.nulls.equations import SenDickey as SenDickey
    from i2sim.nulls.lookup import distribution as distribution
    from i2sim.nulls.printed import reproduce as reproduce
    from i2sim.nulls.rank import I2Trace as I2Trace
    from i2sim.nulls.rank import MaxEigen as MaxEigen
    from i2sim.nulls.rank import Trace as Trace
    from i2sim.nulls.statistic import Statistic as Statistic
    from i2sim.nulls.tables import table as table

__version__ = "0.1.0"

# Loaded on first use, so that a table look-up does not wait for SciPy or Numba.
_EXPORTS = {
    "_errors": ("I2simWarning", "InputError"),
    "nulls.distributions": ("Distribution",),
    "nulls.equations": ("DickeyFuller", "HaszaFuller", "ResidualADF", "SenDickey"),
    "nulls.lookup": ("distribution",),
    "nulls.printed": ("reproduce",),
    "nulls.rank": ("I2Trace", "MaxEigen", "Trace"),
    "nulls.statistic": ("Statistic",),
    "nulls.tables": ("table",),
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
