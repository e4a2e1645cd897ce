"""For each kernel that is worth compiling ahead, a call on next to no data that compiles it.

Each imports its own module, since a caller wants only a few of them.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from i2sim_kernels.samples.compress import SystemShape
    from i2sim_kernels.samples.equation import EquationShape, Terms
    from i2sim_kernels.samples.linear_model import Model

_SEED = np.random.SeedSequence(0)


def _one_relation() -> "Model":
    from i2sim_kernels.samples.linear_model import linear_model

    return linear_model(0, 1, 1, [(np.eye(1), (0,), (), np.eye(1), False)], [])


def _one_series() -> "SystemShape":
    from i2sim_kernels.samples.compress import SystemShape

    return SystemShape(1, 1, 0, 0, 0, False, np.ones(3, bool), np.empty((0, 0)))


def _no_regression() -> tuple[np.ndarray, "EquationShape", "Terms", "Terms"]:
    from i2sim_kernels.samples.equation import EquationShape, Terms

    outer, inner = (Terms(np.empty((rows, 0)), np.ones(rows, bool)) for rows in (4, 3))
    return np.ones((0, 4, 1)), EquationShape(1, False, 0, 0), outer, inner


def _starts() -> None:
    from i2sim_kernels.batch.arrays import new_stack
    from i2sim_kernels.samples.starts import starting_points

    one = np.zeros(1, np.int64)
    starting_points(new_stack(0, 2, 2), 0, _one_relation(), np.ones((1, 1, 1)), one, one)


def _newton() -> None:
    from i2sim_kernels.batch.arrays import new_stack
    from i2sim_kernels.samples.newton import climb

    climb(new_stack(0, 1, 1), new_stack(0, 1, 1), _one_relation(), 1)


def _first_step() -> None:
    from i2sim_kernels.batch.arrays import new_stack
    from i2sim_kernels.samples.rank_sample import first_step_logs

    first_step_logs(new_stack(0, 2, 2), _one_series(), 1)


def _compression() -> None:
    from i2sim_kernels.samples.rank_sample import compressed_factors
    from i2sim_kernels.samples.sources import given

    source = given(np.ones((1, 4, 1)))
    next(compressed_factors(source, _one_series(), np.empty((3, 0))))


def _paths() -> None:
    from i2sim_kernels.samples.sources import given, samples_of

    samples_of(given(np.ones((1, 4, 1))))


def _equation() -> None:
    from i2sim_kernels.samples.equation import equation_statistics

    equation_statistics(*_no_regression())


def _lag_search() -> None:
    from i2sim_kernels.samples.lag_search import best_lags

    best_lags(*_no_regression(), 2.0, False)


def _rank_walks() -> None:
    from i2sim_kernels.limits.layout import CellPart, Explained, MomentLayout
    from i2sim_kernels.limits.rank_cells import plan_cells
    from i2sim_kernels.limits.rank_limit import rank_limits

    layout = MomentLayout(1, 0)
    plan = plan_cells(layout, [CellPart(0, Explained((), 1, 0, range(1)))])
    rank_limits(_SEED, 0, layout, plan, lengths=np.ones(1), basis=np.eye(3), steps=10)


def _unit_root_walks() -> None:
    from i2sim_kernels.limits.unit_root import unit_root_walks

    unit_root_walks(_SEED, 0, [(10, 0)], roots=1, is_symmetric=False)


def _unit_root_limits() -> None:
    from i2sim_kernels.limits.unit_root import unit_root_limits

    unit_root_limits(_SEED, 0, [0], roots=1, is_symmetric=False)


def _residual_walks() -> None:
    from i2sim_kernels.limits.residual import ResidualCell, residual_draws

    residual_draws(_SEED, 0, [ResidualCell(10, 0, 1, 0)])


def _histogram() -> None:
    from i2sim_kernels.limits.histogram import bin_draws

    bin_draws(np.zeros((1, 1)), np.zeros(1), np.ones(1), 2)


REHEARSALS: dict[str, Callable[[], None]] = {
    "starts": _starts,
    "newton": _newton,
    "first step": _first_step,
    "compression": _compression,
    "paths": _paths,
    "equation": _equation,
    "lag search": _lag_search,
    "rank walks": _rank_walks,
    "unit-root walks": _unit_root_walks,
    "unit-root limits": _unit_root_limits,
    "residual walks": _residual_walks,
    "histogram": _histogram,
}
