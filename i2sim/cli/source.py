"""The data that a command works on: a file, its columns, logs, differences and sample."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, fields
from importlib.resources import as_file, files
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
import typer

from i2sim._advice import flags, quoted
from i2sim._errors import Caution, InputError, warn
from i2sim.cli.options import Names, names_option, text_option, words
from i2sim.data.dummies import names_a_row
from i2sim.data.periods import FREQUENCIES, locate
from i2sim.data.reading.columns import find_name
from i2sim.data.reading.wording import command_line, quote_all

EXAMPLE = "us-money"
_LAYOUTS = {
    "wide": "a row for each period",
    "across": "dates across the top",
    "long": "a row for each series and period",
    "calendar": "a row for each year",
}


def resolve(frame: pd.DataFrame, names: Sequence[str]) -> list[str]:
    """The frame's own spelling of each name."""
    # Positions and codes refer to the file, of which the frame may hold a part.
    meant = frame.attrs.get("meant", {})
    return [find_name(meant.get(name, name), list(frame.columns)) for name in names]


def _how_it_was_read(frame: pd.DataFrame) -> str:
    about = frame.attrs
    sheet = f"sheet {about['sheet']!r}" if about["sheet"] else None
    parts = [about["format"], sheet, _LAYOUTS[about["layout"]], FREQUENCIES.get(about["frequency"])]
    text = "; ".join([", ".join(filter(None, parts)), *about["notes"]])
    return Caution(text) if about["notes"] else text


def _check_distinct(chosen: list[str]) -> None:
    for name in chosen:
        if chosen.count(name) > 1:
            problem = f"--columns names {name!r} twice"
            if "," in name:  # Each of its halves has found it.
                problem += (
                    "; a name with a comma needs double quotes of its own, or give a part of it"
                )
            raise InputError(problem)


def _without_log(logged: pd.DataFrame, name: str) -> str:
    """What to type when one of the columns to be logged is not positive."""
    positive = [other for other in logged if logged[other].min() > 0]
    remedy = f"give {flags(log=positive)}" if positive else "leave --log out"
    if logged[name].nunique() == 2:
        return f"if it is a dummy, name it in --dummies, and else {remedy}"
    return f"to keep it in levels, as is usual for rates and balances, {remedy}"


