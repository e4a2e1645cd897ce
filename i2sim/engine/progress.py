"""What a run tells the person who waits, on standard error."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

_QUIET_SECONDS = 0.5  # A shorter run shows no bar, unless it was asked for.
_NOTEBOOK_REFRESH_SECONDS = 0.2
# An estimate needs this much work behind it, and a hint this much ahead.
_MEASURED_SECONDS = 1.0
_LONG_SECONDS = 30.0


@cache
def say_compiling() -> None:
    print("i2sim: compiling the kernels for this machine (first use only) ...", file=sys.stderr)


@contextmanager
def announce_compilation() -> Iterator[None]:
    from i2sim_kernels.batch.compiling import on_compile

    with on_compile(say_compiling):
        yield


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    if seconds < 90 * 60:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"


class Bar:
    """Progress as a share from 0 to 1, on a line of the display if it is given one.

    A bar ``within`` another moves that one too, by ``weight`` times as much.
    """

    def __init__(
        self,
        display: Any = None,
        label: str = "",
        hint: str = "",
        within: "Bar | None" = None,
        weight: float = 1.0,
    ) -> None:
        self._display = display
        self._hint = hint
        self._within = within
        self._weight = weight
        self._task = display.add_task(label, total=1.0, left="") if display else None
        self._share = 0.0
        self._worked = 0.0  # The share, less what was skipped.
        self._started: float | None = None

    def portion(self, weight: float) -> "Bar":
        """The bar of a part that makes up this share of the work."""
        return Bar(within=self, weight=weight)

    def relabel(self, label: str) -> None:
        if self._display:
            self._display.update(self._task, description=label)

    def start_clock(self) -> None:
        """Call after a pilot, so that compiling does not count towards the estimate."""
        if self._started is None:
            self._started = time.monotonic()
        if self._within is not None:
            self._within.start_clock()

    def skip_to(self, share: float) -> None:
        """Pass over work done earlier, which says nothing about the speed."""
        # A part's next run starts from zero again, and takes back what the last one counted.
        self._move(share - self._share, is_work=share < self._share)

    def work_to(self, share: float) -> None:
        """Move the bar, and estimate the time left from the work done so far."""
        self._move(share - self._share, is_work=True)

    def _move(self, step: float, is_work: bool) -> None:
        self._share += step
        self._worked += step * is_work
        if self._within is not None:
            self._within._move(step * self._weight, is_work)
        if self._display:
            share = round(self._share, 9)  # The portions' weights need not add up to exactly 1.
            self._display.update(self._task, completed=share)
            if is_work:
                self._estimate(share)

    def _estimate(self, share: float) -> None:
        if self._started is None or self._worked <= 0:
            return
        elapsed = time.monotonic() - self._started
        if elapsed < _MEASURED_SECONDS:
            return
        left = elapsed * (1 - share) / self._worked
        self._display.update(self._task, left=f"{_duration(left)} left" if share < 1 else "")
        if self._hint and left > _LONG_SECONDS:
            line = f"i2sim: this will take about {_duration(left)}. {self._hint}"
            self._display.console.print(line, markup=False, highlight=False, soft_wrap=True)
            self._hint = ""

    def remove(self) -> None:
        if self._display:
            self._display.remove_task(self._task)


_open_display: ContextVar[Any] = ContextVar("i2sim display", default=None)


def _show_in_notebook(display: Any, ended: threading.Event, stays: bool) -> None:
    """Update one output of the cell. Rich's own way needs ipywidgets, which many notebooks lack."""
    import IPython.display

    output = IPython.display.display(display, display_id=True)
    while not ended.wait(_NOTEBOOK_REFRESH_SECONDS):
        output.update(display)
    output.update(display if stays else {"text/plain": ""}, raw=not stays)


def _show(display: Any, ended: threading.Event, is_requested: bool) -> None:
    """Show the display until the run has ended. A short run shows it only on request."""
    if not is_requested and ended.wait(_QUIET_SECONDS):
        return
    if display.console.is_jupyter:
        _show_in_notebook(display, ended, stays=is_requested)
    else:
        with display:
            ended.wait()


@contextmanager
def _display(is_requested: bool) -> Iterator[Any]:
    from rich import progress
    from rich.console import Console

    display = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TextColumn("{task.fields[left]}"),
        console=Console(stderr=True),
        transient=not is_requested,
        redirect_stdout=False,
    )
    # Another thread shows it, because a pilot or a block can hold this one for long.
    ended = threading.Event()
    thread = threading.Thread(target=_show, args=(display, ended, is_requested), daemon=True)
    token = _open_display.set(display)
    try:
        thread.start()
        yield display
    finally:
        _open_display.reset(token)
        ended.set()
        thread.join()


def _is_watched() -> bool:
    """Whether this is a notebook or a terminal."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def progress_bar(
    label: str, wanted: bool | None, hint: str = "", within: Bar | None = None
) -> Iterator[Bar]:
    """By default only slow, watched runs get a bar. ``hint`` is said once if the end is far off."""
    is_shown = _is_watched() if wanted is None else wanted
    if not is_shown:
        yield Bar(within=within)
    elif (display := _open_display.get()) is not None:  # A second line, while its run lasts.
        bar = Bar(display, label, hint, within)
        try:
            yield bar
        finally:
            bar.remove()
    else:
        with _display(bool(wanted)) as display:
            yield Bar(display, label, hint, within)
