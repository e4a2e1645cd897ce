"""The directions in which an I(2) model can move: their number, and its standard errors.

Both work with the weights B of `i2sim.models.rank.linear`, on variables of unit size.
"""

from typing import NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import coefficients, complement, residuals, triangle
from i2sim.models.rank.i2 import I2Model
from i2sim.models.rank.linear import LinearModel, Variables, layout_of
from i2sim.models.system import regressors

# Of the sine of an angle.
_NEGLIGIBLE = 1e-9


class _Spans(NamedTuple):
    """An orthonormal basis for each column of B that has parameters of its own."""

    bases: dict[int, Floats]
    link: Floats  # Takes a relation's column to its linked column.
    sizes: Floats
    first: int  # The first relation's column.

    @classmethod
    def of(cls, form: LinearModel, variables: Variables) -> "_Spans":
        layout, sizes = layout_of(form, variables), np.append(variables.changes, variables.levels)
        bases = {j: group.span * sizes[:, None] for group in layout.groups for j in group.members}
        link = np.eye(len(sizes), k=layout.changes) * sizes[:, None] / sizes
        link[variables.linked :] = 0
        return cls(bases, link, sizes, layout.columns - layout.r)

    def moves(self, directions: dict[int, Floats]) -> Floats:
        """The change in B along each direction of each column, stacked."""
        columns = max(self.bases) + 1
        found = [np.empty((0, len(self.sizes), columns))]
        for j, each in directions.items():
            found.append(np.zeros((each.shape[1], len(self.sizes), columns)))
            found[-1][..., j] = each.T
            if j >= self.first:
                found[-1][..., j - self.first] = (self.link @ each).T
        return np.concatenate(found)


def _flat(stack: Floats) -> Floats:
    """A column for each matrix."""
    return stack.reshape(len(stack), stack.shape[1] * stack.shape[2]).T


def long_run_parameters(form: LinearModel, variables: Variables) -> int:
    """The dimension of the spaces that B may span, at a point drawn at random.

    The loadings are free, so two models of the same ranks differ by just these.
    """
    spans, generator = _Spans.of(form, variables), np.random.default_rng(0)
    moves = spans.moves(spans.bases)
    b = np.tensordot(generator.standard_normal(len(moves)), moves, 1)
    changes = _flat(complement(b).T @ moves)
    return int(np.linalg.matrix_rank(changes, _NEGLIGIBLE)) if changes.size else 0


def _holding(basis: Floats, rows: list[int]) -> Floats:
    """The directions in a span that leave these rows as they are."""
    _, singular, right = np.linalg.svd(basis[rows])
    return basis @ right[np.count_nonzero(singular > _NEGLIGIBLE) :].T


def _beyond(basis: Floats, given: Floats) -> Floats:
    """The directions in a span that lead out of that of ``given``, with their zeros exact."""
    _, singular, right = np.linalg.svd(residuals(basis, given), full_matrices=False)
    kept = basis @ right[singular > _NEGLIGIBLE].T
    return kept * (np.linalg.norm(kept, axis=1, keepdims=True) > _NEGLIGIBLE)


def _errors(scores: Floats, others: Floats, *gradients: Floats) -> list[Floats]:
    """The delta method, with ``others`` estimated too. Each stack has a matrix a parameter."""
    root = triangle(_flat(np.concatenate([others, scores])))[len(others) :, len(others) :]
    spreads = ((np.linalg.solve(root.T, _flat(each).T), each.shape[1:]) for each in gradients)
    return [np.linalg.norm(spread, axis=0).reshape(shape) for spread, shape in spreads]


def _change_of_delta(model: I2Model, on_tau: Floats, on_d: Floats) -> Floats:
    """To first order. δ = d'N, and N turns with τ so as to stay its complement."""
    series, s2 = model.beta2.shape
    perp, beta2 = model.tau_perp, model.beta2
    away = -np.linalg.solve(
        np.hstack([model.tau[:series], beta2]).T,
        np.pad(on_tau.mT @ perp, ((0, 0), (0, s2), (0, 0))),
    )
    # β2 stays orthonormal, with zeros where earlier vectors have their largest entries,
    axes = np.abs(beta2).argmax(axis=0)
    upper = np.triu(np.linalg.solve(beta2[axes], away[:, axes, :s2]), 1)
    # and the terms' columns stay orthogonal to it.
    within = np.concatenate([upper.mT - upper, -away[..., :s2].mT @ perp[:series, s2:]], axis=-1)
    return on_d.mT @ perp + model.d[:series].T @ (away + beta2 @ within)


