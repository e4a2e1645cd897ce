"""Every rank cell from one moment matrix, by a shared elimination.

Fits with the same deterministic terms share one Cholesky factor, in the order terms, walks,
integrals. Running sums of its squares give the fits without integrals. Taking the last walk out
of the regression is a rank-one update of the integrals' columns, after which running sums give
every number of integrals for that many walks.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from i2sim_kernels.algebra.cholesky import cholesky
from i2sim_kernels.algebra.eigen import largest_eigenvalue
from i2sim_kernels.batch.arrays import Floats, Ints
from i2sim_kernels.batch.compiling import allocating, routine
from i2sim_kernels.batch.grid import Grid, new_grid
from i2sim_kernels.batch.vector import full, stream
from i2sim_kernels.limits.layout import CellPart, MomentLayout

_Terms: TypeAlias = tuple[int, ...]


class CellPlan(NamedTuple):
    cells: int
    orders: Ints  # Each factor's variables: terms and walks, integrals, responses.
    sizes: Ints  # One row for each factor, with the columns below.
    steps: Ints  # One row for each part, with the columns below.


# Of ``sizes``: how many variables of each kind, and the steps at which eigenvalues and traces end.
_LEADING_COUNT, _INTEGRAL_COUNT, _RESPONSE_COUNT, _EIGENVALUES_END, _TRACES_END = range(5)
# Of ``steps``: the terms and walks in use, the responses' range, and the integrals in use;
_COLUMNS, _FIRST, _STOP, _INTEGRALS = range(4)
# the cell, the sign of a trace, and the columns that an eigenvalue skips;
_CELL, _SIGN, _SKIPPED = range(4, 7)
# and the integrals and responses that this step or a later one needs up to date.
_LIVE_INTEGRALS, _LIVE_RESPONSES = range(7, 9)
# The rows of ``scales``, for each integral's column: its weight d, 1/d, and one over its diagonal.
_WEIGHT, _INVERSE_WEIGHT, _INVERSE_DIAGONAL = range(3)


class CellWorkspace(NamedTuple):
    factor: Grid
    explained: Grid  # As `_cumulate` fills it.
    scales: Grid
    products: Grid  # The matrix whose largest eigenvalue is next,
    block: Grid  # a copy for `largest_eigenvalue` to consume,
    scratch: Grid  # and its rows of work.
    totals: Grid  # Each cell's sum of parts.


def _steps(parts: Sequence[CellPart], unused_responses: int) -> Ints:
    """The eigenvalues, then the traces; each from the most walks down."""
    rows = [
        (
            len(fit.terms) + fit.walks,
            fit.responses.start - unused_responses,
            fit.responses.stop - unused_responses,
            fit.integrals,
            cell,
            sign if eigen_after is None else 0,
            eigen_after or 0,
        )
        for cell, fit, sign, eigen_after in parts
    ]
    # An eigenvalue has the sign zero, and so comes first.
    rows.sort(key=lambda row: (abs(row[_SIGN]), -row[_COLUMNS], -row[_STOP], row))
    steps = np.array(rows)
    has_integrals = steps[:, [_INTEGRALS]] > 0
    needs = np.where(has_integrals, steps[:, [_INTEGRALS, _STOP]], 0)
    live = np.maximum.accumulate(needs[::-1])[::-1]
    return np.hstack([steps, live])


def _by_terms(parts: Sequence[CellPart]) -> dict[_Terms, list[CellPart]]:
    """The parts that have the same terms, the longest list of terms first."""
    groups: dict[_Terms, list[CellPart]] = {}
    for part in sorted(parts, key=lambda part: -len(part.fit.terms)):
        terms = part.fit.terms
        is_bare = not (part.fit.walks or part.fit.integrals)
        # Terms alone can be read off any factor that starts with them.
        hosts = [key for key in groups if is_bare and key[: len(terms)] == terms]
        groups.setdefault(hosts[0] if hosts else terms, []).append(part)
    return groups


def _factors(parts: Sequence[CellPart]) -> Iterator[tuple[_Terms, _Terms, list[CellPart]]]:
    """Each factor's terms before the walks, its terms after them, and its parts.

    Traces can share a factor with those that have fewer terms and no integrals. The further terms
    then follow the walks, and count as the first integrals.
    """
    groups = _by_terms(parts)
    while groups:
        terms = next(iter(groups))
        group = groups.pop(terms)
        hosts = [
            fewer
            for fewer, others in groups.items()
            if terms[: len(fewer)] == fewer
            and not any(part.fit.integrals for part in others)
            and all(part.eigen_after is None for part in others + group)
        ]
        if not hosts:
            yield terms, (), group
            continue
        early, late = hosts[0], terms[len(hosts[0]) :]
        shared = groups.pop(early)
        for part in group:
            if part.fit.terms[len(early) :]:  # Else it is terms alone, and among the early ones.
                integrals = len(part.fit.terms[len(early) :]) + part.fit.integrals
                part = part._replace(fit=part.fit._replace(terms=early, integrals=integrals))
            shared.append(part)
        yield early, late, shared


def plan_cells(layout: MomentLayout, parts: Sequence[CellPart]) -> CellPlan:
    """Share the parts among as few factors as will serve."""
    variables, sizes, steps = [], [], []
    end = 0
    for terms, late_terms, group in _factors(parts):
        fits = [part.fit for part in group]
        leading = [*terms, *layout.walks(0, max(fit.walks for fit in fits))]
        integrals = [*late_terms, *layout.integrals(layout.integrated)]
        del integrals[max(fit.integrals for fit in fits) :]
        first = min(fit.responses.start for fit in fits)
        responses = layout.shocks(max(fit.responses.stop for fit in fits))[first:]
        middle = end + sum(part.eigen_after is not None for part in group)
        end += len(group)
        variables.append(leading + integrals + responses)
        sizes.append((len(leading), len(integrals), len(responses), middle, end))
        steps.append(_steps(group, first))
    width = max(map(len, variables)) + 3  # With the spare rows that a factor needs.
    orders = np.array([order + order[-1:] * (width - len(order)) for order in variables])
    return CellPlan(1 + max(part.cell for part in parts), orders, np.array(sizes), np.vstack(steps))


@allocating
def cell_workspace(plan: CellPlan) -> CellWorkspace:
    # Rows of odd length spread a column over the whole cache.
    size = plan.orders.shape[1]
    responses = 0
    for row in range(len(plan.sizes)):
        responses = max(responses, plan.sizes[row, _RESPONSE_COUNT])
    return CellWorkspace(
        new_grid(size, size | 1),
        new_grid(responses + 1, (size + 1) | 1),
        new_grid(3, size),
        new_grid(responses + 1, (responses + 1) | 1),
        new_grid(responses, responses | 1),
        new_grid(4, responses),
        new_grid(plan.cells, 1),
    )


@routine
def _cumulate(factor: Grid, columns: int, top: int, responses: int, explained: Grid) -> None:
    """``explained[i, k]`` is what the first k columns explain of the first i responses."""
    for i in range(responses):
        running = full(0.0)
        for k in range(columns):
            running += factor[top + i, k] * factor[top + i, k]
            explained[i + 1, k + 1] = explained[i, k + 1] + running


@routine
def _take_out(
    factor: Grid, column: int, at_i: int, integrals: int, top: int, responses: int, scales: Grid
) -> None:
    """Fold a column into the integrals' columns (Gill, Golub, Murray and Saunders 1974, C1).

    The integrals' moments are kept as LDL', and gain the column's outer product. With p the
    column's coordinates on L and t[j] = 1 + Σ p[k]² / d[k] over k ≤ j, d[j] grows by the factor
    t[j] / t[j − 1]. The responses' rows of L are carried along, and column j explains d[j] times
    their squares.
    """
    growth = shrinkage = full(1.0)  # t and 1 / t
    for j in range(integrals):
        own = at_i + j
        share = factor[own, column] * scales[_INVERSE_DIAGONAL, j]
        weighted = share * scales[_INVERSE_WEIGHT, j]
        grown = growth + share * weighted
        shrunk = 1.0 / grown
        scales[_WEIGHT, j] = scales[_WEIGHT, j] * shrinkage * grown
        scales[_INVERSE_WEIGHT, j] = scales[_INVERSE_WEIGHT, j] * growth * shrunk
        growth, shrinkage = grown, shrunk
        gain = weighted * shrunk
        for i in range(own + 1, at_i + integrals):
            kept = factor[i, own]
            rest = factor[i, column] - share * kept
            factor[i, column] = rest
            factor[i, own] = kept + gain * rest
        for i in range(top, top + responses):
            kept = factor[i, own]
            rest = factor[i, column] - share * kept
            factor[i, column] = rest
            factor[i, own] = kept + gain * rest


@routine
def _outer_products(factor: Grid, top: int, size: int, start: int, stop: int, out: Grid) -> None:
    """The lower triangle of the products of ``size`` rows from ``top``, over some columns."""
    for i in range(0, size, 2):
        for j in range(0, i + 1, 2):
            a = b = c = d = full(0.0)
            for k in range(start, stop):
                upper, lower = factor[top + i, k], factor[top + i + 1, k]
                left, right = factor[top + j, k], factor[top + j + 1, k]
                a, b = a + upper * left, b + upper * right
                c, d = c + lower * left, d + lower * right
            out[i, j], out[i, j + 1], out[i + 1, j], out[i + 1, j + 1] = a, b, c, d


@routine
def _add_eigenvalues(steps: Ints, start: int, end: int, top: int, work: CellWorkspace) -> None:
    """Each matrix is the last one less a column's outer product, where that can be had."""
    factor, products, block = work.factor, work.products, work.block
    # What ``products`` now holds: ``size`` rows from ``row``, over the columns skipped to kept.
    row = skipped = kept = size = 0
    for step in range(start, end):
        columns = steps[step, _COLUMNS]
        first = top + steps[step, _FIRST]
        wanted = steps[step, _STOP] - steps[step, _FIRST]
        is_same_block = first == row and steps[step, _SKIPPED] == skipped and wanted <= size
        if not is_same_block or kept > columns + 1:
            row = first
            skipped = steps[step, _SKIPPED]
            kept = columns
            _outer_products(factor, row, wanted, skipped, kept, products)
        for i in range(wanted):
            leaving = factor[row + i, kept - 1] if kept == columns + 1 else full(0.0)
            for j in range(i + 1):
                products[i, j] = block[i, j] = products[i, j] - leaving * factor[row + j, kept - 1]
        kept = columns
        size = wanted
        work.totals[steps[step, _CELL]] += largest_eigenvalue(block, size, work.scratch)


