"""A report in LaTeX. It needs booktabs alone, and fits the text of a 10-point article."""

import re
from collections.abc import Iterator

from i2sim.report.description import Report, Section, one_line
from i2sim.report.symbols import in_latex

# In points. The article's text is 345 wide; the rest allows for our estimates of the widths.
_LINE, _WIDEST_COLUMN = 335, 130
_SMALL, _GAP, _SMALL_GAP = 0.85, 12, 7
_ROWS_ON_A_PAGE = 40
_NEGATIVE = re.compile(r"\(?-[\d.]+\)?")


def _width(text: str) -> float:
    """A little more than Computer Modern takes."""

    def points(character: str) -> float:
        if character in ".,:;'()[] ijl":
            return 3.9
        if character in "mwMW%":
            return 10.3
        if character.isdigit():
            return 5
        return 5.6 if character.islower() and character.isascii() else 8

    return sum(map(points, text))


def _paragraph(text: str) -> str:
    # A series' code may be longer than a column, and has no space to break at.
    pieces = re.split(r"(?<=\S{12})(?=\S{3})", one_line(text))
    is_long = re.search(r"\S{20}", text) is not None
    return r"\allowbreak{}".join(map(in_latex, pieces)) if is_long else in_latex(one_line(text))


def _cell(text: str) -> str:
    return f"${text}$" if _NEGATIVE.fullmatch(text) else in_latex(text)


def _panels(widths: list[float], stub: int) -> Iterator[list[int]]:
    """Groups of columns that fit the line, each after the columns that label the rows."""
    panel = labels = list(range(min(stub, len(widths))))
    for column in range(len(labels), len(widths)):
        if panel != labels and sum(widths[j] + _SMALL_GAP for j in [*panel, column]) > _LINE:
            yield panel
            panel = labels
        panel = [*panel, column]
    yield panel


def _tabulars(section: Section) -> Iterator[str]:
    cells = section.cells()
    natural = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    is_wide = sum(natural) + _GAP * (len(natural) - 1) > _LINE
    widths = [min(_SMALL * width, _WIDEST_COLUMN) for width in natural]
    wraps = [is_wide and width == _WIDEST_COLUMN for width in widths]
    sides = ["l" if words else "r" for words in section.is_words()]
    kinds = [
        f"p{{{_WIDEST_COLUMN}pt}}" if wrap else side
        for wrap, side in zip(wraps, sides, strict=True)
    ]

    def line(row: list[str], panel: list[int]) -> str:
        wrapped = r"{{\raggedright {}\par}}".format
        shown = (wrapped(_paragraph(row[j])) if wraps[j] else _cell(row[j]) for j in panel)
        return " & ".join(shown) + r" \\"

    for panel in _panels(widths, section.stub) if is_wide else [list(range(len(widths)))]:
        for start in range(1, max(len(cells), 2), _ROWS_ON_A_PAGE):
            body = [line(row, panel) for row in cells[start : start + _ROWS_ON_A_PAGE]]
            opening = rf"\begin{{tabular}}{{@{{}}{''.join(kinds[j] for j in panel)}@{{}}}}"
            parts = [
                opening,
                r"\toprule",
                line(cells[0], panel),
                r"\midrule",
                *body,
                r"\bottomrule",
            ]
            table = "\n".join([*parts, r"\end{tabular}"])
            small = rf"{{\footnotesize\setlength{{\tabcolsep}}{{{_SMALL_GAP / 2}pt}}%"
            yield f"{small}\n{table}}}" if is_wide else table


def _blocks(report: Report) -> Iterator[str]:
    yield report.title and rf"\bigskip\textbf{{{_paragraph(report.title)}}}"
    yield from map(
        _paragraph, [*report.lead, *(f"– {each}" for each in report.points), *report.header_lines()]
    )
    for section in report.sections:
        caption = section.caption and _paragraph(section.caption) + "\\par\\nopagebreak\n"
        yield "\\medskip\n" + caption + "\n\n\\smallskip\n".join(_tabulars(section))
    yield r"\medskip" * bool(report.notes)
    yield from map(_paragraph, report.notes)
    for line in report.code.splitlines():
        yield r"{\small\ttfamily " + _paragraph(line) + r"\par}"
    for part in report.parts:
        yield from _blocks(part)


def latex(report: Report) -> str:
    body = "\n\n".join(filter(None, _blocks(report)))
    return f"% Needs \\usepackage{{booktabs}}\n\\begin{{flushleft}}\n{body}\n\\end{{flushleft}}"
