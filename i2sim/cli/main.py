"""The entry point: the list of commands, and errors as one line."""

import io
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Annotated

import typer

from i2sim import __version__
from i2sim._errors import InputError
from i2sim.cli import analysis, cache, calculator, equations, fitting, power, systems, tables
from i2sim.cli.command import command

app = typer.Typer(add_completion=False, rich_markup_mode=None)
# A statistic such as -2.9 is an argument, not an option.
_NEGATIVE_NUMBERS = {"ignore_unknown_options": True}


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Critical values and p-values for I(2) econometrics."""
    if version or context.invoked_subcommand is None:
        print(f"i2sim {__version__}" if version else context.get_help())
        raise typer.Exit


app.command()(command(analysis.analyze))
app.command()(command(tables.table))
app.command(context_settings=_NEGATIVE_NUMBERS)(command(tables.pvalue))
for _function in (
    tables.reproduce,
    systems.rank,
    systems.johansen,
    equations.unitroot,
    equations.coint,
    fitting.fit,
    power.power,
    calculator.calculator,
    cache.cache,
):
    app.command()(command(_function))


def _say(kind: str, message: object) -> None:
    print(f"{kind}: {' '.join(str(message).split())}", file=sys.stderr)


def _warning_printer() -> Callable[..., None]:
    """Says each warning once, though a command may make the same call for every series."""
    say_once = lru_cache(maxsize=None)(partial(_say, "warning"))
    return lambda message, *details, **more: say_once(str(message))


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A redirect would otherwise take a code page that lacks Greek letters and users' names.
        encoding = None if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _warning_printer()
            return app(arguments, prog_name="i2sim", standalone_mode=False) or 0
    except (InputError, ImportError) as error:
        _say("error", error)
        return 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (OSError, MemoryError) as error:
        _say("error", str(error) or "out of memory")
        return 1
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except Exception as error:
        # Usage errors: which package defines their class depends on typer's version.
        if not hasattr(error, "format_message"):
            raise
        _say("error", error.format_message())
        return 2
