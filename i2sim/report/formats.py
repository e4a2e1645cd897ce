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
from itertools import islice
from typing import Any

import numpy as np

from i2sim._advice import TO_COPY
from i2sim.report.description import Report, Section, is_missing, one_line
from i2sim.report.latex import latex
from i2sim.report.symbols import encodable
from i2sim.spec.checks import check_choice

_LINE = 100
_GLUE = "\0"  # Stands for a space at which no line may break.


def _wrapped(paragraph: str, bullet: str = "") -> list[str]:
    # An equation stays on one line, and so does whatever the user may copy.
    glued = TO_COPY.sub(lambda match: match[0].replace(" ", _GLUE), paragraph)
    glued = glued.replace(" = ", f"{_GLUE}={_GLUE}")
    rows = textwrap.wrap(
        glued,
        _LINE,
        initial_indent=bullet,
        subsequent_indent=" " * len(bullet),
        break_on_hyphens=False,
        break_long_words=False,
    )
    return [row.replace(_GLUE, " ") for row in rows]


def _output_encoding() -> str:
    return getattr(sys.stdout, "encoding", None) or "utf-8"


def _printable(text: str) -> str:
    """One line, with whatever standard output cannot show spelled out."""
    return encodable(one_line(text), _output_encoding())


def _text_opening(report: Report) -> list[str]:
    """The title, the lead with its points, and the header."""
    lead = []
    for paragraph in report.lead:
        lead += ["", *_wrapped(_printable(paragraph))]
    for point in report.points:
        lead += _wrapped(_printable(point), bullet="- ")
    if lead:
        lead.append("")
    return [_printable(report.title), *lead, *map(_printable, report.header_lines())]


def _under_spans(section: Section, columns: list[list[str]]) -> list[list[str]]:
    """Join the columns that share an upper heading into one, which begins with that heading."""
    joined, rest = [], iter(columns)
    for span, count in section.spanned():
        lines = [_printable(span), *map("  ".join, zip(*islice(rest, count), strict=True))]
        width = max(map(len, lines))
        joined.append([lines[0].center(width), *(line.rjust(width) for line in lines[1:])])
    return joined


def _text_table(section: Section) -> list[str]:
    columns = []
    for cells, is_words in zip(zip(*section.cells(), strict=True), section.is_words(), strict=True):
        texts = [_printable(cell) for cell in cells]
        width = max(map(len, texts))
        columns.append([text.ljust(width) if is_words else text.rjust(width) for text in texts])
    if section.spans:
        columns = _under_spans(section, columns)
    rows = ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]
    return [_printable(section.caption), *rows] if section.caption else rows


def _text(report: Report) -> str:
    encoding = _output_encoding()
    blocks = [
        _text_opening(report),
        *(_text_table(section) for section in report.sections if section.is_printed),
        [_printable(note) for note in report.notes],
        # In code an escape means the same character, and its spelled-out name does not.
        [report.code.encode(encoding, "backslashreplace").decode(encoding)],
    ]
    own = ["\n".join(lines).strip("\n") for lines in blocks]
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
    rows = zip(*(column for _, column in report.rows.items()), strict=True)
    return [[_plain(value) for value in row] for row in rows]


def _json(report: Report) -> str:
    names = [str(name) for name in report.rows]
    return json.dumps([dict(zip(names, row, strict=True)) for row in _records(report)], indent=1)


def _csv_cell(value: Any) -> Any:
    if isinstance(value, list):
        value = ",".join(map(str, value))
    # A spreadsheet would run such text as a formula.
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value


def _csv(report: Report) -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    for row in [list(report.rows), *_records(report)]:
        writer.writerow(map(_csv_cell, row))
    return buffer.getvalue().removesuffix("\n")


def _in_markdown(text: str) -> str:
    escaped = re.sub(r"([\\`*_\[\]<>|$&~#])", r"\\\1", one_line(text).strip())
    # A caption that is a series' name must not open a list.
    return re.sub(r"^(\d*)([-+.)])(?= )", r"\1\\\2", escaped)


def _markdown_table(section: Section) -> str:
    head, *body = ([_in_markdown(cell) for cell in row] for row in section.cells())
    for place, span in enumerate(section.spans):  # Markdown has one row of headings.
        head[place] = f"{_in_markdown(span)}, {head[place]}" if span else head[place]
    rule = [":--" if is_words else "--:" for is_words in section.is_words()]
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *body))


def _markdown(report: Report) -> str:
    blocks = [f"**{_in_markdown(report.title)}**"] if report.title else []
    blocks += map(_in_markdown, report.lead)
    blocks.append("\n".join(f"- {_in_markdown(point)}" for point in report.points))
    blocks += map(_in_markdown, report.header_lines())
    for section in report.sections:
        blocks += [_in_markdown(section.caption), _markdown_table(section)]
    blocks += map(_in_markdown, report.notes)
    blocks.append(textwrap.indent(report.code, "    "))
    blocks += map(_markdown, report.parts)
    return "\n\n".join(filter(None, blocks))


def tag(name: str, text: str, attributes: str = "") -> str:
    return f"<{name}{attributes}>{html.escape(text)}</{name}>"


def html_list(points: tuple[str, ...]) -> str:
    return f"<ul>{''.join(tag('li', each) for each in points)}</ul>" if points else ""


def html_table(section: Section) -> str:
    sides = ["left" if is_words else "right" for is_words in section.is_words()]
    styles = [f' style="text-align:{side}"' for side in sides]

    def row(name: str, cells: list[str]) -> str:
        tags = (tag(name, cell, style) for cell, style in zip(cells, styles, strict=True))
        return f"<tr>{''.join(tags)}</tr>"

    head, *body = section.cells()
    caption = tag("caption", section.caption) if section.caption else ""
    rows = "".join(row("td", cells) for cells in body)
    spans = "".join(tag("th", span, f' colspan="{count}"') for span, count in section.spanned())
    heads = (f"<tr>{spans}</tr>" if spans else "") + row("th", head)
    return f"<table>{caption}<thead>{heads}</thead><tbody>{rows}</tbody></table>"


def _html(report: Report) -> str:
    parts = [tag("b", report.title)] if report.title else []
    parts += [tag("p", paragraph) for paragraph in report.lead]
    parts.append(html_list(report.points))
    parts += [tag("p", line) for line in report.header_lines()]
    parts += map(html_table, report.sections)
    parts += [tag("p", note) for note in report.notes]
    if report.code:
        parts.append(tag("pre", report.code))
    parts += map(_html, report.parts)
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
