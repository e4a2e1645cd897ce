"""The page, its style, its scripts and the tables, joined into one file."""

import json
from collections.abc import Iterable
from importlib.resources import files
from string import Template

from i2sim.calculator.contents import contents

# Each script uses only those before it. These need no browser:
CALCULATING_SCRIPTS = (
    *("distributions", "wording", "tables"),
    *("lines", "dates", "checks", "printed", "columns", "triangles", "reading"),
)
# and these fill in the page.
_SHOWING_SCRIPTS = ("drawing", "model", "single", "grid", "pasted")


def _asset(name: str) -> str:
    return (files("i2sim.calculator") / "assets" / name).read_text(encoding="utf-8")


def joined_scripts(names: Iterable[str]) -> str:
    return "\n".join(_asset(f"{name}.js") for name in names)


def calculator_page(version: str) -> str:
    """The whole page, which names ``version`` as the source of its numbers."""
    tables = json.dumps(contents(), separators=(",", ":"))
    return Template(_asset("page.html")).substitute(
        style=_asset("style.css"),
        script=joined_scripts(CALCULATING_SCRIPTS + _SHOWING_SCRIPTS),
        tables=tables.replace("<", r"\u003c"),  # Nothing in them may end their element.
        version=version,
    )
