"""What the function given to `limit` works with: ``b``, a batch of Brownian motions."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from numbers import Real
from typing import Any

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.limits.paths import Batch, Path, check_paths, end, integral, join, regression
from i2sim.spec.checks import check_int

MAX_POWER = 20


def _values_of_term(function: Callable[[Any], Any], times: Floats) -> Floats:
    try:
        values = np.asarray(function(times))
    except (TypeError, ValueError):  # It takes one number at a time, as math.sin does.
        values = np.array([function(time) for time in times.tolist()])
    if values.dtype.kind not in "biuf" or values.shape not in ((), times.shape):
        raise InputError(
            "the function in b.term must give one real number for each time u, as np.sin(u) does; "
            "several terms are b.join(b.term(f), b.term(g))"
        )
    if not np.isfinite(values).all():
        raise InputError("the function in b.term must be finite at every time u between 0 and 1")
    return np.broadcast_to(values.astype(float), times.shape)


class Brownian:
    """A batch of exact draws of a standard Brownian motion. `limit` describes what it offers."""

    def __init__(self, batch: Batch, breaks: tuple[float, ...], date: float | None = None) -> None:
        """``breaks`` are the known ones, and ``date`` is the one that a search is trying."""
        self._batch = batch
        self._breaks = breaks
        self._date = date
        self.has_read_date = False
        self.dW = batch.cumulated_noise(0)
        self.W = batch.cumulated_noise(1)
        self.one = batch.step(0)

    # The draws hold these three only if the function asks for them.
    @cached_property
    def I(self) -> Path:  # noqa: E743
        return self._batch.cumulated_noise(2)

    @cached_property
    def u(self) -> Path:
        return self.power(1)

    @cached_property
    def u2(self) -> Path:
        return self.power(2)

    @property
    def date(self) -> float:
        """The fraction of the sample at which the search is trying a break."""
        if self._date is None:
            raise InputError(
                "b.date is the date that a search is trying: give limit search=0.15 to try all "
                "from 0.15 to 0.85, or write a known date as a number and list it in breaks"
            )
        self.has_read_date = True
        return self._date

    def power(self, degree: int) -> Path:
        """The power uᵏ of time."""
        degree = check_int("k in b.power(k)", degree, 0, MAX_POWER)
        return self._batch.deterministic(self._batch.basis.power(degree))

    def term(self, function: Callable[[Any], Any]) -> Path:
        """A function of time that is smooth between the breaks."""
        if not callable(function) or isinstance(function, Path):
            raise InputError(
                f"b.term takes a function of time, such as lambda u: np.sin(2 * np.pi * u), not "
                f"{function!r}"
            )
        coefficients = self._batch.basis.expanded(partial(_values_of_term, function))
        return self._batch.deterministic(coefficients)

    def _break_at(self, fraction: object) -> float:
        if not isinstance(fraction, Real):
            raise InputError(f"a break is one fraction of the sample, not {fraction!r}")
        for known in (*self._breaks, self._date):
            if known is not None and math.isclose(fraction, known):
                return known
        wanted = sorted([*self._breaks, float(fraction)])
        advice = f"give limit breaks={wanted}" if 0 < float(fraction) < 1 else "it lies in (0, 1)"
        if self._date is not None:
            advice += ". The only break that moves with the search is b.date itself"
        raise InputError(f"the draws have no break at {fraction}: {advice}")

    def step(self, fraction: float) -> Path:
        """Zero up to the break, and one after it."""
        return self._batch.step(self._break_at(fraction))

    def ramp(self, fraction: float) -> Path:
        """Zero up to the break, and u − fraction after it."""
        return self._batch.deterministic(self._batch.basis.power(1, self._break_at(fraction)))

    def join(self, *paths: Path) -> Path:
        """The coordinates of several paths as one."""
        return join(self._batch, paths)

    def integral(self, left: Path, right: Path, /) -> Floats:
        """∫F G′, of shape (batch, coordinates of F, of G); Itô's integral if one holds dW."""
        check_paths(self._batch, left, right)
        return np.moveaxis(integral(left, right), -1, 0)

    def end(self, path: Path, /) -> Floats:
        """F(1), of shape (batch, coordinates)."""
        check_paths(self._batch, path)
        return end(path).T

    def trace(self, responses: Path, regressors: Path, /) -> Floats:
        """The trace of ∫Y F′ (∫F F′)⁻¹ ∫F Y′, of shape (batch,)."""
        check_paths(self._batch, responses, regressors)
        products = integral(responses, regressors)
        return np.einsum("ijd,ijd->d", regression(products, regressors), products)
