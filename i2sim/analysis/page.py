"""This module writes an analysis as one HTML page, with its figures and without the network."""

import base64
import html
import io
import os
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from importlib.resources import files
from typing import Any

import pandas as pd

from i2sim._errors import require, warn
from i2sim.engine.files import check_page, write_atomically
from i2sim.report.description import Report, Section
from i2sim.report.formats import html_list, html_table, tag

# On a desk and on a phone, a table has room for so many digits, and a cell's padding takes so many.
_DESK, _PHONE = (78, 2.1), (40, 1.1)
_LONG = 14  # A cell with more characters may take several lines.
_LONG_CELL = re.compile(rf"<td(?=[^>]*>(?:&[^;]+;|[^&<]){{{_LONG + 1}}})")
_BOUNDS = ("from", "to")  # These columns stay beside their estimate.
_DATE_OR_FLAG = re.compile(
    r"(?<!\d)\d{4}[-QMHW]\d[\d-]{0,4}(?:[ T]\d\d:[\d:]{2,5})?,?|--[a-z][a-z-]{0,18}"
)

# A chapter is a report and its figures, each of which has its description as key.
Chapter = tuple[Report, dict[str, Callable[[], Any]]]


def _image(description: str, draw: Callable[[], Any]) -> str:
    pyplot = require("matplotlib.pyplot", "plot")
    buffer = io.BytesIO()
    # Text stays text, so the browser finds a font for any alphabet.
    with pyplot.rc_context({"svg.fonttype": "none", "svg.hashsalt": "i2sim"}), pyplot.ioff():
        figure = draw()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(buffer, format="svg", metadata={"Date": None})
        pyplot.close(figure)
    source = f"data:image/svg+xml;base64,{base64.b64encode(buffer.getvalue()).decode()}"
    picture = f'<img alt="{html.escape(description)}" src="{source}">'
    return f"<figure>{picture}{tag('figcaption', description)}</figure>"


def _facts(report: Report) -> str:
    facts = "".join(tag("dt", name) + tag("dd", value) for name, value in report.header.items())
    # An empty list lets a printer break the page right below the heading.
    return f"<dl>{facts}</dl>" if facts else ""


def _unbroken(markup: str) -> str:
    """Keep each date and flag on one line, and let a list of dates break after its commas."""
    marked = _DATE_OR_FLAG.sub(r'<span class="whole">\g<0></span>', markup)
    return marked.replace(",</span>", ",</span><wbr>")


def _panels(section: Section, line: int, padding: float) -> list[list[int]]:
    """Share the columns among tables that fit the line. Each repeats the rows' labels."""
    head, *body = section.cells()
    widths = []
    for heading, *cells in zip(head, *body, strict=True):
        # A heading may break between its words.
        lengths = [*map(len, heading.split()), *(min(len(cell), _LONG) for cell in cells)]
        widths.append(padding + max(lengths))
    groups: list[list[int]] = []
    for column in range(section.stub, len(head)):
        if head[column] in _BOUNDS and groups:
            groups[-1].append(column)
        else:
            groups.append([column])
    labels = list(range(section.stub))
    panels = [labels]
    for group in groups:
        if panels[-1] != labels and sum(widths[j] for j in panels[-1] + group) > line:
            panels.append(labels)
        panels[-1] = panels[-1] + group
    return panels


def _table(section: Section) -> Iterator[str]:
    """Set the table in panels that hide no column, and a second time if a phone needs more."""
    frame = pd.DataFrame(section.frame)
    wide, narrow = _panels(section, *_DESK), _panels(section, *_PHONE)
    layouts = {"": wide} if wide == narrow else {" desk": wide, " phone": narrow}
    for screen, (first, *others) in layouts.items():
        tables = [replace(section, frame=frame.iloc[:, first])]
        tables += [replace(section, frame=frame.iloc[:, each], caption="") for each in others]
        markup = _LONG_CELL.sub('<td class="long"', "".join(map(html_table, tables)))
        yield f'<div class="wide{screen}" tabindex="0">{markup}</div>'


def _chapter(report: Report, figures: dict[str, Callable[[], Any]]) -> Iterator[str]:
    parts = [tag("h2", report.title) + _facts(report)]
    parts += [tag("p", paragraph) for paragraph in report.lead if paragraph]
    parts += [
        table for section in report.sections if section.is_printed for table in _table(section)
    ]
    parts += [tag("p", note) for note in report.notes]
    parts.append(tag("pre", report.code) if report.code else "")
    yield from map(_unbroken, parts)
    yield from (_image(*figure) for figure in figures.items())


def write_page(
    path: str | os.PathLike[str], opening: Report, chapters: Sequence[Chapter], *, overwrite: bool
) -> None:
    destination = check_page(path, overwrite)
    conclusion, caveat = opening.lead
    parts = [tag("h1", opening.title), tag("p", conclusion, ' class="lead"'), tag("p", caveat)]
    parts.append(html_list(opening.points))
    parts += ["<h2>Data and model</h2>", _facts(opening)]
    parts = list(map(_unbroken, parts))
    try:
        require("matplotlib", "plot")
    except ImportError as error:
        warn(f"the page has no figures: {error}")
        parts.append(tag("p", f"This page has no figures: {error}"))
        chapters = [(report, {}) for report, _ in chapters]
    parts += [part for chapter in chapters for part in _chapter(*chapter)]
    template = (files("i2sim.analysis") / "page.html").read_text("utf-8")
    write_atomically(destination, template.replace("<!-- content -->", "\n".join(parts)).encode())
