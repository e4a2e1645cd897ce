"""What MkDocs needs for the reference pages: whole docstrings, and the commands' help."""

import contextlib
import io
import re
from typing import Any

import griffe
import typer

from i2sim.cli.main import app, main
from i2sim.spec.docstrings import expanded


class SharedParameters(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **others: Any) -> None:
        if obj.docstring is not None:
            # Of choices in braces, griffe would call the first the default, whatever the code says.
            text = expanded(obj.docstring.value)
            obj.docstring.value = re.sub(r"(?m)^([\w, ]+ : )\{(.*?)\}", r"\1one of \2", text)


def _help(command: str) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        main([command, "--help"])
    return f"## {command}\n\n```text\n{printed.getvalue()}```\n"


def on_page_markdown(markdown: str, **others: Any) -> str:
    if "<!-- commands -->" not in markdown:
        return markdown
    group: Any = typer.main.get_command(app)
    return markdown.replace("<!-- commands -->", "\n".join(map(_help, group.commands)))
