"""Data-generating processes: the common interface, and those given by their coefficients."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Complex
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.engine.blocks import Block
from i2sim.engine.progress import announce_compilation
from i2sim.engine.seeds import RandomSource, Seed
from i2sim.inference.bootstrap import Bootstrap
from i2sim.inference.estimates import core_of
from i2sim.inference.schemes import SCHEMES
from i2sim.inference.system import System
from i2sim.inference.var.fitted import FittedVar
from i2sim.research.shocks import Errors, Gaussian
from i2sim.spec.checks import MAX_ORDER, MAX_ROWS, MAX_SERIES, as_list, check_int, check_real

_MAX_SAMPLE_VALUES = 10**9
_ROUNDING = 1e-12  # What conjugate roots may leave of a coefficient's imaginary part.


def check_array(name: str, given: ArrayLike, shape: tuple[int, ...]) -> Floats:
    """A finite array of this shape; a vector may stand for a single row or column."""
    try:
        array = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers, not {given!r}") from None
    without_ones = tuple(size for size in shape if size != 1)
    if array.squeeze().shape != without_ones or not np.isfinite(array).all():
        raise InputError(f"{name} must be finite and of shape {shape}, not {array.shape}")
    return array.reshape(shape)


def stacked(pieces: Sequence[Floats]) -> Floats:
    """Join stacks of samples. A single one is not copied."""
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)


class Process(ABC):
    """A source of samples, for `simulate` and the studies."""

    @property
    @abstractmethod
    def series(self) -> int:
        """The number of series."""

    @property
    def ranks(self) -> tuple[int, int, int] | None:
        """(r, s1, s2), if the process states them."""
        return None

    @abstractmethod
    def _paths(self, rows: int, blocks: Sequence[Block]) -> Floats:
        """Draw the samples of these blocks as one stack (reps, rows, series)."""

    def sample(self, rows: int, *, reps: int | None = None, rng: RandomSource = None) -> Floats:
        """Draw a sample (rows, series), or with ``reps`` a stack of them.

        A single series has no last axis. The default seed is fixed, so vary ``rng`` for new draws.
        """
        rows = check_int("rows", rows, 1, MAX_ROWS)
        most = _MAX_SAMPLE_VALUES // (rows * self.series)
        count = 1 if reps is None else check_int("reps", reps, 1, most)
        with announce_compilation():
            paths = draw_samples(self, rows, Seed.of(rng), count)
        if self.series == 1:
            paths = paths[..., 0]
        return paths[0] if reps is None else paths


class Recursion(NamedTuple):
    """X[t] = Σ lags[j] X[t−1−j] + intercept + slope·t + impact·shock[t]."""

    lags: Floats
    intercept: Floats
    impact: Floats
    slope: Floats | float = 0.0
    initial: Floats | float = 0.0  # The rows before the first, oldest first.


@dataclass(frozen=True, kw_only=True, eq=False)
class LinearProcess(Process):
    """A VAR from initial values that are not part of the sample."""

    errors: Errors = field(default_factory=Gaussian)

    def __post_init__(self) -> None:
        if not isinstance(self.errors, Errors):
            raise InputError(
                "errors must be Gaussian(), StudentT(), Arma(), Garch() or VarianceShift(), "
                f"not {self.errors!r}"
            )
        check_int("the number of series", self.series, 1, MAX_SERIES)

    @abstractmethod
    def _build(self) -> Recursion:
        """Check the parameters and turn them into coefficients."""

    @cached_property
    def _recursion(self) -> Recursion:
        return self._build()

    @property
    def series(self) -> int:
        return len(self._recursion.impact)

    def _paths_from(
        self, initial: Floats, forcing: Floats, blocks: Sequence[Block], skipped: int = 0
    ) -> Floats:
        """Run on from the ``initial`` rows, with ``forcing`` added to each later one."""
        from i2sim_kernels.samples.sources import var_paths

        impact = self._recursion.impact
        shocks = self.errors._draw(blocks, (len(forcing), self.series))
        if not np.array_equal(impact, np.eye(self.series)):
            # As one product, and not one for each sample.
            mixed = shocks.reshape(-1, self.series) @ np.ascontiguousarray(impact.T)
            shocks = mixed.reshape(shocks.shape)
        return var_paths(shocks, self._recursion.lags, initial, forcing, skipped)

    def _paths(self, rows: int, blocks: Sequence[Block]) -> Floats:
        recursion = self._recursion
        order = len(recursion.lags)
        time = np.arange(1, rows + 1)[:, None]
        forcing = recursion.intercept + recursion.slope * time
        initial = np.full((order, self.series), recursion.initial)
        return self._paths_from(initial, forcing, blocks, skipped=order)


@dataclass(frozen=True, kw_only=True, eq=False)
class VarProcess(LinearProcess):
    """Any VAR in levels: X[t] = Σ lags[j] X[t−1−j] + intercept + slope·t + ε[t], from zero.

    Parameters
    ----------
    lags : array (order, p, p)
    intercept, slope : array (p,), optional
    omega : array (p, p), optional
        The covariance of ε; the identity by default.
    errors : Gaussian, StudentT, Arma, Garch or VarianceShift
    """

    lags: Any
    intercept: Any = None
    slope: Any = None
    omega: Any = None

    def _build(self) -> Recursion:
        try:
            order, series, _ = np.shape(self.lags)
        except ValueError:
            raise InputError("lags must be a list of p × p matrices, one for each lag") from None
        check_int("order", order, 1, MAX_ORDER)
        lags = check_array("lags", self.lags, (order, series, series))
        intercept: Floats = np.zeros(series)
        if self.intercept is not None:
            intercept = check_array("intercept", self.intercept, (series,))
        impact: Floats = np.eye(series)
        if self.omega is not None:
            omega = check_array("omega", self.omega, (series, series))
            if not np.allclose(omega, omega.T) or np.linalg.eigvalsh(omega)[0] <= 0:
                raise InputError("omega must be symmetric and positive definite")
            impact = np.linalg.cholesky(omega)
        slope = 0.0 if self.slope is None else check_array("slope", self.slope, (series,))
        return Recursion(lags, intercept, impact, slope)


def _check_root(root: Any) -> complex:
    if isinstance(root, Complex) and root.imag:
        return complex(check_real("roots", root.real), check_real("roots", root.imag))
    return check_real("roots", root.real if isinstance(root, complex) else root)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ArProcess(LinearProcess):
    """One series with given autoregressive roots: Π(1 − root·L) x[t] = intercept + ε[t].

    Parameters
    ----------
    roots : number or sequence of numbers
        (1,) is a random walk, (1, 1) is I(2), (1, 0.95) is near I(2) and (1, 1.02) is explosive.
        Complex roots come in conjugate pairs: (1j, -1j) is a unit root with a cycle of four rows.
    intercept : float
    initial : float or sequence of float, optional
        The values just before the sample, oldest first: one for each root, or one number for all.
        Zero by default.
    errors : Gaussian, StudentT, Arma, Garch or VarianceShift
    """

    roots: complex | Sequence[complex] = (1.0,)
    intercept: float = 0.0
    initial: float | Sequence[float] | None = None

    def __repr__(self) -> str:
        shown = f"errors={self.errors!r}, roots={self.roots!r}, intercept={self.intercept!r}"
        if self.initial is not None:
            shown += f", initial={self.initial!r}"
        return f"ArProcess({shown})"

    def _build(self) -> Recursion:
        roots = [_check_root(root) for root in as_list(self.roots)] or [0.0]
        lags = -np.poly(roots)[1:]  # Π(1 − root·L) = 1 − Σ lags[j]·L^(j+1)
        if np.abs(lags.imag).max() > _ROUNDING * np.abs(lags).max():
            raise InputError(
                f"complex roots must come in conjugate pairs, such as (0.9j, -0.9j), "
                f"not {self.roots!r}"
            )
        intercept = np.array([check_real("intercept", self.intercept)])
        initial = [check_real("initial", each) for each in as_list(self.initial)] or [0.0]
        if len(initial) not in (1, len(roots)):
            raise InputError(
                f"initial must be one number, or one for each of the {len(roots)} roots, "
                f"not {self.initial!r}"
            )
        before = np.array(initial)[:, None]
        return Recursion(lags.real[:, None, None], intercept, np.eye(1), initial=before)


@dataclass(frozen=True, kw_only=True, eq=False)
class MulticointegratedFlows(LinearProcess):
    """Flows (y, x) with x a random walk and Σy = slope·Σx + stock·x + u, where u is AR(1).

    Parameters
    ----------
    slope, stock : float
    root : float
        The root of u. At 1 the flows cointegrate but do not multicointegrate.
    errors : Gaussian, StudentT, Arma, Garch or VarianceShift
    """

    slope: float = 1.0
    stock: float = 1.0
    root: float = 0.5

    def _build(self) -> Recursion:
        for name in ("slope", "stock", "root"):
            check_real(name, getattr(self, name))
        lags = np.diag([self.root, 1.0])[None]  # The recursion is that of (u, x).
        return Recursion(lags, np.zeros(2), np.eye(2))

    def _paths(self, rows: int, blocks: Sequence[Block]) -> Floats:
        u, x = np.moveaxis(super()._paths(rows, blocks), -1, 0)
        # The difference of the relation: y = slope·x + Δ(stock·x + u).
        y = self.slope * x + np.diff(self.stock * x + u, prepend=0)
        return np.stack([y, x], axis=-1)


@dataclass(frozen=True, eq=False)
class FittedProcess(LinearProcess):
    """A fitted model as a process, with its terms, its Ω and its data's initial values.

    Parameters
    ----------
    model : result of `fit` or `johansen_fit`
        Samples begin with its initial values, and have its exogenous series last. Breaks and
        dummies keep their rows at any sample size; past the data, dummies are zero.
    errors : Gaussian, StudentT, Arma, Garch or VarianceShift
    """

    model: FittedVar

    def __repr__(self) -> str:
        return f"FittedProcess(ranks={self.ranks}, order={self.model.order}, errors={self.errors})"

    @property
    def ranks(self) -> tuple[int, int, int]:
        return core_of(self.model).ranks

    def _build(self) -> Recursion:
        if not isinstance(self.model, FittedVar):
            raise InputError(
                f"model must come from fit or johansen_fit, not {type(self.model).__name__}"
            )
        var = core_of(self.model).var
        return Recursion(var.lags, np.zeros(len(var.pi)), np.linalg.cholesky(var.omega))

    def _paths(self, rows: int, blocks: Sequence[Block]) -> Floats:
        var = core_of(self.model).var
        order = self.model.order
        forcing = var.forcing(var.design, max(rows, order + 1))  # Even for initial rows alone.
        return self._paths_from(var.x[:order], forcing, blocks)[:, :rows]


@dataclass(frozen=True, eq=False, repr=False)
class ResampledProcess(FittedProcess):
    """A fitted model whose shocks are its own residuals, drawn as the tests' bootstraps do."""

    method: str  # "bootstrap" or "wild".

    def __repr__(self) -> str:
        kind = "wild bootstrap" if self.method == "wild" else "bootstrap"
        return f"the {kind} of a fit with ranks {self.ranks} and order {self.model.order}"

    @cached_property
    def _bootstrap(self) -> Bootstrap:
        return Bootstrap.of(core_of(self.model).var).with_scheme(SCHEMES[self.method])

    def _paths(self, rows: int, blocks: Sequence[Block]) -> Floats:
        var = core_of(self.model).var
        bootstrap = self._bootstrap
        if rows > len(var.x):
            if self.method == "wild":
                raise InputError(
                    "the wild bootstrap keeps each residual at its date, so a sample has at most "
                    f"the data's {len(var.x)} rows, not {rows}: lower nobs, or use "
                    'method="bootstrap"'
                )
            bootstrap = replace(bootstrap, forcing=var.forcing(var.design, rows))
        return stacked([bootstrap(seed, reps) for seed, reps in blocks])[:, :rows]


def draw_samples(process: Process, rows: int, seed: Seed, reps: int) -> Floats:
    """Draw samples (reps, rows, series), without the checks of `Process.sample`."""
    return process._paths(rows, [(seed, reps)])


def draw_blocks(process: Process, rows: int, blocks: Sequence[Block]) -> Floats:
    """Do the same for several blocks, each from its own stream, and give one stack."""
    return process._paths(rows, blocks)


def fitted_system(process: Process) -> System | None:
    """The data and terms behind a fitted model, which a rank test follows too."""
    return core_of(process.model).system if isinstance(process, FittedProcess) else None


def usual_order(process: Process) -> int:
    """The VAR order that a rank test takes unless told otherwise."""
    if isinstance(process, FittedProcess):
        return process.model.order
    if isinstance(process, LinearProcess):
        return max(2, len(process._recursion.lags))
    return 2
