"""A report in LaTeX. It needs booktabs alone, and fits the text of a 10-point article.

A table that is too wide is set in a smaller font, with its long texts wrapped. If it is still too
wide it is cut into panels, each of which repeats the columns that label the rows.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from i2sim.report.description import Report, Section, one_line
from i2sim.report.symbols import in_latex

# Widths are in points. The article's text is 345 wide; the rest allows for errors in `_width`.
_LINE = 335
_WIDEST_COLUMN = 130
_GAP = 12  # Between two columns,
_SMALL_GAP = 7  # and the same in the smaller font,
_SMALL_SCALE = 0.85  # whose characters are this much narrower.
_ROWS_ON_A_PAGE = 40
_NEGATIVE = re.compile(r"\(?-[\d.]+\)?")


class _Column(NamedTuple):
    cells: list[str]  # In LaTeX, with the heading first.
    alignment: str  # As `tabular` takes it.
    width: float


def _character_width(character: str) -> float:
    if character in ".,:;'()[] ijl":
        return 3.9
    if character in "mwMW%":
        return 10.3
    if character.isdigit():
        return 5
    if character.islower() and character.isascii():
        return 5.6
    return 8


def _width(text: str) -> float:
    """A little more than Computer Modern takes."""
    return sum(map(_character_width, text))


def _paragraph(text: str) -> str:
    line = one_line(text)
    if not re.search(r"\S{20}", text):
        return in_latex(line)
    # A series' code may be longer than a column, and has no space to break at. So a word may
    # break anywhere after its twelfth character, but for its last three.
    pieces = re.split(r"(?<=\S{12})(?=\S{3})", line)
    return r"\allowbreak{}".join(map(in_latex, pieces))


def _cell(text: str) -> str:
    """A negative number is set as mathematics, to get a minus sign and not a hyphen."""
    return f"${text}$" if _NEGATIVE.fullmatch(text) else in_latex(text)


def _column(texts: tuple[str, ...], is_words: bool, is_small: bool) -> _Column:
    width = max(map(_width, texts))
    if is_small:
        width *= _SMALL_SCALE
        if width >= _WIDEST_COLUMN:
            cells = [r"{\raggedright " + _paragraph(text) + r"\par}" for text in texts]
            return _Column(cells, f"p{{{_WIDEST_COLUMN}pt}}", _WIDEST_COLUMN)
    return _Column([_cell(text) for text in texts], "l" if is_words else "r", width)


def _panels(columns: list[_Column], stub: int) -> Iterator[list[_Column]]:
    """Groups of columns that fit the line, each after the ``stub`` columns that label the rows."""
    labels = columns[:stub]
    panel: list[_Column] = []
    for column in columns[stub:]:
        width = sum(each.width + _SMALL_GAP for each in [*labels, *panel, column])
        if panel and width > _LINE:
            yield labels + panel
            panel = []
        panel.append(column)
    yield labels + panel


def _pages(columns: list[_Column]) -> Iterator[str]:
    """A `tabular` cannot break across pages, so a long table becomes several."""
    alignments = "".join(column.alignment for column in columns)
    rows = zip(*(column.cells for column in columns), strict=True)
    head, *body = (" & ".join(row) + r" \\" for row in rows)
    for start in range(0, max(len(body), 1), _ROWS_ON_A_PAGE):
        lines = [
            r"\begin{tabular}{@{}" + alignments + "@{}}",
            r"\toprule",
            head,
            r"\midrule",
            *body[start : start + _ROWS_ON_A_PAGE],
            r"\bottomrule",
            r"\end{tabular}",
        ]
        yield "\n".join(lines)


def _tabulars(section: Section) -> Iterator[str]:
    texts = list(zip(*section.cells(), strict=True))
    natural_width = sum(max(map(_width, column)) for column in texts) + _GAP * (len(texts) - 1)
    is_small = natural_width > _LINE
    columns = [_column(*pair, is_small) for pair in zip(texts, section.is_words(), strict=True)]
    if not is_small:
        yield from _pages(columns)
        return
    smaller = r"\footnotesize\setlength{\tabcolsep}{" + f"{_SMALL_GAP / 2}pt" + "}"
    for panel in _panels(columns, section.stub):
        for page in _pages(panel):
            yield "{" + smaller + "%\n" + page + "}"


def _blocks(report: Report) -> Iterator[str]:
    if report.title:
        yield r"\bigskip\textbf{" + _paragraph(report.title) + "}"
    points = [f"– {each}" for each in report.points]
    yield from map(_paragraph, [*report.lead, *points, *report.header_lines()])
    for section in report.sections:
        opening = "\\medskip\n"
        if section.caption:
            opening += _paragraph(section.caption) + "\\par\\nopagebreak\n"
        yield opening + "\n\n\\smallskip\n".join(_tabulars(section))
    if report.notes:
        yield r"\medskip"
        yield from map(_paragraph, report.notes)
    for line in report.code.splitlines():
        yield r"{\small\ttfamily " + _paragraph(line) + r"\par}"
    for part in report.parts:
        yield from _blocks(part)


def latex(report: Report) -> str:
    body = "\n\n".join(filter(None, _blocks(report)))
    return f"% Needs \\usepackage{{booktabs}}\n\\begin{{flushleft}}\n{body}\n\\end{{flushleft}}"
