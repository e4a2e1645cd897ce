"""A fitted response surface, and the distributions that it gives."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from i2sim._errors import InputError, warn
from i2sim._types import Floats
from i2sim.models.probability import expit, logit
from i2sim.nulls.distributions import Distribution, TabulatedDistribution, seed_in_words
from i2sim.nulls.statistic import Statistic
from i2sim.report.description import Report, Section, format_pvalue, percent
from i2sim.report.result import Result
from i2sim.spec.checks import check_int, finite_or_none
from i2sim.surfaces import doubts
from i2sim.surfaces.draws import with_nobs
from i2sim.surfaces.fit import SurfaceFit

LIMIT_IS_GIVEN = "; the limit is given"  # So ends the design of such a surface.


def _rearranged(quantiles: Floats, logits: Floats) -> Floats:
    """Put quantiles that were fitted one by one in order.

    Each takes its probability along, so a wild one far in a tail does not displace the others.
    """
    order = np.argsort(quantiles, kind="stable")
    shares = np.gradient(expit(logits))
    middles, moved = (np.cumsum(each) - each / 2 for each in (shares, shares[order]))
    return np.sort(np.interp(middles, moved, quantiles[order]))


def _log_odds_of_level(level: Any, tail: str) -> Any:
    """Where a critical value lies among the quantiles."""
    return logit(level) if tail == "left" else -logit(level)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FittedDistribution(TabulatedDistribution):
    """A surface's quantiles at one size. Their errors are those of the fit, not of one run."""

    errors: Floats

    def stderr(self, level: ArrayLike = 0.05) -> Any:
        """The Monte Carlo standard error of ``critical_value(level)``."""
        log_odds = _log_odds_of_level(self._levels(level), self.tail)
        errors = np.interp(log_odds, self.logits, self.errors)
        return errors if np.ndim(errors) else float(errors)

    def _pvalue_error(self, pvalue: float) -> float:
        pvalue = min(pvalue, 1 - self.min_pvalue)
        centre = self.critical_value(pvalue)
        error = self.stderr(pvalue)
        return abs(self.cdf(centre + error) - self.cdf(centre - error)) / 2


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ResponseSurface(Result):
    """A statistic's distribution as a function of the sample size, from `response_surface`.

    The critical value for T rows is ``limit + b1/T**rate + b2/T**(2*rate) + ...``.

    Attributes
    ----------
    limit : Distribution
        The distribution in an infinite sample. Its ``stderr`` allows for the extrapolation.
    table : pandas.DataFrame
        A row for each level, with the columns ``limit``, ``limit_stderr``, ``b1``,
        ``b1_stderr`` and so on.
    nobs : tuple of int
        The sizes that were simulated.
    rate, degree
        The surface is a polynomial of this degree in ``1/T**rate``.
    fit_pvalue : float
        Of the test that the surface fits the simulated quantiles within their errors.
    statistic, tail, reps, failed, seed, design
        What was simulated, and how. ``failed`` is the most failures at any one size.
    levels : tuple of float
        The significance levels of ``table``.
    """

    statistic: Statistic | str
    tail: str
    reps: int
    failed: int
    seed: int | np.random.SeedSequence
    design: str
    levels: tuple[float, ...]
    _fit: SurfaceFit

    @property
    def nobs(self) -> tuple[int, ...]:
        return self._fit.sizes

    @property
    def rate(self) -> float:
        return self._fit.form.rate

    @property
    def degree(self) -> int:
        return self._fit.form.degree

    @property
    def fit_pvalue(self) -> float:
        return self._fit.test.pvalue

    @property
    def limit(self) -> Distribution:
        return self.at(math.inf)

    def at(self, nobs: float) -> Distribution:
        """The distribution with ``nobs`` rows: any number from the smallest size simulated.

        Examples
        --------
        >>> surface = i2sim.response_surface(i2sim.DickeyFuller(), nobs=[25, 50, 100, 400])
        >>> round(surface.at(75).critical_value(0.05), 1)
        -2.9
        """
        fit = self._fit
        smallest = self.nobs[0]
        size = None if finite_or_none(nobs) is None else check_int("nobs", nobs, 1, 10**15)
        if size is not None and size < smallest:
            raise InputError(
                f"the surface starts at nobs={smallest}, and a polynomial cannot be trusted "
                f"below that: add {size} to the sizes of response_surface"
            )
        if (size is None or size > self.nobs[-1]) and (doubt := self._doubt_of_limit()):
            warn(doubt)
        [powers] = fit.form.regressors([size or math.inf], smallest)
        mean, variance = (fit.moment_coefficients @ powers).tolist()
        return FittedDistribution(
            statistic=self._statistic_at(size),
            tail=self.tail,
            reps=self.reps,
            failed=self.failed,
            seed=self.seed,
            source="response surface",
            design=self.design,
            logits=fit.logits,
            quantiles=_rearranged(fit.coefficients @ powers, fit.logits),
            errors=np.sqrt(powers @ fit.covariances @ powers),
            moments=(mean, max(variance, 0.0)),
        )

    def _doubt_of_limit(self) -> str | None:
        is_given = self.design.endswith(LIMIT_IS_GIVEN)
        return None if is_given else doubts.no_limit(self._fit, self.statistic)

    def _statistic_at(self, nobs: int | None) -> Statistic | str:
        in_words = f"{self.statistic} at {nobs} rows" if nobs else f"{self.statistic} in the limit"
        if isinstance(self.statistic, str):
            return in_words
        try:
            return with_nobs(self.statistic, nobs)
        except InputError:  # Some fields, such as lags, go only with a finite size.
            return in_words

    def _terms(self) -> list[str]:
        return ["limit", *(f"b{power}" for power in range(1, self.degree + 1))]

    @property
    def table(self) -> pd.DataFrame:
        fit = self._fit
        log_odds = _log_odds_of_level(np.array(self.levels), self.tail)
        columns = {}
        for power, term in enumerate(self._terms()):
            unit = self.nobs[0] ** (self.rate * power)  # The fit is in powers of T₀/T, not 1/T.
            errors = np.sqrt(fit.covariances[:, power, power])
            columns[term] = unit * np.interp(log_odds, fit.logits, fit.coefficients[:, power])
            columns[f"{term}_stderr"] = unit * np.interp(log_odds, fit.logits, errors)
        return pd.DataFrame(columns, index=pd.Index(self.levels, name="level"))

    def _formula(self) -> str:
        terms = ["limit"]
        for power in range(1, self.degree + 1):
            exponent = self.rate * power
            terms.append(f"b{power}/T" if exponent == 1 else f"b{power}/T^{exponent:g}")
        return " + ".join(terms)

    def _report(self) -> Report:
        table = self.table
        test = self._fit.test
        shown = pd.DataFrame({"level": [percent(level) for level in self.levels]})
        for term in self._terms():
            pairs = zip(table[term], table[f"{term}_stderr"], strict=True)
            shown[term] = [_with_error(value, error) for value, error in pairs]
        seed = seed_in_words(self.seed)
        header = {
            "Critical value": f"{self._formula()}, for T from {self.nobs[0]}",
            "Source": f"{self.design}; {self.reps:,} replications, seed {seed}",
            "Test of fit": f"χ²({test.df}) = {test.statistic:.1f}, "
            f"p-value {format_pvalue(test.pvalue)}",
            "Rejects": f"in the {self.tail} tail",
        }
        section = Section("Coefficients (standard errors)", shown, key="coefficients")
        title = f"Response surface of {self.statistic}"
        return Report(title, table.reset_index(), (section,), header, doubts_of(self))


def fit_of(surface: ResponseSurface) -> SurfaceFit:
    """The arrays behind a surface, for the code that stores them."""
    return surface._fit


def _with_error(value: float, error: float) -> str:
    """To the third digit of the error, since the terms' errors largely cancel in their sum."""
    decimals = min(max(2 - math.floor(math.log10(error)), 0), 8) if error > 0 else 8
    return f"{value:z.{decimals}f} ({error:.{decimals}f})"


def doubts_of(surface: ResponseSurface) -> tuple[str, ...]:
    """What the user must be told of this surface."""
    found = (doubt(surface._fit, surface.statistic) for doubt in (doubts.misfit, doubts.ties))
    return tuple(filter(None, [*found, surface._doubt_of_limit()]))