@dataclass(frozen=True)
class DataOptions:
    """The options that every command on data shares."""

    file: Annotated[
        str,
        typer.Argument(
            help=f"Text, workbook, Stata, Parquet; - for standard input; {EXAMPLE} (levels)."
        ),
    ]
    columns: Annotated[
        Names, names_option("The series, by name, part of a name or position (all if left out).")
    ] = None
    log: Annotated[
        Names, names_option("Take natural logarithms of these, or of all.", "--log", "--logs")
    ] = None
    diff: Annotated[Names, names_option("Add the difference of these as d.NAME, after logs.")] = (
        None
    )
    start: Annotated[str | None, text_option("First period, initial values included.", "DATE")] = (
        None
    )
    end: Annotated[str | None, text_option("Last period.", "DATE")] = None
    frequency: Annotated[
        str | None, text_option(f"Of a file with several: {', '.join(FREQUENCIES)}.", "LETTER")
    ] = None
    sheet: Annotated[str | None, text_option("Worksheet, by name or number.", "NAME")] = None
    date_column: Annotated[str | None, text_option("The dates' column, or none.", "NAME")] = None
    dayfirst: Annotated[
        bool | None, typer.Option("--dayfirst/--monthfirst", help="How to read 01/04/1963.")
    ] = None
    decimal: Annotated[str | None, text_option("The decimal mark.", "MARK")] = None
    encoding: Annotated[str | None, text_option("Of a text file, such as cp1251.", "NAME")] = None
    sort: Annotated[bool, typer.Option("--sort", help="Sort the rows by date.")] = False
    # What load did, for the report's header and as Python.
    facts: dict[str, str] = field(default_factory=dict, init=False)
    code: list[str] = field(default_factory=list, init=False)

    def arguments(self) -> str:
        """Write the file and these options as another command on the same data takes them."""
        given = {each.name: getattr(self, each.name) for each in fields(self) if each.init}
        file, dayfirst = given.pop("file"), given.pop("dayfirst")
        if dayfirst is not None:
            given["dayfirst" if dayfirst else "monthfirst"] = True
        options = {name: words(x) if isinstance(x, list) else x for name, x in given.items() if x}
        return f"{quoted(file)} {flags(**options)}".strip()

    def _read(
        self, typed: Sequence[str], dates: Sequence[str], *, only_these: bool
    ) -> pd.DataFrame:
        """Read the sample, and note in ``attrs["meant"]`` the column that each name stands for.

        A name that is among the ``dates`` need not stand for any.
        """
        # Imported here, so that commands without data start sooner.
        from i2sim.data.reading.frequencies import drop_holidays
        from i2sim.data.reading.table import Table

        is_example = self.file == EXAMPLE and not Path(EXAMPLE).exists()
        example = files("i2sim") / "data" / "us_money.csv"
        located = as_file(example) if is_example else nullcontext(self.file)
        with command_line(), located as path:
            table = Table(path, typed, **self._reading_options())
            meant = {}
            for name in typed:
                try:
                    meant[name] = table.find(name)
                except InputError:
                    if name not in dates:
                        raise
            names = list(dict.fromkeys(meant.values())) if only_these else None
            frame = table.frame(names, sort=self.sort)
        self.code.append(self._reading_code(frame, is_example=is_example))
        frame = drop_holidays(self._in_sample(frame))
        if self.start or self.end:
            ends = frame.index[[0, -1]].tolist()
            first, last = (end if isinstance(end, int) else str(end) for end in ends)
            self.code.append(f"data = data.loc[{first!r}:{last!r}]")
        if not is_example:
            self.facts["Read"] = _how_it_was_read(frame)
        frame.attrs = {"meant": meant}
        return frame

    def _reading_options(self) -> dict[str, Any]:
        names = ("frequency", "sheet", "date_column", "dayfirst", "decimal", "encoding")
        return {name: getattr(self, name) for name in names}

    def _reading_code(self, frame: pd.DataFrame, *, is_example: bool) -> str:
        if is_example:
            return f"data = i2sim.us_money(logs=False)[{list(frame)!r}]"
        options = self._reading_options().items()
        given = "".join(f", {name}={value!r}" for name, value in options if value is not None)
        if self.sort:
            given += ", sort=True"
        return f"data = i2sim.read({self.file!r}, {list(frame)!r}{given})"

    def _in_sample(self, frame: pd.DataFrame) -> pd.DataFrame:
        first = 0 if self.start is None else locate(frame.index, self.start)
        last = len(frame) - 1 if self.end is None else locate(frame.index, self.end, last=True)
        if first > last:
            raise InputError(f"--start {self.start} comes after --end {self.end}")
        return frame.iloc[first : last + 1].copy()

    def load(
        self, roles: Sequence[str] = (), *, dummies: Sequence[str] = (), only_roles: bool = False
    ) -> pd.DataFrame:
        """The chosen series, and the columns that other options give a role.

        The roles are such as ``--exog``. With ``only_roles`` they are the series, as in ``coint``.
        A dummy need not be a column, if it is a date or names a row.
        """
        roles = [*dummies, *roles]
        dates = list(filter(names_a_row, dummies))
        chosen = words(self.columns)
        differenced = words(self.diff)
        differences = [f"d.{name}" for name in differenced]
        if only_roles:
            wanted = roles
        elif chosen:
            wanted = [*chosen, *differences, *roles]
        else:
            wanted = []  # Every series.

        named = [*(wanted or roles), *differenced]
        in_file = [name for name in named if name not in differences]
        frame = self._read(in_file, dates, only_these=bool(wanted))
        meant = frame.attrs["meant"]
        _check_distinct([meant.get(name, name) for name in chosen])
        impulses = [date for date in dates if date not in meant]
        regressors = [name for name in roles if name not in [*impulses, *differences]]
        self._take_logs(frame, [] if only_roles else regressors)
        for difference, name in zip(differences, resolve(frame, differenced), strict=True):
            frame[difference] = frame[name].diff()
            self.code.append(f"data[{difference!r}] = data[{name!r}].diff()")

        wanted = [name for name in wanted if name not in impulses]
        kept = list(dict.fromkeys(resolve(frame, wanted))) if wanted else list(frame)
        if kept != list(frame):
            self.code.append(f"data = data[{kept!r}]")
        return frame[kept]

    def _take_logs(self, frame: pd.DataFrame, regressors: Sequence[str]) -> None:
        names = words(self.log)
        if names == ["all"] and "all" not in frame:
            spared = resolve(frame, regressors)
            logged = list(frame.columns.drop(spared))
            # A dummy has zeros, and nobody expects its logarithm.
            if levels := [name for name in spared if frame[name].min() > 0]:
                warn(
                    f"--log all leaves the regressors in levels ({quote_all(levels)}): "
                    "to take their logarithms too, list every column after --log"
                )
        else:
            logged = list(dict.fromkeys(resolve(frame, names)))
        for name in logged:
            if len(bad := frame[name][frame[name] <= 0]):
                remedy = _without_log(frame[logged], name)
                raise InputError(
                    f"cannot take the log of column {name!r}: "
                    f"it is {bad.iloc[0]:g} in row {bad.index[0]}; {remedy}"
                )
        if logged:
            frame[logged] = np.log(frame[logged])
            self.facts["In logarithms"] = ", ".join(logged)
            self.code.append(f"logged = {logged!r}\ndata[logged] = np.log(data[logged])")
