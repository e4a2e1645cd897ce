"""One description of every model that the Newton search maximises, in NumPy or compiled.

    Δ²X = α(β'X* + d'ΔX*) + ζ τ'ΔX* + ε,    τ = (link·β, extra)

Given the vectors (β[j], d[j]) and extra[j] this is least squares on regressors (ΔX*, X*)·B, with

    B = | link·β  extra  d |
        |   0       0    β |

and B is linear in the parameters if each vector lies in a span of its own. In the I(1) model all
of ΔX* is free, so B = β.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from i2sim._types import Floats
from i2sim.models.system import Compressed

# Of the sine of the angle between spans, in variables of unit size.
_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class LinearModel:
    """Where each long-run vector may lie, in the units of the data. None leaves it free.

    Attributes
    ----------
    relations
        A basis for each relation. With a row for each column of X* it restricts β[j] and leaves
        d[j] free; with those of ΔX* below them, it restricts (β[j], d[j]) together.
    extra
        A basis for each further vector of τ, with a row for each column of ΔX*.
        None in place of the tuple gives the I(1) model.
    adjusting
        A, if only the combinations in its span have long-run terms: α = Aψ, and ζ likewise.
    """

    relations: tuple[Floats | None, ...]
    extra: tuple[Floats | None, ...] | None = None
    adjusting: Floats | None = None

    @classmethod
    def of_ranks(cls, r: int, s1: int | None = None) -> Self:
        """H(r, s1), or without ``s1`` the I(1) model H(r)."""
        return cls((None,) * r, None if s1 is None else (None,) * s1)

    @property
    def has_free_vectors(self) -> bool:
        """Whether no vector of β or τ is confined to a span."""
        return all(span is None for span in self.relations + (self.extra or ()))

    @property
    def unrestricted(self) -> Self:
        return self.of_ranks(len(self.relations), None if self.extra is None else len(self.extra))

    @property
    def with_free_extra(self) -> Self:
        return replace(self, extra=self.unrestricted.extra)

    @property
    def first_step(self) -> Self:
        """The I(1) model with the same restrictions on β."""
        return replace(self, extra=None)


def restricts_d(basis: Floats | None, levels: int) -> bool:
    """Whether a relation's basis has rows for ΔX* below the ``levels`` rows for X*."""
    return basis is not None and len(basis) > levels


class Variables(NamedTuple):
    """The sizes of the columns of ΔX* and X*, by which spans are told apart in any units."""

    changes: Floats
    levels: Floats
    linked: int  # The leading columns of ΔX* that are differences of those of X*.

    @classmethod
    def of(cls, data: Compressed) -> Self:
        """Those of one sample."""
        from_changes = np.linalg.inv(data.to_changes)
        from_levels = np.linalg.inv(data.to_levels)
        # In the data's units the link has a one on its diagonal for each linked column.
        linked = round(np.trace(data.to_changes @ data.link @ from_levels))
        return cls(
            np.linalg.norm(from_changes, axis=0), np.linalg.norm(from_levels, axis=0), linked
        )


class Group(NamedTuple):
    """Vectors that share a span. Both tuples hold columns of B."""

    span: Floats  # With the rows of B: ΔX*, then X*.
    members: tuple[int, ...]
    inside: tuple[int, ...]  # Other columns in the span: adding them to a member changes nothing.
    on_levels: Floats  # What the span allows of β; no columns if the members are not relations.
    ties_d: bool  # Whether it restricts d.


class Layout(NamedTuple):
    """A model's columns of B: the ``linked`` ones, the ``extra`` ones, then the ``r`` relations."""

    r: int
    linked: int
    extra: int
    changes: int  # B's rows for ΔX*.
    relation_groups: list[Group]  # The narrowest span first.
    extra_groups: list[Group]

    @property
    def columns(self) -> int:
        return self.linked + self.extra + self.r

    @property
    def first_relation(self) -> int:
        return self.linked + self.extra

    @property
    def groups(self) -> list[Group]:
        return self.relation_groups + self.extra_groups

    @property
    def is_rugged(self) -> bool:
        """With several spans or a restricted d the likelihood has more maxima, some narrow."""
        has_several = len(self.relation_groups) > 1 or len(self.extra_groups) > 1
        return has_several or any(group.ties_d for group in self.relation_groups)


def _orthonormal(basis: Floats, sizes: Floats) -> Floats:
    """A basis of the span for variables of unit size."""
    scaled = basis * sizes[:, None]
    lengths = np.linalg.norm(scaled, axis=0)
    left, singular, _ = np.linalg.svd(scaled[:, lengths > 0] / lengths[lengths > 0], False)
    return left[:, singular > _TOLERANCE]


def _contains(outer: Floats, inner: Floats) -> bool:
    return bool(np.abs(inner - outer @ (outer.T @ inner)).max(initial=0) < _TOLERANCE)


