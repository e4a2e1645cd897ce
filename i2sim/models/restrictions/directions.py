"""The directions in which the long-run vectors of a model can move: its free parameters.

The vectors are the columns of the matrix B of `i2sim.models.rank.linear`: first those of τ, then
the relations. The I(1) model has no τ. Spans are compared on variables of unit size, so that no
rank depends on the units of the data.
"""

from typing import NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import coefficients, complement, residuals
from i2sim.models.rank.linear import LinearModel, Variables, layout_of

# Of the sine of an angle.
_NEGLIGIBLE = 1e-9


class _Spans(NamedTuple):
    """Where the columns of B may lie, on variables of unit size."""

    bases: dict[int, Floats]  # Orthonormal, for each column that has parameters of its own.
    link: Floats  # Takes a relation's column to the column of τ that repeats its β.
    sizes: Floats  # Of the variables, one for each row of B.
    changes: int  # The rows of B for ΔX*.
    first_relation: int  # Its column of B.

    @classmethod
    def of(cls, form: LinearModel, variables: Variables) -> "_Spans":
        layout = layout_of(form, variables)
        sizes = np.append(variables.changes[: layout.changes], variables.levels)
        bases = {j: group.span * sizes[:, None] for group in layout.groups for j in group.members}
        link = np.eye(len(sizes), k=layout.changes) * sizes[:, None] / sizes
        link[variables.linked :] = 0
        return cls(bases, link, sizes, layout.changes, layout.first_relation)

    def moves(self, directions: dict[int, Floats]) -> Floats:
        """The change in B for each of the directions given for each column: (count, *B.shape)."""
        shape = len(self.sizes), max(self.bases) + 1
        stacks = [np.empty((0, *shape))]
        for column, vectors in directions.items():
            stack = np.zeros((vectors.shape[1], *shape))
            stack[..., column] = vectors.T
            if self.changes and column >= self.first_relation:  # β is a part of τ too.
                stack[..., column - self.first_relation] = (self.link @ vectors).T
            stacks.append(stack)
        return np.concatenate(stacks)


def _long_run_parameters(form: LinearModel, variables: Variables) -> int:
    """The dimension of the set of spaces that B may span, found at a point drawn at random.

    With free loadings, two models of the same ranks differ by just these parameters.
    """
    spans = _Spans.of(form, variables)
    moves = spans.moves(spans.bases)
    weights = np.random.default_rng(0).standard_normal(len(moves))
    b = np.tensordot(weights, moves, 1)
    leaving = complement(b).T @ moves  # Only what leads out of the span of B changes the model.
    if not leaving.size:
        return 0
    return int(np.linalg.matrix_rank(leaving.reshape(len(moves), -1), _NEGLIGIBLE))


def restrictions_in(form: LinearModel, variables: Variables) -> int:
    """How many fewer parameters a model has than the unrestricted one of the same ranks."""
    free = _long_run_parameters(form.unrestricted, variables)
    count = free - _long_run_parameters(form, variables)
    if (a := form.adjusting) is not None:  # Each column of B has loadings of its own.
        count += (a.shape[0] - a.shape[1]) * layout_of(form, variables).columns
    return count


def _holding(basis: Floats, rows: list[int]) -> Floats:
    """The directions in a span that leave these rows as they are."""
    _, singular, right = np.linalg.svd(basis[rows])
    return basis @ right[np.count_nonzero(singular > _NEGLIGIBLE) :].T


def _beyond(basis: Floats, given: Floats) -> Floats:
    """The directions in a span that lead out of that of ``given``, with their zeros exact."""
    _, singular, right = np.linalg.svd(residuals(basis, given), full_matrices=False)
    kept = basis @ right[singular > _NEGLIGIBLE].T
    is_moved = np.linalg.norm(kept, axis=1, keepdims=True) > _NEGLIGIBLE
    return np.where(is_moved, kept, 0.0)


def _pinned(basis: Floats) -> Floats:
    """Orthonormal rows that annul a span, of which some columns may be zero or repeated."""
    left, singular, _ = np.linalg.svd(basis)
    return left[:, np.count_nonzero(singular > _NEGLIGIBLE) :].T


class Directions(NamedTuple):
    """A model's free parameters around an estimate, in the units of the data."""

    b: Floats  # The estimate.
    changes: int  # The rows of B for ΔX*.
    first_relation: int  # Its column of B.
    moves: Floats  # The change in B for each parameter: (parameters, *B.shape).
    # For each identified relation j, the matrix C for which Cβ[j] is known, by the restrictions
    # and the normalisation.
    constraints: dict[int, Floats]

    @classmethod
    def of(
        cls, form: LinearModel, variables: Variables, b: Floats, fixed: list[list[int]]
    ) -> "Directions":
        """``fixed`` holds, for each relation, the rows of β that its normalisation sets."""
        spans = _Spans.of(form, variables)
        changes, first = spans.changes, spans.first_relation
        scaled = b * spans.sizes[:, None]
        beta = scaled[changes:, first:] / np.linalg.norm(scaled[changes:, first:], axis=0)

        bases = dict(spans.bases)
        constraints: dict[int, Floats] = {}
        for j, rows in enumerate(fixed):
            allowed = _holding(bases[first + j], [changes + row for row in rows])
            known = _pinned(allowed[changes:])
            # A relation is identified if no other combination of the relations meets the same
            # constraints: the rank condition of Johansen (1995b).
            if np.linalg.matrix_rank(known @ beta, _NEGLIGIBLE) == len(fixed):
                bases[first + j] = allowed
                constraints[j] = known * spans.sizes[changes:]

        # Adding one column of B to another is undone by the loadings, and so is no parameter.
        free = {column: _beyond(basis, scaled) for column, basis in bases.items()}
        return cls(b, changes, first, spans.moves(free) / spans.sizes[:, None], constraints)

    @property
    def is_identified(self) -> np.ndarray:
        """For each relation."""
        return np.array(
            [j in self.constraints for j in range(self.b.shape[1] - self.first_relation)]
        )

    def normalised(self, b: Floats) -> Floats:
        """Recombine the relations in a stack of other estimates to meet the same constraints."""
        r = self.b.shape[1] - self.first_relation
        beta = b[..., self.changes :, self.first_relation :]
        weights = np.tile(np.eye(r), (len(b), 1, 1))
        for j, constraints in self.constraints.items():
            values = constraints @ self.b[self.changes :, [self.first_relation + j]]
            weights[..., [j]] = coefficients(values, constraints @ beta)
        b = b.copy()
        b[..., self.first_relation :] = b[..., self.first_relation :] @ weights
        if self.changes:  # The first columns of τ repeat β.
            b[..., :r] = b[..., :r] @ weights
        return b
