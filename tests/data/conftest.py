import pytest

import i2sim


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file."""

    def write_and_read(content, *arguments, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return i2sim.read(path, *arguments, **options)

    return write_and_read