@routine
def _add_traces(
    steps: Ints, start: int, end: int, at_i: int, top: int, work: CellWorkspace
) -> None:
    """Take out walks as the steps need fewer, and add the integrals' columns one by one."""
    factor, explained, scales, totals = work.factor, work.explained, work.scales, work.totals
    kept = at_i  # The leading columns that are still in the regression.
    # What ``running`` sums: the columns and responses of a fit, and how many of its integrals.
    fit = (-1, 0, 0)
    done = 0
    running = full(0.0)
    for step in range(start, end):
        row = np.uint64(step)  # Unsigned, so that indexing need not allow for negatives.
        columns, first, stop = steps[row, _COLUMNS], steps[row, _FIRST], steps[row, _STOP]
        integrals = steps[row, _INTEGRALS]
        while kept > columns and integrals:
            kept -= 1
            live, responses = steps[row, _LIVE_INTEGRALS], steps[row, _LIVE_RESPONSES]
            _take_out(factor, kept, at_i, live, top, responses, scales)
        if columns != fit[0] or first != fit[1] or stop != fit[2]:
            fit = (columns, first, stop)
            done = 0
            running = explained[stop, columns] - explained[first, columns]
        while done < integrals:
            squares = full(0.0)
            for i in range(top + first, top + stop):
                squares += factor[i, at_i + done] * factor[i, at_i + done]
            running += squares * scales[_WEIGHT, done]
            done += 1
        totals[steps[row, _CELL]] += running * float(steps[row, _SIGN])


