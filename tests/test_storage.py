import errno
import json
import os
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr

import jpactoolbox as jp
from jpactoolbox.base.variables import FORMAT

FIXTURES = Path(__file__).parent / "fixtures"


def one_of_each(labels):
    network = jp.Network.random(4, side_m=700, budget_factor=40, labels=labels, rng=2)
    channel = jp.RicianChannel(10, cross_kappa=1)
    samples = channel.sample(network, 120, rng=2**100)
    wishes = {"weights": [1, 2, 1, 1], "required": network.links[:1]}
    sampled = jp.SampledProblem(network, samples, **wishes)
    chance = jp.ChanceProblem(network, channel, [0.1, 0.2, 0.1, 0.1], **wishes)
    alone = jp.ChanceProblem(network, samples, 0.3, confidence=0.9)
    fitted, trace = (
        jp.ChanceProblem(network, samples, 0.3, evidence=e) for e in ("fitted", "trace")
    )
    caps = [jp.PowerCap(50), jp.PowerCap(1e-6, links=network.links[:2], gains=[1e-8, 1e-6])]
    capped = jp.SampledProblem(network, caps=caps)
    lone = jp.SampledProblem.from_gains([[0.0]], noise_w=1, sinr_target=1, budget_w=1)
    first, second = network.links[:2]
    radios = network.replace(power_levels_dbm={first: [30, 40, 70]}, min_power_dbm={second: 0})
    stepped = jp.SampledProblem(radios, samples)
    steps = jp.Study({"power_levels_w": [[1, 10], [10]]}, links=2, runs=2, rng=1)
    relays = jp.Network.from_positions(
        [[0, 0], [9, 0], [9, 0], [50, 0]],
        [[9, 0], [20, 0], [9, 9], [60, 0]],
        labels=labels,
        noise_w=1e-9,
        sinr_target=0.5,
        budget_w=1,
        exclusive=[network.links[2:]],
    )
    cells = jp.Network.cells(2, 2, uplink=False, choose=True, labels=labels, rng=1)
    by_user = {"weights": [1, 2, 1, 1], "caps": [jp.PowerCap(50, station="each")]}
    choice = jp.ChanceProblem(cells.replace(budget_w=40), channel, 0.1, **by_user)
    study = jp.Study(
        {"links": [2, 3], "kappa": [np.inf]},
        methods=["pabb", "schedule"],
        metrics={"rate": lambda _: 1},
        runs=2,
        rng=1,
    )
    return {
        "network": network,
        "channel": jp.LogNormalChannel(4, on=channel),
        "channel_resampled": jp.ResampledChannel(samples.select(samples=[1, 2])),
        "samples": samples,
        "sampled_problem": sampled,
        "chance_problem": chance,
        "chance_problem_from_samples": alone,
        "chance_problem_fitted": fitted,
        "chance_problem_trace": trace,
        "chance_problem_resampled": jp.ChanceProblem(network, jp.ResampledChannel(samples), 0.3),
        "result_fitted": jp.solve(fitted),
        "result_trace": jp.solve(trace),
        "result_deflation": jp.solve(sampled, "smart"),
        "result_chance": jp.solve(chance),
        "result_from_samples": jp.solve(alone),
        "result_empty": jp.solve(lone, "pabb"),
        "validation": jp.solve(chance).validate(channel, 100, rng=1),
        "sampled_problem_capped": capped,
        "result_capped": jp.solve(capped),
        "evaluation": capped.evaluate([1, 0, 1e9, 2]),
        "evaluation_balance": chance.balance(measure="outage", links=network.links[:2]),
        "evaluation_rate": jp.max_rate(capped),
        "evaluation_levels": jp.max_rate(alone, levels_db=[0, 6], rates=[1, 2]),
        "network_no_targets": jp.Network([[1, 0.1], [0.2, 1]], noise_w=1, budget_w=2),
        "study_rate": jp.Study(links=2, methods="max_rate", runs=2, rng=1).run(workers=1),
        "iteration": sampled.iterate(1, 5, joins={network.links[1]: 2}),
        "schedule": jp.schedule(chance, needs=[2, 1, 1, 1]),
        "schedule_given_slots": jp.schedule(capped, slots=1),
        "schedule_empty": jp.schedule(lone),
        "study": study.run(workers=1),
        "network_levels": jp.Network.random(2, power_levels_w=[[1, 2], [3]], rng=1),
        "sampled_problem_levels": stepped,
        "result_levels": jp.solve(stepped),
        "evaluation_off_level": stepped.evaluate(2),
        "schedule_levels": jp.schedule(stepped),
        "study_levels": steps.run(workers=1),
        "network_nodes": relays.replace(exclusive="nodes"),
        "samples_nodes": channel.sample(relays, 2, rng=1),
        "evaluation_nodes": jp.SampledProblem(relays).evaluate(1),
        "schedule_nodes": jp.schedule(relays),
        "chance_problem_stations": choice,
        "result_stations": jp.solve(choice),
        "schedule_bands": jp.schedule([chance, jp.SampledProblem(radios, **wishes)]),
        "evaluation_bands": jp.max_rate([network, radios]),
    }


