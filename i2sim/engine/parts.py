"""A run made of several `collect` calls, such as a bootstrap for each hypothesis of a table."""

import pickle
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from itertools import accumulate

from i2sim._types import Floats
from i2sim.engine.kept import Keeper, Part
from i2sim.engine.progress import Bar, progress_bar


class Parts:
    """A run in progress: it moves the shared bar, and keeps the parts that are finished."""

    def __init__(self, bar: Bar, noun: str, costs: Sequence[float], keeper: Keeper | None) -> None:
        self._bar = bar
        self._noun = noun
        self._keeper = keeper
        # Part k, counted from one, covers the bar from edges[k − 1] to edges[k].
        sums = [0, *accumulate(costs)]
        self._edges = [each / sums[-1] for each in sums]
        self._number = 0

    @property
    def keeps(self) -> bool:
        return self._keeper is not None

    def begin_next(self) -> None:
        """Name the next part on the bar. Parts beyond those announced count as the last."""
        count = len(self._edges) - 1
        self._number = min(self._number + 1, count)
        if self._noun:
            self._bar.relabel(f"{self._noun} {self._number:,} of {count:,}")

    def resume(self, key: str) -> Floats | None:
        """The current part's draws, if an interrupted run left them."""
        draws = None if self._keeper is None else self._keeper.find(key)
        if draws is not None:
            self._bar.skip_to(self._edges[self._number])
        return draws

    def start_clock(self) -> None:
        self._bar.start_clock()

    def advance(self, share: float) -> None:
        """This share of the current part is done."""
        start, end = self._edges[self._number - 1], self._edges[self._number]
        self._bar.work_to(start + (end - start) * share)
        if self._keeper is not None:
            self._keeper.write_if_long()

    def keep(self, part: Part) -> None:
        if self._keeper is not None:
            self._keeper.add(part)
            self._keeper.write_if_long()


_current: ContextVar[Parts | None] = ContextVar("i2sim parts", default=None)


@contextmanager
def in_parts(
    noun: str,
    costs: int | Sequence[float],
    progress: bool | None,
    *,
    hint: str = "",
    keeps: bool = False,
) -> Iterator[None]:
    """Let the `collect` calls made inside share one bar: "hypothesis 12 of 495".

    Parameters
    ----------
    noun : str
        What a part is.
    costs : int or sequence of float
        The number of calls, or each one's relative cost. Fewer may be made.
    progress : bool or None
        The user's option.
    hint : str
        A sentence, said once if the run will be long.
    keeps : bool
        Keep finished parts, so that a rerun after an interruption need not draw them again.
        Not for jobs that hold a user's function, whose edits no key could see.
    """
    weights = [1.0] * costs if isinstance(costs, int) else costs
    if not weights:
        yield
        return
    keeper = Keeper() if keeps else None
    with progress_bar(f"{noun} 1 of {len(weights):,}", progress, hint) as bar:
        token = _current.set(Parts(bar, noun, weights, keeper))
        try:
            yield
        except BaseException:  # Above all Ctrl-C.
            if keeper is not None:
                keeper.write_if_long()
            raise
        finally:
            _current.reset(token)
    if keeper is not None:
        keeper.discard()


@contextmanager
def enclosing_parts(label: str, progress: bool | None) -> Iterator[Parts]:
    """The run that a `collect` call is part of, or else one of its own."""
    parts = _current.get()
    if parts is None:
        with progress_bar(label, progress) as bar:
            yield Parts(bar, noun="", costs=[1.0], keeper=None)
        return
    token = _current.set(None)  # What the job itself collects is no part of that run.
    try:
        yield parts
    finally:
        _current.reset(token)


@cache
def _release() -> str:
    from importlib import metadata

    with suppress(metadata.PackageNotFoundError):
        return metadata.version("i2sim")
    return ""


def digest(*contents: object) -> str | None:
    """A key that is the same in every process of this release, if the contents can be pickled."""
    import joblib

    with suppress(pickle.PicklingError, AttributeError, TypeError):
        return joblib.hash((_release(), *contents), hash_name="sha1")
    return None
