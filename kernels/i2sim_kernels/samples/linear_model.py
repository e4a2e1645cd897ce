"""A model whose regressors are (ΔX*, X*)·B, with each column of B in a span of its own.

    B = | link·β  extra  d |
        |   0       0    β |

The kernels work in each sample's standardised variables, in which the regressors are orthonormal
and so are the response's residuals. A sample is then one matrix, its "problem": the response's
coordinates, the link, and an orthonormal basis of each span.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from i2sim_kernels.batch.arrays import Floats, Ints

# Vectors that share a span.
_GROUP_FIELDS = (
    "rows",  # The span's size,
    "width",
    "span",  # and its first column in the problem.
    "level_width",  # The same for what it allows of β.
    "level_span",
    "inside",  # How many other columns of B lie in the span.
    "members",
    "ties_d",  # Whether it restricts d.
    "pool",  # Its first direction. Those of a relation are followed by their linked ones.
)
# Consecutive parameters, each of which moves the same column of B along a direction of its own.
_MOVE_FIELDS = ("parameter", "count", "direction", "column")
_GROUP = np.dtype([(name, np.int64) for name in _GROUP_FIELDS])
_MOVE = np.dtype([(name, np.int64) for name in _MOVE_FIELDS])

# The span, its members, the other columns inside it, what it allows of β, whether it restricts d.
Group = tuple[Floats, tuple[int, ...], tuple[int, ...], Floats, bool]


class ModelShape(NamedTuple):
    changes: int  # The rows of B for ΔX*; none in the I(1) model.
    rows: int
    responses: int
    linked: int  # The columns of B: up to here the linked ones,
    first: int  # up to here the extra ones,
    columns: int  # and up to here the relations.
    relation_groups: int
    directions: int
    parameters: int
    searched: int  # The columns of a problem that the search reads,
    width: int  # and all.


class Model(NamedTuple):
    shape: ModelShape
    groups: np.ndarray
    held: Ints  # For each group the columns inside its span, the members last.
    moves: np.ndarray
    spans: Floats  # In the data's units, in the columns that they have in a problem.


def _lay_out_spans(listed: list[Group], groups: np.ndarray, start: int) -> tuple[Floats, int]:
    """Put the spans in their columns of a problem, and count the columns that the search reads.

    Each group's record gets the places of its spans. The search needs no basis of a whole space.
    """
    rows = len(listed[0][0]) if listed else 0
    blocks = [np.zeros((rows, start))]

    def width() -> int:
        return sum(block.shape[1] for block in blocks)

    def place(basis: Floats) -> int:
        first = width()
        blocks.append(np.vstack([np.zeros((rows - len(basis), basis.shape[1])), basis]))
        return first

    is_whole = groups["width"] == groups["rows"]
    groups["span"][~is_whole] = [place(listed[g][0]) for g in np.flatnonzero(~is_whole)]
    searched = width()
    groups["span"][is_whole] = [place(listed[g][0]) for g in np.flatnonzero(is_whole)]
    groups["level_span"] = [place(on_levels) for _, _, _, on_levels, _ in listed]
    return np.ascontiguousarray(np.hstack(blocks)), searched


def linear_model(
    changes: int,
    levels: int,
    responses: int,
    relation_groups: Sequence[Group],
    extra_groups: Sequence[Group],
) -> Model:
    """Number the model's directions and parameters, and say where everything lies."""
    listed = [*relation_groups, *extra_groups]
    rows = changes + levels
    r = sum(len(members) for _, members, *_ in relation_groups)
    linked = r if changes else 0
    first = linked + sum(len(members) for _, members, *_ in extra_groups)

    groups = np.zeros(len(listed), _GROUP)
    held = np.zeros((len(listed), first + r), np.int64)
    moves = []
    directions = parameters = 0
    for g, (span, members, inside, on_levels, ties_d) in enumerate(listed):
        is_relation = g < len(relation_groups)
        is_linked = is_relation and linked > 0
        group = groups[g]
        group["rows"] = rows if is_relation else changes
        group["width"] = span.shape[1]
        group["level_width"] = on_levels.shape[1]
        group["inside"] = len(inside)
        group["members"] = len(members)
        group["ties_d"] = ties_d
        group["pool"] = directions
        held[g, : len(inside + members)] = inside + members
        free = span.shape[1] - len(inside + members)
        if free < 0:
            raise ValueError("a span is too narrow for its vectors")
        for column in members:
            moves.append((parameters, free, directions, column))
            if is_linked:
                moves.append((parameters, free, directions + free, column - first))
            parameters += free
        directions += 2 * free if is_linked else free

    link_width = levels if changes else 0
    spans, searched = _lay_out_spans(listed, groups, responses + link_width)
    shape = ModelShape(
        changes=changes,
        rows=rows,
        responses=responses,
        linked=linked,
        first=first,
        columns=first + r,
        relation_groups=len(relation_groups),
        directions=directions,
        parameters=parameters,
        searched=searched,
        width=spans.shape[1],
    )
    return Model(shape, groups, held, np.array(moves, _MOVE), spans)
