"""What a run tells the person who waits, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

_QUIET_SECONDS = 0.5


@cache
def _say_compiling() -> None:
    print("i2sim: compiling the kernels for this machine (first use only) ...", file=sys.stderr)


@contextmanager
def announce_compilation() -> Iterator[None]:
    from i2sim_kernels.compiling import on_compile

    with on_compile(_say_compiling):
        yield


@contextmanager
def progress_bar(label: str, total: int, wanted: bool | None) -> Iterator[Callable[[int], None]]:
    """Give a function that takes the count done. By default only slow, watched runs get a bar."""
    is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not (is_watched if wanted is None else wanted):
        yield lambda done: None
        return
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=not wanted,
        redirect_stdout=False,
    )
    task = bar.add_task(label, total=total)
    appears = time.monotonic() + (0 if wanted else _QUIET_SECONDS)
    with ExitStack() as stack:

        def show(done: int) -> None:
            bar.update(task, completed=done)
            if not bar.live.is_started and time.monotonic() >= appears:
                stack.enter_context(bar)

        yield show
