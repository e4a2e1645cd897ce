"""Whatever a result hands out can be changed without changing the result."""

import copy
import dataclasses
import pickle
from functools import cached_property

import numpy as np
import pandas as pd
import pytest

import examples
import i2sim
from i2sim._types import Floats
from i2sim.report.result import Result

MUTABLE = pd.DataFrame | pd.Series | np.ndarray | dict | list
PUBLIC = {name: getattr(i2sim, name) for name in i2sim.__all__}
KINDS = [name for name, x in PUBLIC.items() if isinstance(x, type) and issubclass(x, Result)]


def spoil(value):
    """Change a value's contents and its labels in place."""
    if isinstance(value, dict | list):
        value.clear()
    elif isinstance(value, np.ndarray):
        value[...] = -7
    else:
        if len(value) > 1:
            value.iloc[0] = value.iloc[-1].copy()  # A live view would set off copy on write.
        if isinstance(value, pd.DataFrame):
            for place in np.flatnonzero(value.dtypes == "float64"):
                value.iloc[:, place] = -7.0
        elif value.dtype.kind in "fc":
            value.iloc[:] = -7.0
        for axis in value.axes:
            axis.names = [f"spoilt {level}" for level in range(axis.nlevels)]


def is_same(value, other):
    if isinstance(value, pd.DataFrame | pd.Series):
        has_names = [x.names for x in value.axes] == [x.names for x in other.axes]
        return has_names and value.equals(other)
    if isinstance(value, np.ndarray):
        return np.array_equal(value, other, equal_nan=True)
    return value == other


def leaks(result):
    """Spoil every public attribute, and name those that the result then gives differently."""
    public = {name: getattr(result, name) for name in dir(result) if not name.startswith("_")}
    mutable = {name: value for name, value in public.items() if isinstance(value, MUTABLE)}
    # `copy.copy` of a frame is shallow in pandas 3, whose copy on write would then hide a leak.
    before = {name: value.copy() for name, value in mutable.items()}
    for value in mutable.values():
        spoil(value)
    return [name for name, value in before.items() if not is_same(getattr(result, name), value)]


@pytest.mark.parametrize("kind", KINDS)
def test_no_public_attribute_leaks(kind):
    # A leak must not spoil the examples that other tests share.
    assert leaks(copy.deepcopy(examples.every_result()[kind])) == []


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Leaky(Result):
    table: pd.DataFrame
    values: Floats
    by_name: dict[str, int]
    undeclared: object
    _kept: Floats

    @cached_property
    def cached(self):
        return self.table

    @property
    def view(self):
        return self._kept[:1]

    def _report(self):
        raise NotImplementedError


def test_declared_fields_are_copied_and_every_other_way_out_is_noticed():
    table = pd.DataFrame({"x": [1.0, 2.0]})
    result = Leaky(
        table=table, values=np.ones(2), by_name={"x": 1}, undeclared=table.copy(), _kept=np.ones(2)
    )
    assert leaks(result) == ["cached", "undeclared", "view"]


def test_a_copied_field_is_a_required_and_frozen_field_like_any_other():
    result = examples.results()["RankTest"]
    assert dataclasses.replace(result, level=0.1).table.equals(result.table)
    assert len(dataclasses.replace(result, table=result.table[:1]).table) == 1
    assert pickle.loads(pickle.dumps(result)).table.equals(result.table)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.table = None
    with pytest.raises(TypeError, match="table"):
        i2sim.RankTest()


def test_an_analysis_made_without_a_sensitivity_table_has_an_empty_one():
    given = vars(examples.every_result()["Analysis"])
    names = {field.name for field in dataclasses.fields(i2sim.Analysis)} - {"sensitivity"}
    assert i2sim.Analysis(**{name: given[name] for name in names}).sensitivity.empty
