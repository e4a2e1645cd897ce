"""What users pickled with an earlier release loads whole, and can be worked with."""

import lzma
import pickle
from pathlib import Path

import numpy as np
import pytest

import i2sim
from i2sim.models.rank.newton import TOLERANCE
from storage.pickles.record import numbers

FILES = sorted((Path(__file__).parent / "pickles").glob("*.xz"))
RELEASES = {path.stem: pickle.loads(lzma.decompress(path.read_bytes())) for path in FILES}
CASES = [(release, call) for release, pickles in RELEASES.items() for call in pickles]
# These were wrong, as docs/changes.md says, and come back corrected.
CORRECTED = {"0.1.0": {"alpha_stderr", "polynomial_relations"}, "0.2.0": {"alpha_stderr"}}


def loaded(release, call):
    return pickle.loads(RELEASES[release][call][0])


def work_with(result):
    """Call what reads the private fields of each kind of result."""
    if hasattr(result, "to_latex"):
        assert "toprule" in result.to_latex()
    if isinstance(result, i2sim.I1Fit | i2sim.I2Fit):
        assert np.isfinite(result.forecast(2).mean).all(axis=None)
        assert len(result.conf_int(method="asymptotic"))
    if isinstance(result, i2sim.RestrictionTest):
        work_with(result.restricted)
    if isinstance(result, i2sim.Process):
        assert np.isfinite(result.sample(20)).all()
    if isinstance(result, i2sim.LqacFit):
        assert 0 < result.test_var().pvalue <= 1
    if isinstance(result, i2sim.EulerFit):
        assert 0 < result.test_var(root=0.5).pvalue <= 1
    if isinstance(result, i2sim.Statistic):
        assert result == eval(repr(result), vars(i2sim) | {type(result).__name__: type(result)})


def test_every_earlier_release_is_pinned():
    assert list(RELEASES) == ["0.1.0", "0.2.0", "0.3.0"]


@pytest.mark.parametrize(("release", "call"), CASES)
def test_a_pickle_keeps_its_numbers_and_its_methods(release, call):
    result = loaded(release, call)
    then = RELEASES[release][call][1]
    now = numbers(result) if then else {}
    kept = then.keys() - CORRECTED.get(release, set())
    # Fits from before 0.3.0 are estimated again. A search stops within √TOLERANCE standard errors
    # of the maximum, and just where depends on the rounding of this machine's BLAS.
    is_searched = release != "0.3.0" and (call.startswith("ml") or "vectors" in call)
    expected = pytest.approx({x: then[x] for x in kept}, TOLERANCE**0.5 if is_searched else None)
    assert {name: now[name] for name in kept} == expected
    work_with(result)


@pytest.mark.parametrize("release", RELEASES)
def test_a_loaded_fit_takes_a_test_as_a_fresh_one_does(release):
    fresh = i2sim.fit(i2sim.us_money()[-70:], 1, 2, order=2)
    statistics = [
        each.test_tau("m1 + cpi = 0").statistic for each in (loaded(release, "two"), fresh)
    ]
    assert statistics[0] == pytest.approx(statistics[1])


@pytest.mark.parametrize("release", RELEASES)
def test_a_loaded_rank_test_is_drawn(release):
    assert loaded(release, "i2sim.rank_test(data, 2)").plot() is not None


def test_what_cannot_be_migrated_names_the_release_to_read_it_with():
    pickled = RELEASES["0.2.0"]["two"][0]
    with pytest.raises(pickle.UnpicklingError, match=r"I2Fit .* read it with i2sim 0\.2\.0"):
        pickle.loads(pickled.replace(b"_normalize", b"_forgotten"))
    with pytest.raises(pickle.UnpicklingError, match=r"Bygone .* read it with i2sim 0\.2\.0"):
        pickle.loads(b"ci2sim.research.errors\nBygone\n.")
    later = pickle.dumps(i2sim.hasza_fuller(i2sim.us_money().cpi))
    later = later.replace(i2sim.__version__.encode(), b"9.9.9").replace(b"_series", b"_serial")
    with pytest.raises(pickle.UnpicklingError, match=r"read it with i2sim 9\.9\.9"):
        pickle.loads(later)


@pytest.mark.parametrize("release", RELEASES)
def test_a_loaded_restriction_is_studied_as_a_fresh_one_is(release):
    old = loaded(release, 'ml.test_weak_exogeneity("cpi")')
    model = i2sim.fit(i2sim.us_money()[-70:], 1, 2, order=2, estimator="ml", normalize="m1")
    draws = [
        i2sim.simulate(test, process=model, reps=16).draws
        for test in (old, model.test_weak_exogeneity("cpi"))
    ]
    np.testing.assert_allclose(*draws, rtol=1e-6)


def test_a_migrated_result_is_pickled_as_one_of_today():
    found = loaded("0.2.0", "ml.test_tau(homogeneous)")
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found)


def test_an_analysis_without_a_verdict_is_not_taken_for_an_i2_verdict():
    with pytest.warns(i2sim.I2simWarning, match="run it again"):
        found = loaded("0.2.0", 'i2sim.analyze(data, order=2, ranks=(1, 2), method="table")')
    assert (found.verdict, found.persistence, found.recommended) == ("undecided", None, None)


def test_a_loaded_euler_fit_gives_the_same_test_from_every_release():
    call = "i2sim.euler_fit(m - p, [y, rate], discount=0.98)"
    *earlier, latest = (loaded(release, call).test_var(root=0.5).statistic for release in RELEASES)
    assert earlier == pytest.approx([latest, latest])
