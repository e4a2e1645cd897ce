"""`map_parts` gives what a loop gives, while the parts' blocks are drawn side by side."""

import sys
import threading
import time
import warnings
from functools import partial

import joblib
import numpy as np
import pytest

import i2sim
from i2sim._errors import warn
from i2sim.engine.blocks import Job, collect
from i2sim.engine.schedule import current_part, map_parts, taking_turns
from i2sim.engine.seeds import Seed
from naive import fails_in_blocks, normal


def run(draw, index, blocks=1, n_jobs=2, **job):
    return collect(Job(draw, 10, "test", **job), 10 * blocks, Seed(0).child(index), n_jobs, False)


def in_blocks_only(action):
    """A draw that does this with its part's number, except in the pilot."""

    def draw(seed, reps):
        if reps > 1:
            action(seed.path[0])
        return normal(seed, reps)

    return draw


def nested(n_jobs):
    def inner(outer):
        def twice(index):
            return np.hstack([run(normal, 9 * outer + index, blocks, n_jobs) for blocks in (1, 40)])

        return map_parts(twice, range(3), "inner", False)

    return map_parts(inner, range(3), "outer", False)


@pytest.mark.parametrize("backend", ["threading", "loky", "multiprocessing"])
def test_nested_parts_give_the_draws_of_a_loop_on_every_backend(backend):
    with joblib.parallel_config(backend=backend):
        np.testing.assert_array_equal(nested(n_jobs=2), nested(n_jobs=1))


@pytest.mark.parametrize("shape", [(16, 1), (4, 4), (1, 16)])
def test_sixteen_parts_of_one_block_keep_sixteen_threads_busy_at_once(shape):
    together = threading.Barrier(16, timeout=20)
    one_block = partial(run, in_blocks_only(lambda index: together.wait()), n_jobs=16)
    inner = partial(map_parts, one_block, noun="inner", progress=False)
    found = map_parts(inner, np.arange(16).reshape(shape).tolist(), "outer", False)
    np.testing.assert_array_equal(
        np.concatenate(found), [run(normal, index) for index in range(16)]
    )


def test_n_jobs_bounds_the_threads_of_all_parts_together():
    threads = set()
    draw = in_blocks_only(lambda index: (threads.add(threading.get_ident()), time.sleep(0.002)))
    map_parts(partial(run, draw, blocks=3), range(12), "part", False)
    assert len(threads) == 2


def test_interpreted_work_and_the_parts_themselves_stay_in_the_calling_thread():
    threads = set()
    interpreted = in_blocks_only(lambda index: threads.add(threading.current_thread()))

    def part(index):
        run(normal, index)
        run(interpreted, index, blocks=2, n_jobs=None, holds_gil=True)
        threads.add(threading.current_thread())

    map_parts(part, range(4), "part", False)
    assert threads == {threading.current_thread()}


def first_ends_last(count):
    """A part that warns before and after its block, and of which the first waits for the rest."""
    others_done = threading.Semaphore(0)

    def wait_if_first(index):
        for _ in range(0 if index else count - 1):
            assert others_done.acquire(timeout=20)

    def part(index):
        warn(f"before {index}")
        run(in_blocks_only(wait_if_first), index)
        warn(f"after {index}")
        others_done.release()
        return index

    return part


def test_warnings_come_in_the_order_of_the_items_and_point_at_the_caller(recwarn):
    assert map_parts(first_ends_last(3), range(3), "part", False) == [0, 1, 2]
    assert [str(each.message) for each in recwarn] == [
        f"{when} {index}" for index in range(3) for when in ("before", "after")
    ]
    assert {each.filename for each in recwarn} == {__file__}


def test_the_first_item_to_fail_raises_though_a_later_one_failed_sooner(recwarn):
    part = first_ends_last(2)
    with pytest.raises(ValueError, match="part 0"):
        map_parts(lambda index: fail(part(index)), range(2), "part", False)
    assert [str(each.message) for each in recwarn] == ["before 0", "after 0"]


def test_no_part_starts_after_one_has_failed():
    started = []

    def part(index):
        started.append(index)
        return fail(index) if index else run(in_blocks_only(lambda _: time.sleep(0.05)), index)

    with pytest.raises(ValueError, match="part 1"):
        map_parts(part, range(9), "part", False)
    assert started == [0, 1]


def test_the_calling_thread_is_one_of_the_workers():
    together = threading.Barrier(3, timeout=20)
    threads = set()

    def meet(index):
        threads.add(threading.current_thread())
        together.wait()

    run(in_blocks_only(meet), 0, blocks=6, n_jobs=3)
    assert len(threads) == 3
    assert threading.current_thread() in threads


def in_the_other_thread(action):
    """A draw for two blocks on two threads, which does this in the one that is not the caller."""
    together, caller = threading.Barrier(2, timeout=20), threading.current_thread()

    def meet(index):
        together.wait()
        if threading.current_thread() is not caller:
            action()

    return in_blocks_only(meet)


def test_an_exit_in_another_thread_reaches_the_caller():
    with pytest.raises(SystemExit):
        run(in_the_other_thread(sys.exit), 0, blocks=2)


