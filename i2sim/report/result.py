"""What all results share."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from i2sim.report.description import Reportable


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Reportable):
    """Immutable: tables and arrays are handed out as copies."""

    def __getattribute__(self, name: str) -> Any:
        value = super().__getattribute__(name)
        is_mutable = isinstance(value, pd.DataFrame | pd.Series | np.ndarray | dict)
        return value.copy() if is_mutable and not name.startswith("_") else value
