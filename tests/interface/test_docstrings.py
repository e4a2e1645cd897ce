"""Each public docstring stands alone, and its examples run."""

import doctest
import inspect
import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import i2sim

PUBLIC = {name: getattr(i2sim, name) for name in i2sim.__all__}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value)}
METHODS = {
    method.__qualname__: method
    for value in PUBLIC.values()
    if inspect.isclass(value)
    for name, method in inspect.getmembers(value, inspect.isfunction)
    if not name.startswith("_")
}
DOCUMENTED = PUBLIC | METHODS


@pytest.mark.filterwarnings("ignore::i2sim.I2simWarning")
@pytest.mark.parametrize("name", [n for n, x in DOCUMENTED.items() if ">>>" in (x.__doc__ or "")])
def test_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scope = {"i2sim": i2sim, "np": np, "pd": pd}
    examples = doctest.DocTestParser().get_doctest(DOCUMENTED[name].__doc__, scope, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(examples).failed == 0
    plt.close("all")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_every_parameter_and_has_an_example(name):
    text = inspect.getdoc(FUNCTIONS[name])
    described = re.findall(r"\w+", " ".join(re.findall(r"^([*\w, ]+?)(?: : .*)?$", text, re.M)))
    assert [p for p in inspect.signature(FUNCTIONS[name]).parameters if p not in described] == []
    assert ">>>" in text


def test_no_docstring_sends_the_reader_elsewhere():
    texts = {name: inspect.getdoc(value) or "" for name, value in DOCUMENTED.items()}
    assert [name for name, text in texts.items() if not text] == []
    assert [n for n, text in texts.items() if re.search(r"[Aa]s for `|^%", text, re.M)] == []
