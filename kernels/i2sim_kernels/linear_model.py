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

from i2sim_kernels.grid import Floats, Ints

_GROUP_FIELDS = (
    *("rows", "width", "span"),  # The span's size, and its first column in the problem.
    *("level_width", "level_span"),  # The same for what it allows of β.
    *("inside", "members", "ties_d"),
    "pool",  # Its first direction. Those of a relation are followed by their linked ones.
)
_GROUP = np.dtype([(name, np.int64) for name in _GROUP_FIELDS])

# The span, its members, the other columns inside it, what it allows of β, whether it restricts d.
Group = tuple[Floats, tuple[int, ...], tuple[int, ...], Floats, bool]


class Shape(NamedTuple):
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
    shape: Shape
    groups: np.ndarray
    held: Ints  # For each group the columns inside its span, the members last.
    # A rank-one change of B for each row: its first parameter, how many, their first direction,
    # and the column that they move.
    moves: Ints
    spans: Floats  # In the data's units, in the columns that they have in a problem.


def linear_model(
    changes: int,
    levels: int,
    responses: int,
    relation_groups: Sequence[Group],
    extra_groups: Sequence[Group],
) -> Model:
    listed, rows = [*relation_groups, *extra_groups], changes + levels
    r, extra = (sum(len(each[1]) for each in part) for part in (relation_groups, extra_groups))
    linked = r if changes else 0
    first = linked + extra
    groups, held = np.zeros(len(listed), _GROUP), np.zeros((len(listed), first + r), np.int64)
    moves, directions, parameters = [], 0, 0
    for i, (span, members, inside, on_levels, ties_d) in enumerate(listed):
        is_relation, width = i < len(relation_groups), span.shape[1]
        sizes = rows if is_relation else changes, width, 0, on_levels.shape[1], 0
        groups[i] = *sizes, len(inside), len(members), ties_d, directions
        held[i, : len(inside + members)] = inside + members
        count, is_linked = width - len(inside + members), is_relation and linked > 0
        if count < 0:
            raise ValueError("a span is too narrow for its vectors")
        for column in members:
            moves.append((parameters, count, directions, column))
            moves += [(parameters, count, directions + count, column - first)] * is_linked
            parameters += count
        directions += count * (1 + is_linked)
    parts = [np.zeros((rows, responses + (levels if changes else 0)))]

    def placed(span: Floats) -> int:
        parts.append(np.pad(span, ((rows - len(span), 0), (0, 0))))
        return sum(part.shape[1] for part in parts[:-1])

    is_whole = groups["width"] == groups["rows"]
    groups["span"][~is_whole] = [placed(listed[i][0]) for i in np.flatnonzero(~is_whole)]
    searched = sum(part.shape[1] for part in parts)
    groups["span"][is_whole] = [placed(listed[i][0]) for i in np.flatnonzero(is_whole)]
    groups["level_span"] = [placed(each[3]) for each in listed]
    spans = np.ascontiguousarray(np.hstack(parts))
    counts = changes, rows, responses, linked, first, first + r, len(relation_groups)
    shape = Shape(*counts, directions, parameters, searched, spans.shape[1])
    return Model(shape, groups, held, np.array(moves, np.int64).reshape(-1, 4), spans)
