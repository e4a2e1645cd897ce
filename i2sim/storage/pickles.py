"""Bringing the pickled results of earlier releases up to date as they load.

A pickle holds each object's attributes, its state. One step for each release turns that release's
state into the next one's, and leaves any later state as it is.
"""

import dataclasses
import pickle
import re
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

import i2sim
from i2sim._errors import held_warnings, warn
from i2sim.analysis.decision import Decision, ScaleFaults
from i2sim.inference.costs.euler import EulerFit, EulerVariables
from i2sim.inference.estimates import core_of
from i2sim.inference.matrices import Matrix
from i2sim.inference.pvalues import Reference
from i2sim.inference.system import System
from i2sim.inference.var.cores import I1Core, I2Core
from i2sim.models.restrictions.i2 import WeakExogeneity
from i2sim.report.result import Result

State = dict[str, Any]

# These held only what is computed again.
_DROPPED = ("StandardErrors",)
_RENAMED = {"_Variables": "EulerVariables"}


class _Dropped:
    def __new__(cls, *fields: object) -> "_Dropped":
        return super().__new__(cls)


def _refusal(name: str, release: str, cause: str) -> pickle.UnpicklingError:
    return pickle.UnpicklingError(
        f"i2sim {i2sim.__version__} cannot read this pickled {name} ({cause}): "
        f"read it with i2sim {release}, which wrote it"
    )


def class_named(name: str, release: str) -> type:
    """Find a class wherever in the package it stands now."""
    if name in _DROPPED:
        return _Dropped
    name = _RENAMED.get(name, name)
    package = Path(i2sim.__file__).parent
    definition = re.compile(rf"^class {re.escape(name)}\b", re.MULTILINE)
    files = [each for each in package.rglob("*.py") if definition.search(each.read_text("utf-8"))]
    if len(files) != 1:
        raise _refusal(name, release, "it has no such class")
    module = ".".join(files[0].relative_to(package.parent).with_suffix("").parts)
    return getattr(import_module(module), name)


def _from_0_1(result: Result, state: State) -> None:
    if "_header" in state:
        state["_facts"] = dict(line.partition(": ")[::2] for line in state.pop("_header"))
        if "_references" in state:  # A reference had no source, so its later fields moved up.
            old = state["_references"]
            state["_references"] = tuple(Reference(each[0], "", *each[1:3]) for each in old)
        for caption, frame in state.get("_estimates", {}).items():
            state["_estimates"][caption] = caption, frame
    if isinstance(result, i2sim.UnitRootTest) and "_roots" not in state:
        tests_one_root = isinstance(result, i2sim.CointegrationTest) or "Fuller" in state["name"]
        state["_roots"] = 1 if tests_one_root and "Hasza" not in state["name"] else 2
        for step, roots in zip(state.get("steps", ()), (2, 1), strict=False):
            vars(step)["_roots"] = roots
    if isinstance(result, i2sim.DickeyPantulaTest):
        state.setdefault("conclusion", f"I({state['integration_order']})")
    if isinstance(result, i2sim.LqacFit):
        state.setdefault("var_root", np.nan)
    if isinstance(result, EulerFit):
        state.setdefault("instrument_strength", np.nan)
    if "_system" in state:
        state.setdefault("_found", None)


def _fitted_again(result: Result, state: State) -> I1Core | I2Core:
    """Estimate a fit's model from the data and the options that its state holds."""
    old: System = state["_system"]
    system = dataclasses.replace(old)  # Without what it had computed.
    options = state["_normalize"], state["_null"]
    if isinstance(result, i2sim.I1Fit):
        core: I1Core | I2Core = I1Core.of(system, state["r"], *options)
    else:
        core = I2Core.of(system, state["r"], state["s1"], state["estimator"], *options)
    if not np.isclose(core.var.loglik, state["_var"].loglik, rtol=0, atol=1e-4):
        warn(
            f"the pickled fit had a log-likelihood of {state['_var'].loglik:.3f}, and is estimated "
            f"again at {core.var.loglik:.3f}: compute its tests again too"
        )
    return core


def _from_0_2(result: Result, state: State) -> None:
    if "_system" in state:
        state["_core"] = _fitted_again(result, state)
    if "_estimates" in state:
        state["_matrices"] = [Matrix(key, *each) for key, each in state["_estimates"].items()]
    if "_w" in state:
        change, gap = state["_w"].T
        state["_variables"] = EulerVariables(change, gap, state["_terms"], state["_levels"])
    if isinstance(result, i2sim.GrangerTest | i2sim.VariableTests):
        state.setdefault("_notes", ())
    if isinstance(result, i2sim.ConditioningTest | i2sim.StructuralFit):
        state.setdefault("_is_short", False)
    if isinstance(result, i2sim.Analysis) and "verdict" not in state:
        warn("this analysis may announce I(2) trends that are only not rejected: run it again")
        # It has no bound on the persistence, without which the verdict is never "I(2)".
        state["verdict"] = "undecided" if state["rank"].selected.s2 else "no I(2)"
        state["persistence"] = None
        state["_decision"] = Decision(
            system=core_of(state["fit"]).system,
            rank=state["rank"],
            scale=ScaleFaults([], []),
            persistence=None,
            is_explosive=False,
            break_row=None,
        )


def _from_0_3(result: Result, state: State) -> None:
    if "_core" in state:
        # What a core had computed and kept lacks the growth weights, and so do its intervals.
        null = state["_core"].null
        if null and isinstance(null.restriction, WeakExogeneity) and null.restriction.needs_search:
            null = dataclasses.replace(null, steps=())  # By maximum likelihood it is one test now.
        core = state["_core"] = dataclasses.replace(state["_core"], null=null)
        if (intervals := state.get("_intervals")) is not None:
            lacking = (0, len(core.coefficients) - len(intervals.lower)), (0, 0)
            lower, upper = (np.pad(each, lacking, constant_values=np.nan) for each in intervals[:2])
            state["_intervals"] = intervals._replace(lower=lower, upper=upper)


def _release_of(result: Result, state: State) -> str:
    """Tell the releases before 0.4.0, which did not note themselves, by their fields."""
    if "_header" in state or ("_system" in state and "_found" not in state):
        return "0.1.0"
    is_old_analysis = isinstance(result, i2sim.Analysis) and "verdict" not in state
    if is_old_analysis or state.keys() & {"_system", "_estimates", "_w", "_captions"}:
        return "0.2.0"
    return "0.3.0"


def migrate(result: Result, state: State, release: str | None) -> None:
    """Fill an empty result from the state that another release pickled, or say which to use."""
    name = type(result).__name__
    release = release or _release_of(result, state)
    try:
        for step in _from_0_1, _from_0_2, _from_0_3:
            step(result, state)
        for field in dataclasses.fields(result):
            if field.name in state:
                vars(result)[field.name] = state[field.name]
            elif field.default_factory is not dataclasses.MISSING:
                vars(result)[field.name] = field.default_factory()
            else:
                vars(result)[field.name] = getattr(type(result), field.name)
        with held_warnings():
            repr(result)  # What is still amiss must show now, and not at some later use.
    except Exception as error:  # A state that we did not foresee can raise anything.
        raise _refusal(name, release, f"{type(error).__name__}: {error}") from error