@routine
def add_cells(moments: Grid, plan: CellPlan, work: CellWorkspace) -> None:
    """Add a batch of every cell to ``work.totals``."""
    factor, scales, sizes = work.factor, work.scales, plan.sizes
    start = 0
    for group in range(len(sizes)):
        at_i = sizes[group, _LEADING_COUNT]  # The first integral's row,
        top = at_i + sizes[group, _INTEGRAL_COUNT]  # and the first response's.
        responses = sizes[group, _RESPONSE_COUNT]
        middle, end = sizes[group, _EIGENVALUES_END], sizes[group, _TRACES_END]
        cholesky(moments, plan.orders[group], top, top + responses, factor)
        _add_eigenvalues(plan.steps, start, middle, top, work)
        _cumulate(factor, at_i, top, responses, work.explained)
        for j in range(top - at_i):
            scales[_WEIGHT, j] = scales[_INVERSE_WEIGHT, j] = 1.0
            scales[_INVERSE_DIAGONAL, j] = 1.0 / factor[at_i + j, at_i + j]
        _add_traces(plan.steps, middle, end, at_i, top, work)
        start = end


@routine
def evaluate_cells(
    moments: Grid, plan: CellPlan, work: CellWorkspace, out: Floats, first: int
) -> None:
    """Write a batch of every cell to the rows of ``out``, from column ``first``."""
    add_cells(moments, plan, work)
    for cell in range(plan.cells):
        stream(out, cell, first, work.totals[cell])
        work.totals[cell] = 0.0
