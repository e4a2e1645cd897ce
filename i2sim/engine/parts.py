"""The former way to join runs, until its callers use `schedule.map_parts`."""

from contextlib import AbstractContextManager, nullcontext


def in_parts(*given: object, **options: object) -> AbstractContextManager[None]:
    return nullcontext()
