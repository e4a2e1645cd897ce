"""Critical values and p-values for I(2) econometrics.

The names in ``__all__`` are the public interface; the subpackages are private.
"""

import lazy_loader

from i2sim._moved import stand_in_for_retired_modules as _stand_in_for_retired_modules

__version__ = "0.4.0"

# The stub lists the names. Each loads on first use, so that a look-up waits for no compiler.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
_stand_in_for_retired_modules()
