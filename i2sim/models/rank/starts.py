"""The Newton search starts from the two-step estimate, its rivals, and arbitrary points.

Each step ranks the vectors that a span offers, best first. A recipe says which mixture of them
each vector takes, so the same recipes serve every sample, in NumPy and in the kernel.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import coefficients, complement, residuals, triangle
from i2sim.models.rank.linear import Group, Layout
from i2sim.models.system import with_own_residuals

# A unit vector this close to others adds nothing to their span.
_DEPENDENT = 1e-7
_SWEEPS = 2


class Recipes(NamedTuple):
    mixtures: Floats  # (starts, columns of B, responses)
    sweeps: np.ndarray  # How often each group's β is chosen again, given the other groups'.
    # If not negative, the last β is chosen for β'ΔX alone, and this is its rank among such.
    # H(r − 1, s1 + 1) lies in H(r, s1), and maxima near it are too narrow to be met by chance.
    promoted: np.ndarray


def _rivals(best: Floats, layout: Layout) -> Iterator[Floats]:
    """Other maxima mostly differ in that a weak vector gives way to the next ones.

    A swap names a group, its vector (from the weakest, which is 1), a candidate that the two-step
    estimate leaves out (from the strongest, which is 0), and the share of the vector that is kept.
    """
    swaps = [(group, 1, 0, 0.05) for group in layout.groups]
    for group in layout.relation_groups:
        swaps += [(group, 1, 0, 1), (group, 1, 0, -1), (group, 2, 0, 0.05), (group, 1, 1, 0.05)]
    for group, vector, candidate, kept in swaps:
        count = len(group.members)
        if vector <= count and count + candidate < best.shape[1]:
            rival = best.copy()
            mixture = rival[group.members[-vector]]
            mixture[count - vector] = kept
            mixture[count + candidate] = 1
            yield rival


def recipes(layout: Layout, responses: int, count: int) -> Recipes:
    """List the two-step estimate, the same with a promoted β, its rivals, then arbitrary ones."""
    best = np.zeros((layout.columns, responses))
    for group in layout.groups:
        best[group.members, range(len(group.members))] = 1
    # Weak candidates are short, and would hardly show in an even mixture.
    weights = np.geomspace(1, 10, responses)
    arbitrary = np.random.default_rng(0).standard_normal((count, *best.shape)) * weights
    if len(layout.extra_groups) == 1:  # Given β, the second step's own choice is good.
        arbitrary[:, : layout.first_relation] = best[: layout.first_relation]

    sweeps = np.zeros(count, int)
    if len(layout.relation_groups) > 1:
        # In the I(2) model the I(1) maximum, to which sweeps lead, need not be the best start.
        every = 2 if layout.changes else 1
        sweeps[::every] = _SWEEPS

    if not layout.linked:
        ranks = []  # The I(1) model has no β'ΔX to promote.
    elif layout.extra:
        ranks = [0]
    else:
        ranks = [0, 1]
    mixtures = [best, *(best for _ in ranks), *_rivals(best, layout), *arbitrary]
    promoted = [-1, *ranks, *[-1] * count]
    return Recipes(np.stack(mixtures[:count]), sweeps, np.array(promoted[:count]))


def _beyond(span: Floats, added: Floats) -> tuple[Floats, Floats]:
    """Return orthonormal directions of what a span has ``added``, and the vectors that add them."""
    left, singular, right = np.linalg.svd(added, full_matrices=False)
    is_new = singular[..., None, :] > _DEPENDENT
    vectors = span @ right.mT / np.maximum(singular, _DEPENDENT)[..., None, :]
    return np.where(is_new, left, 0), np.where(is_new, vectors, 0)


def _whitener(unexplained: Floats) -> Floats:
    """Return what puts a response in units of its residuals: these, and its own unit ones."""
    return np.linalg.inv(triangle(with_own_residuals(unexplained)))


def _ranked(response: Floats, span: Floats, given: Floats) -> Floats:
    """Rank the vectors of a span by reduced rank regression. Each is as long as it is strong."""
    basis = np.linalg.qr(given).Q
    added, rest = (x - basis @ (basis.mT @ x) for x in (span, response))
    directions, vectors = _beyond(span, added)
    fitted = directions.mT @ rest
    left, singular, _ = np.linalg.svd(fitted @ _whitener(rest - directions @ fitted), False)
    return vectors @ left * singular[..., None, :]


def _mixed(ranked: Floats, mixtures: Floats) -> Floats:
    count = min(ranked.shape[-1], mixtures.shape[-1])
    chosen = ranked[..., :count] @ mixtures[..., :count].mT
    return chosen / np.linalg.norm(chosen, axis=-2, keepdims=True)


def _first_step(on_levels: Floats, layout: Layout, groups: list[Group], plan: Recipes) -> Floats:
    """Return β, in which each group takes its mixtures, given the narrower groups' vectors.

    In each further sweep it takes its best vectors, given those of all other groups.
    """
    first = layout.first_relation
    beta = np.zeros((len(plan.sweeps), *on_levels.shape[-3:-1], layout.r))
    for sweep in range(1 + plan.sweeps.max()):
        due = np.flatnonzero(plan.sweeps >= sweep)
        for place, group in enumerate(groups):
            if sweep:
                others = groups[:place] + groups[place + 1 :]
                mixtures: Floats = np.eye(len(group.members))
            else:
                others = groups[:place]
                mixtures = plan.mixtures[:, None, group.members]
            given = beta[due][..., [j - first for other in others for j in other.members]]
            chosen = _mixed(_ranked(on_levels, group.on_levels, given), mixtures)
            for column, j in enumerate(group.members):
                beta[due, ..., j - first] = chosen[..., column]
    return beta


def _given_beta(response: Floats, changes: int, beta: Floats) -> tuple[Floats, Floats]:
    """Return α and the response's coordinates on ΔX*, in units of the first step's residuals."""
    on_levels = response[:, changes:]
    unit = _whitener(residuals(on_levels, beta))
    return coefficients(on_levels @ unit, beta).mT, response[:, :changes] @ unit


def _promote(
    response: Floats, link: Floats, span: Floats, beta: Floats, place: int, rank: int
) -> None:
    """Choose one β for what its differences explain, as if its α were zero."""
    alpha, on_changes = _given_beta(response, link.shape[-2], beta)
    marginal = on_changes @ complement(alpha[..., :-1])
    ranked = _ranked(marginal, link @ span, link @ np.delete(beta, place, axis=-1))
    mixture = np.eye(1, ranked.shape[-1], rank) + 1e-6  # A narrow span has no runner-up.
    beta[..., [place]] = _mixed(span @ np.linalg.pinv(link @ span) @ ranked, mixture)


def starting_points(
    response: Floats, link: Floats, layout: Layout, groups: list[Group], plan: Recipes
) -> Floats:
    """Return B for each recipe and sample. ``groups`` hold a stack of orthonormal spans each."""
    changes, linked, first = layout.changes, layout.linked, layout.first_relation
    relation_groups = groups[: len(layout.relation_groups)]
    extra_groups = groups[len(relation_groups) :]
    beta = _first_step(response[:, changes:], layout, relation_groups, plan)
    if not changes:
        return beta
    for start in np.flatnonzero(plan.promoted >= 0):
        widest = relation_groups[-1]
        place = widest.members[-1] - first
        _promote(response, link, widest.on_levels, beta[start], place, plan.promoted[start])

    alpha, on_changes = _given_beta(response, changes, beta)
    b = np.zeros((*beta.shape[:2], response.shape[1], layout.columns))
    b[..., changes:, first:] = beta
    b[..., :changes, :linked] = link @ beta
    b[..., :changes, first:] = on_changes @ np.linalg.pinv(alpha).mT  # d

    # The second step: α⊥'Δ²X on each group's span, given the columns so far.
    marginal = on_changes @ complement(alpha)
    taken = list(range(linked))
    for group in extra_groups:
        ranked = _ranked(marginal, group.span[:, :changes], b[..., :changes, taken])
        b[..., :changes, group.members] = _mixed(ranked, plan.mixtures[:, None, group.members])
        taken += group.members
    for group in relation_groups:
        if group.ties_d:  # Move its relations to the nearest points of its span, modulo τ.
            directions, vectors = _beyond(group.span, residuals(group.span, b[..., :first]))
            b[..., group.members] = vectors @ directions.mT @ b[..., group.members]
    return b
