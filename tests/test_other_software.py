"""The values of gretl, urca and statsmodels, saved by scripts/validation/other_software.py."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import i2sim

SAVED = pd.read_csv(Path(__file__).with_name("other_software.csv"))


@pytest.mark.filterwarnings("ignore::i2sim.I2simWarning")
@pytest.mark.parametrize("ours", SAVED["ours"].unique())
def test_i2sim_gives_the_numbers_of_the_other_programs(ours):
    found = np.ravel(eval(ours, {"i2sim": i2sim, "x": i2sim.us_money()}))
    for theirs, values in SAVED.loc[SAVED["ours"] == ours, ["theirs", "values"]].to_numpy():
        # The others invert moment matrices, which costs them digits.
        np.testing.assert_allclose(found, np.array(values.split(), float), 1e-7, err_msg=theirs)
