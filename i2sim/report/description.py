"""One description of a result, rendered as text, CSV, JSON, Markdown, LaTeX or HTML."""

import csv
import html
import io
import json
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from i2sim.spec.checks import check_choice

FORMATS = ("text", "csv", "json", "markdown", "latex")
TRIMMED = "incomplete row(s) trimmed at the ends"


@dataclass(frozen=True)
class Section:
    """A table for people. Its index is not shown; strings are shown as they are."""

    caption: str
    frame: pd.DataFrame
    decimals: int = 2


@dataclass(frozen=True)
class Report:
    """Tidy ``rows`` for CSV and JSON; the rest for the formats that people read."""

    title: str
    rows: pd.DataFrame
    sections: tuple[Section, ...]
    header: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


class Reportable(ABC):
    """A result that prints as a table and renders in a notebook."""

    @abstractmethod
    def _report(self) -> Report: ...

    def __repr__(self) -> str:
        return render(self._report())

    def _repr_html_(self) -> str:
        return _html(self._report())


def format_pvalue(pvalue: float, is_bound: bool = False) -> str:
    """Show four decimals, or an upper bound."""
    if is_bound or pvalue < 1e-4:
        return f"<{max(math.ceil(pvalue * 1e4 - 1e-9), 1) / 1e4:.4f}"
    return f"{pvalue:.4f}"


def percent(level: float) -> str:
    return f"{100 * level:g}%"


def render(report: Report, format: str = "text") -> str:
    """Render a report in one of ``FORMATS``."""
    return _RENDERERS[check_choice("format", format, FORMATS)](report)


def _is_missing(value: Any) -> bool:
    return np.ndim(value) == 0 and bool(pd.isna(value))


def _cell(value: Any, decimals: int) -> str:
    if _is_missing(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Real) and not isinstance(value, Integral):
        size = abs(float(value))
        is_extreme = size >= 1e9 or 0 < size < 10.0**-decimals / 2
        return f"{value:.1e}" if is_extreme else f"{value:z.{decimals}f}"
    return _one_line(value)


def _one_line(value: object) -> str:
    """Replace control characters, which would break a row or drive a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]+", " ", str(value))


def _grid(section: Section) -> list[list[str]]:
    body = section.frame.astype(object).itertuples(index=False, name=None)
    head = [_one_line(name) for name in section.frame.columns]
    return [head, *([_cell(value, section.decimals) for value in row] for row in body)]


def _is_words(section: Section) -> list[bool]:
    """Tell the columns of words, set flush left, from those of figures."""
    return [
        any(isinstance(value, str) and re.match(r"[^\W\d]", value) for value in column)
        for _, column in section.frame.items()
    ]


def _text(report: Report) -> str:
    blocks = [[_one_line(line) for line in (report.title, *report.header)]]
    for section in report.sections:
        grid = _grid(section)
        widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
        pads = [str.ljust if words else str.rjust for words in _is_words(section)]
        lines = [
            "  ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True))
            for row in grid
        ]
        caption = [_one_line(section.caption)] if section.caption else []
        blocks.append(caption + [line.rstrip() for line in lines])
    blocks.append([_one_line(note) for note in report.notes])
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _plain(value: Any) -> Any:
    """Turn a cell into something JSON has: no NaN, no infinity, no NumPy scalar."""
    if _is_missing(value):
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
        return re.sub(r"([\\`*_\[\]<>|$&~#])", r"\\\1", _one_line(text))

    blocks = [f"**{escape(report.title)}**", *map(escape, report.header)]
    for section in report.sections:
        head, *body = ([escape(cell) for cell in row] for row in _grid(section))
        rule = [":--" if words else "--:" for words in _is_words(section)]
        table = "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *body))
        blocks += [escape(section.caption), table]
    return "\n\n".join(filter(None, [*blocks, *map(escape, report.notes)]))


_GREEK = {
    "α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "θ": "theta", "λ": "lambda",
    "τ": "tau", "φ": "phi", "χ": "chi", "ψ": "psi", "Γ": "Gamma", "Δ": "Delta", "Π": "Pi",
    "Ω": "Omega", "≤": "leq", "≥": "geq", "⊥": "perp", "×": "times", "±": "pm",
}  # fmt: skip
_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"$\\{name}$" for character, name in _GREEK.items()}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": "$<$", ">": "$>$", "|": "$|$", "[": "{[}", "]": "{]}", "*": "{*}"}
    | {"²": "$^2$", "−": "$-$", "–": "--"}
)


def _latex(report: Report) -> str:
    def escape(text: str) -> str:
        return _one_line(text).translate(_LATEX)

    blocks = [rf"\textbf{{{escape(report.title)}}}", *map(escape, report.header)]
    for section in report.sections:
        head, *body = (" & ".join(map(escape, row)) + r" \\" for row in _grid(section))
        columns = "".join("l" if words else "r" for words in _is_words(section))
        lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", head, r"\hline", *body, r"\hline"]
        blocks += [escape(section.caption), "\n".join([*lines, r"\end{tabular}"])]
    return "\n\n".join(filter(None, [*blocks, *map(escape, report.notes)]))


def _html(report: Report) -> str:
    def tag(name: str, text: str) -> str:
        return f"<{name}>{html.escape(text)}</{name}>"

    parts = [tag("b", report.title), *(tag("p", line) for line in report.header)]
    for section in report.sections:
        head, *body = _grid(section)
        rows = [[tag("th", cell) for cell in head], *([tag("td", c) for c in row] for row in body)]
        table = "".join(f"<tr>{''.join(row)}</tr>" for row in rows)
        parts.append(f"<table>{tag('caption', section.caption)}{table}</table>")
    parts += [tag("p", note) for note in report.notes]
    # The classes keep a notebook from reading two dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


_RENDERERS: dict[str, Callable[[Report], str]] = {
    "text": _text,
    "csv": _csv,
    "json": _json,
    "markdown": _markdown,
    "latex": _latex,
}
