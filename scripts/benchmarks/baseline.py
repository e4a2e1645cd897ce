"""The NumPy baseline for the rank table. It is a yardstick: do not change what it computes."""

import numpy as np

from i2sim._types import Floats

STEPS, BATCH = 1000, 50


def _explained(moments: Floats, regressors: list[int], responses: list[int]) -> Floats:
    """What the regressors explain of each response, by one batched solve."""
    rows = moments[:, regressors]
    products = rows[:, :, responses]
    return (products * np.linalg.solve(rows[:, :, regressors], products)).sum(axis=1)


def numpy_rank_table(dim: int, reps: int, generator: np.random.Generator) -> Floats:
    """Draws of every rtrend cell: 1,000-step walks, and one cross-product for all cells."""
    w, i, e = (list(range(2 + k * dim, 2 + (k + 1) * dim)) for k in range(3))
    data = np.zeros((BATCH, 2 + 3 * dim, STEPS))
    data[:, 0], data[:, 1] = 1, np.arange(STEPS)
    walks, integrals, shocks = np.split(data[:, 2:], 3, axis=1)
    batches = []
    for _ in range(reps // BATCH):
        shocks[:] = generator.standard_normal(shocks.shape)
        np.cumsum(shocks[..., :-1], axis=2, out=walks[..., 1:])
        np.cumsum(walks, axis=2, out=integrals)
        moments = data @ data.mT
        cells = []
        for n in range(1, dim + 1):
            for s2 in range(n + 1):
                everything = _explained(moments, [0, 1, *w[:n], *i[:s2]], e[:n])
                corrected = _explained(moments, [0, *w[:s2]], e[:n])
                cells.append(everything.sum(axis=1) - corrected[:, s2:].sum(axis=1))
        batches.append(cells)
    return np.hstack(batches)
