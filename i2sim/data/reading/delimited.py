"""From text to cells: find the delimiter and split on it."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from i2sim._errors import InputError
from i2sim.data.reading.cells import VALUES, Kind, is_value, kind_of
from i2sim.data.reading.grid import MAX_COLUMNS, MAX_LINES, Grid, Row, check_limit, filled_rows
from i2sim.data.reading.wording import option

_ANY_SPACE = " "
_WIDE_SPACE = "  "  # A single space belongs to its cell, as in "real gdp".
_UNSPLIT = ""  # One column, whose commas are decimal marks.
_DELIMITERS = ("\t", ";", "|", ",", _ANY_SPACE, _WIDE_SPACE, _UNSPLIT)  # in order of preference
# What a cell is, quoted or not, for the delimiters that the csv module does not know.
_CELL = {
    _ANY_SPACE: re.compile(r'"([^"]*)"(?![^ \t])|([^ \t]+)'),
    _WIDE_SPACE: re.compile(r'"([^"]*)"(?![^ \t])|([^ \t]+(?: [^ \t]+)*)'),
    _UNSPLIT: re.compile(r'^"([^"]*)"$|(.+)'),
}
# JMulTi's /* comments */ and its first date, as in <1960 Q1>.
_PREAMBLE = re.compile(r"\s*(?:/\*.*?\*/\s*)*+(?:<\s*(\d{4}[^<>\n]*?)\s*>)?", re.DOTALL)
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 300, 50_000


class _Trial(NamedTuple):
    """How well one delimiter splits the first lines."""

    delimiter: str
    digits: int  # those that end up in a number or a date
    is_even: bool  # the rows of data have one width
    header_excess: int | None  # cells in the row above them, less that width
    has_words: bool  # among the values in a row of data


def split_text(text: str, decimal: str | None) -> Grid:
    """Split text on the delimiter that it declares, or else the one that yields numbers."""
    check_limit(text.count("\n"), MAX_LINES, "lines")
    if re.match(r'\s*(<[?!a-zA-Z]|\{\s*"|\[\s*[\[{])', text) and not text.startswith("<DATE>"):
        raise InputError("the file looks like HTML, XML or JSON: save the data as CSV or .xlsx")
    first_date = None
    if (preamble := _PREAMBLE.match(text)) and preamble[0].strip():
        first_date = preamble[1]
        text = "\n" * preamble[0].count("\n") + text[preamble.end() :]  # Lines keep their numbers.
    lines = text.split("\n")
    check_limit(max(map(len, lines)), 100 * MAX_COLUMNS, "characters in a line")
    if declared := re.match(r'"?sep=(.)"?[,;\s]*$', lines[0], re.IGNORECASE):
        delimiter = declared[1]
        lines[0] = ""
    else:
        delimiter = _detect(lines, decimal)
    rows, numbers = filled_rows(_split(lines, delimiter))
    delimiter = _ANY_SPACE if delimiter in _CELL else delimiter
    return Grid(rows, numbers, "text", delimiter, first_date=first_date)


def _split(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, Row]]:
    """Yield each row with the number of the line on which it starts."""
    if delimiter in _CELL:
        for number, line in enumerate(lines, 1):
            cells = _CELL[delimiter].findall(line)
            yield number, [(quoted or bare).strip() for quoted, bare in cells]
        return
    number = 1
    try:
        ended = (f"{line}\n" for line in lines)
        reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True)
        for row in reader:
            if reader.line_num > number and _swallows_data(row, delimiter):
                raise csv.Error
            yield number, list(map(str.strip, row))
            number = reader.line_num + 1
    except (csv.Error, ValueError):
        raise InputError(f"line {number} has an unclosed quote or an overlong cell") from None


def _swallows_data(row: Row, delimiter: str) -> bool:
    """Tell whether a quoted cell of several lines holds rows of data, so its quote was a stray."""
    inner = (line for cell in row for line in cell.split("\n")[1:] if delimiter in line)
    return any(sum(map(is_value, line.split(delimiter))) > 1 for line in inner)


def _detect(lines: list[str], decimal: str | None) -> str:
    """Choose the first delimiter that fits the header and reads nearly the most digits."""
    sample: list[str] = []
    size = 0
    for line in islice(filter(str.strip, lines), _SAMPLE_LINES):
        if size > _SAMPLE_CHARACTERS and len(sample) > 5:
            break
        sample.append(line.removeprefix("# "))
        size += len(line)
    trials = [_try(sample, delimiter) for delimiter in _DELIMITERS]
    tabs = trials[0]
    if tabs.is_even and tabs.header_excess == 0:
        # Tabs are white space too, so a space inside a cell would shift the names.
        trials = [t for t in trials if t.delimiter not in _CELL or not t.has_words]
    most = max(trial.digits for trial in trials)
    good = {trial.delimiter: trial for trial in trials if trial.digits >= 0.85 * most}
    commas_may_be_decimal = most > 0 and "," in good and _UNSPLIT in good
    if commas_may_be_decimal and good[","].header_excess is None:  # No header settles it.
        if decimal is None:
            remedy = f"add a header, or give {option('decimal')}"
            raise InputError(f"lines such as 1,5 can be one number or two: {remedy}")
        return _UNSPLIT if decimal == "," else ","
    first = next(iter(good.values()))
    if first.is_even and first.delimiter in "\t;|":
        return first.delimiter  # Spaces inside names or dates can make a header fit by chance.
    fitting = (t for t in good.values() if t.is_even and t.header_excess in (0, None))
    return next(fitting, first).delimiter


def _try(sample: list[str], delimiter: str) -> _Trial:
    digits = 0
    widths = []  # of the rows of data
    header_width = None
    has_words = False
    for line in sample:
        # Line by line, so that a stray quote spoils only its own.
        _, row = next(_split([line], delimiter))
        kinds = [kind_of(cell) for cell in row[:50]]
        values = [c for c, k in zip(row, kinds, strict=False) if k in VALUES]
        is_prose = delimiter in _CELL and kinds.count(Kind.TEXT) > len(values)
        if values and not is_prose and (len(row) > 1 or delimiter == _UNSPLIT):
            # Per cell past the fiftieth, as if they were like the first fifty.
            digits += sum(map(str.isdigit, "".join(values))) * len(row) // len(kinds)
            widths.append(len(row))
            has_words |= Kind.TEXT in kinds
        elif not widths:
            header_width = len(row)
    excess = header_width - widths[0] if header_width is not None and widths else None
    return _Trial(delimiter, digits, len(set(widths)) == 1, excess, has_words)