def write_fixtures():
    """Write the present format's fixtures. Never do so for a format that has been released."""
    folder, objects = FIXTURES / f"format{FORMAT}", one_of_each(None)
    folder.mkdir(exist_ok=True)
    for name, saved in objects.items():
        saved.save(folder / f"{name}.nc")
    classes = {name: type(saved).__name__ for name, saved in objects.items()}
    (folder / "classes.json").write_text(json.dumps(classes, indent=1) + "\n")


@pytest.mark.parametrize("labels", [None, ["a", "längeres Wort", "=1+1", "7"], [40, 0, -3, 2]])
def test_every_object_loads_back_equal(labels, tmp_path):
    others = [
        jp.RayleighChannel(),
        jp.RicianChannel(np.inf),
        jp.NakagamiChannel(2),
        jp.NakagamiChannel(2, cross_m=1),
        jp.LogNormalChannel(3),
    ]
    fitting = jp.SampledProblem.from_gains(
        np.eye(4), labels=labels, noise_w=1, sinr_target=1, budget_w=2
    )
    for saved in [*one_of_each(labels).values(), *others, jp.solve(fitting, "pabb")]:
        saved.save(tmp_path / "it.nc")
        loaded = jp.load(tmp_path / "it.nc")
        assert type(loaded) is type(saved)
        assert loaded == saved
        assert repr(loaded) == repr(saved)
        loaded.save(tmp_path / "it.nc")  # over the file that it came from
        with xr.open_dataset(tmp_path / "it.nc") as plain:
            assert plain.attrs["jpac_format"] == FORMAT
            assert all({"units", "long_name"} <= set(v.attrs) for v in plain.variables.values())


def test_paths_that_the_library_cannot_open_go_through_memory(tmp_path, monkeypatch):
    folder = tmp_path / "José"
    folder.mkdir()
    monkeypatch.setattr("jpactoolbox.formats.netcdf_files._library_can_open", lambda path: False)
    for saved in one_of_each(["a", "b", "c", "d"]).values():
        saved.save(folder / "it.nc")
        assert jp.load(folder / "it.nc") == saved
    classic = xr.Dataset({"g": (("rx", "tx"), [[1.0, 2], [3, 4]], {"units": "1"})})
    (folder / "it.nc").write_bytes(classic.to_netcdf(engine="scipy"))
    assert jp.load(folder / "it.nc").gain.values.tolist() == [[[1, 2], [3, 4]]]


def test_a_loaded_problem_gives_the_same_result(tmp_path):
    for name, problem in one_of_each(None).items():
        if "problem" in name:
            problem.save(tmp_path / "problem.nc")
            assert jp.solve(jp.load(tmp_path / "problem.nc")).power_w.equals(
                jp.solve(problem).power_w
            )


@pytest.mark.parametrize(
    "path",
    sorted(FIXTURES.glob("format*/*.nc")),
    ids=lambda path: f"{path.parent.name}-{path.stem}",
)
def test_files_of_every_released_format_open_whole(path):
    expected = json.loads(path.with_name("classes.json").read_text())
    loaded = jp.load(path)
    assert type(loaded).__name__ == expected[path.stem]
    with xr.open_dataset(path) as plain:
        xr.testing.assert_equal(loaded.dataset, plain.load())
        assert set(plain.attrs) <= set(loaded.dataset.attrs)


