"""How messages show the file's text, and the options that the user can give."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from os.path import commonprefix

_IS_COMMAND = ContextVar("is_command", default=False)


@contextmanager
def command_line() -> Iterator[None]:
    """Have messages name flags, and not keywords."""
    token = _IS_COMMAND.set(True)
    try:
        yield
    finally:
        _IS_COMMAND.reset(token)


def option(name: str, value: str | bool | None = None) -> str:
    """Spell an option as this user types it."""
    if not _IS_COMMAND.get():
        return f"{name}={'...' if value is None else repr(value)}".replace("'", '"')
    if name == "dayfirst":
        return "--dayfirst" if value else "--monthfirst"
    flag = f"--{name.replace('_', '-')}"
    return f"{flag} {value}" if isinstance(value, str) else flag


def quote(text: str) -> str:
    """Show text from the file in a message, short and on one line."""
    return repr(text if len(text) <= 40 else f"{text[:37]}...")


def quote_all(texts: Sequence[str]) -> str:
    """List names in a message. Long names that start alike are shown from where they differ."""
    shown = texts[:12]
    more = f" and {len(texts) - 12} more" if len(texts) > 12 else ""
    if len(shown) > 1 and (shared := len(commonprefix(shown))) > 25:  # noqa: RUF071
        shown = [f"...{text[shared - 10 :]}" for text in shown]
    return ", ".join(map(quote, shown)) + more