def test_ctrl_c_in_the_calling_thread_does_not_wait_for_an_earlier_block():
    released, finished = threading.Event(), []
    linger = in_the_other_thread(lambda: finished.append(released.wait(20)))

    def draw(seed, reps):
        if seed.path[-1] == 2:
            raise KeyboardInterrupt
        return linger(seed, reps)

    with pytest.raises(KeyboardInterrupt):
        run(draw, 0, blocks=3)
    assert not finished
    released.set()


@pytest.mark.parametrize("is_part", [False, True])
def test_every_thread_draws_under_the_callers_settings_and_outside_any_part(is_part):
    seen = []
    draw = in_the_other_thread(lambda: seen.append((np.geterr()["over"], current_part())))
    both_blocks = partial(run, draw, blocks=2)
    with np.errstate(over="raise"):
        map_parts(both_blocks, [0], "part", False) if is_part else both_blocks(0)
    assert seen == [("raise", None)]


@pytest.mark.parametrize("simulates", [True, False])
def test_the_list_is_watched_as_it_grows(simulates):
    events = []

    def part(index):
        run(normal, index, n_jobs=1)
        events.append(index)
        return index

    options = {"until": lambda index: index == 1, "simulates": simulates}
    map_parts(part, range(4), "part", False, watch=lambda x: events.append(list(x)), **options)
    assert events == [0, [0], 1, [0, 1]]


def fail(index):
    raise ValueError(f"part {index}")


def test_what_lies_beyond_the_end_of_the_list_neither_warns_nor_fails(recwarn):
    part = first_ends_last(2)
    found = map_parts(
        lambda index: part(index) and fail(index),
        range(2),
        "part",
        False,
        until=lambda _: True,
    )
    assert found == [0]
    assert len(recwarn) == 2


@pytest.mark.parametrize(("n_jobs", "most"), [(1, 3), (2, 9)])
def test_a_list_that_ends_early_starts_few_more_parts(n_jobs, most):
    started = []

    def part(index):
        started.append(index)
        run(in_blocks_only(lambda index: time.sleep(0.02)), index, n_jobs=n_jobs)
        return index

    assert map_parts(part, range(100), "part", False, until=lambda index: index == 2) == [0, 1, 2]
    assert 3 <= len(started) <= most


def test_parts_that_may_not_be_needed_come_after_those_that_are():
    started = []
    all_began = threading.Event()
    held = in_blocks_only(lambda index: all_began.wait(5))

    def table(name):
        def part(index):
            started.append((name, index))
            if name == "c":
                all_began.set()
            return run(held, index)

        return map_parts(part, range(3), "part", False, until=lambda draws: False)

    map_parts(table, "abc", "table", False)
    assert started[:3] == [("a", 0), ("b", 0), ("c", 0)]


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_ctrl_c_unwinds_every_part_at_once_and_silently(backend):
    unwound = []

    def part(index):
        try:
            if index == 1:
                raise KeyboardInterrupt
            run(in_blocks_only(lambda index: time.sleep(1)), index)
        finally:
            unwound.append(index)

    with (
        joblib.parallel_config(backend=backend),
        warnings.catch_warnings(action="error"),
        pytest.raises(KeyboardInterrupt),
    ):
        map_parts(part, range(5), "part", False)
    assert unwound == [1, 0]


@pytest.mark.parametrize("backend", ["threading", "loky", "multiprocessing"])
def test_an_error_in_a_block_reaches_the_caller(backend):
    with joblib.parallel_config(backend=backend), pytest.raises(ZeroDivisionError):
        map_parts(partial(run, fails_in_blocks, blocks=3), range(5), "part", False)


def test_single_blocks_that_a_backend_cannot_send_stay_here():
    with joblib.parallel_config(backend="multiprocessing"):
        found = map_parts(partial(run, lambda *block: normal(*block)), range(2), "part", False)
    np.testing.assert_array_equal(found, [run(normal, 0), run(normal, 1)])


def test_a_users_function_sees_its_own_warnings_and_simulations():
    def draw(seed, reps):
        with pytest.warns(i2sim.I2simWarning, match="mine"):
            warn("mine")
        return run(normal, 7, blocks=2)[:, :reps]

    found = map_parts(partial(run, draw, n_jobs=None, holds_gil=True), range(2), "part", False)
    np.testing.assert_array_equal(found[1], run(normal, 7))


def test_parts_with_one_key_take_turns():
    events = []

    def part(index):
        with taking_turns("key" if index < 2 else "other"):
            events.append(index)
            run(in_blocks_only(lambda index: time.sleep(0.2 if index == 0 else 0)), index)
            events.append(index)

    map_parts(part, range(3), "part", False)
    assert [index for index in events if index < 2] == [0, 0, 1, 1]
    assert events.index(2) < events.index(1)


@pytest.mark.parametrize("stop_early", [False, True])
def test_a_rank_table_and_its_warnings_do_not_depend_on_the_threads(stop_early):
    def table(n_jobs):
        with warnings.catch_warnings(record=True, action="always") as caught:
            options = {"method": "wild", "reps": 99, "stop_early": stop_early, "n_jobs": n_jobs}
            result = i2sim.rank_test(i2sim.us_money()[:60], 3, **options)
        return result.table.to_json(), [str(each.message) for each in caught]

    assert table(16) == table(1)
