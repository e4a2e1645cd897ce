"""Newton's method for the likelihood of a linear model, from several starts for each sample.

The likelihood is greatest where f = log|Ω| is least. Ω is the residuals' covariance given the
matrix B of `linear_model`. At each B, `curvature` gives H = ½∇²f and D = −½∇f in the parameters,
and a metric M that measures how far a step turns the span of B. The step s solves

    (H + μ·M) s = D.

With μ = 0 this is Newton's own step, which is right near a maximum, and promises to lower f by Dᵀs.
Far from one H need not be positive definite, and the damping μ turns the step towards steepest
descent, as in Levenberg and Marquardt's method. Here

    μ = caution·|D| + surplus,    with |D|² = Σ D[i]² / M[i, i].

The first part vanishes with the slope, so convergence stays quadratic. The caution halves after a
step that gains, and triples after one that does not; that step is then shortened and tried again.
The surplus is what H lately needed besides, to be positive definite.

Every lane climbs on its own, and takes its next start as soon as it is done, so no lane waits for
a slower one. Most starts lead to a maximum that the lane has already found, its summit, and they
end as soon as their next step would land on it. The factors by which μ and the step change affect
the speed, not the maximum.

`i2sim.models.rank.newton` finds the same maximum in NumPy, by other steps.
"""

import math
from typing import NamedTuple

import numpy as np

from i2sim_kernels.algebra.householder import eliminate, solve, triangularise
from i2sim_kernels.batch.arrays import Floats, Ints, new_scratch, new_stack
from i2sim_kernels.batch.compiling import inlined, kernel, routine
from i2sim_kernels.batch.grid import Grid, at, view
from i2sim_kernels.batch.vector import LANES, Vector, any_lane, full, sqrt, where
from i2sim_kernels.samples.curvature import Landscape, assemble, evaluate, normalise
from i2sim_kernels.samples.linear_model import Model, ModelShape

# This and the tolerance are for replications; a search on the data passes its own.
MAX_ITERATIONS = 2000
# On the gain that a step promises in the likelihood ratio: below the first the search has ended,
TOLERANCE = 1e-4
# and below the second it can tell where it will end, give or take that gain.
_FORESEEABLE = 0.3
# Maxima this close are the same one.
_SAME = 1e-3
# A step that lands this near a maximum leads to it. The distance is a sum of squared sines.
_NEAR = 2e-3
_SHORTENED = 0.4  # What is left of a step that did not gain.
# A start that still trails the best after this many steps is creeping along a ridge.
_PATIENCE = 40
# Damping below which the promise is to be trusted.
_UNDAMPED = 1e-3
_FIRST_CAUTION = 2.0  # Halved at once, as a start's first step is zero and counts as a gain.
_LONGEST_STEP = 0.7  # In radians.
# Added to the metric, so that directions which change nothing are damped too.
_LEAST_METRIC = 1e-3

# The entries of a lane's state.
_DETERMINANT = 0  # |Ω| at its base.
_CAUTION = 1
_SURPLUS = 2
_MOVED = 3  # One if its last step gained, and otherwise zero. Only then do these hold:
_DAMPING = 4  # μ of the step that it will try next,
_PROMISE = 5  # Dᵀs, before any shortening,
_DISTANCE = 6  # and how far from the summit that step will land.

# A lane's task: its place in the list of all starts of all samples, and the steps taken from it.
_TASK = np.dtype([("place", np.int64), ("steps", np.int64)])


class Maxima(NamedTuple):
    """Where each sample's best start ended."""

    statistics: Floats  # The likelihood ratio against the VAR.
    converged: np.ndarray
    steps: Ints
    points: Floats  # B: (batches, rows, columns, LANES)


class _Settings(NamedTuple):
    nobs: int
    most_steps: int
    tolerance: float
    starts: int  # For each sample.
    run: int  # The starts that one lane takes in a row.


def climb(
    problems: Floats,
    points: Floats,
    model: Model,
    nobs: int,
    steps: int = MAX_ITERATIONS,
    *,
    tolerance: float = TOLERANCE,
    samples: int | None = None,
) -> Maxima:
    """Search from ``points`` (batches, starts × rows, columns, LANES), ``steps`` times at most.

    ``samples`` says how many there are, if the last batch's spare lanes are to be left out.
    """
    shape = model.shape
    if samples is None:
        samples = len(problems) * LANES
    starts = points.shape[1] // shape.rows
    # Starts that run one after the other can be given up early, once they cannot beat an earlier
    # one. With fewer samples than lanes it pays more to run them side by side.
    settings = _Settings(nobs, steps, tolerance, starts, run=starts if samples >= LANES else 1)
    out = Maxima(
        statistics=np.full(samples, np.inf),
        converged=np.zeros(samples, bool),
        steps=np.zeros(samples, np.int64),
        points=new_stack(len(problems), shape.rows, shape.columns),
    )
    side = max(shape.searched, shape.rows, shape.responses + shape.directions + 2 * shape.columns)
    small = new_scratch(14, side)
    large = new_scratch(4, shape.parameters + 1)
    _climb(problems, points, model, settings, small, large, np.zeros(LANES, _TASK), out)
    return out


