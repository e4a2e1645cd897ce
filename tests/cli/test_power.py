"""The options of the rank tests reach --frequencies too. `test_flags.py` has the rest."""


def test_frequencies_take_the_options_of_the_rank_test(cli):
    options = "--estimator ml --directed --breaks 0.25,0.75 --shifts 0.5 --exog 1"
    rows = cli.rows(f"power rank --frequencies --nobs 58 --method simulate --reps 50 {options}")
    assert rows[0]["settings"] == (
        "order=2, trend=rtrend, breaks=0.25 and 0.75, shifts=0.5, exog=1, estimator=ml, "
        "directed=True"
    )


def test_the_directed_test_is_refused_without_resampling(cli):
    assert "--method wild" in cli.error("power rank --directed")
