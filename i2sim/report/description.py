"""What a result says, apart from how any format sets it."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from i2sim._errors import InputError

if TYPE_CHECKING:
    import pandas as pd

# Facts by their labels, such as "Sample" and "P-values", in the order in which they are shown.
Facts = Mapping[str, str]
# A frame, or a dict of columns, which a quick command can print without waiting for pandas.
Columns: TypeAlias = "pd.DataFrame | Mapping[str, Sequence[Any]]"


@dataclass(frozen=True)
class Section:
    """A table for people. Its index is not shown; strings are shown as they are."""

    caption: str
    frame: Columns
    decimals: int = 2
    key: str = ""  # By which an export can ask for this table alone.
    stub: int = 1  # Leading columns that label the rows.
    is_printed: bool = True  # Else it only rearranges another table, for a paper.
    spans: tuple[str, ...] = ()  # A heading above each column's own, which neighbours may share.

    @classmethod
    def of_matrix(cls, caption: str, matrix: "pd.DataFrame", key: str = "") -> "Section":
        """Estimates, with their index as the first column."""
        frame = matrix.rename(index=str).reset_index(names="", allow_duplicates=True)
        return cls(caption, frame, decimals=4, key=key)

    def cells(self) -> list[list[str]]:
        """The head and the rows, as text."""
        body = zip(*(column for _, column in self.frame.items()), strict=True)
        head = [one_line(name) for name in self.frame]
        return [head, *([_cell(value, self.decimals) for value in row] for row in body)]

    def spanned(self) -> list[tuple[str, int]]:
        """List the upper headings, each with the number of columns that it covers."""
        return [(one_line(span), len(list(run))) for span, run in groupby(self.spans)]

    def is_words(self) -> list[bool]:
        """Tell the columns of words, set flush left, from those of figures."""
        return [any(map(_starts_with_letter, column)) for _, column in self.frame.items()]


@dataclass(frozen=True)
class Report:
    """Tidy ``rows`` for CSV and JSON; the rest for the formats that people read."""

    title: str
    rows: Any  # `Columns`; those of a result are always a frame.
    sections: tuple[Section, ...]
    header: Facts = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    lead: tuple[str, ...] = ()  # Paragraphs that come before everything else,
    points: tuple[str, ...] = ()  # and a list that follows them.
    code: str = ""  # Python, after the notes.
    parts: tuple["Report", ...] = ()  # Further reports, which follow this one.

    def header_lines(self) -> list[str]:
        return [f"{label}: {text}" for label, text in self.header.items()]

    def only(self, keys: Sequence[str]) -> "Report":
        """These tables and nothing else; without keys, the whole report."""
        if not keys:
            return self
        every = [section for each in (self, *self.parts) for section in each.sections]
        known = [*dict.fromkeys(section.key for section in every if section.key)]
        if unknown := [key for key in keys if key not in known]:
            named = f"its named tables are {', '.join(known)}" if known else "give no name"
            raise InputError(f"this result has no table {unknown[0]!r}: {named}")
        sections = tuple(each for key in keys for each in every if each.key == key)
        return Report("", self.rows, sections)


def format_pvalue(pvalue: float, is_bound: bool = False) -> str:
    """Show four decimals, or an upper bound."""
    if is_bound or pvalue < 1e-4:
        # Rounded up, so that it stays a bound, but not for a mere rounding error.
        ten_thousandths = max(math.ceil(pvalue * 1e4 - 1e-9), 1)
        return f"<{ten_thousandths / 1e4:.4f}"
    return f"{pvalue:.4f}"


def percent(level: float) -> str:
    return f"{100 * level:g}%"


def is_missing(value: Any) -> bool:
    if value is None or isinstance(value, str | Real | tuple | np.bool_):
        return value is None or bool(value != value)  # Only NaN differs from itself.
    import pandas as pd

    return np.ndim(value) == 0 and bool(pd.isna(value))


def one_line(value: object) -> str:
    """Replace control characters, which would break a row or drive a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]+", " ", str(value))


def _starts_with_letter(value: Any) -> bool:
    return isinstance(value, str) and re.match(r"[^\W\d]", value) is not None


def _cell(value: Any, decimals: int) -> str:
    if is_missing(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Real) and not isinstance(value, Integral):
        size = abs(float(value))
        would_round_to_zero = 0 < size < 10.0**-decimals / 2
        if size >= 1e9 or would_round_to_zero:
            return f"{value:.1e}"
        return f"{value:z.{decimals}f}"
    return one_line(value)
