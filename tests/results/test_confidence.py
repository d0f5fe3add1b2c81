"""`confidence`: on results, schedules and slots, in `--json`, and in files of earlier formats."""

import json
import shutil

import netCDF4
import pytest
import xarray as xr

import jpactoolbox as jp
from jpactoolbox.results.claim import Claim, combined, wording
from tests.test_storage import FIXTURES

PAIR = jp.Network([[1, 1], [1, 1]], noise_w=1, sinr_target=2, budget_w=1e3)
RAYLEIGH = jp.RayleighChannel()
SAMPLES = RAYLEIGH.sample(PAIR, 1000, rng=1)


@pytest.mark.parametrize(
    ("channel", "options", "expected"),
    [
        (RAYLEIGH, {}, 1.0),
        (SAMPLES, {"evidence": "certified", "confidence": 0.9}, 0.9),
        (SAMPLES, {"evidence": "fitted"}, 0.95),
        (SAMPLES, {"evidence": "trace"}, 0.95),
        (jp.ResampledChannel(SAMPLES), {}, None),
    ],
)
def test_the_confidence_is_what_was_asked_however_many_slots(channel, options, expected):
    problem = jp.ChanceProblem(PAIR, channel, 0.2, **options)
    plan = jp.schedule(problem, needs=3)
    assert len(plan.slots) == 6
    assert {each.confidence for each in (jp.solve(problem), plan, *plan.slots)} == {expected}
    assert plan.guarantee.startswith("For all 6 slots at once: ")


def test_nothing_is_claimed_of_a_sampled_problem_or_of_no_links():
    hopeless = jp.Network([[1.0]], noise_w=1, sinr_target=2, budget_w=1)
    for problem in (jp.SampledProblem(PAIR), jp.ChanceProblem(hopeless, RAYLEIGH, 0.1)):
        assert jp.solve(problem).confidence is jp.schedule(problem).confidence is None
    assert jp.schedule(PAIR).guarantee.startswith("For both slots at once: every")


def test_slots_together_say_no_more_than_the_weakest():
    sure = Claim("it holds", "in 9 samples", 0.95, assumptions=("a",))
    other = Claim("it holds", "in 9 samples", 0.95, approximate=True, assumptions=("b", "a"))
    assert wording(combined([sure, other])) == (
        "With about 95% confidence, it holds. This assumes that a and b."
    )
    weakest = combined([sure, other.doubted(["it drifts"]), sure])
    assert weakest.confidence is None
    assert "it drifts" in wording(weakest)
    assert "95%" not in wording(weakest)


def test_json_gives_what_is_claimed_and_not_what_was_asked(scenario):
    done = scenario(
        "network matrix gains=[1 0.01; 0.01 1]\nset target=2x noise=1W budget=1000W\n"
        "channel rayleigh\nsolve outage=20%\nsample count=500\n"
        "schedule outage=20% from=samples confidence=90%\n"
        "set budget=1W\nsolve outage=20% from=samples confidence=90%\n",
        "--json",
    )

    def claims(value):
        if isinstance(value, dict) and "guarantee" in value:
            yield value["confidence"], value["claim"]["confidence"]
        elif isinstance(value, dict | list):
            for entry in value.values() if isinstance(value, dict) else value:
                yield from claims(entry)

    assert list(claims(json.loads(done.stdout))) == [(1, 1), (0.9, 0.9), (None, None)]
    assert '\\"' not in done.stdout


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("format1/result_chance", 1.0),
        ("format1/result_from_samples", 0.9),
        ("format1/result_deflation", None),
        ("format2/result_fitted", 0.95),
        ("format2/result_trace", 0.95),
        ("format2/result_empty", None),
        ("format2/schedule", 1.0),
        ("format2/schedule_given_slots", None),
        ("format2/schedule_empty", None),
    ],
)
def test_an_earlier_file_has_the_confidence_of_its_sentence(name, expected, tmp_path):
    loaded = jp.load(FIXTURES / f"{name}.nc")
    with xr.open_dataset(FIXTURES / f"{name}.nc") as plain:
        assert loaded.guarantee == plain.attrs["guarantee"]
    assert {each.confidence for each in (loaded, *getattr(loaded, "slots", ()))} == {expected}
    loaded.save(tmp_path / "again.nc")
    assert jp.load(tmp_path / "again.nc") == loaded


@pytest.mark.parametrize(
    "sentence",
    [
        "With 95% confidence, every admitted link's outage is at most 30%; but some were dropped.",
        "In 60 held-out samples every admitted link's outage is at most 30%, but with no proved "
        "confidence, because the samples are not independent (they drift).",
        "No link is admitted: none was found to meet its target as asked, within its budget.",
    ],
)
def test_an_earlier_claim_that_was_withdrawn_or_limited_has_none(sentence, tmp_path):
    path = shutil.copyfile(FIXTURES / "format2" / "result_trace.nc", tmp_path / "old.nc")
    with netCDF4.Dataset(path, "a") as file:
        file.setncattr("guarantee", sentence)
    assert (jp.load(path).guarantee, jp.load(path).confidence) == (sentence, None)


def test_a_damaged_record_is_named_when_the_file_is_opened(tmp_path):
    for answer in (jp.solve(PAIR), jp.schedule(PAIR)):
        answer.save(tmp_path / "it.nc")
        with netCDF4.Dataset(tmp_path / "it.nc", "a") as file:
            file.setncattr("claim", "{")
        with pytest.raises(jp.FileError, match=r"it\.nc"):
            jp.load(tmp_path / "it.nc")
