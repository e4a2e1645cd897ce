"""A null distribution: by its quantiles for tables, or by its draws."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from i2sim._errors import InputError, warn
from i2sim._types import Floats
from i2sim.engine.sketch import mean_and_deviation
from i2sim.models.probability import expit, logit
from i2sim.nulls.statistic import Statistic
from i2sim.report.description import Report, Section
from i2sim.report.result import Reportable
from i2sim.spec.checks import LEVELS, check_level, check_real

_WHEN_MOST_FAIL = (
    "More reps will not help: the simulated samples explode, are collinear or defeat the "
    "estimator. Try fewer series or lags"
)
_HALF_GRID = np.concatenate([np.arange(120) / 20, np.arange(24, 100) / 4])


def logit_grid(end: float) -> Floats:
    """Log-odds from −end to end: close enough that interpolating is far under sampling error."""
    half = _HALF_GRID[: _HALF_GRID.searchsorted(end - 1e-9)]
    return np.concatenate([[-end], -half[:0:-1], half, [end]])


def _numbers(name: str, values: ArrayLike) -> Floats:
    try:
        if isinstance(values, np.ndarray) and hasattr(values, "mask"):
            return np.ma.filled(values.astype(float), np.nan)
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be a number or an array of numbers, not {values!r}"
        ) from None


def _with_its_ties(x: Floats, ordered: Floats, tail: str) -> Floats:
    """Move x out of the rejection tail, just past the values that differ from it by rounding."""
    margin = np.minimum(1e-13 * np.abs(x), 1e-9 * ordered[-1] - 1e-9 * ordered[0])
    side = 1 if tail == "left" else -1
    return np.nextafter(x + side * margin, side * np.inf)


def _checked_variance(null: "Distribution", variance: float, ordered: Floats) -> float:
    if math.isinf(variance) or (variance == 0 and ordered[0] < ordered[-1]):
        warn(
            f"the variance of {null.statistic} is given as {variance}, because floating-point "
            "numbers cannot hold the square of its scale; its quantiles and p-values are right"
        )
    return variance


def _plain(values: Any) -> Any:
    return float(values) if np.ndim(values) == 0 else values


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Distribution(Reportable):
    """The distribution of a statistic, from `distribution`, `simulate` or `load`.

    The methods take numbers or arrays.

    Attributes
    ----------
    statistic : Statistic or str
        What was simulated; for a function of your own, its name.
    tail : {"right", "left"}
        Where the test rejects.
    reps, failed : int
        The replications run, and how many of them gave no finite statistic and are left out.
    seed : int or SeedSequence
        The ``rng`` that gives these numbers.
    source, design : str
        Where the numbers came from, and how they were drawn.
    """

    statistic: Statistic | str
    tail: str
    reps: int
    failed: int
    seed: int | np.random.SeedSequence
    source: str
    design: str

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    @property
    @abstractmethod
    def min_pvalue(self) -> float:
        """The end of the simulated range. A p-value this small is an upper bound."""

    @abstractmethod
    def mean(self) -> float:
        """The mean."""

    @abstractmethod
    def var(self) -> float:
        """The variance."""

    @abstractmethod
    def _cdf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _ppf(self, q: Floats) -> Floats: ...

    @abstractmethod
    def _pvalue(self, x: Floats) -> Floats: ...

    def _is_bound(self, pvalue: float) -> bool:
        return bool(pvalue <= self.min_pvalue)

    def _pvalue_error(self, pvalue: float) -> float:
        """The Monte Carlo standard error of a p-value."""
        pvalue = min(pvalue, 1 - self.min_pvalue)
        return float(np.sqrt(pvalue * (1 - pvalue) / (self.reps - self.failed)))

    def _critical_value(self, level: Floats) -> Floats:
        return self._ppf(level if self.tail == "left" else 1 - level)

    def std(self) -> float:
        """The standard deviation."""
        return float(np.sqrt(self.var()))

    def cdf(self, x: ArrayLike) -> Any:
        """The probability of a value at most ``x``."""
        x = _numbers("x", x)
        return _plain(np.where(np.isnan(x), np.nan, self._cdf(x)))

    def sf(self, x: ArrayLike) -> Any:
        """The probability of a value above ``x``."""
        return 1 - self.cdf(x)

    def ppf(self, q: ArrayLike) -> Any:
        """The quantile at probability ``q``; past the simulated range, that range's end."""
        q = _numbers("q", q)
        if not np.all((q >= 0) & (q <= 1)):
            raise InputError(f"q must be a probability from 0 to 1, not {_plain(q)}")
        return _plain(self._ppf(q))

    def pvalue(self, x: ArrayLike) -> Any:
        """The probability of a value at least as far into the rejection tail; never zero."""
        x = _numbers("the statistic", x)
        if np.isnan(x).any():
            raise InputError("the statistic must be a number, not NaN")
        return _plain(self._pvalue(x))

    def pvalue_stderr(self, statistic: ArrayLike) -> Any:
        """The Monte Carlo standard error of ``pvalue(statistic)``."""
        return _plain(np.vectorize(self._pvalue_error, [float])(self.pvalue(statistic)))

    def reps_for(self, stderr: float, level: float = 0.05) -> int:
        """The replications after which a p-value near ``level`` has this standard error.

        Examples
        --------
        >>> i2sim.distribution(i2sim.HaszaFuller()).reps_for(0.001)
        47500
        """
        stderr = check_real("stderr", stderr, 1e-12, 1)
        level = check_level(level, warns=False)
        # A p-value is a share of the replications that did not fail.
        finite_share = 1 - self.failed / self.reps if self.failed else 1
        return math.ceil((1 - 1e-12) * level * (1 - level) / stderr**2 / finite_share)

    def critical_value(self, level: ArrayLike = 0.05) -> Any:
        """The value beyond which the test rejects at this significance level."""
        if not isinstance(level, float):
            return _plain(self._critical_value(self._levels(level)))
        if level not in self._known_critical_values:
            self._known_critical_values[level] = float(self._critical_value(self._levels(level)))
        return self._known_critical_values[level]

    @cached_property
    def _known_critical_values(self) -> dict[float, float]:
        """A loop over tests asks a shipped table for the same level every time."""
        return {}

    def stderr(self, level: ArrayLike = 0.05) -> Any:
        """The Monte Carlo standard error of ``critical_value(level)``."""
        level = self._levels(level)
        count = self.reps - self.failed
        centre = logit(level if self.tail == "left" else 1 - level)
        error = 1 / np.sqrt(count * level * (1 - level))  # Of the log-odds.
        # The delta method, with the quantiles' slope taken over a span that sampling error
        # does not roughen.
        reach = np.maximum(0.25, 2 * error)
        ends = logit(np.array([self.min_pvalue, 1 - self.min_pvalue]))
        low, high = np.clip([centre - reach, centre + reach], *ends)
        rise = self._ppf(expit(high)) - self._ppf(expit(low))
        return _plain(error * rise / (high - low))

    def _levels(self, level: ArrayLike) -> Floats:
        levels = _numbers("level", level)
        for each in levels.ravel().tolist():
            if not _resolves(self, check_level(each, warns=False)):
                raise InputError(self._why_unresolved(each))
        return levels

    def _why_unresolved(self, level: float) -> str:
        if 2 * self.failed > self.reps:
            return (
                f"{self.failed:,} of {self.reps:,} replications of {self.statistic} gave no finite "
                f"value, which leaves too few for level {level:g}. {_WHEN_MOST_FAIL}"
            )
        # A shipped table ends long before its replications do, so their number would mislead.
        is_shipped = self.source.startswith("shipped")
        held = f"the {self.source}" if is_shipped else f"{self.reps - self.failed:,} replications"
        how = "simulate afresh" if is_shipped else "simulate with more reps"
        enough = math.ceil(
            (2 - 1e-9) / min(level, 1 - level) * self.reps / (self.reps - self.failed)
        )
        return (
            f"level {level:g} is past the range of {held}, which ends at {self.min_pvalue:.2g}: "
            f"{how}. reps={enough} (--reps {enough}) reaches it, and {50 * enough} give p-values "
            "there to within 10%"
        )

    def _tied_share(self) -> float:
        """The share of the replications whose value another has too."""
        return 0.0

    def _report(self) -> Report:
        import pandas as pd

        levels = list(usual_critical_values(self))
        values = {"critical_value": self.critical_value(levels), "stderr": self.stderr(levels)}
        rows = pd.DataFrame({"level": levels, **values})
        shown = rows.assign(level=[f"{level:.0%}" for level in levels])
        header = {
            "Source": provenance(self),
            "Moments": f"mean {self.mean():.5g}, variance {self.var():.5g}",
            "Rejects": f"in the {self.tail} tail",
        }
        sections = (Section("", shown, decimals=3),)
        return Report(f"Distribution of {self.statistic}", rows, sections, header, notes_on(self))