class _Climber(NamedTuple):
    base: Grid  # The best B so far,
    change: Grid  # and the change of B to try next.
    summit: Grid  # The best B at which the lane has stopped before.
    state: Grid
    factor: Grid  # The R with R'R = H + μM. A further column holds R⁻ᵀD, and later the step s.
    pivots: Grid


@routine
def _factor_damped(size: int, landscape: Landscape, climber: _Climber) -> None:
    """Choose μ and factor H + μM, raising μ in the lanes where that is not positive definite."""
    curvature, metric, state = landscape.curvature, landscape.metric, climber.state
    slope_squared = full(0.0)
    for i in range(size):
        metric[i, i] += _LEAST_METRIC
        slope_squared += curvature[i, size] * curvature[i, size] / metric[i, i]
    damping = state[_CAUTION] * sqrt(slope_squared) + state[_SURPLUS] + 1e-9
    needed = full(0.0)
    for _ in range(20 if size else 0):
        for i in range(size):
            for j in range(i, size + 1):  # The last column is D, where M has zeros.
                climber.factor[i, j] = curvature[i, j] + damping * metric[i, j]
        eliminate(climber.factor, climber.pivots, size, size + 1)  # Cholesky
        # A failure leaves NaN in the last pivot. Lanes that did not move need no new step.
        is_definite = climber.pivots[size - 1, 0] > 0.0
        has_failed = where(is_definite, full(0.0), state[_MOVED]) > 0.0
        if not any_lane(has_failed):
            break
        damping = where(has_failed, 2.0 * damping + 0.3 * sqrt(damping), damping)
        needed = where(has_failed, damping, needed)
    state[_DAMPING] = damping
    state[_SURPLUS] = 0.2 * needed + 0.1 * state[_SURPLUS]


@routine
def _solve_for_step(size: int, landscape: Landscape, climber: _Climber) -> None:
    """Turn R⁻ᵀD into the step s = R⁻¹R⁻ᵀD, and shorten that if it is too long."""
    step = at(climber.factor, 0, size)
    promise = full(0.0)  # Dᵀs = |R⁻ᵀD|²
    for i in range(size):
        promise += step[i, 0] * step[i, 0]
    climber.state[_PROMISE] = promise
    solve(climber.factor, climber.pivots, size, step, 1)
    length_squared = full(0.0)  # sᵀMs, from the upper triangle of M.
    for i in range(size):
        half_row = 0.5 * landscape.metric[i, i] * step[i, 0]
        for j in range(i + 1, size):
            half_row += landscape.metric[i, j] * step[j, 0]
        length_squared += 2.0 * half_row * step[i, 0]
    is_long = length_squared > _LONGEST_STEP**2
    scale = where(is_long, _LONGEST_STEP / sqrt(length_squared), full(1.0))
    for i in range(size):
        step[i, 0] *= scale


@routine
def _distance_to_summit(shape: ModelShape, climber: _Climber, work: Grid, pivots: Grid) -> Vector:
    """Sum the squared sines of the angles between the summit's columns and the next B's span."""
    k = shape.columns
    for i in range(shape.rows):
        for j in range(k):
            work[i, j] = climber.base[i, j] + climber.change[i, j]
            work[i, k + j] = climber.summit[i, j]
    triangularise(work, pivots, 0, shape.first, shape.changes, 2 * k)
    triangularise(work, pivots, shape.first, k, shape.rows, 2 * k)
    total = full(0.0)
    for j in range(k, 2 * k):
        inside = outside = full(0.0)
        for i in range(k):
            inside += work[i, j] * work[i, j]
        for i in range(k, shape.rows):
            outside += work[i, j] * work[i, j]
        total += outside / (inside + outside)
    return total


@routine
def _iterate(model: Model, landscape: Landscape, climber: _Climber) -> None:
    """Try the step. Lanes that gain take it and plan the next; the others shorten it."""
    shape = model.shape
    base, change, state = climber.base, climber.change, climber.state
    for i in range(shape.rows):
        for j in range(shape.linked, shape.columns):  # The linked columns follow from these.
            landscape.b[i, j] = base[i, j] + change[i, j]
    normalise(model, landscape)
    determinant = evaluate(shape, landscape)
    is_better = determinant < state[_DETERMINANT]
    state[_DETERMINANT] = where(is_better, determinant, state[_DETERMINANT])
    state[_CAUTION] *= where(is_better, full(0.5), full(3.0))
    state[_MOVED] = where(is_better, full(1.0), full(0.0))

    # All lanes plan a step from the point just tried; those that did not gain discard it below.
    assemble(shape, model.moves, landscape)
    _factor_damped(shape.parameters, landscape, climber)
    _solve_for_step(shape.parameters, landscape, climber)

    # From the step in the parameters to the change of B.
    for number in range(len(model.moves)):
        move = model.moves[number]
        amounts = at(climber.factor, move.parameter, shape.parameters)
        directions = at(landscape.directions, 0, move.direction)
        j = move.column
        for i in range(shape.rows):
            planned = full(0.0)
            for u in range(move.count):
                planned += directions[i, u] * amounts[u, 0]
            change[i, j] = where(is_better, planned, _SHORTENED * change[i, j])
            base[i, j] = where(is_better, landscape.b[i, j], base[i, j])
    state[_DISTANCE] = _distance_to_summit(shape, climber, landscape.work, landscape.pivots)


