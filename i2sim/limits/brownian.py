"""What the function given to `limit` works with: a batch of Brownian motions, and its paths.

Inside, the draws lie along the last axis of every array. That axis has length one where all draws
share their coefficients. Nothing calls BLAS, whose rounding may depend on its number of threads.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from numbers import Real
from typing import Any, NamedTuple, NoReturn

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats, Ints
from i2sim.engine.seeds import Seed
from i2sim.limits.basis import PathBasis
from i2sim_kernels.limits.brownian import brownian_moments, integrals, slopes

_USE_A_SURFACE = (
    "Write the statistic as a function of a sample, and give it to i2sim.response_surface"
)
# A corrected coordinate whose coefficients shrink to this share is nothing but rounding.
_VANISHED = 1e-9


class Batch(NamedTuple):
    """Draws of the moment matrix M."""

    basis: PathBasis
    moments: Floats  # (entries, draws)

    @property
    def draws(self) -> int:
        return self.moments.shape[1]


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
        return len(self.places) > 0 and self.places[-1] >= self.batch.basis.shocks[0]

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

    def __add__(self, other: "Path") -> "Path":
        _check_paths(self.batch, other)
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
        _check_paths(self.batch, other)
        return self + -other

    def __rsub__(self, other: "Path") -> "Path":
        return -self + other

    def __mul__(self, factor: Any) -> "Path":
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
            "b.trace and b.end; ∫F² is b.integral(F, F). For a supremum or another nonlinear "
            f"function: {_USE_A_SURFACE}"
        )

    __array__ = __abs__ = __pow__ = __matmul__ = __rtruediv__ = __call__ = _refuse_values
    __lt__ = __le__ = __gt__ = __ge__ = max = min = _refuse_values

    def corrected(self, *regressors: "Path") -> "Path":
        """The residual F − ∫F C′ (∫C C′)⁻¹ C, where C joins the regressors."""
        joined = _join(self.batch, regressors)
        weights = _regression(_integral(self, joined), joined)
        residual = self + Path(self.batch, joined.places, _product(weights, -joined.coefficients))
        # What the regressors explain wholly must be exactly zero, or its rounding errors would
        # pass for a regressor later. One draw shows it.
        is_kept = ~(_largest_coefficients(residual) < _VANISHED * _largest_coefficients(self))
        if is_kept.all():
            return residual
        return np.diag(is_kept.astype(float)) @ residual

    def cumulated(self) -> "Path":
        """The integral from 0 to u: dW becomes W, W becomes I, and a term rises by one degree."""
        basis = self.batch.basis
        cumulation = basis.cumulation[:, self.places]
        if np.isnan(cumulation).any():
            raise InputError(
                "a path that holds I or u2 cannot be cumulated, since the draws hold no higher "
                f"integral or power. {_USE_A_SURFACE}"
            )
        by_place = _product(cumulation[..., None], self.coefficients.swapaxes(0, 1))
        return Path(self.batch, np.arange(basis.size), by_place.swapaxes(0, 1))


def _numbers(given: Any) -> Floats:
    if isinstance(given, Path):
        raise InputError(
            "a product or ratio of paths is not among the draws: ∫F G′ is b.integral(F, G), and "
            f"u² is b.u2. For any other: {_USE_A_SURFACE}"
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


def _check_paths(batch: Batch, *paths: object) -> None:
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


def _join(batch: Batch, paths: Sequence[Path]) -> Path:
    _check_paths(batch, *paths)
    if len(paths) == 1:
        return paths[0]
    places, draws = _places_and_draws(paths)
    coefficients = np.zeros((sum(map(len, paths)), len(places), draws))
    row = 0
    for path in paths:
        coefficients[row : row + len(path), places.searchsorted(path.places)] = path.coefficients
        row += len(path)
    return Path(batch, places, coefficients)


def _integral(left: Path, right: Path) -> Floats:
    """∫F G′ = F M G′, as (coordinates of F, of G, draws)."""
    if left.holds_noise and right.holds_noise:
        raise InputError(
            "∫dW dW′ is infinite, so only one side of an integral may hold dW, and a regressor "
            "may not. Did you mean W? Where a paper has the errors' variance, write 1"
        )
    moments = left.batch.moments
    return integrals(moments, left.coefficients, left.places, right.coefficients, right.places)


def _regression(products: Floats, regressors: Path) -> Floats:
    """The coefficients ∫Y F′ (∫F F′)⁻¹, from ∫Y F′ and F."""
    weights = slopes(_integral(regressors, regressors), products)
    # A rare draw may be collinear by chance, and then counts as failed.
    if weights.size and np.isnan(weights[0, 0]).mean() > 0.5:
        raise InputError(
            f"∫F F′ cannot be inverted, because one of these {len(regressors)} regressors is "
            "zero or a combination of the others: leave it out"
        )
    return weights


class Brownian:
    """A batch of exact draws of a standard Brownian motion. `limit` describes what it offers."""

    def __init__(self, basis: PathBasis, seed: Seed, reps: int) -> None:
        """Make ``reps`` draws, or up to seven more: the kernels work on eight at a time."""
        moments = brownian_moments(seed.sequence(), reps, basis.dim, np.diff(basis.edges))
        self._basis = basis
        self._batch = Batch(basis, moments)
        identity = np.eye(basis.dim)[..., None]
        self.dW = Path(self._batch, basis.shocks, identity)
        self.W = Path(self._batch, basis.walks, identity)
        self.I = Path(self._batch, basis.integrals, identity)
        self.one = self._term(0)
        self.u = self._term(1)
        self.u2 = self._term(2)

    def _term(self, degree: int, origin: float = 0.0) -> Path:
        return Path(
            self._batch, self._basis.terms, self._basis.power(degree, origin)[None, :, None]
        )

    def _break_at(self, fraction: object) -> float:
        if not isinstance(fraction, Real):
            raise InputError(f"a break is one fraction of the sample, not {fraction!r}")
        for known in self._basis.breaks:
            if math.isclose(fraction, known):
                return known
        wanted = sorted([*self._basis.breaks, float(fraction)])
        advice = f"give limit breaks={wanted}" if 0 < float(fraction) < 1 else "it lies in (0, 1)"
        raise InputError(f"the draws have no break at {fraction}: {advice}")

    def step(self, fraction: float) -> Path:
        """Zero up to the break, and one after it."""
        return self._term(0, self._break_at(fraction))

    def ramp(self, fraction: float) -> Path:
        """Zero up to the break, and u − fraction after it."""
        return self._term(1, self._break_at(fraction))

    def join(self, *paths: Path) -> Path:
        """The coordinates of several paths as one."""
        return _join(self._batch, paths)

    def integral(self, left: Path, right: Path, /) -> Floats:
        """∫F G′, of shape (batch, coordinates of F, of G); Itô's integral if one holds dW."""
        _check_paths(self._batch, left, right)
        return np.moveaxis(_integral(left, right), -1, 0)

    def end(self, path: Path, /) -> Floats:
        """F(1), of shape (batch, coordinates)."""
        _check_paths(self._batch, path)
        if path.holds_noise:
            raise InputError("dW has no value at a point: for W(1), write b.end(b.W)")
        basis = self._basis
        values = np.zeros((basis.size, self._batch.draws))
        values[basis.terms] = basis.terms_at_end[:, None]
        values[basis.walks] = _integral(self.one, self.dW)[0]  # W(1) = ∫dW
        values[basis.integrals] = _integral(self.one, self.W)[0]  # I(1) = ∫W
        return _product(path.coefficients, values[path.places, None])[:, 0].T

    def trace(self, responses: Path, regressors: Path, /) -> Floats:
        """The trace of ∫Y F′ (∫F F′)⁻¹ ∫F Y′, of shape (batch,)."""
        _check_paths(self._batch, responses, regressors)
        products = _integral(responses, regressors)
        return np.einsum("ijd,ijd->d", _regression(products, regressors), products)
