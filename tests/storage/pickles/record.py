"""Pickle a result of every kind with the installed release: `python record.py`, once for each.

The files beside this one must never be made again.
"""

import lzma
import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import i2sim

CALLS = """
i2sim.rank_test(data, 2)
i2sim.rank_test(data, 2, method="wild", reps=19)
i2sim.johansen_test(data, 2)
i2sim.select_order(data, 3)
one
two
ml
i2sim.fit(data, 1, 1, order=2, exog="cpi", shifts="2000Q1", dummies="2008Q4", seasonal=4)
i2sim.fit(data, 1, 2, order=2, breaks=["2000Q1"], seasonal=4)
one.test_beta(homogeneous)
one.test_beta("m1 + cpi = 0", method="wild", reps=19)
one.test_alpha("realgdp = 0")
one.test_beta(vectors=["m1 = -cpi = -realgdp", "m1 = cpi = 0"])
one.test_variables()
two.test_tau(homogeneous)
ml.test_tau(homogeneous)
two.test_weak_exogeneity("cpi")
ml.test_weak_exogeneity("cpi")
ml.test_beta("m1 + cpi = 0")
ml.test_beta(vectors=["m1 = -cpi"])
ml.test_delta()
ml.test_tau(known="m1 - cpi")
two.diagnostics()
two.forecast(4)
two.recursive("2008Q1")
two.compare_forecasts()
i2sim.granger_test(data, "m1", "cpi")
i2sim.granger_test(data, "m1", "cpi", 2, method="wild", reps=19)
i2sim.hasza_fuller(p)
i2sim.dickey_fuller(p, method="wild", reps=19)
i2sim.dickey_pantula(y)
i2sim.haldrup_test(m, y, p)
i2sim.multicointegration_test(m.diff()[1:], p.diff()[1:], lags=1)
lqac
lqac.test_restriction()
lqac.test_var()
i2sim.euler_fit(m - p, [y, rate], discount=0.98)
i2sim.distribution(i2sim.Trace(dim=2))
i2sim.simulate(np.std, process=i2sim.ArProcess(), nobs=20, reps=30)
one.impulse_responses(3, reps=0)
one.structural({"m1": ["relation 1"]})
one.test_conditioning("cpi")
i2sim.analyze(data, order=2, ranks=(1, 2), method="table")
i2sim.analyze(data[["m1","cpi"]], reps=39)
i2sim.I2Process(r=1, s1=1, s2=1)
i2sim.I2Process(r=1, s1=1, s2=1, structure=3, errors=i2sim.Garch())
i2sim.ArProcess(roots=0.9, errors=i2sim.StudentT())
i2sim.ArProcess(errors=i2sim.Arma(ma=0.5))
i2sim.ArProcess(errors=i2sim.VarianceShift())
i2sim.MulticointegratedFlows()
i2sim.FittedProcess(two)
i2sim.StudyTest("rank", order=2)
i2sim.I2Trace(s1=1, s2=1, breaks=(0.4,))
i2sim.HaszaFuller(nobs=50)
i2sim.ResidualADF(m1=1, m2=1)
i2sim.power_study(i2sim.ArProcess(), "dickey-fuller", nobs=30, reps=20)
i2sim.response_surface(i2sim.DickeyFuller(), nobs=[20, 30, 50], reps=200).at(25)
i2sim.dickey_fuller(p, "ct", 1, breaks="2000Q1", dummies="2008Q4")
i2sim.rank_test(data, 2, method="wild", directed=True, reps=19)
i2sim.analyze(data[["m1", "cpi"]], breaks="2000Q1", reps=39)
i2sim.response_surface(i2sim.DickeyFuller(), nobs=[20, 30, 50], reps=200)
"""


def numbers(result):
    """The sum of the absolute values of each public attribute that holds numbers."""
    found = {}
    for name in dir(result):
        value = None if name.startswith("_") else getattr(result, name)
        if isinstance(value, pd.DataFrame):
            value = value.select_dtypes("number").astype(float)
        is_data = isinstance(value, pd.DataFrame | pd.Series | np.ndarray | float | int)
        if is_data and np.asarray(value).dtype.kind in "fiubc":
            found[name] = float(np.nansum(np.abs(np.asarray(value) * 1.0)))
    return found


def record():
    data = i2sim.us_money()[-70:]
    names = dict(zip(["m", "p", "y", "rate"], (data[name] for name in data), strict=True))
    names |= {
        "i2sim": i2sim,
        "np": np,
        "data": data,
        "homogeneous": [[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, 0, 1]],
        "one": i2sim.johansen_fit(data, 2, 2, normalize=["m1", "cpi"]),
        "two": i2sim.fit(data, 1, 2, order=2),
        "ml": i2sim.fit(data, 1, 2, order=2, estimator="ml", normalize="m1"),
        "lqac": i2sim.lqac_fit(names["m"], names["y"], names["p"], discount=0.98),
    }
    pickles = {}
    for call in CALLS.strip().splitlines():
        try:
            result = eval(call, names)
        except (AttributeError, TypeError):
            print("This release lacks", call)
            continue
        repr(result)  # Printing fills what a result keeps for later.
        held = {} if isinstance(result, pd.DataFrame) else numbers(result)
        pickles[call] = pickle.dumps(result), held
    path = Path(__file__).with_name(f"{i2sim.__version__}.xz")
    with lzma.open(path, "xb") as file:
        pickle.dump(pickles, file)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    record()
