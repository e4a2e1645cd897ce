"""The algebra against NumPy, with the tiles of this processor and with those of the other kind."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core.errors import TypingError

import i2sim
from i2sim.engine.seeds import Seed
from i2sim_kernels.algebra.cholesky import cholesky
from i2sim_kernels.algebra.products import AS_IS, SYMMETRIC, TRANSPOSED, add_products, multiply
from i2sim_kernels.batch.arrays import by_batch, by_sample
from i2sim_kernels.batch.compiling import routine
from i2sim_kernels.batch.grid import new_grid, view
from i2sim_kernels.batch.vector import LANES

SIDE = 44
GENERATOR = np.random.default_rng(0)


@numba.njit
def apply(operation, target, left, right, order, rows, inner, columns):
    target, left, right = view(target, 0), view(left, 0), view(right, 0)
    if operation == "add":
        add_products(target, left, right, rows, inner, columns, False)
    elif operation == "factor":
        cholesky(left, order, columns, rows, target)
    else:
        multiply(target, left, order[0], right, rows, inner, columns)


def applied(operation, left, right, order, *sizes):
    """The target, which began as ones."""
    target = by_batch(np.ones((LANES, SIDE, SIDE)))
    apply(operation, target, by_batch(left), by_batch(right), np.array(order), *sizes)
    return by_sample(target)


def test_products_of_every_shape_are_right_and_touch_nothing_else():
    x, y = GENERATOR.standard_normal((2, LANES, SIDE, SIDE))
    for rows, columns in np.ndindex(7, 7):
        inner = 37 if rows % 2 else 3
        across = x[:, :inner, :rows].mT @ y[:, :inner, :columns]
        cases = [
            ("add", 0, y, 1 + across),
            ("multiply", TRANSPOSED, y, across),
            ("multiply", AS_IS, y, x[:, :rows, :inner] @ y[:, :inner, :columns]),
        ]
        if rows == columns:
            cases.append(("multiply", SYMMETRIC, x, x[:, :inner, :rows].mT @ x[:, :inner, :rows]))
        for operation, form, right, corner in cases:
            expected = np.ones((LANES, SIDE, SIDE))
            expected[:, :rows, :columns] = corner
            found = applied(operation, x, right, [form], rows, inner, columns)
            np.testing.assert_allclose(found, expected, atol=1e-12)


def test_factors_of_every_shape_and_order_are_right():
    data = GENERATOR.standard_normal((LANES, 100, SIDE))
    moments = data.mT @ data
    for total in range(1, 11):
        order = GENERATOR.permutation(SIDE)[:total]
        expected = np.linalg.cholesky(moments[:, order][:, :, order])
        for regressors in range(total + 1):
            found = applied("factor", np.tril(moments), moments, order, total, 0, regressors)
            lower = np.tril(found[:, :total, :regressors])
            np.testing.assert_allclose(lower, expected[..., :regressors], atol=1e-12)
            assert (found[:, :, regressors:] == 1).all()


def limit_draws():
    cells = [i2sim.I2Trace(s1=s1, s2=8 - s1) for s1 in (0, 3, 8)]
    return i2sim.I2Trace._draw(cells, Seed(0), LANES)


def test_the_tiles_of_the_other_kind_of_processor_give_the_same(tmp_path):
    program = f"""
import sys
from i2sim_kernels.batch import tiles
tiles.HAS_MANY_REGISTERS = not tiles.HAS_MANY_REGISTERS
sys.path.insert(0, {str(Path(__file__).parent)!r})
import test_tiles as module
module.test_products_of_every_shape_are_right_and_touch_nothing_else()
module.test_factors_of_every_shape_and_order_are_right()
print(*module.limit_draws().ravel())
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)
    np.testing.assert_allclose(np.array(printed.split(), float), limit_draws().ravel(), rtol=1e-9)


@pytest.mark.skipif(
    bool(os.environ.get("I2SIM_PUBLIC_NUMBA")), reason="by public means no routine can leak"
)
def test_a_routine_that_would_leak_memory_is_refused():
    @routine
    def leaking():
        return new_grid(1, 1)[0, 0, 0]

    with pytest.raises(TypingError, match="allocating"):
        numba.njit(lambda: leaking())()
