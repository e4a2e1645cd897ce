"""Finding the classes that pickles of earlier releases name by the module where they then stood.

`storage/pickles.py` brings the contents of those pickles up to date.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# The modules that held classes of results and are gone, by the last release that had them.
_RETIRED = {
    "0.1.0": """
        _terms inference.cointegration inference.comparison inference.data inference.diagnostics
        inference.equation inference.euler inference.forecast inference.granger
        inference.hypotheses inference.i1_fit inference.i2_fit inference.i2_nulls
        inference.johansen inference.lqac inference.lqac_tests inference.order
        inference.present_value inference.recursive inference.restriction_tests inference.spans
        inference.unit_root models.i1_restrictions models.i2 models.i2_restrictions models.lqac
    """,
    "0.2.0": "models.restrictions.partial research.errors",
    "0.3.0": "nulls.surface nulls.surface_fit",
}
_LAST_RELEASE = {
    f"i2sim.{module}": release for release, names in _RETIRED.items() for module in names.split()
}


def _class_named(name: str, release: str) -> type:
    return import_module("i2sim.storage.pickles").class_named(name, release)


def moved(release: str, *names: str) -> Callable[[str], type]:
    """Make the ``__getattr__`` of a module in which these classes stood up to this release."""

    def find(name: str) -> type:
        if name not in names:
            raise AttributeError(name)
        return _class_named(name, release)

    return find


class _RetiredModules:
    """Python asks this last, and gets a stand-in for a retired module."""

    def find_spec(self, name: str, *where: object) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader) if name in _LAST_RELEASE else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        def find(name: str) -> type:
            # Tools that look through all modules ask for other names.
            if not name.lstrip("_")[:1].isupper():
                raise AttributeError(name)
            return _class_named(name, _LAST_RELEASE[module.__name__])

        vars(module)["__getattr__"] = find


def stand_in_for_retired_modules() -> None:
    sys.meta_path.append(_RetiredModules())
