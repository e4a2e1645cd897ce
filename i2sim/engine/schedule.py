"""One schedule for the independent parts of a call, such as the hypotheses of a table.

A part is ordinary code that simulates. Each runs in a greenlet, a coroutine of the calling thread:
while one waits for its blocks, the next fits its model and sends its own blocks to the same
workers. So the workers stay busy though a part has only a block or two, and nothing but the
drawing of blocks need be safe beside threads.
"""

from collections import deque
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import Context, ContextVar, copy_context
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

from greenlet import greenlet

from i2sim._errors import held_warnings, warn
from i2sim.engine.kept import Keeper
from i2sim.engine.progress import Bar, progress_bar
from i2sim.engine.workers import Workers

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Schedule:
    """What all the parts of a call share, however deeply they are nested."""

    workers: Workers
    outside: Context  # The context variables as the call found them.
    keeper: Keeper | None = None  # It saves finished blocks, if the call can be resumed.
    has_several_parts: bool = False  # Then even a single block is worth sending to a worker.
    claimed: set[Hashable] = field(default_factory=set)  # The keys held in `taking_turns`.


class Part:
    """One call of a function, which can pause while it waits for the workers."""

    def __init__(
        self, call: Callable[[], Any], schedule: Schedule, bar: Bar, weight: float
    ) -> None:
        self.schedule = schedule
        self.bar = bar.portion(weight)
        self.can_resume: Callable[[], bool] = lambda: True
        self.error: Exception | None = None
        self._result: Any = None
        self._warnings: list[str] = []
        self._greenlet = greenlet(partial(self._run, call))
        self._greenlet.gr_context = copy_context()

    def _run(self, call: Callable[[], Any]) -> None:
        token = _current.set(self)
        with held_warnings() as self._warnings:
            try:
                self._result = call()
            except Exception as error:
                self.error = error
        self.bar.work_to(1.0)
        _current.reset(token)  # Or else a cycle would hold on to the result.

    @property
    def is_done(self) -> bool:
        return self._greenlet.dead

    def resume(self) -> None:
        """Run until the part has to wait, or is done."""
        self._greenlet.switch()

    def pause(self, can_resume: Callable[[], bool]) -> None:
        self.can_resume = can_resume
        self._greenlet.parent.switch()

    def stop(self) -> None:
        """Unwind the part, which cancels its blocks and saves its checkpoints."""
        self._greenlet.throw()

    def outcome(self) -> Any:
        """Issue the part's warnings, then return its result or raise its error."""
        for message in self._warnings:
            warn(message)
        if self.error is not None:
            raise self.error
        return self._result


_current: ContextVar[Part | None] = ContextVar("i2sim part", default=None)


def current_part() -> Part | None:
    """Give the part that is running, or None outside `map_parts`."""
    return _current.get()


def wait_until(is_ready: Callable[[], bool], workers: Workers) -> None:
    """Inside a part, let the other parts run meanwhile. Elsewhere, sleep until a task ends."""
    part = _current.get()
    while not is_ready():
        if part is None:
            workers.wait()
        else:
            part.pause(is_ready)


def call_outside(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call a job's code, which may be the user's. What that simulates is no part of our call."""
    part = _current.get()
    if part is None:
        return function(*arguments)
    return part.schedule.outside.copy().run(function, *arguments)


@contextmanager
def taking_turns(key: Hashable) -> Iterator[None]:
    """Wait until no other part holds this key, so that what it caches is not simulated twice."""
    part = _current.get()
    if part is None or key is None:
        yield
        return
    claimed = part.schedule.claimed
    wait_until(lambda: key not in claimed, part.schedule.workers)
    claimed.add(key)
    try:
        yield
    finally:
        claimed.remove(key)


def _run_parts(
    unstarted: Iterator[Part], count: int, may_end_early: bool, workers: Workers
) -> Generator[Part, None, None]:
    """Run the parts, the earliest first, and give each when it and all before it are done."""
    started: deque[Part] = deque()
    running: list[Part] = []

    def may_start() -> bool:
        if not count or not running:
            return count > 0
        # A part that may lie beyond the end of the list comes after all work that is sure of use.
        return workers.are_spare if may_end_early else workers.need_work()

    def next_to_resume() -> Part | None:
        return next((part for part in running if part.can_resume()), None)

    try:
        while started or count:
            wait_until(lambda: next_to_resume() is not None or may_start(), workers)
            part = next_to_resume()
            if part is None and may_start():
                part = next(unstarted)
                started.append(part)
                running.append(part)
                count -= 1
            if part is None:
                continue
            part.resume()
            if part.is_done:
                running.remove(part)
            if part.error is not None:  # A loop would not get beyond it.
                count = 0
            while started and started[0].is_done:
                yield started.popleft()
    finally:
        for part in running:
            part.stop()


def map_parts(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    noun: str,
    progress: bool | None,
    *,
    costs: Sequence[float] | None = None,
    until: Callable[[Result], bool] | None = None,
    watch: Callable[[list[Result]], None] = lambda results: None,
    keeps: bool = False,
    hint: str = "",
    simulates: bool = True,
) -> list[Result]:
    """Give ``[function(item) for item in items]``, with the items' simulations side by side.

    Results, warnings and the first error come in the order of the items, as in that loop. The
    function may call `map_parts` itself. The calls interleave wherever they simulate, so none may
    change global state, such as the filters of `warnings`, around a simulation.

    Parameters
    ----------
    function, items
        What to call, and on what.
    noun : str
        What the bar calls an item: "hypothesis 12 of 495".
    progress : bool or None
        The user's option.
    costs : sequence of float, optional
        Each item's relative cost, for the bar.
    until : callable, optional
        The list ends with the first result for which this is true.
    watch : callable, optional
        It gets the list whenever that has grown, while the workers go on. It must not simulate.
    keeps : bool
        Keep the finished blocks of every `collect`, so that a rerun after an interruption need
        not draw them again.
    hint : str
        A sentence, said once if the call will be long.
    simulates : bool
        False if the calls as a rule draw nothing. They are then made in turn, with no bar.
    """
    items = list(items)
    results: list[Result] = []

    def ends_with(result: Result) -> bool:
        results.append(result)
        watch(results)
        return until is not None and until(result)

    if not items or not simulates:
        for item in items:
            if ends_with(function(item)):
                break
        return results
    costs = costs or [1.0] * len(items)
    total_cost = sum(costs)
    outer = _current.get()

    def label() -> str:
        return f"{noun} {min(len(results) + 1, len(items)):,} of {len(items):,}"

    with ExitStack() as stack:
        within = None if outer is None else outer.bar
        bar = stack.enter_context(progress_bar(label(), progress, hint, within))
        if outer is None:
            schedule = Schedule(stack.enter_context(Workers()), copy_context())
        else:
            schedule = outer.schedule
            outer.bar.skip_to(0.0)  # The outer part may have made other runs before.
        if keeps and schedule.keeper is None:
            keeper = stack.enter_context(Keeper(f"{len(items)} {noun}"))
            schedule = replace(schedule, keeper=keeper)
        if len(items) > 1:
            schedule = replace(schedule, has_several_parts=True)

        parts = (
            Part(partial(function, item), schedule, bar, cost / total_cost)
            for item, cost in zip(items, costs, strict=True)
        )
        finished = _run_parts(parts, len(items), until is not None, schedule.workers)
        stack.callback(finished.close)
        for part in finished:
            if ends_with(part.outcome()):
                break
            bar.relabel(label())
    return results
