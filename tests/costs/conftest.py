import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest


@pytest.fixture(scope="session")
def solved():
    """The size study's economies, which solve the agent's problem without i2sim's formulas."""
    script = Path(__file__).parents[2] / "scripts" / "validation" / "adjustment_costs.py"
    return SimpleNamespace(**runpy.run_path(str(script)))
