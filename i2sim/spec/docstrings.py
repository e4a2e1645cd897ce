"""The descriptions of shared parameters, written once and set into every docstring."""

import re
from collections.abc import Callable
from textwrap import dedent, indent
from typing import Any, TypeVar

Documented = TypeVar("Documented", bound=Callable[..., Any])

_PARAMETERS = {
    "data": """
        data : DataFrame or array
            A column for each series and a row for each period, oldest first. Incomplete rows at
            the ends are trimmed.""",
    "x": """
        x : Series or array
            One series, oldest first. Missing values at the ends are trimmed.""",
    "order": """
        order : int or {"aic", "bic", "hq", "lr"}
            The VAR order in levels, which is one more than the lagged differences, or the rule
            that chooses it. The I(2) model needs 2 or more.""",
    "i2_trend": """
        trend : {"none", "rconstant", "drift", "constant", "rtrend"}
            No deterministic terms; a constant in the relations; linear trends in the data but
            not in the relations; an unrestricted constant, which gives quadratic trends; linear
            trends in the data and the relations. "drift" and "constant" assume a real drift.""",
    "i1_trend": """
        trend : {"none", "rconstant", "constant", "rtrend", "trend"}
            No deterministic terms; a constant in the relations; an unrestricted constant; also a
            trend in the relations; an unrestricted trend. "constant" and "trend" assume a real
            drift.""",
    "series_trend": """
        trend : {"n", "c", "ct", "ctt"}
            No deterministic terms; a constant; also a linear trend; also a quadratic trend.""",
    "seasonal": """
        seasonal : int, optional
            The number of seasons in a year, for centred dummies.""",
    "dummies": """
        dummies : DataFrame, array, or names of columns and dates, optional
            Unrestricted regressors. A date, such as "1979Q2", is an impulse in that period; in
            undated data, write "row:17" for the row with that label.""",
    "exog": """
        exog : DataFrame, array or names of columns, optional
            Weakly exogenous series. They enter the relations, but are conditioned on and not
            modelled.""",
    "breaks": """
        breaks : label or list of labels, optional
            The first period of each new regime of the restricted trend or constant. The first
            ``order`` rows of a regime get impulse dummies.""",
    "shifts": """
        shifts : label or list of labels, optional
            The first period of each level shift in the relations. Its differences are
            unrestricted.""",
    "estimator": """
        estimator : {"two-step", "ml"}
            Johansen's two reduced rank regressions, or maximum likelihood.""",
    "normalize": """
        normalize : name or list of r names, optional
            Every relation has coefficient 1 on this series, by default the first. With a list,
            relation j has 1 on the j-th name. If the names all differ it has 0 on the others,
            which identifies β and gives standard errors.""",
    "restricted_normalize": """
        normalize : name or list of r names, optional
            The series on which each restricted relation has coefficient 1; one may serve several.
            By default as in the fit, or else the relation's first series.""",
    "level": """
        level : float
            The significance level: 0.05 for a 5% test.""",
    "lags": """
        lags : int or {"aic", "bic", "hq", "maic"}
            Lagged differences, or the criterion that chooses them, here and in every simulated
            or bootstrap sample. "maic", Ng and Perron's modified AIC, takes more lags where the
            errors have a negative moving average. In a semiparametric test, the Bartlett
            bandwidth; a criterion then picks the autoregression for Andrews' rule.
        max_lags : int, optional
            The most that a criterion may choose: by default 12·(rows/100)^(1/4), up to 40.""",
    "interventions": """
        breaks : label or list of labels, optional
            The first period of each new regime, which has all the terms of ``trend`` anew. The
            result does not depend on a break's size. For a date found in the data the p-value is
            too small: see ``search`` in `DickeyFuller`.
        dummies : DataFrame, array, or names of columns and dates, optional
            Regressors for outliers. A date, such as "2020Q2", is an impulse in that period. Each
            enters with the autoregression's lags, so the outlier's size does not matter.""",
    "series_method": """
        method : {"table", "asymptotic", "simulate", "bootstrap", "wild"}
            Where the p-value comes from: the table at this sample size (the limit, for a
            semiparametric test); the limit; Gaussian samples with these lags and dummies; or
            samples from an autoregression with the unit roots imposed, whose residuals are
            drawn with replacement or given random signs.""",
    "rank_method": """
        method : {"table", "asymptotic", "simulate", "bootstrap", "wild"}
            Where the p-values come from. The first two use the limit. "simulate" draws Gaussian
            samples of this size and design. The last two draw from the model fitted under each
            hypothesis, with its residuals drawn with replacement or given random signs.
        adjust : {"reinsel-ahn", "bartlett"}, optional
            Scale the limit for the sample size, by T/(T − pk) or by a simulated mean. The
            statistics stay as they are.
        stop_early : bool
            End the table at the first hypothesis not rejected.""",
    "restriction_method": """
        method : {"asymptotic", "bootstrap", "wild", "simulate"}
            χ², or samples from the restricted estimates, whose shocks are the residuals drawn
            with replacement, the residuals with random signs, or Gaussian. "table" is χ² too.
        reps : int, optional
            Replications for the last three methods: 9,999 by default.""",
    "reps": """
        reps : int, optional
            Replications for the methods that draw samples: 9,999 by default.""",
    "rng": """
        rng : int, SeedSequence or Generator, optional
            The seed, 0 by default. One seed gives one result for any ``n_jobs``.""",
    "workers": """
        n_jobs : int, optional
            Workers. By default what `joblib.parallel_config` says, else every core for compiled
            work and one for interpreted work.
        progress : bool, optional
            Show a bar on standard error. By default, for slow runs in a terminal or notebook.""",
    "cache": """
        cache : bool
            Keep simulations on disk, and reuse, resume or extend earlier ones.""",
    "nobs": """
        nobs : int, optional
            Rows in the test regression. By default, the limit.""",
    "equation_design": """
        lags : int or {"aic", "bic", "hq", "maic"}
            With ``nobs``: lagged differences, or the criterion by which each sample chooses its
            own. ``nobs`` then counts the rows of the regression without lags.
        max_lags : int, optional
            The most that a criterion may choose: by default 12·(rows/100)^(1/4), up to 40.
        seasonal : int, optional
            With ``nobs``: the number of seasons for centred dummies.""",
    "equation_breaks": """
        breaks : sequence of float, optional
            Known breaks in all the terms of ``trend``, as the fractions of the sample before
            them. With ``nobs``, the regression has the impulses that the test on data has.""",
    "rank_design": """
        steps : int, optional
            Approximate the limit by random walks with known variance. The printed tables used 400.
        nobs : int, optional
            The actual statistic on Gaussian samples with this many regression rows. By default,
            the limit.
        order, r, seasonal : int, optional
            With ``nobs``: the VAR order in levels (2 by default), the number of stationary
            relations, and the number of seasons for centred dummies.""",
    "johansen_design": """
        exog : int
            Weakly exogenous I(1) series that a partial system conditions on.
        breaks : sequence of float, optional
            Breaks in the restricted constant, or in the restricted trend and the level, as
            fractions of the sample.
        shifts : sequence of float, optional
            Level shifts restricted to the relations, as fractions of the sample.""",
    "study": """
        processes : Process, or a list or dict of them
            What generates the samples: a process, a fitted model, or a function. That takes
            ``(generator, rows)`` and returns a sample, ``(generator, rows, reps)`` and returns a
            stack of them, or ``(nobs)`` and returns a process. A dict's keys label the rows.
        nobs : int or sequence of int
            Rows in the test regression.
        methods : str or sequence of str
            The tests' ``method`` or ``adjust``. "bootstrap" and "wild" take one draw from each
            sample and pool them (the warp-speed method).
        reps : int
            Samples in each cell. Every cell uses the same seed, which smooths comparisons.""",
}


def expanded(docstring: str) -> str:
    """Replace each line such as ``%data %order`` by those parameters' descriptions."""

    def described(line: re.Match[str]) -> str:
        texts = (dedent(_PARAMETERS[name[1:]]).strip() for name in line[2].split())
        return indent("\n".join(texts), line[1])

    return re.sub(r"^( *)((?:%\w+ ?)+)$", described, docstring, flags=re.M)


def documented(target: Documented) -> Documented:
    if target.__doc__:  # Python's -OO drops docstrings.
        target.__doc__ = expanded(target.__doc__)
    return target
