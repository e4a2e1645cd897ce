"""The ``i2sim`` command."""
