"""The I(2) rank limit against the p-values of CATS, a program that we did not write."""

import pytest

import i2sim

# Johansen, Juselius, Frydman and Goldberg (2007), table 3: for each p − r, from s1 = 0 on, the
# statistic and its p-value. Those of p − r = 6 and 7 are all 0.00, and one is illegible.
PRINTED = {
    5: [(646.64, 0), (455.20, 0), (271.26, 0), (141.15, 0), (94.27, 0.19), (93.63, 0.02)],
    4: [(265.40, 0), (134.94, 0), (69.81, 0.72), (39.63, 0.99), (40.67, 0.82)],
    3: [(64.60, 0.77), (32.60, 1), (15.58, 1), (22.18, 0.90)],
    2: [(13.04, 1), (2.03, 1), (8.06, 0.98)],
    1: [None, (0.17, 1)],
}


@pytest.mark.parametrize("trends", PRINTED)
def test_p_values_are_those_that_cats_prints(trends):
    for s1, cell in enumerate(PRINTED[trends]):
        if cell is not None:
            statistic, printed = cell
            ours = i2sim.distribution(i2sim.I2Trace(s1=s1, s2=trends - s1)).pvalue(statistic)
            # Two decimals are printed, and CATS approximates the limit: one unit in the last place.
            assert abs(ours - printed) < 0.01
