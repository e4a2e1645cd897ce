"""The data that the command power draws: a process for each family of tests, given one root."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

import i2sim
from i2sim._errors import InputError
from i2sim.cli.options import choice, number_option
from i2sim.nulls.registry import series_tests
from i2sim.spec.checks import MAX_SERIES, check_choice, check_int, check_real
from i2sim.spec.trends import I1_TRENDS, I2_TRENDS, TRENDS, check_trend

# Each kind of shock: its class, which is loaded only when a study runs, and its parameters.
_ERRORS: dict[str, tuple[str, dict[str, float]]] = {
    "gaussian": ("Gaussian", {}),
    "t": ("StudentT", {"df": 5}),
    "ar": ("Arma", {"ar": 0.5}),
    "ma": ("Arma", {"ma": 0.5}),
    "garch": ("Garch", {}),
    "shift": ("VarianceShift", {}),
}
_DIMENSIONS = {"rank": {"r", "s1", "s2"}, "johansen": {"r", "s1"}, "haldrup": {"s1", "s2"}}


def families() -> dict[str, str]:
    """The family of each test. Tests of one family share a process."""
    found = {"rank": "rank", "trace": "johansen", "max-eigen": "johansen"}
    for name, (statistic, _) in series_tests().items():
        found[name] = "two roots" if statistic._roots == 2 else "one root"
    return found | {"haldrup": "haldrup", "multicointegration": "multicointegration"}


def unused_dimensions(family: str) -> set[str]:
    """Those of r, s1 and s2 that this family's process does not have."""
    return {"r", "s1", "s2"} - _DIMENSIONS.get(family, set())


def _i2_system(r: int, s1: int, s2: int, root: float, trend: str, errors: Any) -> Any:
    """``root`` is the second root of each I(2) trend."""
    case = TRENDS[check_trend(trend, I2_TRENDS)]
    if root != 1 and not s2:
        raise InputError("root is the second root of the I(2) trends, so s2 must be above 0")
    return i2sim.I2Process(
        r=r,
        s1=s1,
        s2=s2,
        root=root,
        errors=errors,
        drift=1.0 if case.i1_drift and s1 else 0.0,
        acceleration=1.0 if case.i2_drift and s2 else 0.0,
    )


def _i1_system(r: int, s1: int, root: float, trend: str, errors: Any) -> Any:
    """r stationary series and s1 random walks. The first walk has ``root``, and the last drifts."""
    degree = TRENDS[check_trend(trend, I1_TRENDS)].i1_drift
    check_int("s1", s1, 1, MAX_SERIES)
    roots = [0.5] * r + [root] + [1] * (s1 - 1)
    on_last = np.eye(r + s1)[-1]
    on_none = np.zeros(r + s1)
    return i2sim.VarProcess(
        lags=[np.diag(roots)],
        errors=errors,
        intercept=on_last if degree == 1 else on_none,
        slope=on_last if degree == 2 else on_none,
    )


def _regression(m1: int, m2: int, root: float, errors: Any) -> Any:
    """A response with ``root``, m1 random walks, and m2 series x[t] = 2x[t − 1] − x[t − 2] + ε."""
    first_lag = np.diag([root] + [1] * m1 + [2] * m2)
    second_lag = np.diag([0] * (1 + m1) + [-1] * m2)
    return i2sim.VarProcess(lags=[first_lag, second_lag], errors=errors)


@dataclass(frozen=True)
class ProcessOptions:
    """The options that describe a process."""

    r: Annotated[int, number_option("Stationary relations, for the rank tests.")] = 1
    s1: Annotated[
        int, number_option("I(1) trends; for haldrup, I(1) regressors.", "--s1", "--m1", "--dim")
    ] = 1
    s2: Annotated[
        int, number_option("I(2) trends; for haldrup, I(2) regressors.", "--s2", "--m2")
    ] = 1
    errors: Annotated[str, choice("Shocks", tuple(_ERRORS))] = "gaussian"

    def hypothesis(self, family: str) -> dict[str, Any]:
        """What a test must be told, because this family's process does not state its ranks."""
        if family == "johansen":
            return {"r": self.r}
        if family == "haldrup":
            return {"m2": self.s2}
        return {}

    def limit(self, test: str, terms: dict[str, Any]) -> tuple[Any, list[bool]]:
        """Return the test's statistic in the limit, and which of its trends the root moves."""
        s1 = check_int("s1", self.s1, 0, MAX_SERIES)
        s2 = check_int("s2", self.s2, 0, MAX_SERIES)
        exog = check_int("exog", terms.get("exog", 0), 0, MAX_SERIES)
        if test == "rank":
            if s2 <= exog:
                raise InputError("near moves the I(2) trends that are modelled: raise --s2")
            return i2sim.I2Trace(s1=s1, s2=s2 - exog, **terms), [False] * s1 + [True] * (s2 - exog)
        if test in ("trace", "max-eigen"):
            kind = i2sim.Trace if test == "trace" else i2sim.MaxEigen
            return kind(dim=s1 - exog, **terms), [True] + [False] * (s1 - exog - 1)
        if test not in series_tests():
            raise InputError(f"{test} has no local power: study it with --root and a large --nobs")
        if misplaced := {"exog", "shifts"} & set(terms):
            raise InputError(f"the test {test} takes no {misplaced.pop()}")
        return series_tests()[test][0](**terms), [True]

    def process(self, family: str, root: float, trend: str | None) -> Any:
        """The null at root 1. The data drift wherever the trend's limit assumes that they do."""
        r = check_int("r", self.r, 0, MAX_SERIES)
        s1 = check_int("s1", self.s1, 0, MAX_SERIES)
        s2 = check_int("s2", self.s2, 0, MAX_SERIES)
        class_name, parameters = _ERRORS[check_choice("errors", self.errors, _ERRORS)]
        errors = getattr(i2sim, class_name)(**parameters)
        root = check_real("root", root)

        if family == "rank":
            return _i2_system(r, s1, s2, root, trend or "rtrend", errors)
        if family == "johansen":
            return _i1_system(r, s1, root, trend or "constant", errors)
        if family == "haldrup":
            return _regression(s1, s2, root, errors)
        if family == "multicointegration":
            return i2sim.MulticointegratedFlows(root=root, errors=errors)
        if family == "two roots":
            return i2sim.ArProcess(roots=(1, root), errors=errors)
        return i2sim.ArProcess(roots=root, errors=errors)
