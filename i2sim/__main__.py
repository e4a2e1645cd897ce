"""``python -m i2sim`` is the ``i2sim`` command."""

from i2sim.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
