"""The script that rebuilds the shipped tables, at a few replications."""

import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np

ROOT = Path(__file__).parents[2]


def test_one_part_is_built_alone_and_agrees_with_the_shipped_table(tmp_path):
    options = ["--parts", "dickey-fuller", "--reps", "5000", "--output", str(tmp_path)]
    subprocess.run([sys.executable, ROOT / "scripts" / "build_tables.py", *options], check=True)
    [built] = tmp_path.iterdir()
    with h5py.File(built) as new, h5py.File(ROOT / "tables" / "dickey-fuller.h5") as shipped:
        assert new["cells"][()].tolist() == shipped["cells"][()].tolist()
        median = np.argmin(np.abs(new["logits"][()]))
        # At the least nobs every power is 1. A median of 50,000 draws has an error under 0.006.
        at_least_nobs = [file["coefficients"][..., median].sum(axis=1) for file in (new, shipped)]
        np.testing.assert_allclose(*at_least_nobs, atol=4 * 0.006)
