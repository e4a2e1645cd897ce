"""Published results: Johansen (1991b), Engsted and Haldrup (1999) and Juselius (2006)."""

import numpy as np
import pandas as pd
import pytest

import i2sim


@pytest.fixture
def real(reference):
    uk = reference("uk_money.csv", index_col="date")
    return pd.DataFrame({"m-p": uk.m - uk.p, "infl": uk.p.diff(), "y": uk.y, "rnet": uk.rnet})


def second_steps(data):
    return i2sim.rank_test(data, 5, trend="constant").table.query("s2 > 0")["q_rs"].tolist()


def same_span(a, b):
    return np.linalg.svd(np.linalg.qr(a).Q.T @ np.linalg.qr(b).Q)[1].min()


def test_johansens_table_1(uk):
    table = i2sim.johansen_test(uk, 5).table
    assert table["eigenvalue"].tolist() == pytest.approx([0.375, 0.166, 0.115, 0.002], abs=0.001)
    assert table["trace"].tolist() == pytest.approx([77.54, 30.50, 12.35, 0.15], abs=0.03)


def test_johansens_table_3(uk):
    printed = [108.46, 57.97, 14.68, 4.39, 62.32, 12.20, 4.07, 24.89, 5.76, 0.29]
    assert second_steps(uk) == pytest.approx(printed, abs=0.03)


def test_johansens_tables_4_and_5_and_relation_18(uk):
    model = i2sim.fit(uk, 1, 2, order=5, trend="constant")
    in_i2 = [
        [-2.037, 1.032, -0.105, -0.379],
        [0.373, -0.148, 0.306, 0.123],
        [0.5, -0.6, -1.859, 0.333],
        [0.395, -0.114, 0.605, -1.065],
    ]
    in_i1 = [
        [-2.078, 0.974, -0.112, -0.397],
        [0.319, -0.224, 0.297, 0.1],
        [0.486, -0.619, -1.861, 0.327],
        [0.384, -0.129, 0.603, -1.069],
    ]
    for fitted, printed in (model, in_i2), (i2sim.fit(uk, 1, 3, order=5, trend="constant"), in_i1):
        np.testing.assert_allclose(
            fitted.gamma + fitted.pi, printed, atol=0.003
        )  # His Π is at lag 2.
    np.testing.assert_allclose(model.beta.squeeze(), [1, -1.04, -0.95, 7.46], atol=0.005)
    np.testing.assert_allclose(model.alpha.squeeze(), [-0.15, 0.03, 0.008, 0.031], atol=0.001)
    np.testing.assert_allclose(
        (model.delta @ model.beta2.T).squeeze(), [2.33, 2.71, -0.3, 0.03], atol=0.005
    )
    spans = {
        "beta1": [[0.88, -1.46, -6.52, -1.15], [8.24, -7.41, -3.17, -2.54]],
        "beta2": [[-0.97, -1.13, 0.12, -0.01]],
        "alpha1": [[-0.01, -0.042, 0.27, -0.076], [0.005, 0, 0.008, 0.022]],
        "alpha2": [[0.046, 0.253, 0.034, -0.026]],
    }
    for name, printed in spans.items():
        assert same_span(getattr(model, name), np.transpose(printed)) > 0.999, name


def test_johansens_tables_6_and_7(real):
    table = i2sim.johansen_test(real, 5).table
    assert table["trace"].tolist() == pytest.approx([68.58, 19.83, 6.09, 0.95], abs=0.03)
    beta = i2sim.fit(real, 1, 3, order=5, trend="constant").beta.squeeze()
    np.testing.assert_allclose(beta, [1, 7.22, -1.08, 7.16], atol=0.01)
    printed = [133.53, 80.62, 39.71, 8.30, 85.16, 37.77, 6.38, 33.40, 1.24, 10.03]
    assert second_steps(real) == pytest.approx(printed, abs=0.03)


@pytest.mark.parametrize(
    ("trend", "estimator", "row"),
    [
        ("none", "two-step", [73.33, 38.64, 30.75, 30.61]),
        ("rconstant", "two-step", [90.92, 56.24, 48.36, 48.23]),
        ("drift", "two-step", [93.02, 42.87, 34.67, 30.49]),
        ("constant", "two-step", [92.83, 42.70, 34.57, 30.49]),
        ("rtrend", "two-step", [111.86, 62.08, 53.44, 49.07]),
        ("rtrend", "ml", [100.61, 60.96, 53.30, 49.07]),
    ],
)
def test_rows_of_an_independent_implementation(uk, trend, estimator, row):
    table = i2sim.rank_test(uk, 5, trend=trend, estimator=estimator).table
    assert table.query("r == 1")["statistic"].tolist() == pytest.approx(
        row, abs=0.01 if estimator != "ml" else 0.02
    )


@pytest.mark.parametrize(
    ("row", "printed", "adf", "z", "durbin_watson"),
    [
        ("a1", [1.38, -3.86, -2.39, 0.77], -2.65, -4.94, 0.79),
        ("a2", [1.57, -2.67, -2.55, 0.68], -2.26, -2.35, 0.29),
        ("c1", [-4.84, -5.29], -3.40, None, 1.17),
    ],
)
def test_engsted_and_haldrups_least_squares_rows(reference, row, printed, adf, z, durbin_watson):
    uk = reference("uk_money.csv", index_col="date")
    regression = {
        "a1": (uk.m, uk[["y", "rnet"]].assign(dm=uk.m.diff()), uk.p),
        "a2": (uk.m, uk[["y", "rnet"]].assign(dp=uk.p.diff()), uk.p),
        "c1": (uk.m - uk.p - uk.y, uk[["rnet"]].assign(dm=uk.m.diff())),
    }[row]
    result = i2sim.haldrup_test(*regression, lags=1)
    assert result.coefficients.iloc[:-1].tolist() == pytest.approx(printed, abs=0.02)
    assert (result.statistic, result.durbin_watson) == pytest.approx((adf, durbin_watson), abs=0.02)
    if z is not None:
        assert i2sim.haldrup_test(*regression, lags=4, test="z").statistic == pytest.approx(
            z, abs=0.02
        )


def test_danish_traces_with_a_level_shift(reference):
    data = reference("danish_money.csv", index_col="date")[["Lm3rC", "Lyr", "Dpy", "Rm", "Rb"]]
    dummies = pd.DataFrame(0.0, data.index, ["impulse", "transitory"])
    dummies.loc["1976Q4", "impulse"] = 1
    dummies.loc["1975Q4":"1976Q2", "transitory"] = [1, -0.5, -0.5]
    table = i2sim.johansen_test(data, 2, trend="rtrend", shifts="1983Q1", dummies=dummies).table
    assert table["trace"].tolist() == pytest.approx(
        [126.450, 75.631, 44.521, 18.612, 7.997], abs=0.001
    )
