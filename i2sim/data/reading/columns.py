"""A table's columns: what they hold, what they are called, and which one the user means."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim.data.reading.cells import Kind, Unsaved, is_number, kind_of
from i2sim.data.reading.grid import Row
from i2sim.data.reading.wording import quote, quote_all

# Headings, as patterns for `is_called`.
YEAR = "years?|yr|yyyy|jahr|année|annee|año|ano|anno|jaar|år"
QUARTER = "quarter|qtr|quartal|trimestre|kwartaal|kvartal"
MONTH = "month|mon|mth|monat|mois|mes|mese|maand"
DAY = "day|tag|jour|día|dia"
DATE = (
    rf"{YEAR}|{QUARTER}|{MONTH}|{DAY}|week|(\w+[ _.])?date|dates|datum|fecha|datetime|time"
    r"|timestamp|(time[ _])?period|période|periodo|zeit|yyyymm(dd)?|yearmon|yearqtr"
)
CODE = r".*(id|code|key)|country|region|state"  # whose cells are names, even if they are numbers
CutOut = tuple[list["Column"], list[int]]  # a table's columns, and the lines that it fills


def is_called(heading: str, words: str) -> bool:
    """Tell whether a heading is one of the words. SDMX adds a label, as in TIME_PERIOD:Period."""
    code = re.sub(r"^([A-Z]+_[A-Z]+):.*", r"\1", heading)
    return re.fullmatch(words, code.lower().strip("<>:")) is not None


@dataclass(frozen=True, eq=False)
class Column:
    """The cells under one heading."""

    heading: str  # as in the file, so possibly empty or repeated
    cells: list[str]
    lines: list[int]
    labels: tuple[str, ...] = ()  # what else the file calls it, such as a code
    name: str = ""  # its own among the columns, once they are named
    places: frozenset[int] = frozenset()  # the file's columns that gave its cells and labels

    def is_called(self, *words: str) -> bool:
        """Tell whether its name fits one of the patterns."""
        return is_called(self.name, "|".join(words))

    def fault(self, row: int, problem: str) -> InputError:
        """Describe what is wrong with one cell."""
        return InputError(
            f"line {self.lines[row]}, column {quote(self.name)}: {quote(self.cells[row])} {problem}"
        )

    @property
    def middle(self) -> str:
        """A cell that stands for the others, being far from titles and late starts."""
        return self.cells[len(self.cells) // 2]

    @cached_property
    def usual_kind(self) -> Kind:
        """What most cells hold that are not missing, judged by twenty."""
        sample = self.cells[:: len(self.cells) // 20 + 1]
        kinds: list[Kind] = [kind for kind in map(kind_of, sample) if kind is not Kind.MISSING]
        return max(Kind, key=kinds.count)

    @cached_property
    def is_text(self) -> bool:
        """Whether it holds words. A series whose every number is misspelt does not."""
        distinct = dict.fromkeys(self.cells)
        return not any(re.match(r"[-+<>~]?\d+[.,]\d", cell) or is_number(cell) for cell in distinct)

    def codes(self) -> np.ndarray:
        """Number the cells from 0, alike where they are equal, in order of first appearance."""
        return pd.factorize(np.array(self.cells, object))[0]

    def numbers(self, *, whole: bool) -> np.ndarray | None:
        """Return the cells if all are plain numbers, as dates and row numbers are."""
        try:
            if whole and not float(self.middle.replace(",", ".")).is_integer():
                return None  # Most series, without reading them.
            numbers = np.fromiter((float(cell.replace(",", ".")) for cell in self.cells), float)
        except ValueError:
            return None
        is_whole = (numbers == numbers.round()).all()
        return numbers if np.isfinite(numbers).all() and (is_whole or not whole) else None


def columns_of(headings: Row, rows: list[Row], lines: list[int], above: list[Row]) -> list[Column]:
    """Cut rows into named columns. The rows ``above`` the data give them further labels."""
    columns = []
    for place, (heading, own) in enumerate(zip_longest(headings, zip_longest(*rows, fillvalue=""))):
        labels = tuple(row[place] for row in above if place < len(row))
        cells = list(own or [""] * len(rows))
        columns.append(Column(heading or "", cells, lines, labels, places=frozenset({place})))
    return name_columns(columns)


def name_columns(columns: Sequence[Column]) -> list[Column]:
    """Give each column a name of its own, and drop those with neither a heading nor a cell."""
    named = []
    taken = {column.heading for column in columns}
    copies = Counter[str]()
    for place, column in enumerate(columns, 1):
        if isinstance(column.heading, Unsaved):
            raise InputError(f"the heading {quote(column.heading)} {Unsaved.ADVICE}")
        heading = _tidy(column.heading)
        name = stem = heading or f"column{place}"
        copies[stem] += 1
        if copies[stem] > 1:
            while (name := f"{stem}_{copies[stem]}") in taken:
                copies[stem] += 1
            if any(column.cells):
                warn(f"the name {quote(stem)} is repeated: column {place} is called {quote(name)}")
        taken.add(name)
        if heading or any(column.cells):
            named.append(replace(column, heading=heading, name=name))
    return named


def distinct_names(levels: Sequence[Sequence[str]]) -> list[str]:
    """Name each series by those of its labels that tell it from the others, in their order.

    A level holds one label for each series, such as its country. A unit such as [cm] is kept.
    """
    keys: list[tuple[str, ...]] = [()] * len(levels[0])
    for level in levels:
        longer = [(*key, label) for key, label in zip(keys, level, strict=True)]
        fills_a_blank = 0 < sum(map(any, keys)) < sum(map(any, longer))
        is_unit = any(re.fullmatch(r"\[.+\]", label) for label in level)
        if len(set(longer)) > len(set(keys)) or fills_a_blank or is_unit:
            keys = longer
    return [" ".join(filter(None, key)) for key in keys]


def find_name(
    typed: str,
    names: Sequence[str],
    series: Callable[[], Sequence[str]] | None = None,
    labels: Sequence[Sequence[str]] = (),
) -> str:
    """Return the name that is meant by itself, a position, another label or a unique part.

    Any of ``names`` can be given in full. The other ways refer to ``series()``, by default all
    the names, which is called only then because it looks at every column.
    """
    folded = _tidy(typed).casefold()
    found = [typed] if typed in names else [name for name in names if name.casefold() == folded]
    if not found:
        labelled = dict(zip(names, labels, strict=False))
        names = series() if series else names
        if typed.isdecimal():
            return at_position(int(typed), names)
        found = _near_matches(_tidy(typed), {name: labelled.get(name, ()) for name in names})
    if not (found and folded):
        raise InputError(f"there is no column {quote(typed)}; the series are {quote_all(names)}")
    if len(found) > 1:
        raise InputError(
            f"{quote(typed)} fits {len(found)} columns, {quote_all(found)}: give more of the name"
        )
    return found[0]


def _near_matches(typed: str, labels: dict[str, Sequence[str]]) -> list[str]:
    """Return the names that fit in the strictest way that any does. Each has its other labels."""
    folded = typed.casefold()
    word = rf"(?<![^\W_]){re.escape(typed)}(?![^\W_])"
    ways: list[Callable[[str], object]] = [
        lambda name: folded in map(str.casefold, labels[name]),  # A whole label,
        lambda name: re.search(word, name),  # a word of the name,
        lambda name: re.search(word, name, re.I),  # the same in any case,
        lambda name: folded in name.casefold(),  # any part of the name,
        lambda name: re.search(word, "\n".join(labels[name]), re.I),  # or a word of a label.
    ]
    for fits in ways:
        if found := list(filter(fits, labels)):
            return found
    return []


def at_position(position: int, series: Sequence[str]) -> str:
    """Return the name of a series by its number."""
    if not 1 <= position <= len(series):
        raise InputError(
            f"there is no column {position}; the series are numbered from 1 to {len(series)}: "
            f"{quote_all(series)}"
        )
    return series[position - 1]


def _tidy(name: str) -> str:
    return unicodedata.normalize("NFC", " ".join(name.split()))
