"""Slow, obvious twins of the kernels, one replication at a time, written from the formulas."""

import numpy as np
from scipy import linalg

from i2sim_kernels.normals import standard_normal
from i2sim_kernels.vector import LANES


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


class Moments:
    """∫FF' and ∫F dW' for F = (deterministic terms, W, I), with places found by name."""

    def __init__(self, terms, squares, with_shocks):
        self.squares, self.with_shocks, self.dim = squares, with_shocks, with_shocks.shape[1]
        self.term = {name: place for place, name in enumerate(terms)}
        self.w = list(range(len(terms), len(terms) + self.dim))
        self.i = [place + self.dim for place in self.w]

    def explained(self, responses, places):
        products = self.with_shocks[places][:, responses]
        return products.T @ np.linalg.solve(self.squares[np.ix_(places, places)], products)

    def partial(self, responses, tested, corrected):
        return self.explained(responses, corrected + tested) - self.explained(responses, corrected)


def _regime_terms(start, span, breaks, shifts):
    """Each term's polynomial in the regime's own time v, where u = start + span·v."""
    u, zero = np.polynomial.Polynomial([start, span]), np.polynomial.Polynomial([0.0])
    terms = {"1": u**0, "u": u, "u2": u**2}
    terms |= {f"step {b}": u**0 if start >= b else zero for b in (*breaks, *shifts)}
    return terms | {f"ramp {b}": u - b if start >= b else zero for b in breaks}


