"""A study as the table that a paper prints."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim.report.description import Report, Section, percent
from i2sim.report.result import Result
from i2sim.spec.checks import as_list, check_flag, check_int

_TITLES = {
    "rejection": "Rejection rates in percent",
    "size_adjusted": "Size-adjusted power in percent",
    "frequency": "Selected ranks in percent",
}
# Every other column of a study tells its cells apart, also one that the user renamed or added.
_NO_KEYS = {*_TITLES, "stderr", "size_adjusted_stderr", "failed", "settings", "s2"}
_ACROSS = ("test", "statistic", "method", "level", "r", "s1")
_SMALL_RATE = 0.1


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StudyTable(Result):
    """The result of `study_table`.

    Attributes
    ----------
    table, stderr : pandas.DataFrame
        The rates, and their standard errors, in percent.
    """

    table: pd.DataFrame
    stderr: pd.DataFrame
    _title: str
    _decimals: int
    _notes: tuple[str, ...]

    def _report(self) -> Report:
        table = self.table
        stub = table.index.to_frame(index=False)
        heads = [
            [_heading(key, value) for key, value in labels.items()]
            for labels in table.columns.to_frame(index=False).to_dict("records")
        ]
        rates = table.map(f"{{:.{self._decimals}f}}".format, na_action="ignore")
        shown = pd.concat([_without_repeats(stub), rates.reset_index(drop=True)], axis=1)
        shown.columns = pd.Index([*stub, *(head[-1] for head in heads)])
        spans = (*[""] * stub.shape[1], *(", ".join(head[:-1]) for head in heads))
        section = Section("", shown, stub=stub.shape[1], spans=spans if any(spans) else ())
        rows = pd.concat([stub, table.reset_index(drop=True)], axis=1)
        rows.columns = pd.Index([*stub, *map(", ".join, heads)])
        return Report(self._title, rows, (section,), notes=self._notes)


def _label(key: Hashable, value: Any) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(_label(key, each) for each in value)})"
    if key == "level" and isinstance(value, Real):
        return percent(float(value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _heading(key: Hashable, value: Any) -> str:
    """A word speaks for itself, and a number needs its column's name."""
    label = _label(key, value)
    return label if isinstance(value, str) or key == "level" else f"{key} = {label}"


def _without_repeats(stub: pd.DataFrame) -> pd.DataFrame:
    """Show a label only where it, or one to its left, changes."""
    labels = pd.DataFrame({key: [_label(key, each) for each in stub[key]] for key in stub})
    return labels.where(labels.ne(labels.shift()).cummax(axis=1), "")


def _rate_column(study: Any, size_adjusted: bool) -> str:
    columns = set(study.columns) if isinstance(study, pd.DataFrame) and len(study) else set()
    if "stderr" not in columns or not columns & {"rejection", "frequency"}:
        raise InputError(
            "study must be a table from power_study, rank_frequencies or local_power, "
            "with at least one row"
        )
    if not size_adjusted:
        return "rejection" if "rejection" in columns else "frequency"
    if "size_adjusted" not in columns:
        raise InputError("size-adjusted power needs a study that was given null")
    return "size_adjusted"


def _keys(study: pd.DataFrame) -> list[Hashable]:
    keys: list[Hashable] = [key for key in study if key not in _NO_KEYS]
    if "nobs" in keys:  # In a study by rows it only follows from each test's lags.
        others = [key for key in keys if key != "nobs"]
        follows = study["nobs"].nunique() > 1 and not study.duplicated(others).any()
        if "rows" in keys or (follows and "test" in keys):
            return others
    return keys


def _layout(
    study: pd.DataFrame, keys: Sequence[Hashable], rows: Any, columns: Any
) -> tuple[list[Hashable], list[Hashable]]:
    """Place every key that varies: as the user says, or else as papers do."""
    down, across = as_list(rows), as_list(columns)
    for key in down + across:
        if key not in keys or (down + across).count(key) > 1:
            raise InputError(
                f"rows and columns must name, each once, some of {', '.join(map(str, keys))}; "
                f"not {key!r}"
            )
    unplaced = [key for key in keys if key not in down + across]
    varying = [key for key in unplaced if study[key].nunique() > 1]
    if not across:
        across = [key for key in varying if key in _ACROSS or down]
    down = [key for key in varying if key not in across] + down
    # Each side needs a label, even if it has a single one.
    spare = sorted((key for key in unplaced if key not in varying), key=lambda key: key in _ACROSS)
    if not down and spare:
        down = [spare.pop(0)]
    if not across and spare:
        across = [next((key for key in spare if key in _ACROSS), spare[0])]
    if not down or not across:
        raise InputError("rows and columns each need one of the study's columns: move one over")
    return down, across


