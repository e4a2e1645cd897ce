import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from i2sim import InputError
from i2sim.inference.restrictions.text import as_sum, combinations, solutions

NAMES = ["m", "m1", "R*", "log(y)", "step 1983:1", "a=b, c", 7]


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("m + m1", {"m": 1, "m1": 1}),
        ("-2R* − .5 * log(y)", {"R*": -2, "log(y)": -0.5}),
        ("R**2 + m/4 - 1/3*m1", {"R*": 2, "m": 0.25, "m1": -1 / 3}),
        ("1e-3 step 1983:1+a=b, c", {"step 1983:1": 0.001, "a=b, c": 1}),
        ("7*`7` + m - m", {7: 7, "m": 0}),
    ],
)
def test_odd_names_and_numbers(text, weights):
    assert combinations([text], NAMES) == [weights]


@pytest.mark.parametrize(
    "texts", [["m = -p", "y = -m"], ["m == -p = -y"], ["m+p=0; p=y"], ["0=m+p, p=y"]]
)
def test_equations_give_an_exact_basis(texts):
    assert solutions(texts, list("mpyr")).T.tolist() == [[1, -1, -1, 0], [0, 0, 0, 1]]


def test_backticks_settle_what_is_ambiguous():
    names = ["m", "p", "m-p"]
    with pytest.raises(InputError, match="more than one way"):
        combinations(["m-p"], names)
    assert combinations(["`m-p`", "m - p"], names) == [{"m-p": 1}, {"m": 1, "p": -1}]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("m + 2*mp = 0", "no variable 'mp'"),
        ("m + `q r` = 0", "no variable 'q r'"),
        ("m + p", "not an equation"),
        ("m = 1", "has a constant"),
        ("m * p = 0", "cannot read"),
        ("m =", "at its end"),
        ("", "cannot read"),
        ("m/0 = p", "divides by zero"),
        ("m = p; 2p = 2m", "not of full rank"),
        ("m+" * 6000, "at most 10,000"),
    ],
    ids=lambda text: text[:20],
)
def test_errors_name_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        solutions([text], ["m", "p"])


@given(st.lists(st.integers(-400, 400), min_size=6, max_size=6).filter(any))
def test_what_is_written_is_read_back(eighths):
    weights = np.array(eighths) / 8
    basis = solutions([f"{as_sum(weights, NAMES[:6])} = 0"], NAMES[:6])
    assert np.linalg.matrix_rank(basis) == 5
    assert_allclose(weights @ basis, 0, atol=1e-9)


@given(st.text("mp01e.+-*/=,; `("))
def test_any_text_is_read_or_refused(text):
    with contextlib.suppress(InputError):
        assert np.isfinite(solutions([text], ["m", "p"])).all()
