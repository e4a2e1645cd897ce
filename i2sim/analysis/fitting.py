"""The parts of an analysis beside its verdict: the fitted model and the tests on single series."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import InputError, held_warnings, warn
from i2sim.analysis.advice import label
from i2sim.analysis.calls import Call, set_only
from i2sim.analysis.decision import Choices
from i2sim.engine.schedule import map_parts
from i2sim.inference.rank.i2_result import Ranks
from i2sim.inference.series.pantula import DickeyPantulaTest, dickey_pantula
from i2sim.inference.system import System
from i2sim.inference.var.i1_fit import I1Fit, johansen_fit
from i2sim.inference.var.i2_fit import I2Fit, fit
from i2sim.spec.trends import I2_TRENDS, SERIES_TRENDS, TRENDS, check_trend

# A series is passed over for normalising if another has this many times its weight in β.
_OUTWEIGHED = 20
# A queried rejection is marked in the table of single series. It is no doubt about the verdict.
_QUERY = "the Dickey–Pantula test rejects"


def _model_call(choices: Choices, order: int, ranks: Ranks) -> Call:
    """Return the call of `fit`, or of `johansen_fit` where there is no I(2) trend."""
    model = {"order": order, **choices.terms}
    if ranks.s2 or "exog" in set_only(choices.terms):
        return Call.of(fit, r=ranks.r, s1=ranks.s1, **model, estimator=choices.estimator)
    trend = TRENDS[check_trend(choices.terms["trend"], I2_TRENDS)].without_i2_trends
    return Call.of(johansen_fit, r=ranks.r, **model | {"trend": trend})


def _identifying_series(model: I1Fit | I2Fit) -> list[Hashable]:
    """Return the first r series on which β can be solved without dividing by next to nothing."""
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
    return [model.beta.index[row] for row in sorted(chosen)]


def fit_call(
    data: pd.DataFrame, choices: Choices, order: int, ranks: Ranks, normalize: Any = None
) -> Call:
    """Return the call that fits these ranks, by default with relations that are identified."""
    call = _model_call(choices, order, ranks)
    if normalize is None and ranks.r:
        with held_warnings():  # The normalised fit repeats them.
            normalize = _identifying_series(call(data))
    return call.changed(normalize=normalize)


def single_series_call(system: System, choices: Choices, lags: int | str) -> Call:
    """Return the test of one series, with the terms that the system implies for it."""
    design = system.design
    # This counts the powers of time in the levels. The differences have one less, but keep a mean.
    powers = design.case.count + max(design.case.i1_drift, design.case.i2_drift)
    # In one series a break covers a level shift.
    starts = sorted({*design.breaks, *design.shifts})
    return Call.of(
        dickey_pantula,
        trend=(SERIES_TRENDS[max(powers - 1, 1)], SERIES_TRENDS[powers]),
        breaks=[label(system, row) for row in starts],
        dummies=choices.terms["dummies"],
        lags=lags,
        seasonal=design.seasonal,
        **choices.resampling,
    )


def _dummy_columns(data: pd.DataFrame, system: System) -> list[Hashable]:
    return [name for name in data if name not in system.sample.names]


def unit_root_tests(
    data: pd.DataFrame, system: System, call: Call
) -> tuple[dict[Hashable, DickeyPantulaTest], list[str]]:
    """Return each series' test, and a sentence on each that could not be tested."""
    names = [name for name in system.sample.names if name in data]
    dummy_columns = _dummy_columns(data, system)

    def test(name: Hashable) -> DickeyPantulaTest | InputError:
        try:
            return call(data[[name, *dummy_columns]] if dummy_columns else data[name])
        except InputError as error:
            return error

    with held_warnings() as warned:
        outcomes = map_parts(test, names, "series", call.options.get("progress"))
    for message in warned:
        if not message.startswith(_QUERY):
            warn(message)
    by_name = dict(zip(names, outcomes, strict=True))
    tests = {name: x for name, x in by_name.items() if isinstance(x, DickeyPantulaTest)}
    errors = {name: x for name, x in by_name.items() if isinstance(x, InputError)}
    # If no series can be tested the options are at fault, unless breaks or dummies took the rows.
    if not tests and not {"breaks", "dummies"} & call.options.keys():
        raise errors[names[-1]]
    return tests, [f"{name} could not be tested by itself: {x}." for name, x in errors.items()]


def unit_root_code(data: pd.DataFrame, system: System, call: Call, names: list[Hashable]) -> str:
    """Write the loop that gives the tests of these series."""
    dummy_columns = _dummy_columns(data, system)
    series = f"data[[name, *{dummy_columns!r}]]" if dummy_columns else "data[name]"
    return f"unit_roots = {{}}\nfor name in {names!r}:\n{call.code('    unit_roots[name]', series)}"
