"""Paths of a batch of Brownian motions, and their algebra.

Inside, the draws lie along the last axis of every array. That axis has length one where all draws
share their coefficients. Nothing calls BLAS, whose rounding may depend on its number of threads.
"""

from collections.abc import Sequence
from contextlib import suppress
from numbers import Real
from typing import Any, NamedTuple, NoReturn

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats, Ints
from i2sim.limits.basis import PathBasis
from i2sim_kernels.batch.vector import LANES
from i2sim_kernels.limits.brownian import integrals, slopes

_USE_A_SURFACE = (
    "Write the statistic as a function of a sample, and give it to i2sim.response_surface"
)
# A corrected coordinate whose coefficients shrink to this share is nothing but rounding.
_VANISHED = 1e-9


class Batch(NamedTuple):
    """Draws of the moment matrix M."""

    basis: PathBasis
    entries: Ints  # Where in a draw each entry of M lies.
    moments: Floats  # A stack with one column.

    @property
    def draws(self) -> int:
        return len(self.moments) * LANES

    def deterministic(self, coefficients: Floats) -> "Path":
        """The path with these coefficients on the terms."""
        return Path(self, self.basis.terms, coefficients[None, :, None])

    def step(self, fraction: float) -> "Path":
        return self.deterministic(self.basis.power(0, fraction))

    def cumulated_noise(self, depth: int) -> "Path":
        """dW, integrated so many times."""
        self.basis.require(depth)
        places = self.basis.paths[depth]
        return Path(self, places.ravel(), np.tile(np.eye(self.basis.dim), len(places))[..., None])


