"""Limits under near-unit roots beside the null's, and at a searched date beside NumPy walks."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.processes import python
from benchmarks.racing import Bench, Row, Task, microseconds, ratio, table_call
from i2sim._types import Floats
from i2sim_kernels.limits.dates import BUILT_IN_DENSITY, search_dates
from i2sim_kernels.limits.extreme import corrected_extremes

# Walks this long bias the searched 5% value about as much as the limit's dates do: see
# "Near-unit roots and a searched date" in docs/validation/tables.md.
STEPS = 5120
_BATCH = 8  # Walks at a time, which is the fastest.
_DATES = search_dates(0.15, 0.85, BUILT_IN_DENSITY)
_SEARCHED: dict[str, Any] = {"dim": 2, "trend": "rtrend", "search": 0.15}


def _less_trends(paths: Floats, dates: Any) -> tuple[Floats, Floats]:
    """What a broken trend leaves of the paths' moments at each date, and what its slopes explain.

    ``paths`` is (variables, walks, steps), and the results are (variables, variables, walks, dates)
    and (variables, walks, dates).
    """
    steps = paths.shape[-1]
    starts = np.append(0, dates)
    sums = np.add.reduceat(paths, starts, axis=-1).cumsum(axis=-1)
    timed = np.add.reduceat(paths * np.arange(steps), starts, axis=-1).cumsum(axis=-1)
    by_walk = paths.transpose(1, 0, 2)
    moments = (by_walk @ by_walk.mT).transpose(1, 2, 0)[..., None]
    slopes = np.zeros_like(sums[..., 1:])
    before = sums[..., :-1], timed[..., :-1], 1.0 * dates, (dates - 1) / 2
    after = (
        sums[..., -1:] - before[0],
        timed[..., -1:] - before[1],
        1.0 * (steps - dates),
        (steps + dates - 1) / 2,
    )
    for total, by_time, rows, middle in before, after:
        level = total / np.sqrt(rows)
        slope = (by_time - middle * total) / np.sqrt(rows * (rows**2 - 1) / 12)
        moments = moments - level[:, None] * level - slope[:, None] * slope
        slopes += slope**2
    return moments, slopes


def searched_walks(shocks: Floats) -> Floats:
    """The searched limit, from the ``shocks`` (series, walks, steps) of whole batches of walks.

    One series gives the Dickey–Fuller t with trend "ct", and two the trace with "rtrend". The
    walks are read at the limit's own dates, and get its correction to all dates.
    """
    dates = np.unique(np.rint(_DATES * shocks.shape[-1]).astype(int))
    m, slopes = _less_trends(np.concatenate([shocks.cumsum(axis=-1) - shocks, shocks]), dates)
    if len(shocks) == 1:
        return corrected_extremes((m[0, 1] / np.sqrt(m[0, 0])).T, -1)
    x, y = m[0, 2:], m[1, 2:]
    explained = m[1, 1] * x**2 - 2 * m[0, 1] * x * y + m[0, 0] * y**2
    trace = (explained / (m[0, 0] * m[1, 1] - m[0, 1] ** 2) + slopes[2:]).sum(axis=0)
    return corrected_extremes(trace.T, 1)


def _walks(batches: int) -> None:
    rng = np.random.Generator(np.random.SFC64(0))
    for _ in range(batches):
        searched_walks(rng.standard_normal((2, _BATCH, STEPS)))


def _peak_megabytes(name: str, reps: int, **fields: Any) -> str:
    program = f"import i2sim; {table_call(name, reps, 1, **fields)}"
    return f"{python('-c', program).megabytes:.0f}"


def _row(
    label: str, against: str, own: Floats, other: Floats, ratios: Floats, peaks: list[str]
) -> Row:
    return {
        "table": label,
        "µs": microseconds(own),
        "beside": against,
        "its µs": microseconds(other),
        "ratio": ratio(ratios),
        "peak MB, and at 10 times the draws": ", ".join(peaks),
    }


def rows(bench: Bench) -> Iterator[Row]:
    for label, name, fields, near, reps in [
        ("Hasza–Fuller, c = −20", "hasza-fuller", {}, -20, 2**20),
        ("Hasza–Fuller, c = −100", "hasza-fuller", {}, -100, 2**20),
        ("I(2) rank, c = (0, −20)", "i2-trace", {"s1": 1, "s2": 1}, (0, -20), 2**20),
        ("I(2) rank, c = (0, −100)", "i2-trace", {"s1": 1, "s2": 1}, (0, -100), 2**20),
        ("I(2) rank, six trends, each c = −20", "i2-trace", {"s1": 3, "s2": 3}, (-20,) * 6, 2**18),
    ]:
        reps = bench.size(reps)
        calls = table_call(name, reps, near=near, **fields), table_call(name, reps, **fields)
        own, null = bench.race(*(bench.here(call, reps) for call in calls))
        sizes = [reps, 10 * reps] if near == (0, -20) else []
        peaks = [_peak_megabytes(name, size, near=near, **fields) for size in sizes]
        yield _row(label, "The null", own, null, own / null, peaks)

    reps, batches = bench.size(10_000), bench.size(100, 1)
    ours = bench.here(table_call("trace", reps, **_SEARCHED), reps)
    own, peer = bench.race(ours, Task(partial(_walks, batches), batches * _BATCH))
    peaks = [_peak_megabytes("trace", size, **_SEARCHED) for size in (reps, 10 * reps)]
    against = f"NumPy walks of {STEPS:,} steps"
    yield _row("Searched trace, two trends", against, own, peer, peer / own, peaks)
