"""The data that a command works on: a file, its columns, logs, differences and sample."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
import typer

from i2sim._errors import InputError
from i2sim.cli.options import Names, names_option, text_option, words
from i2sim.data.example import us_money
from i2sim.data.periods import locate

EXAMPLE = "us-money"


def resolve(frame: pd.DataFrame, names: Sequence[str]) -> list[str]:
    """The frame's own spelling of each name."""
    found = []
    for name in names:
        alike = [name] if name in frame else [c for c in frame if c.casefold() == name.casefold()]
        if len(alike) != 1:
            raise InputError(f"there is no column {name!r}; in use are {', '.join(frame.columns)}")
        found += alike
    return found


@dataclass(frozen=True)
class Source:
    file: Annotated[
        str,
        typer.Argument(help=f"CSV, TSV, text or xlsx; - for standard input; {EXAMPLE} (levels)."),
    ]
    columns: Annotated[
        Names, names_option("The series to use, in this order (all if left out).")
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
    sheet: Annotated[str | None, text_option("Worksheet, by name or number.", "NAME")] = None
    date_column: Annotated[str | None, text_option("The dates' column, or none.", "NAME")] = None
    dayfirst: Annotated[
        bool | None, typer.Option("--dayfirst/--monthfirst", help="How to read 01/04/1963.")
    ] = None
    decimal: Annotated[str | None, text_option("The decimal mark.", "MARK")] = None
    encoding: Annotated[str | None, text_option("Of a text file, such as cp1251.", "NAME")] = None

    def _read(self, names: list[str] | None) -> pd.DataFrame:
        if self.file == EXAMPLE and not Path(EXAMPLE).exists():
            frame = us_money(logs=False)
            return frame[list(dict.fromkeys(resolve(frame, names)))] if names else frame
        from i2sim.data.reading import read_data

        return read_data(
            self.file,
            columns=names,
            sheet=self.sheet,
            encoding=self.encoding,
            decimal=self.decimal,
            dayfirst=self.dayfirst,
            date_column=self.date_column,
        )

    def _in_sample(self, frame: pd.DataFrame) -> pd.DataFrame:
        first = 0 if self.start is None else locate(frame.index, self.start)
        last = len(frame) - 1 if self.end is None else locate(frame.index, self.end, last=True)
        if first > last:
            raise InputError(f"--start {self.start} comes after --end {self.end}")
        return frame.iloc[first : last + 1].copy()

    def load(self, roles: Sequence[str] = (), *, only_roles: bool = False) -> pd.DataFrame:
        """The chosen series, and the columns that other options give a role, such as dummies."""
        chosen, differenced = words(self.columns), words(self.diff)
        if repeated := [name for name in chosen if chosen.count(name) > 1]:
            raise InputError(f"--columns names {repeated[0]!r} twice")
        made = [f"d.{name}" for name in differenced]
        wanted = [*roles] if only_roles else chosen and [*chosen, *made, *roles]
        stored = [name for name in dict.fromkeys([*wanted, *differenced]) if name not in made]
        frame = self._in_sample(self._read(stored if wanted else None))
        logged = words(self.log)
        if logged == ["all"] and "all" not in frame:
            logged = list(
                frame.columns.drop(
                    [] if only_roles else resolve(frame, [n for n in roles if n not in made])
                )
            )
        for name in dict.fromkeys(resolve(frame, logged)):
            if len(bad := frame[name][frame[name] <= 0]):
                raise InputError(
                    f"cannot take the log of column {name!r}: "
                    f"it is {bad.iloc[0]:g} in row {bad.index[0]}"
                )
            frame[name] = np.log(frame[name])
        for new, name in zip(made, resolve(frame, differenced), strict=True):
            frame[new] = frame[name].diff()
        return frame[list(dict.fromkeys(resolve(frame, wanted)))] if wanted else frame
