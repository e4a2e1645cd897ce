"""Options that commands share, and the glue between a command and typer.

Values are parsed leniently and checked by the library, so both give the same errors.
"""

import csv
import dataclasses
import inspect
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from i2sim._errors import Caution, warn
from i2sim.cli.invocation import invoked
from i2sim.engine.cluster import cluster
from i2sim.report.description import Report
from i2sim.report.formats import FORMATS, render
from i2sim.spec.checks import check_choice
from i2sim.spec.options import METHODS


def number(text: Any) -> Any:
    """An int or a float if the text is one (5% counts), else the text."""
    if isinstance(text, str):
        for kind in (int, float):
            try:
                return kind(text[:-1]) / 100 if text.endswith("%") else kind(text)
            except ValueError:
                continue
    return text


def words(texts: list[str] | None) -> list[str]:
    """The items of an option that is repeated or separated by commas; quotes keep a comma."""
    rows = csv.reader((" ".join(text.splitlines()) for text in texts or ()), skipinitialspace=True)
    return [word.strip() for row in rows for word in row if word.strip()]


def numbers(texts: list[str] | None) -> list[Any]:
    """Like ``words``, and ``1-4`` is a range."""
    values: list[Any] = []
    for word in words(texts):
        ends = re.fullmatch(r"(\d{1,4})-(\d{1,4})", word)
        values += (ends and range(int(ends[1]), int(ends[2]) + 1)) or [number(word)]
    return values


def option(text: str, *names: str, metavar: str = "N") -> Any:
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
Level = Annotated[float, option("Significance level.", metavar="P")]
Seasonal = Annotated[int | None, option("Seasons in a year, for centred dummies.")]
Method = Annotated[Any, choice("P-values", METHODS)]


@dataclass(frozen=True)
class Simulation:
    reps: Annotated[int | None, option("Replications, such as 9999 or 1e6.")] = None
    seed: Annotated[int | None, option("Seed of the random numbers (0 if left out).")] = None
    n_jobs: Annotated[int | None, option("Workers (every core if left out).")] = None
    scheduler: Annotated[
        str | None, typer.Option(help="Run on the Dask cluster here.", metavar="ADDRESS")
    ] = None
    progress: Annotated[
        bool | None, typer.Option("--progress/--no-progress", help="Progress bar.")
    ] = None

    def keywords(self) -> dict[str, Any]:
        given = {"reps": self.reps, "rng": self.seed, "n_jobs": self.n_jobs}
        return {k: v for k, v in given.items() if v is not None} | {"progress": self.progress}

    @contextmanager
    def backend(self) -> Iterator[None]:
        with ExitStack() as stack:
            if self.scheduler is not None:
                stack.enter_context(cluster(self.scheduler))
            yield


def command(function: Callable[..., Report]) -> Callable[..., None]:
    """Spread dataclass parameters into options, add --format, and print the function's report."""
    own = inspect.signature(function).parameters
    groups = {n: p.annotation for n, p in own.items() if dataclasses.is_dataclass(p.annotation)}
    spread = {n: inspect.signature(group).parameters for n, group in groups.items()}  # type: ignore[arg-type]

    def report_on(format: str, values: dict[str, Any]) -> None:
        check_choice("format", format, FORMATS)
        for name, group in groups.items():
            values[name] = group(**{field: values.pop(field) for field in spread[name]})  # type: ignore[operator]
        with values.get("simulation", Simulation()).backend():
            report = function(**values)
        if "source" in values:
            report = dataclasses.replace(report, header={**values["source"].facts, **report.header})
        if format in ("csv", "json"):  # These hold rows alone.
            cautions = [
                f"{k}: {text}" for k, text in report.header.items() if isinstance(text, Caution)
            ]
            for caution in (*cautions, *report.points):
                warn(caution)
        print(render(report, format), flush=True)

    def run(*, context: typer.Context, format: str, **values: Any) -> None:
        with invoked(context):
            report_on(format, values)

    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [each for name in own for each in spread.get(name, {name: own[name]}).values()]
    formats = Annotated[str, choice("Output", FORMATS)]
    parameters.append(inspect.Parameter("format", keyword, default="text", annotation=formats))
    parameters.append(inspect.Parameter("context", keyword, annotation=typer.Context))
    run.__signature__ = inspect.Signature([each.replace(kind=keyword) for each in parameters])  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    run.__name__, run.__doc__ = function.__name__, function.__doc__
    return run
