"""The constants of a Fourier series of white noise whose tail is two Wishart matrices."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import zeta

from i2sim_kernels.batch.arrays import Floats
from i2sim_kernels.limits.layout import frequency_count

# The columns of Expansion.quadratic: λ, λ², λ² less that of the next row, and √λ.
WEIGHT, SQUARE, FALL, ROOT = range(4)


class Expansion(NamedTuple):
    """The rows of (cosine, sine) coefficients that stand for the series.

    First come the full rows: one for each single frequency, then one for each group. The groups'
    Bartlett factors follow, interleaved: row 0 of each group, then row 1 of each, and so on.
    """

    linear: Floats  # (full rows, 4): the weights in the sums L1 to L4.
    quadratic: Floats  # (rows + 1, 4): the weights in the other sums. The last row is zero.
    freedom: Floats  # Degrees of freedom of the Bartlett rows' diagonal entries.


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
        quadratic=np.column_stack(
            [weights, weights**2, -np.diff(weights**2, append=0.0), np.sqrt(weights)]
        ),
        freedom=2 * (sizes - 1 - np.arange(dim)[:, None]).ravel(),
    )


@cache
def expansion(dim: int) -> Expansion:
    """The series in use for a Brownian motion of this dimension."""
    count = frequency_count(dim)
    return expansion_of(single_weights(count), *tail_groups(count), dim)
