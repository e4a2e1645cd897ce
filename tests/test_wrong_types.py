"""Every argument of every public call meets values of the wrong type with an InputError."""

import inspect
import warnings
from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import pytest

import i2sim

DATA = i2sim.us_money().iloc[:80]
M1, CPI, GDP = DATA["m1"], DATA["cpi"], DATA["realgdp"]
WALK = i2sim.ArProcess()
# No argument takes these.
NEVER = [object(), [object()]]
# Some arguments take one of these; none may fail in another way.
DOUBTFUL = [
    None,
    True,
    np.nan,
    "text",
    2.5,
    1j,
    b"ab",
    {"a": None},
    [[1, 2], [3]],
    np.array([1.5, 2.5]),
    np.array(2.5),
]

# Good values for required arguments, by name, and what particular calls need besides.
GOOD = {"data": DATA, "x": CPI, "y": M1, "r": 1, "s1": 1, "dim": 1, "m1": 1, "m2": 1, "q": 0.5}
GOOD |= {"cause": "m1", "effect": "cpi", "discount": 0.98, "steps": 2, "rows": 5, "nobs": 30}
GOOD |= {"names": "m1", "start": "1978Q1", "processes": WALK, "tests": "dickey-fuller"}
PARTICULAR = {
    "analyze": {"data": CPI, "method": "table"},
    "distribution": {"statistic": i2sim.Trace(dim=1)},
    "simulate": {"statistic": np.max, "process": WALK, "nobs": 5, "reps": 10},
    "limit": {"function": lambda b: b.trace(b.dW, b.W), "reps": 10},
    "response_surface": {"statistic": "dickey-fuller", "nobs": [20, 30, 40], "reps": 100},
    "table": {"statistic": "trace", "dim": 1},
    "reproduce": {"statistic": "sen-dickey", "reps": 1000},
    "power_study": {"nobs": 30, "reps": 20},
    "rank_frequencies": {"processes": i2sim.I2Process(r=1, s1=0, s2=1), "reps": 20},
    "haldrup_test": {"i2": CPI},
    "lqac_fit": {"i1": GDP, "i2": CPI},
    "save": {"result": DATA, "path": "saved.h5", "overwrite": True},
    "load": {"path": "table.h5"},
    "read": {"path": "data.csv"},
    "unit_root_test": {"test": "dickey-fuller"},
    "I2Trace": {"s2": 1},
    "I2Process": {"s2": 1},
    "VarProcess": {"lags": [np.eye(2)]},
    "StudyTest": {"name": "rank"},
    "Distribution.cdf": {"x": 1},
    "Distribution.sf": {"x": 1},
    "Distribution.pvalue": {"x": 1},
    "Distribution.pvalue_stderr": {"statistic": 1},
    "Distribution.reps_for": {"stderr": 0.01},
    "local_power": {"statistic": i2sim.DickeyFuller(), "near": [-5], "reps": 100},
    "I1Fit.test_alpha": {"A": np.eye(4)[:, :3]},
    "I2Fit.test_alpha": {"A": np.eye(4)[:, :3]},
    "I1Fit.test_beta": {"H": "m1 + cpi = 0"},
    "I1Fit.structural": {"equations": {"m1": ["relation 1"]}},
    "I1Fit.impulse_responses": {"reps": 0},
    "I2Fit.impulse_responses": {"reps": 0},
    "I2Fit.test_beta": {"H": "m1 + cpi = 0"},
    "I2Fit.test_tau": {"H": "m1 + cpi = 0"},
    "LqacFit.test_residuals": {"reps": 10},
    "EulerFit.test_var": {"root": 0.5},
}
RESULTS = {
    "Distribution": lambda: i2sim.distribution(i2sim.Trace(dim=1)),
    "ResponseSurface": lambda: i2sim.response_surface(**PARTICULAR["response_surface"]),
    "Process": lambda: WALK,
    "UnitRootTest": lambda: i2sim.dickey_fuller(CPI),
    "RankTest": lambda: i2sim.rank_test(DATA),
    "JohansenTest": lambda: i2sim.johansen_test(DATA),
    "I1Fit": lambda: i2sim.johansen_fit(DATA, 1),
    "I2Fit": lambda: i2sim.fit(DATA, 1, 1, estimator="ml"),
    "TauTest": lambda: result("I2Fit").test_tau("m1 + cpi = 0"),
    "ImpulseResponses": lambda: result("I1Fit").impulse_responses(2, reps=0),
    "RecursiveFit": lambda: result("I1Fit").recursive("1978Q1"),
    "LqacFit": lambda: i2sim.lqac_fit(M1, GDP, CPI, discount=0.98),
    "EulerFit": lambda: i2sim.euler_fit(M1, CPI, discount=0.98),
    "PresentValueTest": lambda: result("LqacFit").test_var(),
}


@cache
def result(kind):
    return RESULTS[kind]()


def public_calls():
    built = (i2sim.Statistic, i2sim.Process, i2sim.Gaussian.__base__, i2sim.StudyTest)
    for name in i2sim.__all__:
        found = getattr(i2sim, name)
        if inspect.isfunction(found) or (
            issubclass(found, built) and not inspect.isabstract(found)
        ):
            yield name
        if name in RESULTS:
            methods = inspect.getmembers(found, inspect.isfunction)
            yield from (f"{name}.{method}" for method, _ in methods if method[0] != "_")


def good_arguments(name, parameters):
    good = dict(GOOD)
    if "study" in parameters:
        good["study"] = i2sim.power_study(
            WALK, "dickey-fuller", nobs=30, reps=20, levels=[0.1, 0.2]
        )
    if "model" in parameters:
        good["model"] = result("I1Fit")
    required = [key for key, each in parameters.items() if each.default is each.empty]
    return {key: good[key] for key in required if key in good} | PARTICULAR.get(name, {})


def outcome(call, arguments):
    try:
        call(**arguments)
    except i2sim.InputError:
        return "refused"
    except Exception as error:
        return f"{type(error).__name__}: {error}"[:100]
    finally:
        plt.close("all")
    return "accepted"


@pytest.mark.parametrize("name", list(public_calls()))
def test_wrong_types_raise_input_error(name, tmp_path, monkeypatch):
    warnings.simplefilter("ignore", i2sim.I2simWarning)
    monkeypatch.chdir(tmp_path)
    DATA.to_csv("data.csv")
    i2sim.save(DATA, "table.h5")
    kind, _, method = name.partition(".")
    call = getattr(result(kind), method) if method else getattr(i2sim, name)
    parameters = inspect.signature(call).parameters
    named = [key for key, each in parameters.items() if "*" not in str(each)[:1]]
    good, faults = good_arguments(name, parameters), []
    if named:
        assert outcome(call, good) == "accepted", "give this call its arguments in PARTICULAR"
    for key in named:
        for value in NEVER + DOUBTFUL:
            if value is None and (key == "reps" or parameters[key].default is None):
                continue  # That asks for the default.
            found = outcome(call, good | {key: value})
            is_never = any(value is each for each in NEVER)
            if found != "refused" and (is_never or found != "accepted"):
                faults.append(f"{key}={value!r}: {found}")
    assert not faults, "\n".join(faults)
