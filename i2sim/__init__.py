"""Critical values and p-values for I(2) econometrics.

The names in ``__all__`` are the public interface; the subpackages are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from i2sim._errors import I2simWarning as I2simWarning
    from i2sim._errors import InputError as InputError
    from i2sim.data.example import us_money as us_money
    from i2sim.inference.costs.euler import euler_fit as euler_fit
    from i2sim.inference.costs.lqac import lqac_fit as lqac_fit
    from i2sim.inference.rank.i1_test import johansen_test as johansen_test
    from i2sim.inference.rank.i2_test import rank_test as rank_test
    from i2sim.inference.rank.order import select_order as select_order
    from i2sim.inference.series.cointegration import haldrup_test as haldrup_test
    from i2sim.inference.series.cointegration import (
        multicointegration_test as multicointegration_test,
    )
    from i2sim.inference.series.unit_root import dickey_fuller as dickey_fuller
    from i2sim.inference.series.unit_root import dickey_pantula as dickey_pantula
    from i2sim.inference.series.unit_root import haldrup_z as haldrup_z
    from i2sim.inference.series.unit_root import hasza_fuller as hasza_fuller
    from i2sim.inference.series.unit_root import sen_dickey as sen_dickey
    from i2sim.inference.series.unit_root import shin_kim as shin_kim
    from i2sim.inference.var.granger import granger_test as granger_test
    from i2sim.inference.var.i1_fit import johansen_fit as johansen_fit
    from i2sim.inference.var.i2_fit import fit as fit
    from i2sim.nulls.distributions import Distribution as Distribution
    from i2sim.nulls.equations import DickeyFuller as DickeyFuller
    from i2sim.nulls.equations import HaszaFuller as HaszaFuller
    from i2sim.nulls.equations import ResidualADF as ResidualADF
    from i2sim.nulls.equations import SenDickey as SenDickey
    from i2sim.nulls.lookup import distribution as distribution
    from i2sim.nulls.printed import reproduce as reproduce
    from i2sim.nulls.rank import I2Trace as I2Trace
    from i2sim.nulls.rank import MaxEigen as MaxEigen
    from i2sim.nulls.rank import Trace as Trace
    from i2sim.nulls.saving import load as load
    from i2sim.nulls.saving import save as save
    from i2sim.nulls.statistic import Statistic as Statistic
    from i2sim.nulls.tables import table as table
    from i2sim.research.errors import Arma as Arma
    from i2sim.research.errors import Garch as Garch
    from i2sim.research.errors import Gaussian as Gaussian
    from i2sim.research.errors import StudentT as StudentT
    from i2sim.research.errors import VarianceShift as VarianceShift
    from i2sim.research.i2_process import I2Process as I2Process
    from i2sim.research.plots import plot_discrepancy as plot_discrepancy
    from i2sim.research.plots import plot_power as plot_power
    from i2sim.research.process import ArProcess as ArProcess
    from i2sim.research.process import FittedProcess as FittedProcess
    from i2sim.research.process import MulticointegratedFlows as MulticointegratedFlows
    from i2sim.research.process import Process as Process
    from i2sim.research.process import VarProcess as VarProcess
    from i2sim.research.simulate import simulate as simulate
    from i2sim.research.studies import power_study as power_study
    from i2sim.research.studies import rank_frequencies as rank_frequencies
    from i2sim.research.study_test import StudyTest as StudyTest

__version__ = "0.1.0"

# Loaded on first use, so that a table look-up does not wait for SciPy or Numba.
_EXPORTS = {
    "_errors": ("I2simWarning", "InputError"),
    "data.example": ("us_money",),
    "inference.series.cointegration": ("haldrup_test", "multicointegration_test"),
    "inference.costs.euler": ("euler_fit",),
    "inference.var.granger": ("granger_test",),
    "inference.var.i1_fit": ("johansen_fit",),
    "inference.var.i2_fit": ("fit",),
    "inference.rank.i1_test": ("johansen_test",),
    "inference.costs.lqac": ("lqac_fit",),
    "inference.rank.order": ("select_order",),
    "inference.rank.i2_test": ("rank_test",),
    "inference.series.unit_root": (
        "dickey_fuller",
        "dickey_pantula",
        "haldrup_z",
        "hasza_fuller",
        "sen_dickey",
        "shin_kim",
    ),
    "nulls.distributions": ("Distribution",),
    "nulls.equations": ("DickeyFuller", "HaszaFuller", "ResidualADF", "SenDickey"),
    "nulls.lookup": ("distribution",),
    "nulls.printed": ("reproduce",),
    "nulls.rank": ("I2Trace", "MaxEigen", "Trace"),
    "nulls.saving": ("load", "save"),
    "nulls.statistic": ("Statistic",),
    "nulls.tables": ("table",),
    "research.errors": ("Arma", "Garch", "Gaussian", "StudentT", "VarianceShift"),
    "research.i2_process": ("I2Process",),
    "research.plots": ("plot_discrepancy", "plot_power"),
    "research.process": (
        "ArProcess",
        "FittedProcess",
        "MulticointegratedFlows",
        "Process",
        "VarProcess",
    ),
    "research.simulate": ("simulate",),
    "research.studies": ("power_study", "rank_frequencies"),
    "research.study_test": ("StudyTest",),
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'i2sim' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"i2sim.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
