"""Name a table's columns, and find the one that the user means."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence

from i2sim._errors import InputError, warn
from i2sim.data.reading.cells import Unsaved
from i2sim.data.reading.grid import Column
from i2sim.data.reading.wording import quote, quote_all


def name_columns(columns: Sequence[Column]) -> list[Column]:
    """Give each column a name of its own, and drop those with neither a heading nor a cell."""
    named, taken, copies = [], {column.heading for column in columns}, Counter[str]()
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
            named.append(Column(heading, column.cells, column.lines, column.labels, name))
    return named


def distinct_names(levels: Sequence[Sequence[str]]) -> list[str]:
    """Name each series by those of its labels that tell it from the others, in their order."""
    keys: list[tuple[str, ...]] = [()] * len(levels[0])
    for level in levels:
        longer = [(*key, label) for key, label in zip(keys, level, strict=True)]
        fills_a_blank = sum(map(any, longer)) > sum(map(any, keys))
        if len(set(longer)) > len(set(keys)) or (fills_a_blank and any(map(any, keys))):
            keys = longer
    return [" ".join(filter(None, key)) for key in keys]


def find_name(
    typed: str,
    names: Sequence[str],
    series: Callable[[], Sequence[str]] | None = None,
    labels: Sequence[Sequence[str]] = (),
) -> str:
    """Return the name that is meant by itself, another label, a position or a unique part.

    Positions and parts refer to the names that ``series`` gives, which by default are all.
    """
    folded = _tidy(typed).casefold()
    found = [typed] if typed in names else [name for name in names if name.casefold() == folded]
    if not found:
        labelled = dict(zip(names, labels, strict=False))
        names = series() if series else names
        if typed.isdecimal():
            return at_position(int(typed), names)
        word = rf"(?<![^\W_]){re.escape(_tidy(typed))}(?![^\W_])"
        found = (
            [name for name in names if folded in map(str.casefold, labelled.get(name, ()))]
            or list(filter(re.compile(word).search, names))
            or list(filter(re.compile(word, re.IGNORECASE).search, names))
            or [name for name in names if folded in name.casefold()]
            or [name for name in names if re.search(word, "\n".join(labelled.get(name, ())), re.I)]
        )
    if not (found and folded):
        raise InputError(f"there is no column {quote(typed)}; the series are {quote_all(names)}")
    if len(found) > 1:
        raise InputError(
            f"{quote(typed)} fits {len(found)} columns, {quote_all(found)}: give more of the name"
        )
    return found[0]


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
