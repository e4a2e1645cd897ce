"""Critical values and p-values for I(2) econometrics.

The names in ``__all__`` are the public interface; the subpackages are private.
"""

import lazy_loader

__version__ = "0.3.0"

# The stub lists the names. Each loads on first use, so that a look-up waits for no compiler.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
