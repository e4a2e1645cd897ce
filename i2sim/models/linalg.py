"""Linear algebra that stays accurate on I(2) levels: QR and SVD, never inverted moments."""

import numpy as np

from i2sim._types import Floats


def triangle(matrix: Floats) -> Floats:
    """The R of a QR factorisation."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def covariance_root(errors: Floats) -> Floats:
    """Cholesky's lower triangular root of errors'errors / rows. Arrays may be stacked."""
    root = triangle(errors).mT
    signs = np.sign(np.diagonal(root, axis1=-2, axis2=-1))
    return root * signs[..., None, :] / np.sqrt(errors.shape[-2])


def coefficients(response: Floats, regressors: Floats) -> Floats:
    """Least-squares coefficients, one row for each regressor. Arrays may be stacked."""
    q, r = np.linalg.qr(regressors)
    return np.linalg.solve(r, q.mT @ response)


def residuals(response: Floats, regressors: Floats) -> Floats:
    q = np.linalg.qr(regressors).Q
    return response - q @ (q.mT @ response)


def leverages(regressors: Floats) -> Floats:
    """Each row's weight in its own fitted value. Arrays may be stacked."""
    q = np.linalg.qr(regressors).Q
    return (q**2).sum(axis=-1)


def vectorised(matrices: Floats) -> Floats:
    """Each matrix of a stack as a vector. The stack may be empty, so the length is spelled out."""
    *stack, rows, columns = matrices.shape
    return matrices.reshape(*stack, rows * columns)


def complement(matrix: Floats) -> Floats:
    """An orthonormal basis of what is orthogonal to the columns. Arrays may be stacked."""
    return np.linalg.qr(matrix, mode="complete").Q[..., matrix.shape[-1] :]


def log_det_of_squares(matrix: Floats) -> Floats:
    """log det(matrix'matrix)."""
    diagonal = np.diagonal(triangle(matrix), axis1=-2, axis2=-1)
    return 2 * np.log(np.abs(diagonal)).sum(axis=-1)


def standard_complement(matrix: Floats, scales: Floats) -> Floats:
    """An orthonormal basis of the complement that depends on that space alone.

    Each vector leans as far as it can towards one axis, with a positive entry there.
    ``scales`` are the rows' typical sizes, so that units do not cost accuracy.
    """
    basis = complement(matrix / scales[:, None]) / scales[:, None]
    # Householder's QR is accurate for rows of very different sizes if the largest come first.
    largest_first = np.argsort(-np.linalg.norm(basis, axis=1), kind="stable")
    basis[largest_first] = np.linalg.qr(basis[largest_first]).Q
    columns = []
    for _ in range(basis.shape[1]):
        lengths = np.linalg.norm(basis, axis=1)
        axis = np.argmax(lengths.round(12))
        direction = basis[axis]
        columns.append(basis @ direction / np.linalg.norm(direction))
        basis = basis @ complement(direction[:, None])  # The rest has no part along this axis.
        basis[axis] = 0
    return np.column_stack([np.empty((len(matrix), 0)), *columns])