def test_a_result_of_format_1_keeps_the_guarantee_that_it_had():
    path = FIXTURES / "format1" / "result_from_samples.nc"
    with xr.open_dataset(path) as plain:
        assert jp.load(path).guarantee == plain.attrs["guarantee"]
    assert "held-out outage" in repr(jp.load(path))
    assert jp.solve(jp.load(path.with_name("chance_problem_from_samples.nc"))).admitted


def test_the_present_format_has_a_fixture_of_each_kind():
    assert {path.stem for path in FIXTURES.glob(f"format{FORMAT}/*.nc")} >= set(one_of_each(None))


@pytest.mark.parametrize(
    ("fault", "raised", "message"),
    [
        (KeyboardInterrupt(), KeyboardInterrupt, None),
        (OSError(errno.ENOSPC, "No space"), jp.FileError, "disk is full"),
        (OSError(errno.EROFS, "Read-only"), jp.FileError, "read-only"),
        (RuntimeError("NetCDF: HDF error"), jp.FileError, "HDF error"),
    ],
)
def test_a_failed_save_leaves_the_old_file(
    network, samples, tmp_path, monkeypatch, fault, raised, message
):
    def half_written(self, store, **_):
        store.ds.createDimension("half", 1)
        raise fault

    network.save(tmp_path / "old.nc")
    monkeypatch.setattr(xr.Dataset, "dump_to_store", half_written)
    with pytest.raises(raised, match=message):
        samples.save(tmp_path / "old.nc")
    assert jp.load(tmp_path / "old.nc") == network
    assert os.listdir(tmp_path) == ["old.nc"]


def test_code_is_never_saved_but_its_samples_are(network, tmp_path):
    own = jp.CustomChannel(lambda rng, shape: rng.gamma(2, 0.5, shape))
    for model in (own, jp.LogNormalChannel(3, on=own)):
        with pytest.raises(jp.InputError, match="Save its samples"):
            model.save(tmp_path / "own.nc")
    problem = jp.ChanceProblem(network, own, 0.2, sample_count=300, rng=1)
    problem.save(tmp_path / "own.nc")
    assert jp.load(tmp_path / "own.nc") == problem


def test_missing_and_damaged_files_are_named(samples, tmp_path):
    path = tmp_path / "samples.nc"
    with pytest.raises(jp.FileError, match=r"folder .* does not exist"):
        samples.save(tmp_path / "nowhere" / "samples.nc")
    samples.save(path)
    with pytest.raises(jp.FileError, match=r"Did you mean 'samples\.nc'"):
        jp.load(tmp_path / "sample.nc")
    whole = path.read_bytes()
    middle = len(whole) // 2
    for damaged in (
        b"",
        whole[:middle],
        b"not NetCDF",
        whole[:middle] + b"\1\2\3" + whole[middle + 3 :],
    ):
        path.write_bytes(damaged)
        with pytest.raises(jp.FileError, match=r"samples\.nc.* (is empty|is damaged)"):
            jp.load(path)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda file: file.setncattr("jpac_format", 99), "jpac_format 99.*upgrade"),
        (lambda file: file.setncattr("jpac_kind", "novelty"), "novelty"),
        (lambda file: file["noise"].setncattr("units", "dBm"), "'noise' has the units 'dBm'"),
        (lambda file: file.renameVariable("budget", "other"), "needs the variable budget"),
        (lambda file: file["budget"].__setitem__(1, -1), "-1 for link 2"),
        (lambda file: file["from_link"].__setitem__(0, 99), "do not match"),
    ],
)
def test_edited_files_are_checked(network, tmp_path, edit, message):
    network.save(tmp_path / "net.nc")
    with netCDF4.Dataset(tmp_path / "net.nc", "a") as file:
        edit(file)
    with pytest.raises(jp.FileError, match=message):
        jp.load(tmp_path / "net.nc")


def test_a_file_that_xarray_transposed_loads_the_right_way_round(network, tmp_path):
    network.dataset.transpose("from_link", "link", ...).to_netcdf(tmp_path / "net.nc")
    assert jp.load(tmp_path / "net.nc") == network


if __name__ == "__main__":
    write_fixtures()
