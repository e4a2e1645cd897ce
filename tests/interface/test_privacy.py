"""Modules meet through plain names. The one exception is the record of a statistic."""

import ast
from pathlib import Path

import i2sim
from i2sim.nulls.equation_base import EquationStatistic
from i2sim.nulls.rank_base import RankStatistic

PACKAGE = Path(i2sim.__file__).parent
# A record's members are hidden from users, and are the interface that a new statistic fills in.
OF_RECORDS = {
    name
    for record in (EquationStatistic, RankStatistic)
    for base in record.__mro__
    for name in [*vars(base), *vars(base).get("__annotations__", ())]
}
# Named tuples' public methods, and two names for which Python and pandas have no other.
OF_LIBRARIES = {"_replace", "_asdict", "_fields", "_getframe", "_fmtlist"}


def reaches(source):
    """The private attributes that a module takes from other objects, and does not define."""
    nodes = list(ast.walk(ast.parse(source)))
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    own |= {ast.unparse(node.target) for node in nodes if isinstance(node, ast.AnnAssign)}
    return {
        node.attr
        for node in nodes
        if isinstance(node, ast.Attribute)
        and node.attr.startswith("_")
        and not node.attr.endswith("__")
        and node.attr not in own
        and ast.unparse(node.value) not in ("self", "cls", "super()")
    }


def test_a_reach_is_found():
    assert reaches("def f(fit, self):\n    return fit._system, self._own") == {"_system"}


def test_no_module_uses_the_private_names_of_another():
    found = {
        f"{path.relative_to(PACKAGE)}: {name}"
        for path in PACKAGE.rglob("*.py")
        for name in reaches(path.read_text("utf-8")) - OF_RECORDS - OF_LIBRARIES
    }
    assert not found