class Path:
    """A process on [0, 1] with one or more coordinates, for each draw of a batch.

    It is held as ``coefficients`` (coordinates, places, draws) on some ``places`` of the basis.
    """

    def __init__(self, batch: Batch, places: Ints, coefficients: Floats) -> None:
        is_used = coefficients[..., 0].any(axis=0)
        if not is_used.all():  # Only then need the other draws be searched.
            is_used = coefficients.any(axis=(0, 2))
        self.batch = batch
        self.places = places[is_used]
        self.coefficients = coefficients if is_used.all() else coefficients[:, is_used]

    def __len__(self) -> int:
        return len(self.coefficients)

    def __repr__(self) -> str:
        return f"<a path of {len(self)} coordinates, for {self.batch.draws} draws>"

    @property
    def holds_noise(self) -> bool:
        """Whether dW is part of it. Those places come last."""
        return len(self.places) > 0 and self.places[-1] >= self.batch.basis.paths[0, 0, 0]

    @property
    def is_piecewise_constant(self) -> bool:
        basis = self.batch.basis
        return bool(
            np.all((self.places < len(basis.terms)) & (self.places % basis.polynomials == 0))
        )

    def __iter__(self) -> Any:
        return (self[coordinate] for coordinate in range(len(self)))

    def __getitem__(self, chosen: Any) -> "Path":
        with suppress(IndexError, TypeError):
            coordinates = np.atleast_1d(np.arange(len(self))[chosen])
            # NumPy would cut such a slice short, and a forgotten dim would go unnoticed.
            is_too_long = isinstance(chosen, slice) and (chosen.stop or 0) > len(self)
            if coordinates.ndim == 1 and not is_too_long:
                return Path(self.batch, self.places, self.coefficients[coordinates])
        raise InputError(
            f"a path with {len(self)} coordinates cannot be indexed by {chosen!r}: choose "
            "coordinates as in F[0], F[:2] or F[[0, 2]], or raise dim"
        )

    def _summand(self, other: Any) -> "Path":
        """What is added to this path. Beside steps it may be a number, as in 1 − b.step(f)."""
        if isinstance(other, Real) and self.is_piecewise_constant:
            return float(other) * self.batch.step(0)
        check_paths(self.batch, other)
        return other

    def __add__(self, other: "Path") -> "Path":
        other = self._summand(other)
        if len(other) != len(self):
            raise InputError(
                f"paths with {len(self)} and {len(other)} coordinates cannot be added or "
                "subtracted: choose coordinates with F[:k], or repeat them with b.join"
            )
        places, draws = _places_and_draws([self, other])
        total = np.zeros((len(self), len(places), draws))
        total[:, places.searchsorted(self.places)] = self.coefficients
        for own, place in enumerate(places.searchsorted(other.places)):
            total[:, place] += other.coefficients[:, own]
        return Path(self.batch, places, total)

    __radd__ = __add__

    def __neg__(self) -> "Path":
        return -1 * self

    def __sub__(self, other: "Path") -> "Path":
        return self + -self._summand(other)

    def __rsub__(self, other: "Path") -> "Path":
        return -self + other

    def __mul__(self, factor: Any) -> "Path":
        if isinstance(factor, Path) and factor.is_piecewise_constant:
            return _times_steps(self, factor)
        if isinstance(factor, Path) and self.is_piecewise_constant:
            return _times_steps(factor, self)
        factors = _numbers(factor)
        draws = self.batch.draws
        if factors.ndim == 0:
            return Path(self.batch, self.places, factors * self.coefficients)
        if factors.ndim == 1:
            factors = factors[:, None]
        if factors.ndim > 2 or len(factors) != draws or not _broadcasts(factors, len(self)):
            raise InputError(
                "a path can be multiplied by a number, or by an array of shape (batch,) or "
                f"(batch, coordinates), here ({draws}, {len(self)}), not {np.shape(factor)}: "
                "to combine coordinates, write matrix @ F"
            )
        return Path(self.batch, self.places, factors.T[:, None] * self.coefficients)

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> "Path":
        return self * (1 / _numbers(divisor))

    def __rmatmul__(self, matrix: Any) -> "Path":
        weights = np.atleast_2d(_numbers(matrix))
        if weights.shape[:-2] not in ((), (self.batch.draws,)) or weights.shape[-1] != len(self):
            raise InputError(
                f"in matrix @ F, the matrix must have the shape (rows, {len(self)}) or "
                f"(batch, rows, {len(self)}), not {np.shape(matrix)}"
            )
        by_draw = weights[..., None] if weights.ndim == 2 else np.moveaxis(weights, 0, -1)
        return Path(self.batch, self.places, _product(by_draw, self.coefficients))

    def __array_ufunc__(self, function: Any, method: str, *operands: Any, **options: Any) -> "Path":
        """NumPy calls this for ``array * path``, and for the likes of ``np.exp(path)``."""
        linear = {
            np.multiply: self.__mul__,
            np.matmul: self.__rmatmul__,
            np.add: self.__add__,
            np.subtract: self.__rsub__,
        }
        if function in linear and method == "__call__" and operands[1] is self and not options:
            return linear[function](operands[0])
        self._refuse_values()

    def _refuse_values(self, *arguments: Any, **options: Any) -> NoReturn:
        raise InputError(
            "a path has no values at single points, so it can be used only through b.integral, "
            "b.trace and b.end; ∫F² is b.integral(F, F), and a function of time is "
            "b.term(function). For a supremum, give limit search=(0, 1) and return the value at "
            "b.date, which for W is b.integral(b.dW, 1 - b.step(b.date))[:, 0, 0]. For another "
            f"nonlinear function: {_USE_A_SURFACE}"
        )

    __array__ = __abs__ = __pow__ = __matmul__ = __rtruediv__ = __call__ = _refuse_values
    __lt__ = __le__ = __gt__ = __ge__ = max = min = _refuse_values

    def corrected(self, *regressors: "Path") -> "Path":
        """The residual F − ∫F C′ (∫C C′)⁻¹ C, where C joins the regressors."""
        joined = join(self.batch, regressors)
        weights = regression(integral(self, joined), joined)
        residual = self + Path(self.batch, joined.places, _product(weights, -joined.coefficients))
        # What the regressors explain wholly must be exactly zero, or its rounding errors would
        # pass for a regressor later. One draw shows it.
        is_kept = ~(_largest_coefficients(residual) < _VANISHED * _largest_coefficients(self))
        if is_kept.all():
            return residual
        return np.diag(is_kept.astype(float)) @ residual

    def cumulated(self) -> "Path":
        """The integral from 0 to u: dW becomes W, W becomes I, and a term rises by one degree."""
        batch, basis = self.batch, self.batch.basis
        basis.require(*basis.needs_of_integrals[self.places].max(axis=0, initial=1).tolist())
        cumulation = basis.cumulation[:, self.places, None]
        by_place = _product(cumulation, self.coefficients.swapaxes(0, 1))
        total = Path(batch, np.arange(basis.size), by_place.swapaxes(0, 1))
        for regime in range(1, basis.paths.shape[1]):
            total -= _jump(self, regime)
        return total


def _jump(path: Path, regime: int) -> Path:
    """The step that raising each basis path by one integral leaves at the start of a regime.

    It is the change there in the weights on dW, W and so on, times their integrals so far.
    """
    batch, basis = path.batch, path.batch.basis
    weights = np.zeros((len(path), basis.size, path.coefficients.shape[2]))
    weights[:, path.places] = path.coefficients
    change = weights[:, basis.paths[:, [regime]]] - weights[:, basis.paths[:, [regime - 1]]]
    if not change.any():
        return 0 * path
    before = np.zeros_like(weights)
    before[:, basis.paths[:, :regime]] = change
    height = integral(Path(batch, np.arange(basis.size), before), batch.step(0))
    step = batch.step(basis.edges[regime])
    return Path(batch, step.places, height * step.coefficients)


