"""This module fits the linear quadratic adjustment cost (LQAC) model to I(2) series."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim._types import Floats
from i2sim.data.collinearity import check_series
from i2sim.data.sample import Sample
from i2sim.engine.seeds import RandomSource
from i2sim.inference.costs.lqac_residuals import residual_test
from i2sim.inference.costs.lqac_tests import NonlinearRestrictionTest, restriction_test, var_test
from i2sim.inference.costs.present_value import PresentValueTest, check_columns, fixed_elasticities
from i2sim.inference.pvalues import Method
from i2sim.inference.series.cointegration import response_and_regressors
from i2sim.inference.series.result import UnitRootTest
from i2sim.models.costs.lqac import ROOT_MARGIN, Lqac, Relation
from i2sim.models.costs.present_value import cost_of, root_of
from i2sim.report.description import Report, Section
from i2sim.report.result import Result
from i2sim.spec.checks import check_choice, check_real
from i2sim.spec.docstrings import documented
from i2sim.spec.options import LagCriterion

_RESIDUAL_REPS = 1_999
_VAR_LAGS = 2
_HEADINGS = {"root": "λ", "cost": "θ", "rsquared": "R²", "durbin_watson": "DW"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LqacFit(Result):
    """The multicointegrating regressions of the LQAC model.

    Attributes
    ----------
    root, cost, discount : float
        The stable root λ and the relative cost θ of the nonlinear fit, and the given β.
    var_root : float
        λ in the restricted VAR's equation for y, with two lags, as in `test_restriction`. In
        samples of a few hundred rows it is far more precise than ``root``. NaN if the sample
        is too short for that equation.
    elasticities, residuals : pandas.Series
        Of the nonlinear fit.
    coefficients : pandas.DataFrame
        A row for each regression: ``ols_dy`` with Δy, ``ols_dx`` with Δx2, ``ols`` with both,
        and ``nls``. A regressor that is left out has NaN. To test the residuals of the first
        two, pass their regressors to `haldrup_test`.
    table : pandas.DataFrame
        For the same rows: ``root``, ``cost``, ``rsquared`` and ``durbin_watson``. λ and θ are
        NaN where a regression's weights on the differences imply no positive θ.
    nobs : int
    """

    root: float
    var_root: float
    cost: float
    discount: float
    elasticities: pd.Series
    residuals: pd.Series
    coefficients: pd.DataFrame
    table: pd.DataFrame
    nobs: int
    _sample: Sample
    _model: Lqac

    def test_restriction(self, *, lags: int = 2, leads: int = 0) -> NonlinearRestrictionTest:
        """Test the nonlinear restriction by likelihood ratio, in the equation for Δ²y.

        Parameters
        ----------
        lags : int
            Lags of Δ²y, Δx1 and Δ²x2. The current Δx1 and Δ²x2 are always included.
        leads : int
            Leads of Δx1 and Δ²x2, for agents who have advance news of them.

        Notes
        -----
        Δ²y is regressed on the lagged relation and these differences, with free weights on Δy and
        Δx2 and with those that one λ gives. The ratio carries Bartlett's multiplier, and has
        a degree of freedom for each I(2) forcing variable. The null includes a white-noise
        disturbance, and forcing variables that y does not help to forecast.

        Examples
        --------
        >>> data = i2sim.us_money()
        >>> model = i2sim.lqac_fit(data.m1, data.realgdp, data.cpi, discount=0.98)
        >>> model.test_restriction().df
        1
        """
        return restriction_test(self._sample, self._model, lags, leads)

    def test_var(self, order: int = 2, *, root: float | None = None) -> PresentValueTest:
        """Test the exact model in a VAR of the forcing term Z and the spread S.

        Parameters
        ----------
        order : int
            The VAR's order.
        root : float, optional
            A λ to take as known, along with the fitted elasticities. By default the
            tests allow for their being estimated.

        Notes
        -----
        Z and S are those of Engsted and Haldrup's equation (8), and the theoretical spread is
        their (9)::

            Z[t] = γ1'Δx1[t] + γ2'Δ²x2[t]/(1 − λβ)
            S[t] = y[t] − λy[t − 1] − (1 − λ)(γ'x[t] + γ2'Δx2[t] λβ/(1 − λβ))

        They take the estimates as known, as ``root=fit.root`` does, which rejects a true model far
        too often. The default is i2sim's own: it adds the lagged levels and Δx2 as free regressors
        under both hypotheses. The cross-equation test has 2 × ``order`` degrees of freedom.

        Examples
        --------
        >>> data = i2sim.us_money()
        >>> model = i2sim.lqac_fit(data.m1, data.realgdp, data.cpi, discount=0.98)
        >>> model.test_var(order=2).df
        4
        """
        used = self.root if root is None else check_real("root", root, 0, 1)
        gamma = self.elasticities.to_numpy()
        return var_test(self._sample, self._model, gamma, order, used, is_known=root is not None)

    @documented
    def test_residuals(
        self,
        *,
        lags: int | LagCriterion = "aic",
        max_lags: int | None = None,
        method: Literal["bootstrap", "wild", "simulate"] = "bootstrap",
        reps: int | None = None,
        rng: RandomSource = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> UnitRootTest:
        """Test for a unit root in the nonlinear fit's residuals, refitting each replication.

        Parameters
        ----------
        method : {"bootstrap", "wild", "simulate"}
            The null depends on the parameters, so there is no table. All three draw from a
            VAR fitted under the null; "simulate" gives it Gaussian errors.
        reps : int
            1,999 by default.
        %lags %rng %workers

        Notes
        -----
        Engsted and Haldrup leave this test's distribution open. The bootstrap is i2sim's own, and
        has no proof of validity. Its VAR has a constant, and holds Δ(y − γ2'x2), Δx1 and Δ²x2.
        Fixed ``lags`` are also that VAR's order. A criterion chooses the order, and the lags anew
        in every replication. λ and γ1 are not consistent under the null.

        Examples
        --------
        >>> data = i2sim.us_money()
        >>> model = i2sim.lqac_fit(data.m1, data.realgdp, data.cpi, discount=0.98)
        >>> model.test_residuals(lags=1, reps=99).reps
        99
        """
        check_choice("method", method, ("bootstrap", "wild", "simulate"))
        checked_method = Method.of(method, reps, rng, n_jobs, progress, default_reps=_RESIDUAL_REPS)
        gamma = self.elasticities.to_numpy()
        errors = self.residuals.to_numpy()
        return residual_test(
            self._sample, self._model, gamma, errors, lags, max_lags, checked_method
        )

    def _report(self) -> Report:
        fixed = [str(name) for name in self.elasticities.index[~self._model.free]]
        discount = f"{self.discount:g}; fixed elasticities: {', '.join(fixed) or 'none'}"
        header = self._sample.facts(self.nobs) | {"Discount factor": discount}

        shown = pd.concat([self.coefficients, self.table.rename(columns=_HEADINGS)], axis=1)
        section = Section("", shown.reset_index(allow_duplicates=True), decimals=3)
        rows = self.table.join(self.coefficients.add_prefix("coefficient_")).reset_index()
        rows["var_root"] = self.var_root

        var_root = "none" if np.isnan(self.var_root) else f"{self.var_root:.3f}"
        note = f"Stable root λ: {self.root:.3f} by nls, {var_root} in the restricted VAR"
        return Report(f"LQAC model: {self._sample.names[0]}", rows, (section,), header, (note,))


def _regressions(model: Lqac, x: Floats) -> tuple[dict[str, Relation], pd.DataFrame]:
    """Return the four regressions of a panel of Engsted and Haldrup's table 1, and their summary.

    A difference that is left out has the weight NaN.
    """
    is_change_y = np.arange(1 + model.m2) == 0
    differences = {
        "ols_dy": is_change_y,
        "ols_dx": ~is_change_y,
        "ols": np.full(1 + model.m2, True),
    }
    relations, costs = {}, []
    for name, included in differences.items():
        relation = relations[name] = model.ols(x, included)
        costs.append(model.implied_cost(relation))
        relation.changes[~included] = np.nan

    roots, stacked = model.nls(x[None])
    relations["nls"] = Relation(*(part[0] for part in stacked))
    root = float(roots[0])
    errors = np.array([each.residuals for each in relations.values()])
    columns = {
        "root": [*(root_of(cost, model.discount) for cost in costs), root],
        "cost": [*costs, cost_of(root, model.discount)],
        "rsquared": 1 - errors.var(axis=1) / model.net(x)[1:].var(),
        "durbin_watson": (np.diff(errors) ** 2).sum(axis=1) / (errors**2).sum(axis=1),
    }
    return relations, pd.DataFrame(columns, pd.Index(relations, name="regression"))


def _coefficients(relations: dict[str, Relation], sample: Sample, m2: int) -> pd.DataFrame:
    decision, *forcing = sample.names
    changes = [f"Δ{name}" for name in [decision, *forcing[-m2:]]]
    rows = [[*each.elasticities, *each.changes, each.constant] for each in relations.values()]
    index = pd.Index(relations, name="regression")
    return pd.DataFrame(rows, index, [*forcing, *changes, "constant"])


def _var_root(sample: Sample, model: Lqac) -> float:
    try:
        return restriction_test(sample, model, lags=_VAR_LAGS, leads=0).root
    except InputError:  # The static regressions need fewer rows, and bear exact dynamics.
        return np.nan


def _is_at_bound(root: float) -> bool:
    return min(root, 1 - root) < 1.01 * ROOT_MARGIN


def _warn_if_at_bound(root: float, var_root: float) -> None:
    if not _is_at_bound(root):
        return
    if np.isnan(var_root) or _is_at_bound(var_root):
        advice = "the nonlinear relation does not fit these data"
    else:
        advice = f"var_root, the restricted VAR's λ of {var_root:.3f}, is more reliable"
    warn(f"λ is at its bound of {round(root)}: {advice}")


def lqac_fit(
    y: Any, i1: Any = None, i2: Any = None, *, discount: float, elasticities: Any = None
) -> LqacFit:
    """Fit the linear quadratic adjustment cost model to an I(2) decision variable.

    It tells how fast y follows a target γ'x when change is costly and agents look ahead.

    Parameters
    ----------
    y : Series or array
        The decision variable, such as nominal money.
    i1, i2 : DataFrame, Series or array
        The I(1) forcing variables, if any, and the I(2) ones, without their differences.
    discount : float
        The discount factor β for one period, between 0 and 1.
    elasticities : dict or Series, optional
        The entries of γ to hold fixed, by name, such as ``{"cpi": 1}``.

    Returns
    -------
    LqacFit

    Notes
    -----
    The agent minimises Σ βⁱ[θ(y − γ'x)² + (Δy)²]. With λ the stable root of the Euler equation,
    the paper's equation (5) has a stationary error::

        y = constant + γ1'x1 + γ2'x2 + Δy/(λ − 1) + γ2'Δx2/(1 − λβ)

    It is fitted by nonlinear least squares, with a global search for λ from 0.0001 to 0.9999. It
    is also fitted by OLS with free weights on the differences, whose long-run weight on Δx2 is
    −γ2(1 − β)/θ and so gives θ and λ. R² is that of y less the terms with fixed elasticities.

    References
    ----------
    Engsted, T. and Haldrup, N. (1999). Estimating the LQAC model with I(2) variables.

    Examples
    --------
    >>> data = i2sim.us_money()
    >>> model = i2sim.lqac_fit(data.m1, data.realgdp, data.cpi, discount=0.98)
    >>> model.table.index.tolist()
    ['ols_dy', 'ols_dx', 'ols', 'nls']
    """
    discount = check_real("discount", discount, 0, 1)
    sample, (_, _, m2) = response_and_regressors({"y": y, "i1": i1, "i2": i2})
    if not m2:
        raise InputError("i2 is missing: give the I(2) forcing variables, or use euler_fit")
    model = Lqac(m2, fixed_elasticities(elasticities, sample), discount)
    if not model.fixed[model.m1 :].any():
        raise InputError("the elasticities of i2 are all fixed at 0, so y cannot be I(2)")
    x = sample.values
    sample.require_rows(x.shape[1] + m2 + 5, "the model")
    check_series(sample)
    check_columns(np.column_stack([np.ones(len(x) - 1), model.changes(x), x[1:]]), sample)

    relations, table = _regressions(model, x)
    relation = relations["nls"]
    root, cost = table.loc["nls", ["root", "cost"]].tolist()
    var_root = _var_root(sample, model)
    _warn_if_at_bound(root, var_root)
    return LqacFit(
        root=root,
        var_root=var_root,
        cost=cost,
        discount=discount,
        elasticities=pd.Series(relation.elasticities, list(sample.names[1:]), name="elasticity"),
        residuals=pd.Series(relation.residuals, sample.index[1:], name="residual"),
        coefficients=_coefficients(relations, sample, m2),
        table=table,
        nobs=len(x) - 1,
        _sample=sample,
        _model=model,
    )
