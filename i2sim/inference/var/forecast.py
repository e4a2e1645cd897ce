"""Forecasts from a fitted model."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.data.sample import as_frame, dates_of, numeric_values, require_finite
from i2sim.inference.fit_core import FitCore
from i2sim.models.var.forecast import extend, standard_errors
from i2sim.report import path_plots
from i2sim.report.description import Facts, Report, Section, percent
from i2sim.report.result import Result
from i2sim.spec.checks import check_int, check_level
from i2sim.spec.terms import Named

MAX_STEPS = 10_000
_PARTS = ("mean", "stderr", "lower", "upper")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Forecast(Result):
    """The result of a fitted model's ``forecast``.

    Attributes
    ----------
    mean, stderr, lower, upper : pandas.DataFrame
        The forecasts of the levels, their standard errors and their Gaussian intervals. The index
        continues the sample's; where that has no regular step, it counts the steps from 1.
    table : pandas.DataFrame
        The same, with a row for each ``series`` and ``step``, and its ``period``.
    level : float
        The intervals cover 1 − ``level``.
    """

    mean: pd.DataFrame
    stderr: pd.DataFrame
    lower: pd.DataFrame
    upper: pd.DataFrame
    table: pd.DataFrame
    level: float
    _past: pd.DataFrame
    _facts: Facts
    _notes: tuple[str, ...]

    def plot(self) -> Any:
        """Draw each series' recent past, forecasts and intervals, and return the figure."""
        past = self._past.iloc[-max(4 * len(self.mean), 20) :]
        return path_plots.forecasts(past, self.mean, self.lower, self.upper, self.level)

    def _report(self) -> Report:
        table = self.table
        steps = len(self.mean)
        cover = percent(1 - self.level)
        shown = table[["period", *_PARTS]].set_axis(
            ["period", "forecast", "s.e.", f"{cover} from", "to"], axis=1
        )
        sections = tuple(
            Section(str(name), shown.iloc[j * steps : (j + 1) * steps], 4)
            for j, name in enumerate(self.mean.columns)
        )
        return Report("Forecasts", table, sections, self._facts, self._notes)


def _frequency(index: pd.Index) -> Any:
    """The regular step of timestamps, or None."""
    if not isinstance(index, pd.DatetimeIndex):
        return None
    return index.freq or pd.DatetimeIndex(index.copy(), freq="infer").freq


def future_index(index: pd.Index, steps: int) -> pd.Index:
    """The labels of the periods after the sample, or else the steps."""
    ahead = np.arange(1, steps + 1)
    dates = index if _frequency(index) or isinstance(index, pd.PeriodIndex) else dates_of(index)
    if freq := _frequency(dates):
        try:
            return pd.date_range(dates[-1], periods=steps + 1, freq=freq, name=index.name)[1:]
        except (ValueError, OverflowError):
            raise InputError(f"{steps:,} steps run past the last date that pandas has") from None
    is_periods = isinstance(dates, pd.PeriodIndex)
    if is_periods or pd.api.types.is_numeric_dtype(dates):
        numbers = dates.asi8 if is_periods else dates.to_numpy()
        step = numbers[-1] - numbers[-2]
        if step > 0 and np.allclose(np.diff(numbers), step, rtol=1e-6, atol=0):
            future = numbers[-1] + step * ahead
            if is_periods:
                return pd.PeriodIndex.from_ordinals(future, freq=dates.freq, name=index.name)
            return pd.Index(future, name=index.name)
    return pd.Index(ahead, name="step")


def _goes_on(dummy: Floats) -> bool:
    """Tell a step or a recurring dummy from one whose events are over."""
    events = np.flatnonzero(dummy)
    silence = len(dummy) - 1 - events[-1]
    is_on = silence == 0
    is_recurring = len(events) > 3 and silence < np.diff(events).max()
    return bool(is_on or is_recurring)


