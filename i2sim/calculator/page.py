"""The page, its style, its scripts and the tables, joined into one file."""

import json
from importlib.resources import files
from string import Template

from i2sim.calculator.contents import contents

# Each uses only those before it.
_SCRIPTS = ("distributions", "reading", "wording", "tables", "drawing", "single", "pasted")


def _asset(name: str) -> str:
    return (files("i2sim.calculator") / "assets" / name).read_text(encoding="utf-8")


def calculator_page(version: str) -> str:
    """The whole page, which names ``version`` as the source of its numbers."""
    tables = json.dumps(contents(), separators=(",", ":"))
    return Template(_asset("page.html")).substitute(
        style=_asset("style.css"),
        script="\n".join(_asset(f"{name}.js") for name in _SCRIPTS),
        tables=tables.replace("<", r"\u003c"),  # Nothing in them may end their element.
        version=version,
    )
