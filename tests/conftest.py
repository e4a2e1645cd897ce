import os
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")
os.environ.setdefault("MPLBACKEND", "Agg")

# Other people's data, which the repository may not hold.
REFERENCE_DATA = Path(
    os.environ.get("I2SIM_TEST_DATA", Path(__file__).parents[2] / "shared" / "data")
)


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("I2SIM_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def cache_dir(tmp_path, monkeypatch):
    """An empty cache for one test."""
    monkeypatch.setenv("I2SIM_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(scope="session")
def reference():
    """Read a reference file, or skip the test."""

    def read(name, **options):
        if not (REFERENCE_DATA / name).exists():
            pytest.skip(f"{name} is not distributed with i2sim; set I2SIM_TEST_DATA to its folder")
        return pd.read_csv(REFERENCE_DATA / name, **options)

    return read


@pytest.fixture
def uk(reference):
    """UK money demand (Hendry and Ericsson 1991), cut so that order 5 leaves 100 rows."""
    return reference("uk_money.csv", index_col="date").iloc[1:]
