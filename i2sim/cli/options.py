"""Options that commands share, and the ways to read them.

Values are parsed leniently and checked by the library, so both give the same errors.
"""

import csv
import re
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from i2sim.engine.cluster import cluster
from i2sim.spec.options import METHODS


def number(text: Any) -> Any:
    """An int or a float if the text is one (5% counts), else the text."""
    if not isinstance(text, str):
        return text  # Typer passes an option's default through its parser too.
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text[:-1]) / 100 if text.endswith("%") else kind(text)
    return text


def words(texts: list[str] | None) -> list[str]:
    """The items of an option that is repeated or separated by commas; quotes keep a comma."""
    lines = [" ".join(text.splitlines()) for text in texts or ()]
    rows = csv.reader(lines, skipinitialspace=True)
    return [word.strip() for row in rows for word in row if word.strip()]


def numbers(texts: list[str] | None) -> list[Any]:
    """Like ``words``, and ``1-4`` is a range."""
    values: list[Any] = []
    for word in words(texts):
        ends = re.fullmatch(r"(\d{1,4})-(\d{1,4})", word)
        if ends and int(ends[1]) <= int(ends[2]):
            values += range(int(ends[1]), int(ends[2]) + 1)
        else:
            values.append(number(word))
    return values


def without_none(**options: Any) -> dict[str, Any]:
    """The options that were given. The library's own defaults then serve for the others."""
    return {name: value for name, value in options.items() if value is not None}


def number_option(text: str, *names: str, metavar: str = "N") -> Any:
    """A numeric option."""
    return typer.Option(*names, help=text, metavar=metavar, parser=number)


def choice(text: str, allowed: tuple[str, ...]) -> Any:
    return typer.Option(help=f"{text}: {', '.join(allowed)}.", metavar="NAME", parser=str)


def text_option(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar)


def names_option(text: str, *names: str, metavar: str = "NAMES") -> Any:
    """An option to read with ``words`` or ``numbers``."""
    return typer.Option(*names, help=text, metavar=metavar)


Names = list[str] | None
Level = Annotated[float, number_option("Significance level.", metavar="P")]
Seasonal = Annotated[int | None, number_option("Seasons in a year, for centred dummies.")]
MethodOption = Annotated[Any, choice("P-values", METHODS)]


@dataclass(frozen=True)
class Simulation:
    """The options of everything that draws samples."""

    reps: Annotated[int | None, number_option("Replications, such as 9999 or 1e6.")] = None
    seed: Annotated[int | None, number_option("Seed of the random numbers (0 if left out).")] = None
    n_jobs: Annotated[int | None, number_option("Workers (every core if left out).")] = None
    scheduler: Annotated[
        str | None, typer.Option(help="Run on the Dask cluster here.", metavar="ADDRESS")
    ] = None
    progress: Annotated[
        bool | None, typer.Option("--progress/--no-progress", help="Progress bar.")
    ] = None

    def keywords(self) -> dict[str, Any]:
        return without_none(
            reps=self.reps, rng=self.seed, n_jobs=self.n_jobs, progress=self.progress
        )

    def backend(self) -> AbstractContextManager[None]:
        return nullcontext() if self.scheduler is None else cluster(self.scheduler)
