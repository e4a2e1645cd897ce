"""The entry point: the list of commands, and errors as one line."""

import gc
import io
import os
import sys
import warnings
from collections.abc import Callable, Container, Sequence
from functools import lru_cache, partial
from importlib import import_module
from typing import Annotated

import typer

from i2sim import __version__
from i2sim._errors import InputError

# Each command's module, and its line in the list. Only the command that is run is imported.
_COMMANDS = {
    "analyze": ("analysis", "Say whether the series are I(2) and how they cointegrate."),
    "table": ("tables", "Print a table of critical values."),
    "pvalue": ("tables", "Give the p-value of an observed statistic."),
    "reproduce": ("tables", "Regenerate the printed tables and judge each cell."),
    "rank": ("systems", "Test the ranks of an I(2) VAR."),
    "johansen": ("systems", "Test the cointegration rank of an I(1) VAR."),
    "unitroot": ("equations", "Test each series for two unit roots, and for one."),
    "coint": ("equations", "Test a regression's residuals for (multi)cointegration."),
    "fit": ("fitting", "Estimate the I(2) or the I(1) model, and test restrictions."),
    "power": ("power", "Simulate the size and power of tests."),
    "calculator": ("calculator", "Write a web page that gives p-values and critical values."),
    "cache": ("cache", "List or clear the cached simulations."),
}
# Imports make many objects and free few. At Python's usual 700, looking for cycles among them
# takes a fifth of the start-up. Those of `analyze` make some 300,000.
_OBJECTS_BETWEEN_COLLECTIONS = 500_000


def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Critical values and p-values for I(2) econometrics."""
    if version or context.invoked_subcommand is None:
        print(f"i2sim {__version__}" if version else context.get_help())
        raise typer.Exit


def _imported(name: str, module: str) -> Callable[..., None]:
    from i2sim.cli.command import command

    return command(getattr(import_module(f"i2sim.cli.{module}"), name))


def application(runnable: Container[str] = _COMMANDS) -> typer.Typer:
    """Give the application in which these commands can run. The others are only listed."""
    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    app.callback(invoke_without_command=True)(_root)
    for name, (module, summary) in _COMMANDS.items():
        function = _imported(name, module) if name in runnable else lambda: None
        # A statistic such as -2.9 is an argument of pvalue, not an option.
        settings = {"ignore_unknown_options": name == "pvalue"}
        app.command(name, short_help=summary, context_settings=settings)(function)
    return app


def __getattr__(name: str) -> typer.Typer:
    """``app`` has every command, for the manual and the tests."""
    if name != "app":
        raise AttributeError(name)
    return application()


def _say(kind: str, message: object) -> None:
    print(f"{kind}: {' '.join(str(message).split())}", file=sys.stderr)


def _warning_printer() -> Callable[..., None]:
    """Says each warning once, though a command may make the same call for every series."""
    say_once = lru_cache(maxsize=None)(partial(_say, "warning"))
    return lambda message, *details, **more: say_once(str(message))


def _run(arguments: Sequence[str] | None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A redirect would otherwise take a code page that lacks Greek letters and users' names.
        encoding = None if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _warning_printer()
            # The root's options take no values, so the first other word is the command.
            words = sys.argv[1:] if arguments is None else arguments
            app = application([word for word in words if not word.startswith("-")][:1])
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


def main(arguments: Sequence[str] | None = None) -> int:
    """Run these arguments, or else this process's own, and return the exit code."""
    if arguments is not None:
        return _run(arguments)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    code = _run(None)
    gc.freeze()  # The process is about to end, so a last collection would only delay that.
    return code
