"""The eigenvalues behind the rank statistics of samples: Johansen's two steps.

One triangular factor of all the regressors compresses a sample; both steps work on that.
Each step is a reduced rank regression. With the responses in units of their residuals, the
squared singular values of their coordinates on the regressors are λ / (1 − λ).
"""

from typing import NamedTuple

import numpy as np

from i2sim_kernels.algebra.cholesky import back_substitute, forward_substitute
from i2sim_kernels.algebra.eigen import orthogonalise_rows
from i2sim_kernels.algebra.products import copy, row_product
from i2sim_kernels.batch.arrays import Floats, new_output
from i2sim_kernels.batch.compiling import kernel, routine
from i2sim_kernels.batch.grid import Grid, at, clear, new_grid, view
from i2sim_kernels.batch.vector import LANES, full, sqrt, store
from i2sim_kernels.samples.compress import SystemShape, compressed_factors
from i2sim_kernels.samples.sources import Source


class _Sizes(NamedTuple):
    """The variables of a factor, in its order."""

    changes: int  # ΔX*
    levels: int  # X*
    responses: int
    linked: int  # The leading columns of ΔX* that are differences of those of X*.

    @classmethod
    def of(cls, piece: Floats, system: SystemShape, series: int, levels: int) -> "_Sizes":
        changes = piece.shape[1] - levels - system.endogenous
        return cls(changes, levels, system.endogenous, series + system.linked)


def rank_logs(source: Source, system: SystemShape, terms: Floats, ranks: range) -> Floats:
    """Give −log(1 − λ) for the squared canonical correlations λ, largest first.

    ``terms`` is (nobs, free + slope + level terms).
    The result is (1 + len(ranks), endogenous, reps): step 1, then step 2 for each rank r,
    padded with r zeros.
    """
    levels = source.series + terms.shape[1] - system.free - system.slopes
    out = new_output((1 + len(ranks)) * system.endogenous, source.reps)
    done = 0
    for piece in compressed_factors(source, system, terms):
        sizes = _Sizes.of(piece, system, source.series, levels)
        _odds(piece, sizes, ranks.start, ranks.stop, done, out)
        done += len(piece) * LANES
    return np.log1p(out[:, : source.reps]).reshape(1 + len(ranks), system.endogenous, -1)


def first_step_logs(piece: Floats, system: SystemShape, series: int, levels: int) -> Floats:
    """Give step 1 of `rank_logs`, (endogenous, samples), for a piece that is compressed."""
    out = new_output(system.endogenous, len(piece) * LANES)
    _odds(piece, _Sizes.of(piece, system, series, levels), 0, 0, 0, out)
    return np.log1p(out)


@routine
def _whiten(factor: Grid, sizes: _Sizes, rows: Grid) -> None:
    """Write each response's coordinates on X*, then on ΔX*, in units of the residuals."""
    regressors = sizes.changes + sizes.levels
    on_levels = at(factor, regressors, sizes.changes)
    copy(rows, on_levels, sizes.responses, sizes.levels)
    copy(at(rows, 0, sizes.levels), at(factor, regressors, 0), sizes.responses, sizes.changes)
    forward_substitute(at(factor, regressors, regressors), sizes.responses, rows, regressors)


@routine
def _remove(rows: Grid, target: int, unit: int, start: int, stop: int) -> None:
    """Make one row orthogonal to a row of unit length, in some columns."""
    overlap = row_product(rows, target, rows, unit, start, stop)
    for k in range(start, stop):
        rows[target, k] -= overlap * rows[unit, k]


@routine
def _correct_for_relation(factor: Grid, sizes: _Sizes, r: int, rows: Grid) -> None:
    """Take β'ΔX of relation ``r`` out of the later rows' coordinates on ΔX*.

    Those coordinates of row ``r`` are replaced by the direction that was removed.
    """
    start, stop = sizes.levels, sizes.levels + sizes.changes
    back_substitute(factor, sizes.changes, sizes.levels, rows, r)  # Now the row starts with β.
    for k in range(sizes.changes):
        coordinate = full(0.0)
        for j in range(k, sizes.linked):
            coordinate += rows[r, j] * factor[j, k]
        rows[r, start + k] = coordinate
    for _ in range(2):  # A second pass restores orthogonality lost to rounding.
        for earlier in range(r):
            _remove(rows, r, earlier, start, stop)
    scale = 1.0 / sqrt(row_product(rows, r, rows, r, start, stop))
    for k in range(start, stop):
        rows[r, k] *= scale
    for later in range(r + 1, sizes.responses):
        _remove(rows, later, r, start, stop)


@kernel
def _odds(piece: Floats, sizes: _Sizes, lowest: int, beyond: int, done: int, out: Floats) -> None:
    """Write λ / (1 − λ), which keeps its accuracy as λ approaches one.

    Step 2 is taken for the ranks from ``lowest`` up to ``beyond``.
    """
    changes, levels, count = sizes.changes, sizes.levels, sizes.responses
    rows = new_grid(count, levels + changes)
    odds = new_grid(count, 1)
    second = new_grid(count, changes)
    second_odds = new_grid(count, 1)
    carried = levels + changes if beyond else levels
    for batch in range(len(piece)):
        first = done + batch * LANES
        factor = view(piece, batch)
        _whiten(factor, sizes, rows)
        orthogonalise_rows(rows, count, levels, carried, odds)
        for i in range(count):
            store(out, i, first, odds[i])
        for r in range(beyond):
            if r:
                _correct_for_relation(factor, sizes, r - 1, rows)
            if r < lowest:
                continue
            # Rows r, r + 1, ... are α⊥'Δ²X. Step 2 leaves X out, which adds to their residuals.
            for i in range(r, count):
                scale = 1.0 / sqrt(1.0 + odds[i])
                for k in range(changes):
                    second[i - r, k] = rows[i, levels + k] * scale
            clear(second_odds, count)
            orthogonalise_rows(second, count - r, changes, changes, second_odds)
            for i in range(count):
                store(out, (1 + r - lowest) * count + i, first, second_odds[i])
