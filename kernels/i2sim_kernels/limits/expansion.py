"""The constants of a Fourier series of white noise whose tail is two Wishart matrices."""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel, zeta

from i2sim_kernels.batch.arrays import Floats
from i2sim_kernels.limits.layout import frequency_count

# The columns of Expansion.quadratic: λ, λ², and λ² less that of the next row.
WEIGHT, SQUARE, FALL = range(3)
# The columns of Expansion.tilts: what multiplies a row's normals, what ξ₀ adds to its cosine, and
# its sine's entry in the vector v of `tilted`.
SCALE, COSINE, SINE = range(3)
# The columns of Expansion.laws: c, then the weights in ξ₀ of its normal and of the regime's
# starting value, then γ and κ of `tilted`.
NEAR, SPREAD, CARRY, GAMMA, KAPPA = range(5)


class Expansion(NamedTuple):
    """The rows of (cosine, sine) coefficients that stand for the series.

    First come the full rows: one for each single frequency, then one for each group. The groups'
    Bartlett factors follow, interleaved: row 0 of each group, then row 1 of each, and so on.
    """

    linear: Floats  # (full rows, 4): the weights in the sums L1 to L4.
    quadratic: Floats  # (rows + 1, 3): the weights in the other sums. The last row is zero.
    freedom: Floats  # Degrees of freedom of the Bartlett rows' diagonal entries.
    groups: int
    # Near-unit roots, as `tilted` gives them. Under the null there are no regimes.
    tilts: Floats = np.empty((0, 0, 0, 3))  # (regimes, dim, rows, 3)
    laws: Floats = np.empty((0, 0, 5))  # (regimes, dim, 5)


def single_weights(frequencies: int) -> Floats:
    """The weights λ by which integration scales the first frequencies."""
    return 1 / (2 * math.pi * np.arange(1, frequencies + 1))


def tail_groups(frequencies: int) -> tuple[Floats, Floats]:
    """Two groups' sizes ν and weights λ with the tail's own Σνλ², Σνλ⁴, Σνλ⁶ and Σνλ⁸."""
    # This is Gauss quadrature in λ², measured in units that keep the equations well scaled.
    powers = np.array([2, 4, 6, 8])
    moments = zeta(powers, frequencies + 1) * float(frequencies) ** powers
    low, high = np.linalg.solve([moments[:2], moments[1:3]], -moments[2:])
    nodes = np.sort(np.roots([1, high, low]))[::-1]
    sizes = np.linalg.solve([nodes, nodes**2], moments[:2])
    return sizes, np.sqrt(nodes) / (2 * math.pi * frequencies)


def expansion_of(singles: Floats, sizes: Floats, groups: Floats, dim: int) -> Expansion:
    """From the weights λ of single frequencies, and the sizes and weights of groups."""
    full = np.concatenate([singles, groups])
    roots = np.sqrt(2 * np.concatenate([np.ones(len(singles)), sizes]))
    weights = np.concatenate([full, np.tile(groups, dim), [0.0]])
    return Expansion(
        linear=roots[:, None] * full[:, None] ** np.arange(1, 5),
        quadratic=np.column_stack([weights, weights**2, -np.diff(weights**2, append=0.0)]),
        freedom=2 * (sizes - 1 - np.arange(dim)[:, None]).ravel(),
        groups=len(groups),
    )


@cache
def expansion(dim: int, count: int | None = None) -> Expansion:
    """The series in use for a Brownian motion of this dimension, or one of so many frequencies."""
    count = count or frequency_count(dim)
    return expansion_of(single_weights(count), *tail_groups(count), dim)


@cache
def short_expansion(dim: int) -> Expansion:
    """The series for one of many short regimes: one group, with the tail's Σνλ² and Σνλ⁴.

    Its error is of degree 6 in λ times the regime's length. The group has 3K + 2 frequencies or
    so, which must exceed dim.
    """
    count = math.ceil(dim / 3)
    second, fourth = zeta([2, 4], count + 1)
    size, weight = second**2 / fourth, math.sqrt(fourth / second) / (2 * math.pi)
    return expansion_of(single_weights(count), np.array([size]), np.array([weight]), dim)


def tilted(series: Expansion, near: ArrayLike, lengths: ArrayLike) -> Expansion:
    """The same series for dW = c·W du + dB, with one c for each coordinate, in these regimes.

    By Girsanov's theorem the coefficients' density gains the factor exp(c∫W dW − c²/2 ∫W²). If W
    starts from x, then ∫W² = (x + ξ₀/2 + L1)² + ξ₀²/12 − 2ξ₀L2 + R2, and ∫W dW depends on ξ₀ alone.
    So ξ₀ = W(1) − x is drawn from its exact law, and given ξ₀

    - R2 scales each coefficient by 1/√(1 + c²λ²);
    - L2 gives each cosine a mean;
    - L1 adds c²vv′ to the precision of the scaled sines, whose normals z therefore become
      z − γv·v′z − κv·(x + ξ₀/2).
    """
    if not np.any(near):
        return series
    c = np.outer(np.asarray(lengths), np.asarray(near))  # A regime is rescaled to [0, 1].
    squared = c[..., None] ** 2
    full = len(series.linear)
    tilts = np.zeros((*c.shape, len(series.quadratic), 3))
    tilts[..., SCALE] = 1 / np.sqrt(1 + squared * series.quadratic[:, SQUARE])
    scale = tilts[..., :full, SCALE]
    tilts[..., :full, COSINE] = squared * series.linear[:, 1] * scale**2
    tilts[..., :full, SINE] = series.linear[:, 0] * scale
    root = np.sqrt(1 + np.sum(squared * tilts[..., SINE] ** 2, axis=-1))
    laws = c, np.sqrt(exprel(2 * c)), np.expm1(c), c**2 / (root * (1 + root)), (c / root) ** 2
    return series._replace(tilts=tilts, laws=np.stack(laws, axis=-1))


def near_expansion(near: tuple[float, ...], lengths: ArrayLike, reach: float = 0.0) -> Expansion:
    """The series in use for these roots 1 + c/T, which is the null's if every c is zero.

    A seed gives the same normals to all the roots whose |c| are within one ``reach``.
    """
    return _near_expansion(near, tuple(np.ravel(lengths)), max(reach, *map(abs, near)))


@lru_cache(maxsize=64)
def _near_expansion(near: tuple[float, ...], lengths: tuple[float, ...], reach: float) -> Expansion:
    """Kept, because each block of a run asks for it."""
    return tilted(expansion(len(near), frequency_count(len(near), reach)), near, lengths)
