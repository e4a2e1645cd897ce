"""The parts of an analysis beside its verdict: the fitted model and the tests on single series."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from i2sim._errors import InputError, held_warnings, warn
from i2sim.analysis.advice import label
from i2sim.analysis.script import Script, set_only, written
from i2sim.inference.rank.i2_result import Ranks
from i2sim.inference.series.pantula import DickeyPantulaTest, dickey_pantula
from i2sim.inference.system import System
from i2sim.inference.var.i1_fit import I1Fit, johansen_fit
from i2sim.inference.var.i2_fit import I2Fit, fit
from i2sim.spec.trends import SERIES_TRENDS

# A series is passed over for normalising if another has this many times its weight in β.
_OUTWEIGHED = 20
# A queried rejection is marked in the table of single series. It is no doubt about the verdict.
_QUERY = "the Dickey–Pantula test rejects"


class FitCall(NamedTuple):
    """`fit`, or `johansen_fit` where there is no I(2) trend, with its keywords."""

    function: Any
    options: dict[str, Any]

    @classmethod
    def of(cls, system: System, ranks: Ranks, terms: dict[str, Any], estimator: str) -> "FitCall":
        model = {"order": system.design.order, **terms}
        if ranks.s2 or system.exog:
            return cls(fit, {"r": ranks.r, "s1": ranks.s1, **model, "estimator": estimator})
        trend = system.design.case.without_i2_trends
        return cls(johansen_fit, {"r": ranks.r, **model, "trend": trend})

    def __call__(self, data: Any, **changes: Any) -> I1Fit | I2Fit:
        return self.function(data, **set_only(self.options | changes))


def _identifying_series(model: I1Fit | I2Fit, names: tuple[Hashable, ...]) -> list[Hashable]:
    """The first r series on which β can be solved without dividing by next to nothing."""
    scales = np.sqrt(np.diag(model.omega))
    basis = np.linalg.qr(model.beta.to_numpy()[: len(scales)] * scales[:, None]).Q
    chosen = []
    for _ in range(model.r):
        weights = np.linalg.norm(basis, axis=1)
        row = int(np.argmax(weights * _OUTWEIGHED >= weights.max()))
        chosen.append(row)
        # The next series must add a direction of its own.
        direction = basis[row] / weights[row]
        basis = basis - np.outer(basis @ direction, direction)
    return [names[row] for row in sorted(chosen)]


def fitted_model(script: Script, call: FitCall, system: System, normalize: Any) -> I1Fit | I2Fit:
    if normalize is None and call.options["r"]:
        normalize = _identifying_series(call(script.data), system.sample.names)
    return script.run("fit", call.function, **call.options, normalize=normalize)


def _events(system: System, dummies: Any) -> dict[str, Any]:
    """The system's breaks and dummies, for one series. A break there covers a level shift."""
    starts = sorted({*system.design.breaks, *system.design.shifts})
    return set_only({"breaks": [label(system, row) for row in starts], "dummies": dummies})


def unit_root_tests(
    script: Script, system: System, dummies: Any, options: dict[str, Any]
) -> tuple[dict[Hashable, DickeyPantulaTest], list[str]]:
    """Each series' test, with the terms that the system implies, and why any has none."""
    case = system.design.case
    powers = case.count + max(case.i1_drift, case.i2_drift)  # Of time, in the levels.
    # The differences have one less, but keep a constant.
    trend = SERIES_TRENDS[max(powers - 1, 1)], SERIES_TRENDS[powers]
    events = _events(system, dummies)
    options = set_only({"trend": trend, **events, **options})
    names = [name for name in system.sample.names if name in script.data]
    dummy_columns = [name for name in script.data if name not in names]
    tests, failures = {}, []
    with held_warnings() as warned:
        for name in names:
            x = script.data[[name, *dummy_columns]] if dummy_columns else script.data[name]
            try:
                tests[name] = dickey_pantula(x, **options)
            except InputError as error:
                # If no series can be tested the options are at fault, unless events took the rows.
                if name == names[-1] and not tests and not events:
                    raise
                failures.append(f"{name} could not be tested by itself: {error}.")
    for message in warned:
        if not message.startswith(_QUERY):
            warn(message)
    x_code = f"data[[name, *{dummy_columns!r}]]" if dummy_columns else "data[name]"
    call = written("    unit_roots[name] = i2sim.dickey_pantula", x_code, **options)
    script.lines += ["unit_roots = {}", f"for name in {list(tests)!r}:", call]
    return tests, failures