def series_moments(draws, dim, terms, breaks=(), shifts=()):
    """Full sums over dense coordinates, regime by regime, with the tails added."""
    k = np.arange(100 * terms)
    a = 1 / (2 * np.sqrt((2.0 * k + 1) * (2 * k + 3)))
    integrate = np.diag(a[: terms + 1], -1) - np.diag(a[: terms + 1], 1)
    integrate[0, 0] = 0.5
    k = k[terms:-1]
    rest = 1 / (4 * (2 * terms + 1))
    tail = a[terms - 1] ** 2 + rest
    tail2 = np.sum(
        (a[k - 1] * a[k - 2]) ** 2 + (a[k - 1] ** 2 + a[k] ** 2) ** 2 + (a[k] * a[k + 1]) ** 2
    )
    # The coordinates of 1, v and v².
    monomials = np.zeros((terms, 3))
    monomials[:3] = [[1, 1 / 2, 1 / 3], [0, a[0], a[0]], [0, 0, 2 * a[0] * a[1]]]
    edges, eye = sorted([0, *breaks, *shifts, 1]), np.eye(dim)
    squares = with_shocks = 0
    w_end, i_end = np.zeros(dim), np.zeros(dim)
    for start, h in zip(edges, np.diff(edges), strict=False):
        xi, area = draws.take(terms + 2, dim), np.zeros((dim, dim))
        area[np.tril_indices(dim, -1)] = np.sqrt(rest) * draws.take(dim * (dim - 1) // 2)
        named = _regime_terms(start, h, breaks, shifts)
        d = monomials @ columns(*(np.pad(p.coef, (0, 3 - len(p.coef))) for p in named.values()))
        w = np.sqrt(h) * integrate @ xi
        w[0] += w_end
        i = h * integrate @ w
        i[0] += i_end
        boundary = -np.outer(i_end, w_end)
        w_end, i_end = w_end + np.sqrt(h) * xi[0], i_end + h * w[0]
        boundary += np.outer(i_end, w_end)
        f = columns(d, w[:terms], i[:terms])
        own, products = h * f.T @ f, np.sqrt(h) * f.T @ xi[:terms]
        at_w, at_i = slice(len(named), len(named) + dim), slice(len(named) + dim, None)
        own[at_w, at_w] += h**2 * tail * eye
        own[at_i, at_i] += h**4 * tail2 * eye
        own[at_i, at_w] += h**2 * a[terms - 1] * np.outer(w[terms - 1], w[terms])
        own[at_w, at_i] = own[at_i, at_w].T
        products[at_w] += h * (a[terms - 1] * np.outer(xi[terms - 1], xi[terms]) - eye / 2)
        products[at_w] += h * (area - area.T)
        products[at_i] = boundary - own[at_w, at_w]
        squares, with_shocks = squares + own, with_shocks + products
    moments = Moments(named, squares, with_shocks)
    moments.at_end = np.concatenate([np.ones(len(named)), w_end, i_end])
    return moments


def walk_moments(draws, dim, steps, breaks=(), shifts=()):
    shocks, time = draws.take(steps, dim), (np.arange(steps) + 0.5) / steps
    w = shocks.cumsum(axis=0) - shocks
    terms = {"1": time**0, "u": time, "u2": time**2}
    terms |= {f"step {b}": 1.0 * (time > b) for b in (*breaks, *shifts)}
    terms |= {f"ramp {b}": np.maximum(time - b, 0) for b in breaks}
    f = columns(*terms.values(), w / steps**0.5, w.cumsum(axis=0) / steps**1.5)
    return Moments(terms, f.T @ f, f.T @ shocks)


def rank_limit(m, statistic):
    s2, exog = getattr(statistic, "s2", 0), getattr(statistic, "exog", 0)
    n = s2 + (statistic.s1 if hasattr(statistic, "s1") else statistic.dim)
    w2, w1, i2 = m.w[:s2], m.w[s2 : n + exog], m.i[:s2]
    one, u, u2 = ([m.term[name]] for name in ("1", "u", "u2"))
    steps, ramps = ([m.term[f"{kind} {b}"] for b in statistic.breaks] for kind in ("step", "ramp"))
    shifts = [m.term[f"step {b}"] for b in getattr(statistic, "shifts", ())]
    g, c, h, d = {
        "none": (w1 + i2, w2, w2, []),
        "rconstant": (w1 + i2 + one + steps + shifts, w2, w2, []),
        "drift": ((w1[:-1] + u if w1 else []) + i2, w2 + one, w2 + one, []),
        "constant": (w1 + i2[:-1] + u2, w2[:-1] + u + one, w2[:-1] + u, one)
        if s2
        else (w1[:-1] + u + shifts, one, [], []),
        "rtrend": (w1 + i2 + u + ramps + shifts, w2 + one + steps, w2 + one + steps, []),
        "trend": (w1[:-1] + u2, one + u, [], []),
    }[statistic.trend]
    first = m.partial(list(range(n)), g, c)
    if statistic.name == "max-eigen":
        return np.linalg.eigvalsh(first)[-1]
    return np.trace(first) + (np.trace(m.partial(list(range(s2)), h, d)) if s2 else 0)


def unit_root_limit(m, name, count):
    terms, w, i = list(range(count)), m.w[0], m.i[0]
    if name == "hasza-fuller":
        return m.partial([0], [w, i], terms).item() / 2

    def fitted(place):
        return np.linalg.solve(m.squares[:count, :count], m.squares[:count, place])

    if name == "dickey-fuller":
        sign = np.sign(m.with_shocks[w, 0] - fitted(w) @ m.with_shocks[:count, 0])
        return sign * np.sqrt(m.partial([0], [w], terms).item())
    slope = np.eye(len(m.squares))[w]
    for power in range(1, count):
        slope[power - 1] -= power * fitted(i)[power]
    return m.partial([0], [i], terms).item() + 1 / (4 * slope @ m.squares @ slope)


def residual_limit(m, count, i1, i2):
    regressors = [*range(count), *(m.w[j] for j in i1), *(m.i[j] for j in i2)]
    weights = np.eye(len(m.squares))[m.w[-1]]
    block = m.squares[np.ix_(regressors, regressors)]
    weights[regressors] = -np.linalg.solve(block, m.squares[regressors, m.w[-1]])
    kappa = weights[m.w] @ weights[m.w]
    q_dq = ((weights @ m.at_end) ** 2 - weights[0] ** 2 - kappa) / 2  # Itô's formula
    return q_dq / np.sqrt(weights @ m.squares @ weights * kappa)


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