def _given_dummies(given: Any, names: list[str], future: pd.Index) -> Named:
    """Labelled rows are found by their period, and the others go by position."""
    if not names:
        raise InputError("dummies are given, but the model has none")
    if isinstance(given, dict):
        given = {k: [v] * len(future) if np.isscalar(v) else v for k, v in given.items()}
    frame = as_frame(given, "dummy").rename(columns=str)
    is_named = isinstance(given, pd.DataFrame | dict) or getattr(given, "name", None) is not None
    if not is_named:
        if frame.shape[1] != len(names):
            raise InputError(
                f"dummies has {frame.shape[1]} columns, but the model's are {', '.join(names)}"
            )
        frame.columns = pd.Index(names)
    if not frame.columns.is_unique:
        raise InputError("two of the dummies have the same name")
    if unknown := [name for name in frame.columns if name not in names]:
        raise InputError(f"the model has no dummy {unknown[0]!r}, only {', '.join(names)}")
    is_positional = frame.index.equals(pd.RangeIndex(len(frame))) or future.name == "step"
    if not (is_positional and len(frame) == len(future)):
        rows = _rows_of(frame.index, future)
        if is_positional and (rows < 0).any():
            raise InputError(f"dummies has {len(frame)} rows, but steps is {len(future)}")
        if (rows < 0).any():
            raise InputError(f"dummies has no row for {future[int(rows.argmin())]}")
        frame = frame.iloc[rows]
    if not frame.shape[1]:
        return {}
    values = numeric_values(frame)
    require_finite(values, frame.columns, future)
    return dict(zip(frame.columns, values.T, strict=True))


def _rows_of(index: pd.Index, future: pd.Index) -> np.ndarray:
    """Where the future periods are in the index, or −1."""
    dates = dates_of(index)
    if not dates.is_unique:
        raise InputError(f"dummies has two rows for {dates[dates.duplicated()][0]}")
    if future.name == "step":
        return np.full(len(future), -1)
    if index.dtype == future.dtype and future.isin(index).all():
        return index.get_indexer(future)
    if isinstance(dates, pd.PeriodIndex) and isinstance(future, pd.DatetimeIndex):
        future = future.tz_localize(None).to_period(dates.freq)
    elif isinstance(dates, pd.DatetimeIndex) and isinstance(future, pd.PeriodIndex):
        dates = dates.tz_localize(None).to_period(future.freq)
    is_fine_enough = dates.is_unique and future.is_unique
    return dates.get_indexer(future) if is_fine_enough else np.full(len(future), -1)


def _continued(past: Named, given: Named) -> tuple[Named, list[str]]:
    """The dummies with their future values, and the names of those left at zero."""
    zero = [name for name in past if name not in given]
    if lasting := [name for name in zero if _goes_on(past[name])]:
        raise InputError(
            f"the dummy {lasting[0]!r} is on or recurring at the sample's end: "
            "give its future values in dummies"
        )
    return {name: np.append(past[name], given.get(name, [])) for name in past}, zero


def forecast(fit: FitCore, steps: int, dummies: Any, level: float) -> Forecast:
    from scipy.special import ndtri

    steps = check_int("steps", steps, 1, MAX_STEPS)
    level = check_level(level)
    system = fit.system
    sample, design = system.sample, system.design
    var = fit.var
    names = fit.names
    future = future_index(sample.index, steps)
    known = list(design.dummies)
    if isinstance(dummies, pd.DataFrame | dict):  # It may hold those that the model dropped too.
        known += system.dropped
    given = {} if dummies is None else _given_dummies(dummies, known, future)
    continued, zero = _continued(design.dummies, given)
    forcing = var.forcing(replace(design, dummies=continued), len(var.x) + steps)[-steps:]
    with np.errstate(all="ignore"):
        mean = extend(var.lags, var.x, forcing)
        stderr = standard_errors(var, steps)
    if not np.isfinite([mean, stderr]).all():
        raise InputError(f"the model is explosive, and its forecasts overflow in {steps:,} steps")
    margin = -ndtri(level / 2) * stderr
    parts = dict(zip(_PARTS, (mean, stderr, mean - margin, mean + margin), strict=True))

    rows = np.tile(np.arange(steps), len(names))
    table = {
        "series": [name for name in names for _ in range(steps)],
        "step": rows + 1,
        "period": future[rows],
        **{name: values.T.ravel() for name, values in parts.items()},
    }
    notes = ["Standard errors take the parameters as known."]
    if zero:
        notes.append(f"Dummies taken to be zero: {', '.join(zero)}.")
    if system.exog:
        changes = "second differences" if fit.is_i2 else "differences"
        notes.append(f"The weakly exogenous series are forecast by a VAR in {changes}.")
    return Forecast(
        **{name: pd.DataFrame(values, future, names) for name, values in parts.items()},
        table=pd.DataFrame(table),
        level=level,
        _past=sample.frame(sample.values),
        _facts=system.facts(),
        _notes=tuple(notes),
    )
