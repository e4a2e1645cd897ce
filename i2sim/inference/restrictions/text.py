"""This module reads linear equations in the variables' names, such as ``m = -p; y = -0.5*m``.

Names may hold any characters, so the text is matched against the known names in every possible
way, and more than one reading is an error. Backticks mark a name off.
"""

import re
from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats

_MAX_LENGTH = 10_000
_DIGITS = r"(?:[0-9]{1,30}(?:\.[0-9]{0,30})?|\.[0-9]{1,30})(?:[eE][+-]?[0-9]{1,2})?"
_NUMBER = re.compile(rf"({_DIGITS})(?:\s*/\s*({_DIGITS}))?")
_TIMES = re.compile(r"\s*[*·]?\s*")
_FACTOR = re.compile(rf"\s*([*/])\s*({_DIGITS})")
_JOINT = re.compile(r"\s*(==?|[,;]|)\s*([+−-]?)\s*")

_Weights = list[Fraction]


class _Summand(NamedTuple):
    joint: str  # What parts it from the term before: "=", a comma or semicolon, or nothing.
    weight: Fraction
    place: int | None  # None for a bare number.


def _ratio(top: str | Fraction, bottom: str | None) -> Fraction:
    if bottom is not None and not Fraction(bottom):
        raise InputError("a restriction divides by zero")
    return Fraction(top) / Fraction(bottom or 1)


def _spellings(name: str) -> list[str]:
    if not name or _NUMBER.fullmatch(name):
        return [f"`{name}`"]
    return [f"`{name}`", name]


def _ends_of_name(text: str, start: int, names: list[str]) -> Iterator[tuple[int, int]]:
    """Yield the place and the end of each name that the text could have here."""
    for place, name in enumerate(names):
        for spelling in _spellings(name):
            if text.startswith(spelling, start):
                yield place, start + len(spelling)


def _terms_at(
    text: str, start: int, names: list[str]
) -> Iterator[tuple[Fraction, int | None, int]]:
    """Yield each weight, name's place and end that a term beginning here could have.

    A term is a bare number, or a name with a number before it or after it: 2, 2*m or m/2.
    """
    weights_before = [(Fraction(1), start)]  # Each with the position at which the name would start.
    if number := _NUMBER.match(text, start):
        weight = _ratio(number[1], number[2])
        yield weight, None, number.end()
        times = _TIMES.match(text, number.end())
        weights_before.append((weight, times.end() if times else number.end()))
    for weight, at in weights_before:
        for place, end in _ends_of_name(text, at, names):
            yield weight, place, end
            if factor := _FACTOR.match(text, end):
                operator, digits = factor.groups()
                scaled = weight * Fraction(digits) if operator == "*" else _ratio(weight, digits)
                yield scaled, place, factor.end()


def _unreadable(text: str, at: int, names: list[str]) -> InputError:
    word = re.match(rf"(?:{_DIGITS}\s*[*·]?\s*)?(`[^`]*`|[^\W\d][\w.]*)", text[at:])
    if word and word[1].strip("`") not in names:
        return InputError(
            f"there is no variable {word[1].strip('`')!r} in {text!r}; "
            f"the names are {', '.join(names)}"
        )
    where = f"at {text[at:]!r}" if text[at:] else "at its end"
    return InputError(f"cannot read {text!r} {where}: write sums of terms such as 2*{names[0]}")