@routine
def _copy_lane(target: Grid, to: int, source: Grid, lane: int, rows: int, columns: int) -> None:
    for i in range(rows):
        for j in range(columns):
            target[i, j, to] = source[i, j, lane]


@routine
def _reset(lane: int, shape: ModelShape, climber: _Climber, to_beat: float) -> None:
    """The first step is zero. It gains if ``to_beat`` is infinite, and never if that is zero."""
    for i in range(shape.rows):
        for j in range(shape.columns):
            climber.change[i, j, lane] = 0.0
    climber.state[0, _DETERMINANT, lane] = to_beat
    climber.state[0, _CAUTION, lane] = _FIRST_CAUTION
    climber.state[0, _SURPLUS, lane] = 0.0


@routine
def _standing(
    state: Grid, lane: int, settings: _Settings, best: float, has_summit: bool, steps: int
) -> tuple[float, bool, bool]:
    """Give a lane's statistic, whether it has converged, and whether to stop.

    After convergence the statistic includes the gain of the last step, which need not be taken.
    ``best`` is the least statistic at which another start of the same sample has stopped.
    """
    value = settings.nobs * math.log(state[0, _DETERMINANT, lane])
    promise = settings.nobs * state[0, _PROMISE, lane]
    has_moved = state[0, _MOVED, lane] > 0
    is_trusted = has_moved and state[0, _DAMPING, lane] < _UNDAMPED
    converged = is_trusted and promise < settings.tolerance

    is_behind = value > best
    end = value - promise
    will_not_win = abs(end - best) < _SAME or end - 2 * promise > best
    is_idle = is_behind and is_trusted and promise < _FORESEEABLE and will_not_win
    is_arriving = is_behind and has_summit and has_moved and state[0, _DISTANCE, lane] < _NEAR
    is_tired = steps >= settings.most_steps or (is_behind and steps >= _PATIENCE)
    has_failed = not value < np.inf
    stops = converged or is_idle or is_arriving or is_tired or has_failed
    return end if converged else value, converged, stops


@inlined
def _merit(statistic: float, converged: bool) -> float:
    """Score a result, the less the better. At the same maximum, a start that converged wins."""
    return statistic - _SAME if converged else statistic


@kernel
def _climb(
    problems: Floats,
    points: Floats,
    model: Model,
    settings: _Settings,
    small: Floats,
    large: Floats,
    tasks: np.ndarray,
    out: Maxima,
) -> None:
    landscape = Landscape(
        view(small, 0), view(small, 1), view(small, 2), view(small, 3), view(small, 4),
        view(small, 5), view(small, 6), view(small, 7), view(small, 8), view(small, 9),
        view(large, 0), view(large, 1),
    )  # fmt: skip
    climber = _Climber(
        view(small, 10), view(small, 11), view(small, 12), view(small, 13),
        view(large, 2), view(large, 3),
    )  # fmt: skip
    shape = model.shape
    rows, columns = shape.rows, shape.columns
    places = len(out.statistics) * settings.starts
    next_run = 0  # The first place that no lane has been given.
    while True:
        for lane in range(LANES):
            task = tasks[lane]
            has_begun = task.steps > 0
            if has_begun and task.place >= places:  # Nothing was left for it.
                continue
            if has_begun:
                sample = task.place // settings.starts
                best = out.statistics[sample]
                has_summit = settings.run > 1 and out.converged[sample]
                value, converged, stops = _standing(
                    climber.state, lane, settings, best, has_summit, task.steps
                )
                if not stops:
                    task.steps += 1
                    continue
                if _merit(value, converged) < _merit(best, out.converged[sample]):
                    out.statistics[sample] = value
                    out.converged[sample] = converged
                    out.steps[sample] = task.steps - 1
                    kept = view(out.points, sample // LANES)
                    _copy_lane(kept, sample % LANES, climber.base, lane, rows, columns)
                    _copy_lane(climber.summit, lane, climber.base, lane, rows, columns)
                task.place += 1

            begins_run = not has_begun or task.place % settings.run == 0
            if begins_run:
                task.place = next_run
                next_run += settings.run
            task.steps = 1
            if task.place >= places:
                _reset(lane, shape, climber, 0.0)
                continue
            _reset(lane, shape, climber, np.inf)
            sample, start = divmod(task.place, settings.starts)
            batch, its_lane = divmod(sample, LANES)
            if begins_run:
                problem = view(problems, batch)
                _copy_lane(landscape.problem, lane, problem, its_lane, rows, shape.searched)
            point = at(view(points, batch), start * rows, 0)
            _copy_lane(climber.base, lane, point, its_lane, rows, columns)
        if next_run >= places + LANES * settings.run:  # Every lane has asked in vain.
            return
        _iterate(model, landscape, climber)
