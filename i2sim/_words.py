"""Lists and counts, as a sentence gives them."""

from collections.abc import Iterable


def listed(things: Iterable[object]) -> str:
    """Such as "a, b and c"."""
    *others, last = map(str, things)
    return f"{', '.join(others)} and {last}" if others else last


def counted(number: int, thing: str) -> str:
    """Such as "1 file" or "3 files"."""
    return f"1 {thing}" if number == 1 else f"{number} {thing}s"