def _read(text: str, names: list[str]) -> tuple[_Summand, ...]:
    if len(text) > _MAX_LENGTH:
        raise InputError(f"a restriction may have at most {_MAX_LENGTH:,} characters")
    text = text.strip()
    furthest = 0  # How far any reading came, for the error.
    # For each position, the ways to read the text up to there as whole terms.
    readings: dict[int, list[tuple[_Summand, ...]]] = {0: [()]}
    for start in range(len(text)):
        joint = _JOINT.match(text, start) if start in readings else None
        if joint is None:
            continue
        separator, written_sign = joint.groups()
        # The first term has no separator, and every later one needs a separator or a sign.
        is_joined = bool(separator or written_sign) if start else not separator
        if not is_joined:
            continue
        furthest = max(furthest, joint.end())
        sign = 1 if written_sign in ("", "+") else -1
        for weight, place, end in _terms_at(text, joint.end(), names):
            term = _Summand(separator[:1], sign * weight, place)
            known = readings.setdefault(end, [])
            known += [(*before, term) for before in readings[start]]
            del known[2:]  # Two are enough to show that the text is ambiguous.
    if not text or len(text) not in readings:
        raise _unreadable(text, furthest, names)
    if len(readings[len(text)]) > 1:
        raise InputError(f"{text!r} can be read in more than one way: put the names in `backticks`")
    return readings[len(text)][0]


def _statements(text: str, names: Sequence[Hashable]) -> list[list[dict[int, Fraction]]]:
    """Give, for each statement, each side's weights by the names' places."""
    statements: list[list[dict[int, Fraction]]] = [[{}]]
    for joint, weight, place in _read(text, [str(name) for name in names]):
        if joint == "=":
            statements[-1].append({})
        elif joint:
            statements.append([{}])
        if place is not None:
            statements[-1][-1][place] = statements[-1][-1].get(place, Fraction(0)) + weight
        elif weight:
            raise InputError(
                f"{text!r} has a constant, but a vector has no scale of its own: "
                'relate the coefficients, as in "b = -a" for a = 1 and b = -1'
            )
    return statements


def combinations(texts: Sequence[str], names: Sequence[Hashable]) -> list[dict[Hashable, float]]:
    """Return the weights of sums such as ``m - p``, for the names that each mentions."""
    found = []
    for text in texts:
        for first, *others in _statements(text, names):
            if others:
                raise InputError(f'{text!r} is an equation; give a sum of names, such as "a - b"')
            found.append({names[place]: float(weight) for place, weight in first.items()})
    return found


def _equations(text: str, names: Sequence[Hashable]) -> Iterator[_Weights]:
    for sides in _statements(text, names):
        if len(sides) < 2:
            raise InputError(f'{text!r} is not an equation: each restriction needs an "="')
        for left, right in pairwise(sides):
            yield [Fraction(left.get(j, 0) - right.get(j, 0)) for j in range(len(names))]


def _without(row: _Weights, pivot: int, by: _Weights) -> _Weights:
    return [own - row[pivot] * other for own, other in zip(row, by, strict=True)]


def solutions(texts: Sequence[str], names: Sequence[Hashable]) -> Floats:
    """Return a basis H of the equations' solutions. Exact arithmetic keeps zeros zero."""
    reduced: dict[int, _Weights] = {}  # The equations in reduced row echelon form, by their pivots.
    for text in texts:
        for row in _equations(text, names):
            for pivot, other in reduced.items():
                row = _without(row, pivot, other)
            if not any(row):
                raise InputError(
                    f"the restrictions are not of full rank: an equation in {text!r} "
                    "always holds or follows from those before it"
                )
            pivot = next(j for j, weight in enumerate(row) if weight)
            row = [weight / row[pivot] for weight in row]
            reduced = {j: _without(other, pivot, row) for j, other in reduced.items()}
            reduced[pivot] = row
    free = [j for j in range(len(names)) if j not in reduced]
    basis = np.eye(len(names))[:, free]
    for pivot, row in reduced.items():
        basis[pivot] = [-row[j] for j in free]
    leading = basis[(basis != 0).argmax(axis=0), range(len(free))]
    return basis / leading + 0.0  # Adding zero turns −0 into 0.


def as_sum(weights: Floats, names: Sequence[Hashable]) -> str:
    """Write the weights as a sum, such as ``m - 0.5*p``."""
    text = ""
    for weight, name in zip(weights, names, strict=True):
        if not weight:
            continue
        size = f"{abs(weight):.6g}"
        term = str(name) if size == "1" else f"{size}*{name}"
        if text:
            text += f" - {term}" if weight < 0 else f" + {term}"
        else:
            text = f"-{term}" if weight < 0 else term
    return text
