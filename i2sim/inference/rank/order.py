"""Choosing the order of a VAR."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from i2sim.inference.system import default_max_order, prepare_system, unrestricted_trend
from i2sim.models.criteria import compare_orders
from i2sim.report.description import Facts, Report, Section, format_pvalue
from i2sim.report.result import Result
from i2sim.spec.checks import MAX_ORDER, check_int
from i2sim.spec.docstrings import documented
from i2sim.spec.options import CRITERIA, ORDER_RULES
from i2sim.spec.trends import I1Trend, I2Trend


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OrderSelection(Result):
    """The result of `select_order`.

    Attributes
    ----------
    table : pandas.DataFrame
        ``order``, ``aic``, ``bic``, ``hq``, and ``lr`` and ``lr_pvalue`` against the order before.
    selected : dict
        The order that each rule chooses.
    nobs : int
        The size of the common sample.
    """

    table: pd.DataFrame
    selected: dict[str, int]
    nobs: int
    _facts: Facts

    def _report(self) -> Report:
        shown = self.table.rename(columns=str.upper).rename(columns={"ORDER": "order"})
        shown["p-value"] = shown.pop("LR_PVALUE").map(format_pvalue, na_action="ignore")
        choices = ", ".join(f"{rule.upper()} {order}" for rule, order in self.selected.items())
        notes = ("LR tests the null that the last lag is not needed.", f"Selected: {choices}.")
        return Report("VAR order", self.table, (Section("", shown, 3),), self._facts, notes)


@documented
def select_order(
    data: Any,
    max_order: int | None = None,
    *,
    trend: I1Trend | I2Trend = "rtrend",
    seasonal: int | None = None,
    dummies: Any = None,
    breaks: Any = None,
    shifts: Any = None,
    exog: Any = None,
) -> OrderSelection:
    """Compare unrestricted VARs of every order on a common sample.

    The likelihood-ratio rule takes the largest order whose last lag is significant at 5%, with
    Sims' small-sample factor. With I(2) series its χ² limit holds from order 3 up.

    Parameters
    ----------
    %data
    max_order : int, optional
        By default 8, or fewer in a short sample.
    %i1_trend
        "drift" serves too.
    %seasonal %dummies %breaks %shifts
        Here both the first and the second difference of its step are, as in the I(2) model.
    exog : DataFrame, array or names of columns, optional
        Weakly exogenous series. Their equations count too, as they do for ``order="aic"``.

    Returns
    -------
    OrderSelection

    Examples
    --------
    >>> i2sim.select_order(i2sim.us_money()).selected["bic"]
    2
    """
    terms = {
        "trend": unrestricted_trend(trend),
        "seasonal": seasonal,
        "dummies": dummies,
        "breaks": breaks,
        "shifts": shifts,
        "shift_impulses": 2,
        "exog": exog,
    }
    if max_order is None:
        smallest = prepare_system(data, is_i2=False, order=1, **terms)
        max_order = default_max_order(smallest.sample, smallest.design, 1)
    max_order = check_int("max_order", max_order, 1, MAX_ORDER)
    system = prepare_system(data, is_i2=False, order=max_order, **terms)
    orders = compare_orders(system.sample.values, system.design)
    table = pd.DataFrame(
        {"order": range(1, max_order + 1)} | {c: orders.criterion(c) for c in CRITERIA}
    )
    ratios, pvalues = orders.likelihood_ratios()
    table["lr"] = np.append(np.nan, ratios)  # Order 1 has none before it.
    table["lr_pvalue"] = np.append(np.nan, pvalues)
    return OrderSelection(
        table=table,
        selected={rule: orders.best(rule) for rule in ORDER_RULES},
        nobs=system.nobs,
        _facts={label: text for label, text in system.facts().items() if label != "Order"},
    )
