"""The glue between a command and typer.

A command is a function that returns a `Report`. A parameter whose type is a dataclass, such as
`DataOptions` or `Simulation`, is a group of options. Typer knows only flat signatures, so it is
shown the groups' fields, and the groups are put together again before the command runs.
"""

import dataclasses
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from i2sim._errors import Caution, warn
from i2sim.cli.invocation import invoked
from i2sim.cli.options import Simulation, choice
from i2sim.cli.outputs import check_spares_input
from i2sim.report.description import Report
from i2sim.report.formats import FORMATS, render
from i2sim.spec.checks import check_choice

_KEYWORD = inspect.Parameter.KEYWORD_ONLY
_OF_EVERY_COMMAND = [
    inspect.Parameter(
        "format", _KEYWORD, default="text", annotation=Annotated[str, choice("Output", FORMATS)]
    ),
    inspect.Parameter("context", _KEYWORD, annotation=typer.Context),
]


def _parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    return list(inspect.signature(function).parameters.values())


def _spread(function: Callable[..., Report]) -> list[inspect.Parameter]:
    """The function's parameters, with its fields in place of each group."""
    spread = []
    for parameter in _parameters(function):
        group: Any = parameter.annotation
        is_group = dataclasses.is_dataclass(parameter.annotation)
        spread += _parameters(group) if is_group else [parameter]
    return [parameter.replace(kind=_KEYWORD) for parameter in spread]


def _gathered(function: Callable[..., Report], values: dict[str, Any]) -> dict[str, Any]:
    """The function's arguments, from the values of its spread parameters."""
    arguments = {}
    for parameter in _parameters(function):
        group: Any = parameter.annotation
        if dataclasses.is_dataclass(parameter.annotation):
            fields = {field.name: values[field.name] for field in _parameters(group)}
            arguments[parameter.name] = group(**fields)
        else:
            arguments[parameter.name] = values[parameter.name]
    return arguments


def _print(report: Report, format: str) -> None:
    if format in ("csv", "json"):  # These hold rows alone, so cautions go to standard error.
        for label, text in report.header.items():
            if isinstance(text, Caution):
                warn(f"{label}: {text}")
        for point in report.points:
            warn(point)
    print(render(report, format), flush=True)


def command(function: Callable[..., Report]) -> Callable[..., None]:
    """What typer calls: it takes the function's options and --format, and prints the report."""

    def run(*, context: typer.Context, format: str, **values: Any) -> None:
        with invoked(context):
            check_choice("format", format, FORMATS)
            arguments = _gathered(function, values)
            source = arguments.get("source")
            if source is not None:
                check_spares_input(context, source.file)
            with arguments.get("simulation", Simulation()).backend():
                report = function(**arguments)
            if source is not None:  # It now knows how its file was read.
                report = dataclasses.replace(report, header={**source.facts, **report.header})
            _print(report, format)

    parameters = _spread(function) + _OF_EVERY_COMMAND
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    run.__name__ = function.__name__
    run.__doc__ = function.__doc__
    return run
