"""Newton's method for the likelihood of a linear model, from several starts for each sample.

Every lane climbs on its own, and takes its next start or the next sample as soon as it is done,
so no lane waits for a slower one. A step is damped in the metric of the span of B: in proportion
to the slope, and further until the curvature is positive definite.
"""

import math
from typing import NamedTuple

import numpy as np

from i2sim_kernels.compiling import borrowing, kernel
from i2sim_kernels.curvature import Surface, assemble, evaluate, normalise
from i2sim_kernels.dense import eliminate, solve
from i2sim_kernels.grid import Floats, Ints
from i2sim_kernels.linear_model import Model, Shape
from i2sim_kernels.vector import LANES, any_lane, full, sqrt, where
from i2sim_kernels.views import View, at, keep_apart, new_scratch, new_stack, view

MAX_ITERATIONS = 2000
# On the gain that a step promises in the likelihood ratio: below the first the search has ended,
_TOLERANCE = 1e-4
# and below the second it can tell where it will end, give or take that gain.
_FORESEEABLE = 0.3
# Maxima this close are the same one.
_SAME = 1e-3
# A start that still trails the best after this many steps is creeping along a ridge.
_PATIENCE = 40
# Damping below which the promise is to be trusted.
_UNDAMPED = 1e-3
# The damping for each unit of slope at a start, and the longest step, in radians.
_FIRST_CAUTION, _RADIUS = 2.0, 0.7
# Added to the metric, so that directions which change nothing are damped too.
_LEAST_METRIC = 1e-3

# A lane's state: |Ω| at its base; its damping for each unit of slope; what its last curvature
# needed besides; then, of its last step, the damping and the promise, and whether it was taken.
_LEVEL, _CAUTION, _SURPLUS, _DAMPING, _PROMISE, _MOVED = range(6)


class Maxima(NamedTuple):
    statistics: Floats  # The likelihood ratio against the VAR, of each sample's best start.
    converged: np.ndarray
    points: Floats  # (batches, rows, columns, LANES)


def climb(
    problems: Floats, points: Floats, model: Model, nobs: int, steps: int = MAX_ITERATIONS
) -> Maxima:
    """Search from ``points`` (batches, starts × rows, columns, LANES), ``steps`` times at most."""
    shape, reps = model.shape, len(problems) * LANES
    best = new_stack(len(problems), shape.rows, shape.columns)
    out = Maxima(np.full(reps, np.inf), np.zeros(reps, bool), best)
    side = max(shape.searched, shape.rows, shape.responses + shape.directions + 2 * shape.columns)
    scratch = new_scratch(13, side), new_scratch(4, shape.parameters + 1)
    _climb(problems, points, model, nobs, steps, *scratch, np.full((LANES, 3), -1), out)
    return out


class _Climber(NamedTuple):
    base: View  # The best B so far,
    step: View  # and the change to try next.
    state: View
    factor: View  # Of the damped curvature, with the step in the parameters as a further column.
    pivots: View


@borrowing
def _factor(size: int, surface: Surface, climber: _Climber) -> None:
    keep_apart()
    curvature, metric, state = surface.curvature, surface.metric, climber.state
    slope, surplus = full(0.0), full(0.0)
    for i in range(size):
        metric[i, i] += _LEAST_METRIC
        slope += curvature[i, size] * curvature[i, size] / metric[i, i]
    damping = state[_CAUTION] * sqrt(slope) + state[_SURPLUS] + 1e-9
    for _ in range(20 if size else 0):
        for i in range(size):
            for j in range(i, size + 1):
                climber.factor[i, j] = curvature[i, j] + damping * metric[i, j]
        eliminate(climber.factor, climber.pivots, size, size + 1)
        has_failed = where(climber.pivots[size - 1, 0] > 0.0, full(0.0), state[_MOVED]) > 0.0
        if not any_lane(has_failed):
            break
        damping = where(has_failed, 2.0 * damping + 0.3 * sqrt(damping), damping)
        surplus = where(has_failed, damping, surplus)
    state[_DAMPING], state[_SURPLUS] = damping, 0.2 * surplus + 0.1 * state[_SURPLUS]


@borrowing
def _solve(size: int, surface: Surface, climber: _Climber) -> None:
    keep_apart()
    step, promise, length = at(climber.factor, 0, size), full(0.0), full(0.0)
    for i in range(size):
        promise += step[i, 0] * step[i, 0]
    climber.state[_PROMISE] = promise
    solve(climber.factor, climber.pivots, size, step, 1)
    for i in range(size):
        total = 0.5 * surface.metric[i, i] * step[i, 0]
        for j in range(i + 1, size):
            total += surface.metric[i, j] * step[j, 0]
        length += 2.0 * total * step[i, 0]
    scale = where(length > _RADIUS**2, _RADIUS / sqrt(length), full(1.0))
    for i in range(size):
        step[i, 0] *= scale