def _relation_span(basis: Floats | None, changes: int, levels: int) -> Floats:
    """A relation's span with the rows of B. A basis for β alone leaves d free."""
    basis = np.eye(levels) if basis is None else basis
    if restricts_d(basis, levels):
        return np.vstack([basis[levels : levels + changes], basis[:levels]])
    return np.hstack([np.eye(changes + levels, changes), np.pad(basis, ((changes, 0), (0, 0)))])


def _column_spans(model: LinearModel, variables: Variables) -> list[Floats]:
    """Where each column of B may lie: the linked ones, the extra ones, then the relations."""
    levels = len(variables.levels)
    if model.extra is None:
        return [_relation_span(basis, 0, levels) for basis in model.relations]
    changes = len(variables.changes)
    of_relations = [_relation_span(basis, changes, levels) for basis in model.relations]
    link = np.eye(changes, levels)
    link[:, variables.linked :] = 0
    of_linked = [link @ span[changes:] for span in of_relations]
    of_extra = [np.eye(changes) if basis is None else basis for basis in model.extra]
    of_tau = [np.pad(span, ((0, levels), (0, 0))) for span in of_linked + of_extra]
    return of_tau + of_relations


def _groups(columns: range, spans: list[Floats], changes: int, variables: Variables) -> list[Group]:
    """Gather these columns of B by their spans, the narrowest first."""
    sizes = np.concatenate([variables.changes[:changes], variables.levels])
    bases = [_orthonormal(span, sizes) for span in spans]
    every_d = np.eye(len(sizes), changes)
    groups: list[Group] = []
    for j in sorted(columns, key=lambda j: bases[j].shape[1]):
        if any(j in group.members for group in groups):
            continue
        held = [i for i, other in enumerate(bases) if _contains(bases[j], other)]
        members = tuple(i for i in held if i in columns and _contains(bases[i], bases[j]))
        inside = tuple(i for i in held if i not in members)
        on_levels = _orthonormal(spans[j][changes:], variables.levels) / variables.levels[:, None]
        ties_d = on_levels.size > 0 and not _contains(bases[j], every_d)
        groups.append(Group(bases[j] / sizes[:, None], members, inside, on_levels, ties_d))
    return groups


def layout_of(model: LinearModel, variables: Variables) -> Layout:
    """How the spans nest."""
    r = len(model.relations)
    if model.extra is None:  # In the I(1) model B is β alone.
        changes = linked = extra = 0
    else:
        changes = len(variables.changes)
        linked = r
        extra = len(model.extra)
    spans = _column_spans(model, variables)
    first_relation = linked + extra
    relation_groups = _groups(range(first_relation, len(spans)), spans, changes, variables)
    extra_groups = _groups(range(linked, first_relation), spans, changes, variables)
    return Layout(r, linked, extra, changes, relation_groups, extra_groups)


def free_layout(model: LinearModel, variables: Variables) -> Layout:
    """`layout_of` a model with free vectors, which depends on no units and so is remembered."""
    s1 = None if model.extra is None else len(model.extra)
    sizes = len(variables.changes), len(variables.levels), variables.linked
    return _free_layout(len(model.relations), s1, *sizes)


@lru_cache(maxsize=256)
def _free_layout(r: int, s1: int | None, changes: int, levels: int, linked: int) -> Layout:
    alike = Variables(np.ones(changes), np.ones(levels), linked)
    return layout_of(LinearModel.of_ranks(r, s1), alike)


def relaxed(model: LinearModel, variables: Variables) -> tuple[LinearModel, list[int]]:
    """The same likelihood without the restrictions that only identify, and their relations in turn.

    Where a span and the other relations make up all that the relations may use, any β can be
    rotated into it. Searching in such spans would only bend the likelihood's ridges.
    """
    sizes = variables.levels
    relations = list(model.relations)
    freed = []
    if any(restricts_d(basis, len(sizes)) for basis in relations):
        return model, []
    generator = np.random.default_rng(0)
    spans = [np.eye(len(sizes)) if h is None else _orthonormal(h, sizes) for h in relations]
    whole = _orthonormal(np.hstack([np.empty((len(sizes), 0)), *spans]), np.ones(len(sizes)))
    # A restriction that all relations share stays.
    shared = None if whole.shape[1] == len(sizes) else whole / sizes[:, None]
    for j in sorted(range(len(spans)), key=lambda j: -spans[j].shape[1]):
        others = [  # An arbitrary vector of each other relation's span.
            h @ generator.standard_normal((h.shape[1], 1)) for h in spans[:j] + spans[j + 1 :]
        ]
        together = _orthonormal(np.hstack([spans[j], *others]), np.ones(len(sizes)))
        if spans[j].shape[1] < together.shape[1] == whole.shape[1]:
            relations[j], spans[j] = shared, whole
            freed.append(j)
    return replace(model, relations=tuple(relations)), freed