def _times_steps(path: Path, steps: Path) -> Path:
    """The product of a path with one that is constant within each regime."""
    batch, basis = path.batch, path.batch.basis
    check_paths(batch, steps)
    if len(path) != len(steps) and 1 not in (len(path), len(steps)):
        raise InputError(
            f"paths with {len(steps)} and {len(path)} coordinates cannot be multiplied: multiply "
            "by one step at a time, and b.join the results"
        )
    heights = np.zeros((len(steps), len(basis.breaks) + 1, steps.coefficients.shape[2]))
    heights[:, basis.regimes[steps.places]] = steps.coefficients
    heights /= basis.power(0)[:: basis.polynomials, None]
    is_random = np.any(path.places >= len(basis.terms))
    basis.require(steps=bool(is_random and np.diff(heights, axis=1).any()))
    return Path(batch, path.places, heights[:, basis.regimes[path.places]] * path.coefficients)


def _numbers(given: Any) -> Floats:
    if isinstance(given, Path):
        raise InputError(
            "a product or ratio of paths is among the draws only as b.step(f) * F: ∫F G′ is "
            "b.integral(F, G), and a function of time is b.power(k) or b.term(function). For any "
            f"other: {_USE_A_SURFACE}"
        )
    numbers = np.asarray(given)
    if numbers.dtype.kind not in "biuf":
        raise InputError(f"a path can be multiplied only by real numbers, not {given!r}")
    return numbers.astype(float)


def _broadcasts(factors: Floats, coordinates: int) -> bool:
    return coordinates == 1 or factors.shape[1] in (1, coordinates)


def _largest_coefficients(path: Path) -> Floats:
    """Of each coordinate, in the first draw."""
    return np.abs(path.coefficients[..., 0]).max(axis=1, initial=0)


def check_paths(batch: Batch, *paths: object) -> None:
    for path in paths:
        if not isinstance(path, Path):
            raise InputError(
                f"expected a path such as b.W, not {type(path).__name__}: a constant c is "
                "c * b.one, and several paths are b.join(F, G)"
            )
        if path.batch is not batch:
            raise InputError("a path belongs to one call of the function: build it anew from b")


def _product(left: Floats, right: Floats) -> Floats:
    """The matrix product, draw by draw."""
    if left.shape[2] > 1 and right.shape[2] == 1:
        return _product(right.swapaxes(0, 1), left.swapaxes(0, 1)).swapaxes(0, 1)
    if left.shape[2] > 1:
        return np.einsum("ijd,jkd->ikd", left, right)
    # A matrix that all draws share is mostly zeros.
    result = np.zeros((len(left), *right.shape[1:]))
    for i, j in zip(*np.nonzero(left[..., 0]), strict=True):
        result[i] += left[i, j] * right[j]
    return result


def _places_and_draws(paths: Sequence[Path]) -> tuple[Ints, int]:
    """The places that any of the paths uses, and the length of their axis of draws."""
    places = sorted({place for path in paths for place in path.places.tolist()})
    draws = max((path.coefficients.shape[2] for path in paths), default=1)
    return np.array(places, int), draws


def join(batch: Batch, paths: Sequence[Path]) -> Path:
    check_paths(batch, *paths)
    if len(paths) == 1:
        return paths[0]
    places, draws = _places_and_draws(paths)
    coefficients = np.zeros((sum(map(len, paths)), len(places), draws))
    row = 0
    for path in paths:
        coefficients[row : row + len(path), places.searchsorted(path.places)] = path.coefficients
        row += len(path)
    return Path(batch, places, coefficients)


def integral(left: Path, right: Path) -> Floats:
    """∫F G′ = F M G′, as (coordinates of F, of G, draws)."""
    if left.holds_noise and right.holds_noise:
        raise InputError(
            "∫dW dW′ is infinite, so only one side of an integral may hold dW, and a regressor "
            "may not. Did you mean W? Where a paper has the errors' variance, write 1"
        )
    entries = left.batch.entries[left.places[:, None], right.places]
    return integrals(left.batch.moments, entries, left.coefficients, right.coefficients)


def end(path: Path) -> Floats:
    """F(1), as (coordinates, draws)."""
    if path.holds_noise:
        raise InputError("dW has no value at a point: for W(1), write b.end(b.W)")
    batch, basis = path.batch, path.batch.basis
    values = np.zeros((basis.size, batch.draws))
    values[basis.terms] = basis.terms_at_end[:, None]
    for depth in range(basis.depth):  # W(1) = ∫dW, I(1) = ∫W, and so on.
        values[basis.paths[depth + 1, -1]] = integral(batch.step(0), batch.cumulated_noise(depth))
    return _product(path.coefficients, values[path.places, None])[:, 0]


def regression(products: Floats, regressors: Path) -> Floats:
    """The coefficients ∫Y F′ (∫F F′)⁻¹, from ∫Y F′ and F."""
    weights = slopes(integral(regressors, regressors), products)
    # A rare draw may be collinear by chance, and then counts as failed.
    if weights.size and np.isnan(weights[0, 0]).mean() > 0.5:
        raise InputError(
            f"∫F F′ cannot be inverted, because one of these {len(regressors)} regressors is "
            "zero or a combination of the others, or nearly so: leave it out"
        )
    return weights