class Precision(NamedTuple):
    """What the simulation behind a p-value leaves open."""

    stderr: float  # Monte Carlo.
    is_bound: bool  # The statistic lies past the simulated range.


def precision(null: Distribution, pvalue: float) -> Precision:
    return Precision(null._pvalue_error(pvalue), null._is_bound(pvalue))


def has_many_ties(null: Distribution) -> bool:
    """Whether more draws are tied than chance would tie in a continuous statistic."""
    return null._tied_share() > 0.01


def _resolves(null: Distribution, level: float) -> bool:
    return null.min_pvalue * (1 - 1e-9) <= min(level, 1 - level)


def usual_critical_values(null: Distribution) -> dict[float, float]:
    """At those of 10%, 5% and 1% that the replications resolve."""
    return {level: null.critical_value(level) for level in LEVELS if _resolves(null, level)}


def provenance(null: Distribution) -> str:
    """Where the numbers came from, in one line."""
    run = f"{null.reps:,} replications, seed {seed_in_words(null.seed)}"
    return f"{null.source}; {null.design}; {run}"


def seed_in_words(seed: int | np.random.SeedSequence) -> str:
    return str(seed) if isinstance(seed, int) else "given as a SeedSequence"


def notes_on(null: Distribution) -> tuple[str, ...]:
    """What a report must say of failed replications and of ties."""
    notes = []
    if null.failed:
        notes.append(f"{null.failed:,} replications failed and are left out.")
    if isinstance(null, SampledDistribution) and null.ties:
        notes.append(f"{null.ties:,} draws are ties; they count against rejection.")
    elif has_many_ties(null):
        notes.append(f"{null._tied_share():.0%} of draws are ties; they count against rejection.")
    return tuple(notes)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TabulatedDistribution(Distribution):
    """Quantiles at a grid of log-odds, joined by straight lines. Equal quantiles are an atom."""

    logits: Floats
    quantiles: Floats
    moments: tuple[float, float]

    @cached_property
    def min_pvalue(self) -> float:
        return float(expit(self.logits[0]))

    def mean(self) -> float:
        return self.moments[0]

    def var(self) -> float:
        return _checked_variance(self, self.moments[1], self.quantiles)

    def _tied_share(self) -> float:
        return float(np.diff(expit(self.logits))[np.diff(self.quantiles) == 0].sum())

    @cached_property
    def _has_atoms(self) -> bool:
        return bool((self.quantiles[1:] == self.quantiles[:-1]).any())

    @cached_property
    def _power(self) -> float:
        # The quantiles of χ²-like statistics are straighter on the square-root scale. An atom
        # must come back exactly, which the square of its root would not.
        return 0.5 if self.quantiles[0] >= 0 and not self._has_atoms else 1.0

    def _log_odds(self, x: Floats) -> Floats:
        inside = np.maximum(x, self.quantiles[0])  # Past the other end, interp holds still.
        return np.interp(inside**self._power, self.quantiles**self._power, self.logits)

    def _cdf(self, x: Floats) -> Floats:
        up_to_the_end = np.where(x < self.quantiles[0], 0.0, expit(self._log_odds(x)))
        return np.where(x > self.quantiles[-1], 1.0, up_to_the_end)

    def _ppf(self, q: Floats) -> Floats:
        return np.interp(logit(q), self.logits, self.quantiles**self._power) ** (1 / self._power)

    def _pvalue(self, x: Floats) -> Floats:
        if self._has_atoms:
            x = _with_its_ties(x, self.quantiles, self.tail)
        tail = self._cdf(x) if self.tail == "left" else 1 - self._cdf(x)
        return np.maximum(tail, self.min_pvalue)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SampledDistribution(Distribution):
    """Sorted finite draws. A p-value is (1 + count)/(1 + reps); ties count against rejection."""

    draws: Floats

    @classmethod
    def of(cls, draws: Floats, **description: Any) -> "SampledDistribution":
        finite = np.sort(draws[np.isfinite(draws)])
        if len(finite) < 2:
            raise InputError(
                f"{len(draws) - len(finite):,} of {len(draws):,} replications of "
                f"{description['statistic']} gave no finite value. {_WHEN_MOST_FAIL}"
            )
        return cls(draws=finite, reps=len(draws), failed=len(draws) - len(finite), **description)

    @property
    def min_pvalue(self) -> float:
        return 1 / (1 + len(self.draws))

    @cached_property
    def ties(self) -> int:
        """How many draws repeat another's value."""
        return int(np.count_nonzero(np.diff(self.draws) == 0))

    def mean(self) -> float:
        return mean_and_deviation(self.draws)[0]

    def var(self) -> float:
        _, deviation = mean_and_deviation(self.draws)
        variance = deviation * deviation * len(self.draws) / (len(self.draws) - 1)
        return _checked_variance(self, variance, self.draws)

    def _tied_share(self) -> float:
        return self.ties / len(self.draws)

    def _cdf(self, x: Floats) -> Floats:
        return np.searchsorted(self.draws, x, "right") / len(self.draws)

    def _ppf(self, q: Floats) -> Floats:
        return self.draws[np.maximum(np.ceil(q * len(self.draws) - 1e-9).astype(int) - 1, 0)]

    def _pvalue(self, x: Floats) -> Floats:
        below = np.searchsorted(self.draws, _with_its_ties(x, self.draws, self.tail))
        count = below if self.tail == "left" else len(self.draws) - below
        return (1 + count) / (1 + len(self.draws))

    def _critical_value(self, level: Floats) -> Floats:
        # A statistic is strictly beyond this draw exactly when its p-value is at most the level.
        place = np.floor(level * (1 + len(self.draws)) + 1e-9).astype(int)
        return self.draws[place - 1 if self.tail == "left" else -place]

    def _is_bound(self, pvalue: float) -> bool:
        return False  # Counting the observed value makes even the smallest p-value exact.
