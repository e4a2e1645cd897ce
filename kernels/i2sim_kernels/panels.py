"""Cholesky's factor in tiles of four by four, for the large matrices of the rank limits."""

from i2sim_kernels.compiling import inlined, routine
from i2sim_kernels.grid import Grid, Ints
from i2sim_kernels.loops import keep_rolled
from i2sim_kernels.products import Four
from i2sim_kernels.vector import Vector, full, sqrt


@inlined
def _gather(moments: Grid, row: int, columns: tuple[int, int, int, int]) -> Four:
    first, second = moments[row, columns[0]], moments[row, columns[1]]
    return first, second, moments[row, columns[2]], moments[row, columns[3]]


@inlined
def _minus(sums: Four, x: Vector, y: Four) -> Four:
    return sums[0] - x * y[0], sums[1] - x * y[1], sums[2] - x * y[2], sums[3] - x * y[3]


@inlined
def _solve(
    factor: Grid, i: int, j: int, sums: Four, scales: Four, links: tuple[Vector, ...]
) -> None:
    a = sums[0] * scales[0]
    b = (sums[1] - a * links[0]) * scales[1]
    c = (sums[2] - a * links[1] - b * links[2]) * scales[2]
    d = (sums[3] - a * links[3] - b * links[4] - c * links[5]) * scales[3]
    factor[i, j], factor[i, j + 1], factor[i, j + 2], factor[i, j + 3] = a, b, c, d


@inlined
def _pivots(r0: Four, r1: Four, r2: Four, r3: Four) -> tuple[Four, tuple[Vector, ...]]:
    """A diagonal tile's factor: one over its diagonal, and the entries below that, by rows."""
    s0 = 1.0 / sqrt(r0[0])
    a1, a2, a3 = r1[0] * s0, r2[0] * s0, r3[0] * s0
    s1 = 1.0 / sqrt(r1[1] - a1 * a1)
    b2, b3 = (r2[1] - a2 * a1) * s1, (r3[1] - a3 * a1) * s1
    s2 = 1.0 / sqrt(r2[2] - a2 * a2 - b2 * b2)
    c3 = (r3[2] - a3 * a2 - b3 * b2) * s2
    s3 = 1.0 / sqrt(r3[3] - a3 * a3 - b3 * b3 - c3 * c3)
    return (s0, s1, s2, s3), (a1, a2, b2, a3, b3, c3)


@routine
def ordered_cholesky(moments: Grid, order: Ints, regressors: int, total: int, factor: Grid) -> None:
    """Factor the moments of the variables ``order[:total]``, for the first ``regressors``.

    ``order`` must not descend. It and ``factor`` need three spare places each way; what lies
    above the diagonal or past the regressors' columns is not defined.
    """
    keep_rolled()
    one = full(1.0)
    scales, links = (one, one, one, one), (one, one, one, one, one, one)
    for j in range(0, regressors, 4):
        columns = order[j], order[j + 1], order[j + 2], order[j + 3]
        for i in range(j, total, 4):
            r0, r1 = _gather(moments, order[i], columns), _gather(moments, order[i + 1], columns)
            r2 = _gather(moments, order[i + 2], columns)
            r3 = _gather(moments, order[i + 3], columns)
            for k in range(j):
                known = factor[j, k], factor[j + 1, k], factor[j + 2, k], factor[j + 3, k]
                r0, r1 = _minus(r0, factor[i, k], known), _minus(r1, factor[i + 1, k], known)
                r2, r3 = _minus(r2, factor[i + 2, k], known), _minus(r3, factor[i + 3, k], known)
            if i == j:
                scales, links = _pivots(r0, r1, r2, r3)
            _solve(factor, i, j, r0, scales, links)
            _solve(factor, i + 1, j, r1, scales, links)
            _solve(factor, i + 2, j, r2, scales, links)
            _solve(factor, i + 3, j, r3, scales, links)
