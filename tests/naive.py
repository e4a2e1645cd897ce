"""Slow, obvious twins of the kernels, one replication at a time, written from the formulas."""

import numpy as np
from scipy import linalg

from i2sim_kernels.batch.normals import standard_normals
from i2sim_kernels.batch.vector import LANES


def standard_normal(seed, shape):
    return standard_normals([seed], [np.prod(shape)]).reshape(shape)


class Draws:
    """One lane's normal draws, in the kernels' order: each request is rounded up to four."""

    def __init__(self, seed, lane):
        self._values, self._used = standard_normal(seed, (60_000, LANES))[:, lane], 0

    def take(self, *shape):
        start, count = self._used, int(np.prod(shape))
        self._used += -(-count // 4) * 4
        return self._values[start : start + count].reshape(shape)


def replications(seed, twin, batches=2):
    """``twin(draws)`` for the first batches, as (cells, reps)."""
    lanes = [Draws(seed.sequence(), lane) for lane in range(LANES)]
    return np.array([twin(draws) for _ in range(batches) for draws in lanes]).T


def resid(y, x):
    x = x / np.linalg.norm(x, axis=0)
    return y - x @ np.linalg.lstsq(x, y)[0]


def columns(*parts):
    return np.column_stack(parts)


def powers(rows, count):
    return np.vander(np.arange(1.0, rows + 1), count, increasing=True)


def seasons(rows, count):
    return (
        (np.eye(count)[np.arange(rows) % count] - 1 / count)[:, 1:]
        if count
        else np.empty((rows, 0))
    )


def equation_statistic(x, name, count, lags=0, seasonal=None, bandwidth=0):
    """``x`` is (rows, series); ``count`` is the number of polynomial terms."""
    terms, z = columns(powers(len(x), count), seasons(len(x), seasonal)), x[:, 0]
    detrends, roots = (
        name in ("sen-dickey", "residual-adf"),
        1 + (name in ("hasza-fuller", "sen-dickey")),
    )
    if detrends:
        z = resid(z, columns(terms, x[:, 1:]))
    dz, y = np.diff(z, prepend=np.nan), np.append([np.nan] * roots, np.diff(z, roots))
    rows = [
        [
            y[t],
            z[t - 1],
            *[dz[t - 1]] * (roots - 1),
            *y[t - lags : t],
            *([] if detrends else terms[t]),
        ]
        for t in range(roots + lags, len(z))
    ]
    nobs = len(rows)
    if name == "sen-dickey":
        rows += [[y[t], z[t - 1], -dz[t], *y[t + lags : t : -1]] for t in range(2, len(z) - lags)]
    rows = np.array(rows)
    left, tested = np.split(resid(rows[:, : 1 + roots], rows[:, 1 + roots :]), [1], axis=1)
    errors = resid(left, tested).reshape(-1, nobs)
    freedom = len(rows) - (rows.shape[1] - 1) - (terms.shape[1] if name == "sen-dickey" else 0)
    variance, g, m = np.sum(errors**2) / freedom, tested.T @ left[:, 0], tested.T @ tested
    distance = np.abs(np.subtract.outer(np.arange(nobs), np.arange(nobs)))
    long_run = sum(e @ np.maximum(1 - distance / (bandwidth + 1), 0) @ e for e in errors) / freedom
    if roots == 1:
        bias = np.sqrt(nobs * freedom) * (long_run - variance) / 2
        return (g[0] - bias) / np.sqrt(long_run * m[0, 0])
    g[1] -= len(rows) * (long_run - variance) / 2
    return g @ np.linalg.solve(m, g) / (2 * long_run)


def reduced_rank(y, x, corrected):
    r0, r1 = resid(y, corrected), resid(x, corrected)
    s01, s11 = r0.T @ r1, r1.T @ r1
    values, vectors = linalg.eigh(s01.T @ np.linalg.solve(r0.T @ r0, s01), s11)
    return values[::-1][: y.shape[1]], vectors[:, ::-1], s01


def rank_statistics(x, order, trend, r, extra=None, exog=0):
    """The textbook steps. Returns the first step's −T·log(1 − λ), then the second's."""
    rows, p = x.shape
    t = np.arange(order, rows)
    d1 = np.diff(x, axis=0, prepend=np.nan)
    d2, one, time, none = (
        np.diff(d1, axis=0, prepend=np.nan),
        np.ones((len(t), 1)),
        t[:, None],
        np.empty((len(t), 0)),
    )
    extra = none if extra is None else extra[t]
    free = {"none": none, "rconstant": none, "trend": columns(one, time)}.get(trend, one)
    restricted = {"rconstant": one, "rtrend": time}.get(trend, none)
    corrected = columns(free, extra, d1[t, p - exog :], *(d1[t - j] for j in range(1, order)))
    values, vectors, s01 = reduced_rank(d1[t, : p - exog], columns(x[t - 1], restricted), corrected)
    first = -len(t) * np.log(1 - values)
    if r is None:
        return first, None
    beta = vectors[:, :r]
    alpha_perp = linalg.null_space((s01 @ beta).T)
    changes = columns(d1[t - 1], one if trend in ("drift", "rtrend") else none)
    beta = {"rconstant": beta[:p], "drift": np.vstack([beta, np.zeros(r)])}.get(trend, beta)
    lagged = [d2[t - j] for j in range(1, order - 1)]
    corrected = columns(changes @ beta, extra, one if trend == "constant" else none, *lagged)
    values = reduced_rank(d2[t] @ alpha_perp, changes @ linalg.null_space(beta.T), corrected)[0]
    return first, -len(t) * np.log(1 - values)


def var_path(shocks, lags, initial, forcing):
    path = list(initial)
    for shock, push in zip(shocks, forcing, strict=True):
        path.append(sum(lag @ path[-1 - j] for j, lag in enumerate(lags)) + push + shock)
    return np.array(path)


def normal(seed, reps):
    """A job's draw. It stands here because worker processes cannot import a file of tests."""
    return seed.generator().standard_normal((1, reps))


def fails_in_blocks(seed, reps):
    return normal(seed, reps) + 1 // (reps == 1)