class StandardErrors(NamedTuple):
    alpha: Floats
    beta: Floats
    delta: Floats  # With the columns of `I2Model.tau_perp`.


def standard_errors(model: I2Model, fixed: list[list[int]]) -> StandardErrors:
    """From the information matrix, with NaN for what is not identified or if that is singular.

    ``fixed`` holds the rows that each vector's normalisation sets. Those of α take β as known,
    so that its t-ratios do not depend on how a relation is scaled. Those of β and δ take α as
    estimated: it is independent of them only in the limit, and holding it can shrink δ's errors
    to a quarter. Without I(2) trends they follow the I(1) model's convention, which does hold it.
    """
    r, trends = model.alpha.shape[1], len(model.tau) - model.tau.shape[1]
    shapes = model.alpha.shape, model.beta.shape, (r, trends)
    unknown = StandardErrors(*(np.full(shape, np.nan) for shape in shapes))
    try:
        return _from_information(model, fixed, unknown) if r else unknown
    except np.linalg.LinAlgError:
        return unknown


def _from_information(
    model: I2Model, fixed: list[list[int]], unknown: StandardErrors
) -> StandardErrors:
    var, form, (series, r) = model.var, model.form, model.alpha.shape
    adjusting = np.eye(model.modelled) if form.adjusting is None else form.adjusting
    adjusting = np.pad(adjusting, ((0, series - model.modelled), (0, 0)))
    short_run, changes, levels, response = regressors(var.x, var.design)
    count, width = changes.shape[1], changes.shape[1] + levels.shape[1]
    columns = np.hstack([short_run, response @ complement(adjusting), changes, levels])
    root = triangle(columns)[-width:, -width:]
    sizes = np.linalg.norm(root, axis=0)
    spans = _Spans.of(form, Variables(sizes[:count], sizes[count:], model.linked))
    first, scales = spans.first, sizes[:, None]

    tau = np.pad(model.tau, ((0, width - count), (0, 0))) * scales
    relations = np.vstack([model.d, model.beta]) * scales

    def directions(held: list[list[int]], idle: Floats) -> dict[int, Floats]:
        rows = {first + j: [count + row for row in each] for j, each in enumerate(held)}
        return {j: _beyond(_holding(h, rows.get(j, [])), idle) for j, h in spans.bases.items()}

    # Moves along τ only change ζ, and those along the relations only α. A relation is identified
    # if it has none of the latter.
    allowed, free = directions(fixed, tau), directions(fixed, np.hstack([tau, relations]))
    is_identified = np.array([allowed[j].shape == free[j].shape for j in range(first, first + r)])
    if not is_identified.any():
        return unknown

    # The loadings ζ on τ'ΔX are free, so they are taken out of the regressors.
    rest = residuals(root / sizes, root / sizes @ tau)
    zeta = coefficients((var.gamma.T - model.d @ model.alpha.T) * scales[:count], tau[:count]).T
    whitener = np.linalg.inv(triangle(var.residuals)).T * np.sqrt(len(response))
    loadings = whitener @ np.hstack([zeta, model.alpha])

    on_alpha = np.einsum("ik,jl->klij", adjusting, np.eye(r)).reshape(-1, series, r)
    alpha_scores = whitener @ on_alpha @ (rest @ relations).T
    moves = spans.moves(free)
    scores, moves = loadings @ (rest @ moves).mT, moves / scales
    on_delta = _change_of_delta(model, moves[:, :count, :first], moves[:, :count, first:])
    unknown_alpha = alpha_scores if model.beta2.size else alpha_scores[:0]
    of_beta, of_delta = _errors(scores, unknown_alpha, moves[:, count:, first:], on_delta)
    of_beta[:, ~is_identified], of_delta[~is_identified] = np.nan, np.nan
    if not is_identified.all():
        return StandardErrors(unknown.alpha, of_beta, of_delta)
    given_beta = spans.moves(directions([list(range(width - count))] * r, tau))
    [of_alpha] = _errors(alpha_scores, loadings @ (rest @ given_beta).mT, on_alpha)
    return StandardErrors(of_alpha, of_beta, of_delta)
