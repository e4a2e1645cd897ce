"""What a single cell holds."""

import re
import unicodedata
from datetime import timedelta
from decimal import Decimal
from enum import Enum
from itertools import accumulate

from i2sim.data.periods import is_date

RECENT_YEAR = r"(?:1[89]|20)\d\d"  # Other numbers of four digits are seldom years.
MISSING = frozenset(
    {"", "na", "n/a", "#n/a", "#na", "<na>", "n.a.", "n.a", "nan", "nd", "null", "none", "#nv"}
    | {".", "..", "...", "…", ":", "-", "--", "–", "—"}
)


def _number(point: str, group: str) -> re.Pattern[str]:
    """Match a number with this decimal mark, and this or no mark between its thousands."""
    # Groups of two are the Indian lakh and crore.
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    digits = rf"(?:\d++|{grouped})(?:{point}\d*+)?|{point}\d++"
    return re.compile(rf"[-+]?(?:(?:{digits})(?:[ed][-+]?\d+)?|inf(?:inity)?)", re.I | re.ASCII)


NUMBER = {".": _number(r"\.", ","), ",": _number(",", r"\.")}  # by decimal mark
_UNIT = re.compile(r" ?[%$€£¥₹] ?")
# A status such as estimated or provisional. k, m and bn are left out, as they scale the number.
_FLAG = re.compile(
    r"(?<=\d)(?: (?!bn)(?:[bcdefinprsuz]{1,3}|[AEFPR]|@[A-Z])| ?(?:\([a-zA-Z]\)|\[[a-zA-Z]\]|\*+))$"
)
_MARKED_MISSING = re.compile(r": ?@?[a-zA-Z]{1,3}|\*+")
_TYPOGRAPHY = str.maketrans("−–’", "--'")


class Stored(str):
    """A number that a workbook holds as a number, so that no decimal mark applies to it."""


class Unsaved(str):
    """A formula that was saved without its result."""

    REMEDY = "recalculate the workbook in a spreadsheet (Ctrl+Shift+F9 in LibreOffice) and save it"
    ADVICE = f"is a formula with no saved result: {REMEDY}"


Kind = Enum("Kind", "MISSING NUMBER DATE TEXT")
VALUES = (Kind.NUMBER, Kind.DATE)


def cell_of(value: object) -> str:
    """Write a stored value as a cell, and a whole number as it would be typed."""
    if isinstance(value, int | float | Decimal):
        return Stored(repr(float(value)).removesuffix(".0"))
    if isinstance(value, timedelta):  # What a spreadsheet makes of a typed 1970:1.
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value).strip()


def filled_in(cells: list[str]) -> list[str]:
    """Fill in a year that is written only where it changes."""
    return list(accumulate(cells, lambda previous, cell: cell or previous, initial=""))[1:]


def kind_of(cell: str) -> Kind:
    """Classify a cell. Whatever can be a number, such as a year, is a number."""
    if is_missing(cell):
        return Kind.MISSING
    if is_number(cell):
        return Kind.NUMBER
    return Kind.DATE if is_date(cell) else Kind.TEXT


def is_missing(cell: str) -> bool:
    """Tell whether a cell is empty or says that there is no value."""
    return cell.lower() in MISSING or (cell[0] in ":*" and bool(_MARKED_MISSING.fullmatch(cell)))


def unflagged(cell: str) -> str:
    """Take a status flag off a value. The end of "2010 dec" is none."""
    flag = None if cell[-1:].isdigit() else _FLAG.search(cell)
    if flag is None or (cell[: flag.start()].isdigit() and is_date(cell)):
        return cell
    return cell[: flag.start()]


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number with either decimal mark, or a formula for one."""
    plain = tidy(cell)
    return isinstance(cell, Unsaved) or any(number.fullmatch(plain) for number in NUMBER.values())


def is_value(cell: str) -> bool:
    """Tell whether a cell is a number or a date."""
    return kind_of(cell) in VALUES


def tidy(cell: str) -> str:
    """Undo the ways in which spreadsheets and typesetters dress up a number."""
    if not cell.isascii():
        # Only wide digits and odd spaces: folding a superscript would make a footnote a digit.
        cell = "".join(
            unicodedata.normalize("NFKC", c) if c.isspace() or c > "\uff00" else c for c in cell
        ).translate(_TYPOGRAPHY)
    cell = _UNIT.sub("", unflagged(cell), count=1).removeprefix("'")
    if cell.startswith('="') and cell.endswith('"'):  # How a CSV file tells Excel to keep text.
        return cell[2:-1]
    if cell.startswith("(") and cell.endswith(")"):  # Accountants' negative numbers.
        return f"-{cell[1:-1]}"
    return f"-{cell[:-1]}" if cell.endswith("-") else cell
