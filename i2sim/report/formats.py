"""A report as text, CSV, JSON, Markdown, LaTeX or HTML."""

import csv
import html
import io
import json
import math
import re
import sys
import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np

from i2sim.report.description import Report, Section, is_missing, one_line
from i2sim.report.latex import latex
from i2sim.report.symbols import encodable
from i2sim.spec.checks import check_choice

_LINE = 100


def _wrapped(paragraph: str, bullet: str = "") -> list[str]:
    # An equation stays on one line, and so does an option with its value, to be copied.
    glued = re.sub(r"(?<=[ (])(--[a-z-]+) ", "\\1\0", paragraph.replace(" = ", "\0=\0"))
    rows = textwrap.wrap(
        glued,
        _LINE,
        initial_indent=bullet,
        subsequent_indent=" " * len(bullet),
        break_on_hyphens=False,
        break_long_words=False,
    )
    return [row.replace("\0", " ") for row in rows]


def _text(report: Report) -> str:
    """Aligned columns, with whatever standard output cannot show spelled out."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"

    def lines(*given: str) -> list[str]:
        return [encodable(one_line(line), encoding) for line in given]

    def table(section: Section) -> list[str]:
        grid = [lines(*row) for row in section.cells()]
        widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
        pads = [str.ljust if words else str.rjust for words in section.is_words()]
        rows = (zip(pads, row, widths, strict=True) for row in grid)
        body = ["  ".join(pad(cell, width) for pad, cell, width in row).rstrip() for row in rows]
        return lines(*filter(None, [section.caption])) + body

    tables = [table(section) for section in report.sections if section.is_printed]
    lead = [row for each in lines(*report.lead) for row in ("", *_wrapped(each))]
    lead += [row for each in lines(*report.points) for row in _wrapped(each, "- ")]
    heading = lines(report.title) + [*lead, ""] * bool(lead) + lines(*report.header_lines())
    # In code an escape means the same character, and its name does not.
    code = [report.code.encode(encoding, "backslashreplace").decode(encoding)]
    own = ["\n".join(block).strip("\n") for block in (heading, *tables, lines(*report.notes), code)]
    parts = [f"{'-' * _LINE}\n{_text(part)}" for part in report.parts]
    return "\n\n".join(filter(None, [*own, *parts]))


def _plain(value: Any) -> Any:
    """Turn a cell into something JSON has: no NaN, no infinity, no NumPy scalar."""
    if is_missing(value):
        return None
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and math.isinf(value):
        return str(value)
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return value if isinstance(value, bool | int | float | str) else str(value)


def _records(report: Report) -> list[list[Any]]:
    rows = report.rows.astype(object).itertuples(index=False, name=None)
    return [[_plain(value) for value in row] for row in rows]


def _json(report: Report) -> str:
    names = [str(name) for name in report.rows.columns]
    return json.dumps([dict(zip(names, row, strict=True)) for row in _records(report)], indent=1)


def _csv(report: Report) -> str:
    def inert(value: Any) -> Any:
        if isinstance(value, list):
            value = ",".join(map(str, value))
        # A spreadsheet would run such text as a formula.
        is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{value}" if is_formula else value

    buffer = io.StringIO()
    rows = [list(report.rows.columns), *_records(report)]
    csv.writer(buffer, lineterminator="\n").writerows([map(inert, row) for row in rows])
    return buffer.getvalue().removesuffix("\n")


def _markdown(report: Report) -> str:
    def escape(text: str) -> str:
        escaped = re.sub(r"([\\`*_\[\]<>|$&~#])", r"\\\1", one_line(text).strip())
        # A caption that is a series' name must not open a list.
        return re.sub(r"^(\d*)([-+.)])(?= )", r"\1\\\2", escaped)

    blocks = [report.title and f"**{escape(report.title)}**"]
    blocks += [*map(escape, report.lead), "\n".join(f"- {escape(x)}" for x in report.points)]
    blocks += map(escape, report.header_lines())
    for section in report.sections:
        head, *body = ([escape(cell) for cell in row] for row in section.cells())
        rule = [":--" if words else "--:" for words in section.is_words()]
        table = "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *body))
        blocks += [escape(section.caption), table]
    blocks += [*map(escape, report.notes), textwrap.indent(report.code, "    ")]
    return "\n\n".join(filter(None, [*blocks, *map(_markdown, report.parts)]))


def tag(name: str, text: str, attributes: str = "") -> str:
    return f"<{name}{attributes}>{html.escape(text)}</{name}>"


def html_list(points: tuple[str, ...]) -> str:
    return f"<ul>{''.join(tag('li', each) for each in points)}</ul>" if points else ""


def html_table(section: Section) -> str:
    sides = [f' style="text-align:{"left" if words else "right"}"' for words in section.is_words()]

    def row(name: str, cells: list[str]) -> str:
        return f"<tr>{''.join(tag(name, *pair) for pair in zip(cells, sides, strict=True))}</tr>"

    head, *body = section.cells()
    caption = section.caption and tag("caption", section.caption)
    rows = "".join(row("td", cells) for cells in body)
    return f"<table>{caption}<thead>{row('th', head)}</thead><tbody>{rows}</tbody></table>"


def _html(report: Report) -> str:
    parts = [report.title and tag("b", report.title)]
    parts += [*(tag("p", each) for each in report.lead), html_list(report.points)]
    parts += [tag("p", line) for line in report.header_lines()]
    parts += [*map(html_table, report.sections), *(tag("p", note) for note in report.notes)]
    parts += [report.code and tag("pre", report.code), *map(_html, report.parts)]
    # The classes keep a notebook from reading two dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


_RENDERERS: dict[str, Callable[[Report], str]] = {
    "text": _text,
    "csv": _csv,
    "json": _json,
    "markdown": _markdown,
    "latex": latex,
    "html": _html,
}
FORMATS = tuple(_RENDERERS)


def render(report: Report, format: str = "text") -> str:
    """Render a report in one of ``FORMATS``."""
    return _RENDERERS[check_choice("format", format, FORMATS)](report)