def _pivot(
    study: pd.DataFrame, down: list[Hashable], across: list[Hashable], values: str
) -> pd.DataFrame:
    """Arrange percentages with their labels in the study's order, which pandas would sort."""
    places, labels = [], []
    for keys in down, across:
        codes = np.column_stack([study[key].factorize(use_na_sentinel=False)[0] for key in keys])
        _, first, place = np.unique(codes, axis=0, return_index=True, return_inverse=True)
        places.append(place.ravel())
        distinct = study[keys].iloc[first]
        is_nested = len(keys) > 1
        labels.append(pd.MultiIndex.from_frame(distinct) if is_nested else distinct[keys[0]])
    cells = np.full((len(labels[0]), len(labels[1])), np.nan)
    cells[tuple(places)] = 100 * study[values]
    return pd.DataFrame(cells, *labels)


def _precision(rates: pd.Series, errors: pd.Series) -> str:
    """Sizes are known more precisely than powers, so they get a bound of their own."""
    text = f"Standard errors are at most {100 * errors.max():.2f} percentage points"
    of_sizes = errors[rates < _SMALL_RATE].max()
    if 0 < of_sizes < errors.max():
        text += f", and {100 * of_sizes:.2f} for rates under {percent(_SMALL_RATE)}"
    return f"{text}."


def _notes(
    study: pd.DataFrame, constant: Sequence[Hashable], rate: str, errors: str
) -> tuple[str, ...]:
    notes = []
    if constant:
        facts = (f"{key} {_label(key, study[key].iloc[0])}" for key in constant)
        notes.append(f"In every cell: {', '.join(facts)}.")
    notes += [f"Source: {source}." for source in study.attrs.get("sources", ())]
    if study[errors].notna().any():
        notes.append(_precision(study[rate], study[errors]))
    if "failed" in study and study["failed"].any():
        notes.append(f"Up to {study['failed'].max():,} replications failed and are left out.")
    if "method" in study and study["method"].isin(["bootstrap", "wild"]).any():
        notes.append("A bootstrap pools one draw from each sample (the warp-speed method).")
    if "settings" in study:
        tests = study["test"] if "test" in study else pd.Series("the tests", study.index)
        for test, settings in study["settings"].groupby(tests, sort=False):
            notes.append(f"Settings of {test}: {'; '.join(settings.unique())}.")
    return tuple(notes)


def study_table(
    study: pd.DataFrame,
    *,
    rows: Hashable | Sequence[Hashable] | None = None,
    columns: Hashable | Sequence[Hashable] | None = None,
    size_adjusted: bool = False,
    decimals: int = 1,
) -> StudyTable:
    """Set a study as papers do: percentages, with processes and sizes down and tests across.

    Parameters
    ----------
    study : pandas.DataFrame
        From `power_study`, `rank_frequencies` or `local_power`, or some of its rows. Rename a
        column such as ``process`` to change its heading.
    rows, columns : str or sequence of str, optional
        The study's columns that label the table's rows and columns, outermost first. Any other
        that varies goes to the side that you leave open, or else before the rows.
    size_adjusted : bool
        Show size-adjusted power.
    decimals : int

    Returns
    -------
    StudyTable
        With ``to_latex``, ``to_markdown`` and ``to_html``. Its notes give the replications, the
        largest standard error and the tests' settings.

    Examples
    --------
    >>> near = {root: i2sim.ArProcess(roots=root) for root in (1, 0.9)}
    >>> study = i2sim.power_study(near, "dickey-fuller", nobs=[50, 100], reps=1000)
    >>> i2sim.study_table(study, columns="nobs").table.shape
    (2, 2)
    """
    rate = _rate_column(study, check_flag("size_adjusted", size_adjusted))
    decimals = check_int("decimals", decimals, 0, 6)
    errors = "stderr"
    if rate == "size_adjusted":  # It is the same by every method.
        errors = "size_adjusted_stderr"
        if "method" in study:
            study = study[study["method"] == study["method"].iloc[0]].drop(columns="method")
    keys = _keys(study)
    if study.duplicated(keys).any():
        raise InputError(
            "the study has several rows for one cell: add a column that tells them apart, "
            'as in study.assign(design="first")'
        )
    down, across = _layout(study, keys, rows, columns)
    return StudyTable(
        table=_pivot(study, down, across, rate),
        stderr=_pivot(study, down, across, errors),
        _title=_TITLES[rate],
        _decimals=decimals,
        _notes=_notes(study, [key for key in keys if key not in down + across], rate, errors),
    )
