"""An analysis as one HTML page, which holds its figures and asks the network for nothing."""

import base64
import html
import io
import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from importlib.resources import files
from typing import Any, NamedTuple

from i2sim._errors import require, warn
from i2sim.engine.files import check_page, write_atomically
from i2sim.report.description import Report
from i2sim.report.formats import html_list, html_table, tag


class Chapter(NamedTuple):
    report: Report
    figures: dict[str, Callable[[], Any]]  # By their descriptions.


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


def _chapter(report: Report, figures: dict[str, Callable[[], Any]]) -> Iterator[str]:
    yield tag("h2", report.title) + _facts(report)
    yield from (tag("p", paragraph) for paragraph in report.lead if paragraph)
    for section in report.sections:
        if section.is_printed:
            yield f'<div class="wide" tabindex="0">{html_table(section)}</div>'
    yield from (tag("p", note) for note in report.notes)
    yield from (_image(*figure) for figure in figures.items())
    yield tag("pre", report.code) if report.code else ""


def write_page(
    path: str | os.PathLike[str], opening: Report, chapters: Sequence[Chapter], *, overwrite: bool
) -> None:
    destination = check_page(path, overwrite)
    conclusion, caveat = opening.lead
    parts = [tag("h1", opening.title), tag("p", conclusion, ' class="lead"'), tag("p", caveat)]
    parts.append(html_list(opening.points))
    parts += ["<h2>Data and model</h2>", _facts(opening)]
    try:
        require("matplotlib", "plot")
    except ImportError as error:
        warn(f"the page has no figures: {error}")
        parts.append(tag("p", f"This page has no figures: {error}"))
        chapters = [Chapter(report, {}) for report, _ in chapters]
    parts += [part for chapter in chapters for part in _chapter(*chapter)]
    template = (files("i2sim.analysis") / "page.html").read_text("utf-8")
    write_atomically(destination, template.replace("<!-- content -->", "\n".join(parts)).encode())
