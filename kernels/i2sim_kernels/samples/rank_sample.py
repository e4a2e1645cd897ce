"""The eigenvalues behind the rank statistics of samples: Johansen's two steps.

One triangular factor of all the regressors compresses a sample; both steps work on that.
Each step is a reduced rank regression. With the responses in units of their residuals, the
squared singular values of their coordinates on the regressors are λ / (1 − λ).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from i2sim_kernels.algebra.cholesky import back_substitute, forward_substitute
from i2sim_kernels.algebra.eigen import orthogonalise_rows
from i2sim_kernels.algebra.products import copy, row_product
from i2sim_kernels.batch.arrays import Floats, new_output, new_stack
from i2sim_kernels.batch.compiling import inlined, kernel, routine
from i2sim_kernels.batch.grid import Grid, at, clear, new_grid, view
from i2sim_kernels.batch.vector import LANES, full, sqrt, store
from i2sim_kernels.samples.compress import Compression, SystemShape, compress, new_workspace
from i2sim_kernels.samples.sources import Source

# Factors are handed over in pieces that stay in the processor's cache. Smaller ones would make
# threads queue for the GIL between kernels.
_PIECE_VALUES = 2**19
_NO_FACTORS, _NO_ODDS = new_stack(0, 0, 0), new_output(0, 0)


class _Sizes(NamedTuple):
    """The variables of a factor, in its order."""

    changes: int  # ΔX*
    levels: int  # X*
    responses: int
    linked: int  # The leading columns of ΔX* that are differences of those of X*.

    @classmethod
    def of(cls, size: int, system: SystemShape, series: int) -> "_Sizes":
        changes = system.slopes + (series if system.order > 1 else 0)
        levels = size - changes - system.endogenous
        return cls(changes, levels, system.endogenous, series + system.linked)


def rank_logs(source: Source, system: SystemShape, terms: Floats, ranks: range) -> Floats:
    """Give −log(1 − λ) for the squared canonical correlations λ, largest first.

    ``terms`` is (nobs, free + slope + level terms).
    The result is (1 + len(ranks), endogenous, reps): step 1, then step 2 for each rank r,
    padded with r zeros.
    """
    compression = Compression.of(source, system, terms)
    sizes = _Sizes.of(compression.size, system, source.series)
    odds = new_output((1 + len(ranks)) * system.endogenous, source.reps)
    _factors_or_odds(source, 0, compression, sizes, ranks.start, ranks.stop, _NO_FACTORS, odds)
    return np.log1p(odds[:, : source.reps]).reshape(1 + len(ranks), system.endogenous, -1)


def compressed_factors(source: Source, system: SystemShape, terms: Floats) -> Iterator[Floats]:
    """Yield the factors of `compress` in pieces (batches, size, size, LANES), for other estimators.

    The spare lanes of the last batch are to be dropped.
    """
    compression = Compression.of(source, system, terms)
    size = compression.size
    sizes = _Sizes.of(size, system, source.series)
    batches = -(-source.reps // LANES)
    step = max(1, _PIECE_VALUES // (size * size * LANES))
    for start in range(0, batches, step):
        piece = new_stack(min(step, batches - start), size, size)
        _factors_or_odds(source, start * LANES, compression, sizes, 0, 0, piece, _NO_ODDS)
        yield piece


def first_step_logs(piece: Floats, system: SystemShape, series: int) -> Floats:
    """Give step 1 of `rank_logs`, (endogenous, samples), for a piece that is compressed."""
    odds = new_output(system.endogenous, len(piece) * LANES)
    _first_steps(piece, _Sizes.of(piece.shape[1], system, series), odds)
    return np.log1p(odds)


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


@routine
def _first_step(factor: Grid, sizes: _Sizes, carried: int, rows: Grid, odds: Grid) -> None:
    """Find the odds λ / (1 − λ), which keep their accuracy as λ approaches one."""
    _whiten(factor, sizes, rows)
    orthogonalise_rows(rows, sizes.responses, sizes.levels, carried, odds)


@inlined
def _second_step(rows: Grid, odds: Grid, sizes: _Sizes, r: int, work: Grid, found: Grid) -> None:
    """Find the odds at rank ``r``, once the rows are corrected for its relations."""
    changes, levels, count = sizes.changes, sizes.levels, sizes.responses
    # Rows r, r + 1, ... are α⊥'Δ²X. Step 2 leaves X out, which adds to their residuals.
    for i in range(r, count):
        scale = 1.0 / sqrt(1.0 + odds[i])
        for k in range(changes):
            work[i - r, k] = rows[i, levels + k] * scale
    clear(found, count)
    orthogonalise_rows(work, count - r, changes, changes, found)


@kernel
def _first_steps(piece: Floats, sizes: _Sizes, out: Floats) -> None:
    rows = new_grid(sizes.responses, sizes.levels + sizes.changes)
    odds = new_grid(sizes.responses, 1)
    for batch in range(len(piece)):
        _first_step(view(piece, batch), sizes, sizes.levels, rows, odds)
        for i in range(sizes.responses):
            store(out, i, batch * LANES, odds[i])


@kernel
def _factors_or_odds(
    source: Source,
    offset: int,
    compression: Compression,
    sizes: _Sizes,
    lowest: int,
    beyond: int,
    factors: Floats,
    out: Floats,
) -> None:
    """Compress the samples from ``offset`` on, and write either their ``factors`` or their odds.

    Step 2 is taken for the ranks from ``lowest`` up to ``beyond``. One kernel does it all, so that
    a factor is used while it is in the level-1 cache, and a thread needs the GIL once a block.
    """
    work = new_workspace(source, compression)
    factor, count = work.corrected, sizes.responses
    rows, odds = new_grid(count, sizes.levels + sizes.changes), new_grid(count, 1)
    second, second_odds = new_grid(count, sizes.changes), new_grid(count, 1)
    carried = sizes.levels + sizes.changes if beyond else sizes.levels
    for batch in range(max(len(factors), out.shape[1] // LANES)):
        compress(source, offset + batch * LANES, compression, work)
        if len(factors):
            target = view(factors, batch)
            for i in range(compression.size):
                for j in range(i + 1):
                    target[i, j] = factor[i, j]
            continue
        _first_step(factor, sizes, carried, rows, odds)
        for i in range(count):
            store(out, i, batch * LANES, odds[i])
        for r in range(beyond):
            if r:
                _correct_for_relation(factor, sizes, r - 1, rows)
            if r >= lowest:
                _second_step(rows, odds, sizes, r, second, second_odds)
                for i in range(count):
                    store(out, (1 + r - lowest) * count + i, batch * LANES, second_odds[i])
