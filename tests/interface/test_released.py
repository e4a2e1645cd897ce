"""No released name, argument, default, attribute, column or flag may go or change.

At a release, run this file with Python to add what is new to ``released.json``.
"""

import inspect
import json
import re
from pathlib import Path

import pandas as pd
import typer

import examples
import i2sim
from i2sim.cli.main import app

RECORD = Path(__file__).with_name("released.json")


def arguments(function):
    """Those that a call may give by position come first, with their places."""
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        where = f"{place}:" if each.kind is each.POSITIONAL_OR_KEYWORD else ""
        default = "" if each.default is each.empty else f"={each.default!r}"
        if not each.name.startswith("_"):
            yield f"{where}{each.name}{default}"


def members(owner):
    for name in dir(owner):
        if not name.startswith("_"):
            value = getattr(owner, name)
            yield name
            if inspect.isroutine(value):
                yield from (f"{name}({each})" for each in arguments(value))
            elif name == "table" and isinstance(value, pd.DataFrame):
                yield from (f"{name}[{column}]" for column in value)


def interface():
    found = {}
    for name in i2sim.__all__:
        value = getattr(i2sim, name)
        is_error = isinstance(value, type) and issubclass(value, Exception)
        found[name] = [base.__name__ for base in value.__mro__] if is_error else [*arguments(value)]
    found |= {f"{name}.": [*members(each)] for name, each in examples.results().items()}
    for name, command in typer.main.get_command(app).commands.items():
        found[f"i2sim {name}"] = [
            f"{flag}={each.default}"
            for each in command.params
            for flag in (*each.opts, *each.secondary_opts)
        ]
    return found


def test_the_released_interface_is_whole():
    now, released = interface(), json.loads(RECORD.read_text("utf-8"))
    assert [name for name in released if name not in now] == []
    for facts in now.values():  # A required argument may gain a default.
        facts += [re.sub(r"=.*?(\)?)$", r"\1", fact) for fact in facts]
    lost = {name: [x for x in facts if x not in now[name]] for name, facts in released.items()}
    assert {name: facts for name, facts in lost.items() if facts} == {}


def test_no_released_call_needs_a_new_argument():
    now = interface()
    for name, facts in json.loads(RECORD.read_text("utf-8")).items():
        if name.islower() and name in i2sim.__all__:
            assert [x for x in now[name] if "=" not in x and x not in facts] == [], name


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(facts)}" for name, facts in interface().items())
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
