"""Samples with holes, and resampled ones, never promise more than they hold."""

import numpy as np
import pytest

import jpactoolbox as jp

SETTINGS = {"noise_w": 1e-9, "sinr_target": 1, "budget_w": 1}
READ = {"axes": ("sample", "link", "from_link"), "unit": "linear"}


@pytest.fixture
def holed(tmp_path):
    """Link 2 is unheard 30% of the time, and one cross path half of the time."""
    rng = np.random.default_rng(1)
    gain = rng.gamma(9, 1 / 9, (1000, 2, 2)) * [[1e-4, 1e-7], [1e-7, 1e-4]]
    gain[rng.random(1000) < 0.3, 1, 1] = gain[rng.random(1000) < 0.5, 0, 1] = np.nan
    np.save(tmp_path / "g.npy", gain)
    return tmp_path / "g.npy"


def guarantee(source):
    return jp.solve(jp.ChanceProblem.from_gains(source, 0.1, **SETTINGS)).guarantee


def test_an_unheard_link_fails_and_an_unheard_cross_path_is_floored(holed):
    with pytest.raises(jp.FileError, match=r"Give missing=outage.*missing=drop.*hides the outages"):
        jp.load(holed, **READ)
    raw = np.load(holed)
    for floor, options in ((np.nanmin(raw), {}), (1e-12, {"floor_db": -120})):
        samples = jp.load(holed, missing="outage", **options, **READ)
        expected = np.where(np.isnan(raw), [[0, floor], [floor, 0]], raw)
        np.testing.assert_allclose(samples.gain, expected)
    for evidence in ("certified", "trace"):
        result = jp.solve(jp.ChanceProblem.from_gains(samples, 0.1, evidence=evidence, **SETTINGS))
        assert result.admitted == [1]
        assert "own path is often absent" in result.why(2)
    assert jp.solve(jp.ChanceProblem.from_gains(samples, 0.45, **SETTINGS)).admitted == [1, 2]


def test_dropping_direct_gains_warns_and_stays_in_every_guarantee(holed, tmp_path):
    with pytest.warns(jp.JpacWarning, match="link 2 was not heard.*Prefer missing=outage"):
        samples = jp.load(holed, missing="drop", **READ)
    clean = jp.load(holed, floor_db=-120, **READ)
    samples.save(tmp_path / "s.nc")
    jp.ChanceProblem.from_gains(samples, 0.1, **SETTINGS).save(tmp_path / "p.nc")
    jp.ResampledChannel(samples).save(tmp_path / "c.nc")
    network = jp.load(tmp_path / "p.nc").network
    jp.solve(jp.load(tmp_path / "p.nc")).save(tmp_path / "r.nc")
    guarantees = [
        guarantee(jp.load(tmp_path / "s.nc")),
        guarantee(samples.select(links=[2])),
        guarantee(samples.split(0.6)[1]),
        jp.solve(jp.SampledProblem(network, clean.join(samples))).guarantee,
        jp.solve(jp.ChanceProblem(network, jp.load(tmp_path / "c.nc"), 0.1)).guarantee,
        jp.load(tmp_path / "r.nc").guarantee,
        " ".join(repr(jp.load(tmp_path / "r.nc").validate(samples)).split()),
    ]
    for sentence in guarantees:
        assert "not heard were dropped, so the true outage may be higher" in sentence
    assert "dropped" not in guarantee(clean)


def test_dropping_only_cross_gains_needs_no_warning(holed):
    samples = jp.load(holed, missing="drop", transmitters=[1], receivers=[1], **READ)
    assert "dropped" not in guarantee(samples)


def test_samples_of_format_1_that_were_dropped_from_gain_the_caveat(samples, tmp_path):
    old = samples.dataset.assign_attrs(jpac_format=1, reading="missing: those samples were dropped")
    old.to_netcdf(tmp_path / "old.nc")
    assert "may have been outages" in guarantee(jp.load(tmp_path / "old.nc"))


def test_a_resampled_channel_covers_only_its_samples(network, samples):
    few = samples.select(samples=np.arange(56) // 2 + 1)
    channel = jp.ResampledChannel(few)
    result = jp.solve(jp.ChanceProblem(network, channel, 0.1, rng=1))
    assert "56 samples being resampled" in result.guarantee
    assert "only observed: there is no proved confidence" in result.guarantee
    np.testing.assert_allclose(result.validate(few).outage, result.dataset["outage"])
    assert 0.07 < result.dataset["outage"].max() <= 0.1
    drawn = jp.SampledProblem(network, channel.sample(network, 300, rng=1))
    assert "covers only the 56 samples that were resampled" in jp.solve(drawn).guarantee