@borrowing
def _iterate(model: Model, surface: Surface, climber: _Climber) -> None:
    """Try the step. Lanes that gain take it and plan the next; the others shorten it."""
    keep_apart()
    shape, moves, (base, step, state, factor, _) = model.shape, model.moves, climber
    for i in range(shape.rows):
        for j in range(shape.linked, shape.columns):
            surface.b[i, j] = base[i, j] + step[i, j]
    normalise(model, surface)
    determinant = evaluate(shape, surface)
    is_better = determinant < state[_LEVEL]
    state[_LEVEL] = where(is_better, determinant, state[_LEVEL])
    state[_CAUTION] *= where(is_better, full(0.5), full(3.0))
    state[_MOVED] = where(is_better, full(1.0), full(0.0))
    assemble(shape, moves, surface)
    _factor(shape.parameters, surface, climber)
    _solve(shape.parameters, surface, climber)
    for move in range(len(moves)):
        j, amounts = moves[move, 3], at(factor, moves[move, 0], shape.parameters)
        directions = at(surface.directions, 0, moves[move, 2])
        for i in range(shape.rows):
            total = full(0.0)
            for u in range(moves[move, 1] if j >= shape.linked else 0):
                total += directions[i, u] * amounts[u, 0]
            step[i, j] = where(is_better, total, 0.4 * step[i, j])
            base[i, j] = where(is_better, surface.b[i, j], base[i, j])


@borrowing
def _copy_lane(target: View, to: int, source: View, lane: int, rows: int, columns: int) -> None:
    keep_apart()
    for i in range(rows):
        for j in range(columns):
            target[i, j, to] = source[i, j, lane]


@borrowing
def _reset(lane: int, shape: Shape, climber: _Climber, level: float) -> None:
    keep_apart()
    for i in range(shape.rows):
        for j in range(shape.columns):
            climber.step[i, j, lane] = 0.0
    state = climber.state
    state[0, _LEVEL, lane], state[0, _CAUTION, lane] = level, _FIRST_CAUTION
    state[0, _SURPLUS, lane] = 0.0


@borrowing
def _verdict(
    state: View, lane: int, nobs: int, best: float, taken: int, steps: int
) -> tuple[float, bool, bool]:
    """A lane's statistic, whether it has converged, and whether to stop."""
    value, promise = nobs * math.log(state[0, _LEVEL, lane]), nobs * state[0, _PROMISE, lane]
    is_trusted = state[0, _MOVED, lane] > 0 and state[0, _DAMPING, lane] < _UNDAMPED
    end, converged = value - promise, is_trusted and promise < _TOLERANCE
    is_no_better = abs(end - best) < _SAME or end - 2 * promise > best
    is_idle = is_trusted and promise < _FORESEEABLE and is_no_better and value > best
    is_tired = taken >= (min(steps, _PATIENCE) if value > best else steps)
    return value, converged, converged or is_idle or is_tired or not value < np.inf


@kernel
def _climb(
    problems: Floats,
    points: Floats,
    model: Model,
    nobs: int,
    steps: int,
    small: Floats,
    large: Floats,
    tasks: Ints,
    out: Maxima,
) -> None:
    """``tasks`` holds each lane's sample, its start and the steps taken."""
    keep_apart()
    surface = Surface(
        view(small, 0), view(small, 1), view(small, 2), view(small, 3), view(small, 4),
        view(small, 5), view(small, 6), view(small, 7), view(small, 8), view(small, 9),
        view(large, 0), view(large, 1),
    )  # fmt: skip
    climber = _Climber(
        view(small, 10), view(small, 11), view(small, 12), view(large, 2), view(large, 3)
    )
    shape, reps = model.shape, len(out.statistics)
    rows, columns, waiting = shape.rows, shape.columns, 0
    while waiting < reps + LANES:
        for lane in range(LANES):
            sample, start, taken = tasks[lane, 0], tasks[lane, 1], tasks[lane, 2] + 1
            if sample >= reps:
                continue
            if sample >= 0:
                tasks[lane, 2], best = taken, out.statistics[sample]
                value, converged, stops = _verdict(climber.state, lane, nobs, best, taken, steps)
                if not stops:
                    continue
                # Among starts that reach the same maximum, prefer one that converged.
                if value - _SAME * converged < best - _SAME * out.converged[sample]:
                    out.statistics[sample], out.converged[sample] = value, converged
                    kept = view(out.points, sample // LANES)
                    _copy_lane(kept, sample % LANES, climber.base, lane, rows, columns)
            start += 1
            if sample < 0 or start * rows == points.shape[1]:
                sample, start, waiting = waiting, 0, waiting + 1
            tasks[lane, 0], tasks[lane, 1], tasks[lane, 2] = sample, start, 0
            _reset(lane, shape, climber, np.inf if sample < reps else 0.0)
            if sample < reps:
                batch, place = divmod(sample, LANES)
                if start == 0:
                    problem = view(problems, batch)
                    _copy_lane(surface.problem, lane, problem, place, rows, shape.searched)
                point = at(view(points, batch), start * rows, 0)
                _copy_lane(climber.base, lane, point, place, rows, columns)
        _iterate(model, surface, climber)
