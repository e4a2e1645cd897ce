"""The example data."""

from importlib.resources import as_file, files

import numpy as np
import pandas as pd

from i2sim.spec.checks import check_flag


def us_money(*, logs: bool = True) -> pd.DataFrame:
    """US money, prices, output and the bill rate, 1959Q1 to 2009Q3.

    The series are public domain, from the Federal Reserve Bank of St. Louis and the Bureau of
    Labor Statistics, as compiled in statsmodels' ``macrodata``.

    Parameters
    ----------
    logs : bool
        Take natural logarithms of ``m1``, ``cpi`` and ``realgdp``. ``tbilrate`` stays in percent.

    Returns
    -------
    pandas.DataFrame
        Indexed by quarter.

    Examples
    --------
    >>> list(i2sim.us_money())
    ['m1', 'cpi', 'realgdp', 'tbilrate']
    """
    with as_file(files("i2sim") / "data" / "us_money.csv") as path:
        frame = pd.read_csv(path, index_col="date")
    frame.index = pd.PeriodIndex(frame.index, freq="Q")
    logged = ["m1", "cpi", "realgdp"] if check_flag("logs", logs) else []
    return frame.assign(**{name: np.log(frame[name]) for name in logged})
