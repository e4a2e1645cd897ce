"""A model's out-of-sample forecasts against those of unrestricted and differenced VARs."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim.inference.fit_core import FitCore
from i2sim.inference.var.subsamples import left_out, refit_early, row_of
from i2sim.models.var.forecast import benchmarks, holdout_errors
from i2sim.report.description import Facts, Report, Section
from i2sim.report.result import Result
from i2sim.spec.checks import check_int

_HELD_BACK = 0.2


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ForecastComparison(Result):
    """The result of a fitted model's ``compare_forecasts``.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each ``model`` and ``series``: the forecasts' ``mean_error`` and ``rmse``, and
        the residuals' ``in_sample_rmse``. The models are "fitted", "unrestricted", "differenced"
        and, from order 2, "twice differenced".
    errors : pandas.DataFrame
        Actual less forecast levels, by the period forecast, with columns (model, series).
    nobs, steps : int
        The effective size of the estimation sample, and the horizon.
    """

    table: pd.DataFrame
    errors: pd.DataFrame
    nobs: int
    steps: int
    _facts: Facts
    _notes: tuple[str, ...]

    def _report(self) -> Report:
        table = self.table
        models = table["model"].unique()
        names = [str(name) for name in table["series"].unique()]
        captions = {
            "rmse": "Root mean squared forecast error",
            "mean_error": "Mean forecast error (actual less forecast)",
            "in_sample_rmse": "Root mean squared residual in the estimation sample",
        }
        sections = []
        for column, caption in captions.items():
            wide = pd.DataFrame(table[column].to_numpy().reshape(len(models), -1), models, names)
            sections.append(
                Section(caption, wide.reset_index(names="model", allow_duplicates=True), 4, column)
            )
        title = "Out-of-sample forecast comparison"
        return Report(title, table, tuple(sections), self._facts, self._notes)


def compare_forecasts(fit: FitCore, start: Any, steps: int) -> ForecastComparison:
    system = fit.system
    x, index = system.sample.values, system.sample.index
    held_back = max(1, round(_HELD_BACK * len(x)))
    rows = len(x) - held_back if start is None else row_of(system, start)
    steps = check_int("steps", steps, 1, len(x) - rows)
    try:
        refit = refit_early(fit, rows)
    except InputError as error:
        raise InputError(
            f"the model cannot be estimated before {index[rows]}, so choose another start: {error}"
        ) from None
    if not refit.converged:
        warn(f"maximum likelihood did not converge on the sample before {index[rows]}")

    early = refit.system
    models = {"fitted": refit.var} | benchmarks(x[:rows], early.design)
    # The early sample's dummies, with their actual values in the periods held back.
    known = {name: system.design.dummies[name] for name in early.design.dummies}
    design = replace(early.design, dummies=known)
    count = system.endogenous
    errors = np.hstack([holdout_errors(v, x, design, steps)[:, :count] for v in models.values()])
    residuals = np.hstack([var.residuals[:, :count] for var in models.values()])
    labels = [(model, name) for model in models for name in system.sample.names[:count]]
    columns = pd.MultiIndex.from_tuples(labels, names=["model", "series"])
    table = columns.to_frame(index=False).assign(
        mean_error=errors.mean(axis=0),
        rmse=np.sqrt((errors**2).mean(axis=0)),
        in_sample_rmse=np.sqrt((residuals**2).mean(axis=0)),
    )
    notes = []
    if absent := left_out(system.design, design):
        notes.append(f"No model has what its sample cannot estimate: {', '.join(absent)}.")
    if system.exog:
        notes.append("The forecasts do not use the future of the weakly exogenous series.")
    span = f"{index[-len(errors)]} to {index[-1]}, {len(errors)} in all, {steps}-step"
    return ForecastComparison(
        table=table,
        errors=pd.DataFrame(errors, index[-len(errors) :], columns),
        nobs=early.nobs,
        steps=steps,
        _facts=early.facts() | {"Forecasts": f"{span}, with the parameters held fixed"},
        _notes=tuple(notes),
    )
