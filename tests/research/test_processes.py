import numpy as np
import pytest
from scipy import stats
from statsmodels.tsa.arima_process import arma_acovf
from statsmodels.tsa.stattools import acovf

import i2sim
from i2sim.models.var.model import companion_roots

ROWS = 200_000


def shocks(errors):
    return i2sim.ArProcess(roots=0, errors=errors).sample(ROWS)


def test_error_laws():
    assert stats.kstest(shocks(i2sim.Gaussian()), "norm").pvalue > 0.001
    assert (
        stats.kstest(shocks(i2sim.StudentT(6)), stats.t(6, scale=np.sqrt(4 / 6)).cdf).pvalue > 0.001
    )
    expected = arma_acovf([1, -0.5], [1, 0.3, 0.2], 4)
    np.testing.assert_allclose(
        acovf(shocks(i2sim.Arma(ar=0.5, ma=(0.3, 0.2))), nlag=3), expected, atol=0.05
    )
    early, late = np.split(shocks(i2sim.VarianceShift(at=0.25, ratio=4)), [ROWS // 4])
    assert (early.var(), late.var()) == pytest.approx((1, 4), rel=0.03)


def test_garch_has_bollerslevs_autocorrelation_of_squares():
    a, b = 0.1, 0.6
    squares = (
        i2sim.ArProcess(roots=0, errors=i2sim.Garch(alpha=a, beta=b)).sample(2, reps=100_000) ** 2
    )
    assert squares.mean() == pytest.approx(1, abs=0.015)
    assert np.corrcoef(squares.T)[0, 1] == pytest.approx(
        a * (1 - a * b - b * b) / (1 - 2 * a * b - b * b), abs=0.02
    )


@pytest.mark.parametrize("root", [1, 0.9, 1.02])
def test_an_i2_process_has_its_stated_roots(root):
    process = i2sim.I2Process(r=2, s1=1, s2=2, structure=4, root=root, persistence=0.3)
    expected = [1] * 3 + [root] * 2 + [0.5] * 2 + [0.3] * 5
    np.testing.assert_allclose(
        np.abs(companion_roots(process._recursion.lags))[:12],
        sorted(expected, reverse=True),
        atol=1e-3,
    )
    np.testing.assert_allclose(
        process._recursion.lags.sum(axis=0) - np.eye(5),
        0.7 * process.alpha @ process.beta.T,
        atol=1e-12,
    )


def test_a_given_structure_is_kept():
    process = i2sim.I2Process(r=1, s1=1, s2=1, beta=[1, -1, 0], delta=3)
    x = process.sample(5000)
    relation = x[1:] @ process.beta + 3 * np.diff(x, axis=0) @ process.beta2
    assert process.beta.ravel().tolist() == [1, -1, 0]
    assert relation.var() == pytest.approx((1 + 9) / (1 - 0.25), rel=0.1)


def test_var_and_fitted_processes_have_their_parameters():
    omega = np.array([[2, 0.5], [0.5, 1]])
    x = i2sim.VarProcess(lags=[np.zeros((2, 2))], intercept=[1, 2], omega=omega).sample(ROWS)
    np.testing.assert_allclose([x.mean(axis=0), *np.cov(x.T)], [[1, 2], *omega], atol=0.03)
    model = i2sim.fit(i2sim.us_money(), 1, 1, order=3, seasonal=4)
    sample = i2sim.FittedProcess(model).sample(5000)
    np.testing.assert_array_equal(sample[:3], i2sim.us_money().iloc[:3])
    again = i2sim.fit(sample, 1, 1, order=3, seasonal=4)
    np.testing.assert_allclose(np.diag(again.omega), np.diag(model.omega), rtol=0.08)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: i2sim.I2Process(r=0, s1=0, s2=0), r"r \+ s1 \+ s2"),
        (lambda: i2sim.I2Process(r=1, s1=1, s2=0, beta=[1, 2, 3]), r"shape \(2, 1\)"),
        (lambda: i2sim.I2Process(r=1, s1=1, s2=0, beta=[1, 2], beta1=[2, 4]), "independent"),
        (lambda: i2sim.I2Process(r=1, s1=0, s2=1, drift=1), "needs s1"),
        (lambda: i2sim.ArProcess(errors="t"), "errors must be"),
        (lambda: i2sim.VarProcess(lags=np.eye(2)), "list of p × p"),
        (lambda: i2sim.VarProcess(lags=[np.eye(2)], omega=-np.eye(2)), "positive definite"),
        (lambda: i2sim.Arma(ar=1), "stationary"),
        (lambda: i2sim.Garch(alpha=0.5, beta=0.5), "under 1"),
        (lambda: i2sim.FittedProcess("model"), "must come from fit"),
    ],
)
def test_bad_parameters(make, message):
    with pytest.raises(i2sim.InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("ranks", "idle"), [({"r": 1, "s2": 0}, "root"), ({"r": 0, "s2": 1}, "adjustment")]
)
def test_a_parameter_of_an_absent_block_warns(ranks, idle):
    with pytest.warns(i2sim.I2simWarning, match="no effect") as caught:
        i2sim.I2Process(s1=1, root=0.9, adjustment=0.2, **ranks)
    assert [str(each.message).split()[0] for each in caught] == [idle]


def test_complex_roots_and_initial_values_enter_the_recursion():
    root = 0.9 * np.exp(1j * np.pi / 3)
    roots = root, 1, root.conjugate()
    shocks = i2sim.ArProcess(roots=0).sample(30)
    x = np.append([5, 7, 4], i2sim.ArProcess(roots=roots, initial=[5, 7, 4]).sample(30))
    changes = np.diff(x)
    np.testing.assert_allclose(changes[2:] - 0.9 * changes[1:-1] + 0.81 * changes[:-2], shocks)
    at_rest = i2sim.ArProcess(roots=(1, 1), initial=3).sample(30)
    np.testing.assert_allclose(at_rest, 3 + shocks.cumsum().cumsum())
    with pytest.raises(i2sim.InputError, match="conjugate pairs"):
        i2sim.ArProcess(roots=(1, root))
    with pytest.raises(i2sim.InputError, match="one for each of the 3 roots"):
        i2sim.ArProcess(roots=roots, initial=(1, 2))
