"""The options of the rank tests reach a study."""

import pytest

import i2sim

OPTIONS = {
    "--estimator ml": {"estimator": "ml"},
    "--directed": {"directed": True},
    "--breaks 0.3,0.7": {"breaks": (0.3, 0.7)},
    "--shifts 0.5": {"shifts": 0.5},
    "--exog 1": {"exog": 1},
}


@pytest.mark.parametrize("flag", OPTIONS)
def test_power_and_frequencies_pass_on(cli, flag):
    line = f"power rank --s2 2 --root 1 --nobs 50 --method simulate --reps 100 {flag}"
    test = i2sim.StudyTest("rank", **OPTIONS[flag])
    process = i2sim.I2Process(r=1, s1=1, s2=2)
    study = i2sim.power_study(process, test, nobs=50, methods="simulate", reps=100)
    [row] = cli.rows(line)
    assert flag[2:].split()[0] in row["settings"] == study["settings"].item()
    assert row["settings"].endswith(cli.rows(f"{line} --frequencies")[0]["settings"])


def test_the_directed_test_is_refused_without_resampling(cli):
    assert "--method wild" in cli.error("power rank --directed")
