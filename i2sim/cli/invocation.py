"""What the running command knows beyond its values: the options typed, and the files it lost."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

import typer

from i2sim._errors import InputError, warn


@dataclass(frozen=True)
class _Invocation:
    typed: dict[str, str]  # Each parameter that the user gave, and its flag.
    failures: list[str] = field(default_factory=list)


_current: ContextVar[_Invocation] = ContextVar("i2sim invocation")


@contextmanager
def invoked(context: typer.Context) -> Iterator[None]:
    """Run a command and print its result inside this. Files that failed are reported after."""
    typed = {}
    for flag in context.command.params:
        origin = context.get_parameter_source(flag.name or "")
        # By name, because the package that defines these origins depends on typer's version.
        if flag.name and getattr(origin, "name", "") != "DEFAULT":
            typed[flag.name] = flag.opts[0]
    invocation = _Invocation(typed)
    token = _current.set(invocation)
    try:
        yield
    finally:
        _current.reset(token)
    if invocation.failures:
        raise OSError("; ".join(invocation.failures))


def warn_if_typed(*names: str, reason: str) -> None:
    """Say that those of these options that the user gave have no effect, and why."""
    flags = [flag for name, flag in _current.get().typed.items() if name in names]
    if flags:
        verb = "has" if len(flags) == 1 else "have"
        warn(f"{' and '.join(flags)} {verb} no effect {reason}")


@contextmanager
def writing(name: str) -> Iterator[None]:
    """If this file cannot be written, the command still prints its result, and then fails."""
    try:
        yield
    except (OSError, InputError) as error:
        cause = getattr(error, "strerror", None) or error
        _current.get().failures.append(f"cannot write {name} ({cause})")
