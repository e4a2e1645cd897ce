"""A report in LaTeX needs booktabs alone, and fits the text of a 10-point article.

A table that is too wide is set in a smaller font, with its long texts wrapped. If it is still too
wide it is cut into panels, each of which repeats the columns that label the rows.
"""

import re
from collections.abc import Iterator
from itertools import groupby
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


class _TypesetColumn(NamedTuple):
    cells: list[str]  # In LaTeX, with the heading first.
    alignment: str  # As `tabular` takes it.
    width: float
    span: str = ""  # The heading above its own.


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
    """Return a little more than the width that the text takes in Computer Modern."""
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


def _column(texts: tuple[str, ...], is_words: bool, is_small: bool, widest: int) -> _TypesetColumn:
    width = max(map(_width, texts))
    if is_small:
        width *= _SMALL_SCALE
        if width >= widest:
            cells = [r"{\raggedright " + _paragraph(text) + r"\par}" for text in texts]
            return _TypesetColumn(cells, f"p{{{widest}pt}}", widest)
    return _TypesetColumn([_cell(text) for text in texts], "l" if is_words else "r", width)


def _by_span(columns: list[_TypesetColumn]) -> list[list[_TypesetColumn]]:
    return [list(run) for _, run in groupby(columns, lambda column: column.span)]


def _total_width(columns: list[_TypesetColumn], gap: float) -> float:
    """Add up the columns, each with a gap after it. An upper heading may be wider than its own."""
    total = 0.0
    for run in _by_span(columns):
        heading = min(_width(run[0].span), _WIDEST_COLUMN) + gap
        total += max(heading, sum(column.width + gap for column in run))
    return total


def _panels(columns: list[_TypesetColumn], stub: int) -> Iterator[list[_TypesetColumn]]:
    """Yield groups of columns that fit the line, each after the ``stub`` columns of labels."""
    labels = columns[:stub]
    panel: list[_TypesetColumn] = []
    for run in _by_span(columns[stub:]):
        # Columns that share an upper heading stay together, if a panel can hold them.
        stays_whole = run[0].span and _total_width(labels + run, _SMALL_GAP) <= _LINE
        for piece in [run] if stays_whole else [[column] for column in run]:
            if panel and _total_width(labels + panel + piece, _SMALL_GAP) > _LINE:
                yield labels + panel
                panel = []
            panel += piece
    yield labels + panel


def _spanning_head(columns: list[_TypesetColumn]) -> list[str]:
    """Set the upper headings, each over its columns and with a rule under it."""
    if not any(column.span for column in columns):
        return []
    cells, rules, first = [], [], 1
    for run in _by_span(columns):
        span, count = run[0].span, len(run)
        alignment, text = "c", in_latex(span)
        if _width(span) > _WIDEST_COLUMN:
            alignment, text = (
                f"p{{{_WIDEST_COLUMN}pt}}",
                r"{\centering " + _paragraph(span) + r"\par}",
            )
        cells.append(f"\\multicolumn{{{count}}}{{{alignment}}}{{{text}}}")
        if span:
            rules.append(f"\\cmidrule(lr){{{first}-{first + count - 1}}}")
        first += count
    return [" & ".join(cells) + r" \\", "".join(rules)]


def _pages(columns: list[_TypesetColumn]) -> Iterator[str]:
    """A `tabular` cannot break across pages, so a long table becomes several."""
    alignments = "".join(column.alignment for column in columns)
    rows = zip(*(column.cells for column in columns), strict=True)
    head, *body = (" & ".join(row) + r" \\" for row in rows)
    for start in range(0, max(len(body), 1), _ROWS_ON_A_PAGE):
        lines = [
            r"\begin{tabular}{@{}" + alignments + "@{}}",
            r"\toprule",
            *_spanning_head(columns),
            head,
            r"\midrule",
            *body[start : start + _ROWS_ON_A_PAGE],
            r"\bottomrule",
            r"\end{tabular}",
        ]
        yield "\n".join(lines)


def _tabulars(section: Section) -> Iterator[str]:
    texts = list(zip(*section.cells(), strict=True))
    spans = section.spans or [""] * len(texts)
    # One long column, such as that of the written relations, may have what the others leave.
    others = sorted(max(map(_width, column)) + _SMALL_GAP for column in texts)[:-1]
    widest = max(_WIDEST_COLUMN, int(_LINE - _SMALL_GAP - sum(others)))

    def set_columns(is_small: bool) -> list[_TypesetColumn]:
        described = zip(texts, section.is_words(), spans, strict=True)
        return [
            _column(cells, is_words, is_small, widest)._replace(span=one_line(span))
            for cells, is_words, span in described
        ]

    is_small = _total_width(set_columns(False), _GAP) - _GAP > _LINE
    columns = set_columns(is_small)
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
