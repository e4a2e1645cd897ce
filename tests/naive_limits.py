"""Slow, obvious twins of the limit kernels, written from the formulas of docs/method.md.

Every array has a leading axis of replications. The Legendre series shares nothing with the
kernels' Fourier series, and so checks its law.
"""

import numpy as np
from numpy.polynomial import Polynomial
from scipy.special import zeta

from i2sim_kernels.batch.vector import LANES
from i2sim_kernels.limits.expansion import tail_groups
from i2sim_kernels.limits.layout import frequency_count
from naive import standard_normal

Q1, Q2 = np.sqrt(12), np.sqrt(720)
# The coordinates of 1, v and v² on the first three orthonormal Legendre polynomials.
MONOMIALS = np.array([[1, 0, 0], [1 / 2, 1 / Q1, 0], [1 / 3, 1 / Q1, 2 / Q2]])


class Batch:
    """All lanes' normal draws, in the kernels' order: each request is rounded up to four."""

    def __init__(self, seed):
        self._seed, self._values, self._used = seed, np.empty((LANES, 0)), 0

    def take(self, *shape):
        start, count = self._used, int(np.prod(shape))
        self._used += -(-count // 4) * 4
        if self._used > self._values.shape[1]:
            self._values = standard_normal(self._seed, (2 * self._used, LANES)).T
        return self._values[:, start : start + count].reshape(LANES, *shape)


def replications(seed, twin, batches=2):
    """``twin(batch)`` for the first batches, as (cells, reps)."""
    batch = Batch(seed.sequence())
    return np.hstack([np.array(twin(batch)) for _ in range(batches)])


def chi(batch, freedom):
    """Marsaglia and Tsang's algorithm as they print it, with U made from two normals."""
    trials, out = batch.take(len(freedom), 3), np.empty((LANES, len(freedom)))
    for row, lane in np.ndindex(len(freedom), LANES):
        d, (x, y, z) = freedom[row] / 2 - 1 / 3, trials[lane, row]
        while (v := (1 + x / np.sqrt(9 * d)) ** 3) <= 0 or (
            -(y * y + z * z) / 2 >= x * x / 2 + d - d * v + d * np.log(v)
        ):
            x, y, z = batch.take(3)[lane]
        out[lane, row] = np.sqrt(2 * d * v)
    return out


def fourier_sums(xi0, c, s, weights, roots):
    """∫FF' and ∫F dW' on [0, 1] for F = (Legendre polynomials, W, I), without Itô's term.

    ``c`` and ``s`` are (reps, rows, dim); ``roots`` weigh the rows in the linear sums.
    """
    lam, zero = weights[:, None], np.zeros_like(xi0)
    r2, r4 = (c.mT @ (lam**m * c) + s.mT @ (lam**m * s) for m in (2, 4))
    a1, a3 = (c.mT @ (lam**m * s) - s.mT @ (lam**m * c) for m in (1, 3))
    l1, l2, l3, l4 = (np.sqrt(2) * (roots * weights**m) @ (s if m % 2 else c) for m in (1, 2, 3, 4))
    xi, p, b, q, g = (
        np.stack(coordinates, axis=1)
        for coordinates in (
            (xi0, -Q1 * l1, Q2 * l2),
            (xi0 / 2 + l1, xi0 / Q1, zero),
            (zero, -Q1 * l2, -Q2 * l3),
            (xi0 / 6 + l1 / 2 + l2, (xi0 / 2 + l1) / Q1, xi0 / Q2),
            (zero, Q1 * l3, -Q2 * l4),
        )
    )
    w, i, one = p + b, q + g, np.broadcast_to(np.eye(3), (len(c), 3, 3))
    iw = i.mT @ w + a3 - g.mT @ b
    squares = np.block(
        [
            [one, w, i],
            [w.mT, w.mT @ w + r2 - b.mT @ b, iw.mT],
            [i.mT, iw, i.mT @ i + r4 - g.mT @ g],
        ]
    )
    return squares, np.concatenate([xi, p.mT @ xi + a1, q.mT @ xi - r2], axis=1)


def near_coefficients(normals, near, start, weights, roots):
    """One coordinate's (ξ₀, cosines, sines) under dW = near·W du + dB, from ``start``.

    ξ₀ has its exact law. Given it, the rest are Gaussian by Girsanov's theorem, with a precision
    that is built here in full, from the quadratic form ∫W².
    """
    count = len(weights)
    unit = np.eye(1 + 2 * count)[None]  # Each coefficient as a coordinate of its own.
    squares, _ = fourier_sums(
        unit[:, 0], unit[:, 1 : 1 + count], unit[:, 1 + count :], weights, roots
    )
    at_w = slice(3, 4 + 2 * count)
    precision, mean_of_w = unit[0] + near**2 * squares[0, at_w, at_w], squares[0, 0, at_w]
    xi0 = np.expm1(near) * start + np.sqrt(np.expm1(2 * near) / (2 * near)) * normals[:, 0]
    pull = np.outer(xi0, precision[0, 1:]) + near**2 * np.outer(start, mean_of_w[1:])
    scale = np.tile(1 / np.sqrt(1 + (near * weights) ** 2), 2)
    values, vectors = np.linalg.eigh(scale * precision[1:, 1:] * scale[:, None])
    noise = scale * (normals[:, 1:] @ (vectors / np.sqrt(values)) @ vectors.T)
    return np.column_stack([xi0, noise - np.linalg.solve(precision[1:, 1:], pull.T).T])


def usual_tail(dim, reach=0):
    count = frequency_count(dim, reach)
    return count, *tail_groups(count)


def short_tail(dim):
    """The frequencies and the one group of a short regime."""
    count = -(-dim // 3)
    second, fourth = (zeta(power, count + 1) / (2 * np.pi) ** power for power in (2, 4))
    return count, [second**2 / fourth], [np.sqrt(fourth / second)]


def fourier(batch, dim, near=(), start=None, tail=None):
    """``tail`` has the number of single frequencies, and the groups' sizes and weights."""
    count, sizes, groups = tail or usual_tail(dim)
    n = len(sizes)
    diagonal = chi(batch, [2 * (size - 1 - j) for j in range(dim) for size in sizes])
    xi0, rows = np.empty((LANES, dim)), np.zeros((LANES, count + n + n * dim, dim, 2))
    for j in range(dim):
        full = count + n + n * j
        drawn = batch.take(1 + 2 * full)
        xi0[:, j], rows[:, :full, j] = drawn[:, 0], drawn[:, 1:].reshape(LANES, full, 2)
        rows[:, full : full + n, j, 0] = diagonal[:, n * j : n * j + n]
    weights = np.append(1 / (2 * np.pi * np.arange(1, count + 1)), np.tile(groups, dim + 1))
    roots = np.concatenate([np.ones(count), np.sqrt(sizes), np.zeros(n * dim)])
    for j in np.flatnonzero(near):
        normals = np.column_stack([xi0[:, j], rows[:, :, j, 0], rows[:, :, j, 1]])
        drawn = near_coefficients(normals, near[j], start[:, j], weights, roots)
        xi0[:, j], rows[:, :, j] = drawn[:, 0], drawn[:, 1:].reshape(LANES, 2, -1).mT
    squares, with_shocks = fourier_sums(xi0, rows[..., 0], rows[..., 1], weights, roots)
    with_shocks[:, 3 : 3 + dim] -= np.eye(dim) / 2
    return squares, with_shocks


def legendre(generator, reps, dim):
    """White noise on 20·dim + 80 Legendre polynomials, which biases a 95% quantile by 0.01%.

    The tail gives its mean to the squares, and a normal draw to the Lévy area.
    """
    terms, eye = 20 * dim + 80, np.eye(dim)
    a = 1 / (2 * np.sqrt((2.0 * np.arange(100 * terms) + 1) * (2 * np.arange(100 * terms) + 3)))
    integrate = np.diag(a[: terms + 1], -1) - np.diag(a[: terms + 1], 1)
    integrate[0, 0] = 0.5
    k, rest = np.arange(terms, len(a) - 1), 1 / (4 * (2 * terms + 1))
    xi = generator.standard_normal((reps, dim, terms + 2))
    w = (xi.reshape(-1, terms + 2) @ integrate.T).reshape(xi.shape)
    i = (w.reshape(-1, terms + 2) @ integrate.T).reshape(xi.shape)
    area = np.sqrt(rest) * np.tril(generator.standard_normal((reps, dim, dim)), -1)
    f = np.concatenate([np.tile(np.eye(3, terms + 2), (reps, 1, 1)), w, i], axis=1)[..., :terms]
    squares, with_shocks = f @ f.mT, f @ xi[..., :terms].mT
    at_w, at_i = slice(3, 3 + dim), slice(3 + dim, None)
    squares[:, at_w, at_w] += (a[terms - 1] ** 2 + rest) * eye
    squares[:, at_i, at_i] += eye * np.sum(
        (a[k - 1] * a[k - 2]) ** 2 + (a[k - 1] ** 2 + a[k] ** 2) ** 2 + (a[k] * a[k + 1]) ** 2
    )
    squares[:, at_i, at_w] += a[terms - 1] * w[..., terms - 1, None] * w[:, None, :, terms]
    squares[:, at_w, at_i] = squares[:, at_i, at_w].mT
    with_shocks[:, at_w] += a[terms - 1] * xi[..., terms - 1, None] * xi[:, None, :, terms]
    with_shocks[:, at_w] += area - area.mT - eye / 2
    with_shocks[:, at_i] = w[..., 0, None] * xi[:, None, :, 0] - squares[:, at_w, at_w]
    return squares, with_shocks


class Moments:
    """∫FF' and ∫F dW' for F = (deterministic terms, W, I), with places found by name."""

    def __init__(self, terms, squares, with_shocks, at_end=None):
        self.squares, self.with_shocks, self.at_end = squares, with_shocks, at_end
        dim = with_shocks.shape[-1]
        self.term = {name: place for place, name in enumerate(terms)}
        self.w = list(range(len(terms), len(terms) + dim))
        self.i = [place + dim for place in self.w]

    def solve(self, places, right):
        return np.linalg.solve(self.squares[:, places][:, :, places], right[:, places])

    def explained(self, responses, places):
        products = self.with_shocks[:, :, responses]
        return products[:, places].mT @ self.solve(places, products)

    def partial(self, responses, tested, corrected):
        return self.explained(responses, corrected + tested) - self.explained(responses, corrected)


def _named_terms(u, position, breaks, shifts):
    terms = {"1": u**0, "u": u, "u2": u**2}
    terms |= {f"step {b}": u**0 * (1.0 * (position > b)) for b in (*breaks, *shifts)}
    for name, power in ("ramp", 1), ("square", 2):
        terms |= {f"{name} {b}": (u - b) ** power * (1.0 * (position > b)) for b in breaks}
    return terms


def joined(draw_unit, breaks=(), shifts=()):
    """Moments on [0, 1], from a draw for each regime that starts where the last one ended."""
    edges = sorted([0, *breaks, *shifts, 1])
    squares = with_shocks = w_end = i_end = 0
    for start, h in zip(edges, np.diff(edges), strict=False):
        own, products = draw_unit()
        reps, _, dim = products.shape
        named = _named_terms(Polynomial([start, h]), start + h / 2, breaks, shifts)
        at_w, at_i = slice(len(named), len(named) + dim), slice(len(named) + dim, None)
        # F as a combination of the regime's own polynomials, W and I.
        mix = np.zeros((reps, len(named) + 2 * dim, 3 + 2 * dim))
        mix[:, : len(named), :3] = [p.coef @ MONOMIALS[: len(p.coef)] for p in named.values()]
        mix[:, at_w, 0], mix[:, at_w, 3 : 3 + dim] = w_end, h**0.5 * np.eye(dim)
        mix[:, at_i, 0], mix[:, at_i, 1] = i_end + h * w_end / 2, h * w_end / Q1
        mix[:, at_i, 3 + dim :] = h**1.5 * np.eye(dim)
        squares, with_shocks = (
            squares + h * mix @ own @ mix.mT,
            with_shocks + h**0.5 * mix @ products,
        )
        i_end = i_end + h * w_end + h**1.5 * own[:, 0, 3 : 3 + dim]
        w_end = w_end + h**0.5 * products[:, 0]
    at_end = np.hstack([np.ones((reps, len(named))), w_end, i_end])
    return Moments(named, squares, with_shocks, at_end)


def series_moments(batch, dim, breaks=(), shifts=(), near=(), tail=None):
    lengths, end = iter(np.diff(sorted([0, *breaks, *shifts, 1]))), np.zeros((LANES, dim))
    tail = tail or usual_tail(dim, np.abs(near).max(initial=0))

    def regime():
        h = next(lengths)
        squares, with_shocks = fourier(batch, dim, h * np.array(near), end / h**0.5, tail)
        end[:] += h**0.5 * with_shocks[:, 0]
        return squares, with_shocks

    return joined(regime, breaks, shifts)


def walk_moments(batch, dim, steps, breaks=(), shifts=(), near=()):
    shocks, time = batch.take(steps, dim).copy(), (np.arange(steps) + 0.5) / steps
    for t in range(1, steps if near else 0):
        shocks[:, t] += np.array(near) / steps * shocks[:, :t].sum(axis=1)
    w, named = shocks.cumsum(axis=1) - shocks, _named_terms(time, time, breaks, shifts)
    terms = np.tile(np.column_stack(list(named.values())), (LANES, 1, 1))
    f = np.concatenate([terms, w / steps**0.5, w.cumsum(axis=1) / steps**1.5], axis=2)
    return Moments(named, f.mT @ f, f.mT @ shocks)


def rank_limit(m, statistic):
    """The coordinates are the exogenous trends, then the I(2) and the I(1) trends.

    A trend that a drift stands in for is the last coordinate, even if it is I(2).
    """
    is_i2 = statistic.name == "i2-trace"
    s1, s2 = (statistic.s1, statistic.s2) if is_i2 else (statistic.dim, 0)
    exog = list(range(statistic.exog))
    responses = own = list(range(len(exog), len(exog) + s1 + s2))
    if statistic.trend == "constant" and s2:
        own = own[: s2 - 1] + own[-1:] + own[s2 - 1 : -1]
    twice, once = (exog + own[:s2], own[s2:]) if is_i2 else ([], exog + own)
    w2, w1, i2 = [m.w[j] for j in twice], [m.w[j] for j in once], [m.i[j] for j in twice]
    one, u, u2 = ([m.term[name]] for name in ("1", "u", "u2"))
    steps, ramps = ([m.term[f"{kind} {b}"] for b in statistic.breaks] for kind in ("step", "ramp"))
    g, c, h, d = {
        "none": (w1 + i2, w2, w2, []),
        "rconstant": (w1 + i2 + one + steps, w2, w2, []),
        "drift": ((w1[:-1] + u if w1 else []) + i2, w2 + one, w2 + one, []),
        "constant": (w1 + i2[:-1] + u2, w2[:-1] + u + one, w2[:-1] + u, one)
        if s2
        else (w1[:-1] + u, one, [], []),
        "rtrend": (w1 + i2 + u + ramps, w2 + one + steps, w2 + one + steps, []),
        "trend": (w1[:-1] + u2, one + u, [], []),
    }[statistic.trend]
    shifts = [m.term[f"step {b}"] for b in statistic.shifts]
    first = m.partial(responses, g + shifts, c)
    if statistic.name == "max-eigen":
        return np.linalg.eigvalsh(first)[:, -1]
    return np.linalg.trace(first) + (np.linalg.trace(m.partial(own[:s2], h, d)) if s2 else 0)


def _quadratic(matrices, vectors):
    return np.einsum("ri,rij,rj->r", vectors, matrices, vectors)


def unit_root_limit(m, name, count):
    terms, w, i = list(range(count)), m.w[0], m.i[0]
    if name == "hasza-fuller":
        return m.partial([0], [w, i], terms).ravel() / 2
    fitted = m.solve(terms, m.squares)
    if name == "dickey-fuller":
        covariance = m.with_shocks[:, w, 0] - np.vecdot(fitted[..., w], m.with_shocks[:, terms, 0])
        return np.sign(covariance) * np.sqrt(m.partial([0], [w], terms).ravel())
    slope = np.zeros(m.squares.shape[:2])
    slope[:, w] = 1
    for power in range(1, count):
        slope[:, power - 1] -= power * fitted[:, power, i]
    return m.partial([0], [i], terms).ravel() + 1 / (4 * _quadratic(m.squares, slope))


def residual_limit(m, count, i1, i2):
    regressors, y = [*range(count), *(m.w[j] for j in i1), *(m.i[j] for j in i2)], m.w[-1]
    weights = np.zeros(m.squares.shape[:2])
    weights[:, y], weights[:, regressors] = 1, -m.solve(regressors, m.squares[..., [y]])[..., 0]
    kappa = np.sum(weights[:, m.w] ** 2, axis=1)
    q_dq = (np.vecdot(weights, m.at_end) ** 2 - weights[:, 0] ** 2 - kappa) / 2  # Itô's formula
    return q_dq / np.sqrt(_quadratic(m.squares, weights) * kappa)


def broken_limit(m, statistic):
    """The t or the F with breaks. The walks are as for `residual_limit`, the I(2) ones first."""
    count = statistic._term_count()
    terms = list(range(count))
    for date in statistic.breaks:
        terms += [m.term[f"{name} {date}"] for name in ("step", "ramp", "square")[:count]]
    if statistic.name == "hasza-fuller":
        return m.partial([0], [m.w[0], m.i[0]], terms).ravel() / 2
    m2 = getattr(statistic, "m2", 0)
    regressors, y = [*terms, *m.w[m2:-1], *m.i[:m2]], m.w[-1]
    weights = np.zeros(m.squares.shape[:2])
    weights[:, y], weights[:, regressors] = 1, -m.solve(regressors, m.squares[..., [y]])[..., 0]
    # The residual is orthogonal to the terms' derivatives, which leaves the walks' and integrals'.
    u_du = np.einsum("ri,rij,rj->r", weights, m.with_shocks, weights[:, m.w])
    u_du += np.einsum("ri,rij,rj->r", weights, m.squares[..., m.w], weights[:, m.i])
    return u_du / np.sqrt(_quadratic(m.squares, weights) * np.sum(weights[:, m.w] ** 2, axis=1))


def corrected_extreme(values, sign):
    """From values (dates, reps): the extreme, moved by 0.5826 deviations of the nearest 8 steps."""
    out = []
    for profile in sign * values.T:
        start = np.clip(profile.argmax() - 4, 0, len(profile) - 9)
        deviation = np.diff(profile[start : start + 9]).std(ddof=1)
        out.append(profile.max() - zeta(0.5) / np.sqrt(2 * np.pi) * deviation)
    return sign * np.array(out)
