"""What the validation scripts share: their options, the reference data, rates and tables."""

import argparse
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import i2sim
from i2sim.report.description import Report, Section
from i2sim.report.formats import render

Row = dict[str, Any]
LEVEL = 0.05
DANISH_SERIES = ["Lm3nC", "Lpy", "Lyr", "Rm", "Rb"]


def study_parser(description: str | None, studies: Iterable[str]) -> argparse.ArgumentParser:
    """For a script that runs one of its studies."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("study", choices=list(studies))
    return parser


def data_parser(description: str | None) -> argparse.ArgumentParser:
    """For a script that needs the UK and Danish data."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="a folder with uk_money.csv and danish_money.csv")
    return parser


def uk_data(folder: Path) -> pd.DataFrame:
    return pd.read_csv(folder / "uk_money.csv", index_col=0)[-105:]


def danish_data(folder: Path) -> pd.DataFrame:
    return pd.read_csv(folder / "danish_money.csv", index_col=0)[DANISH_SERIES]


def ignore_warnings() -> None:
    """A few of so many samples always warn, as of an explosive root."""
    warnings.simplefilter("ignore", i2sim.I2simWarning)


def warnings_of(call: Callable[..., Any], *arguments: Any) -> str:
    """The text of all that the call warns of."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", i2sim.I2simWarning)
        call(*arguments)
    return " ".join(str(each.message) for each in caught)


def share(outcomes: Any) -> str:
    """The percentage that are true."""
    return f"{100 * np.mean(outcomes):.1f}"


def rejected(pvalues: Any) -> str:
    """The percentage that reject at 5%."""
    return share(np.asarray(pvalues) <= LEVEL)


def print_table(rows: Iterable[Row] | pd.DataFrame, title: str | None = None, **style: Any) -> None:
    """In Markdown. ``style`` goes to the table's `Section`."""
    frame = pd.DataFrame(rows)
    report = Report(title or "", frame, (Section("", frame, **style),))
    # The scripts' labels are Markdown already, with code between backticks.
    text = render(report, "markdown").replace("\\`", "`").replace("\\_", "_")
    print(text, end="\n\n", flush=True)
