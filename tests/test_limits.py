import gzip
import io
import subprocess
import sys

import h5py
import netCDF4
import numpy as np
import pytest

import jpactoolbox as jp


def test_huge_requests_are_refused_with_their_size(monkeypatch):
    with pytest.raises(jp.LimitError, match=r"80 GB.*JPAC_MAX_LINKS"):
        jp.Network.random(100_000)
    with pytest.raises(jp.LimitError, match=r"needs .* TB of memory"):
        jp.RayleighChannel().sample(jp.Network.random(300), 10**7)
    with pytest.raises(jp.LimitError, match="runs"):
        jp.Study(links=4, kappa=1, runs=10**9)
    monkeypatch.setenv("JPAC_MAX_LINKS", "1e7")
    with pytest.raises(jp.LimitError, match="memory"):
        jp.Network.random(10**6)


def test_an_endless_iteration_is_refused(monkeypatch):
    problem = jp.SampledProblem.from_gains([[1.0]], noise_w=0.1, sinr_target=2, budget_w=1)
    with pytest.raises(jp.LimitError, match=r"50,000,000 steps.*JPAC_MAX_STEPS"):
        problem.iterate(steps=50_000_000)
    monkeypatch.setenv("JPAC_MAX_STEPS", "5")
    problem.iterate(steps=5)
    with pytest.raises(jp.LimitError):
        problem.iterate(steps=6)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("iterate steps=50000000", "50,000,000 steps is past the limit"),
        ("cap limit=1W links=1:9000000", "9,000,000 labels is past the limit"),
        ("balance links=[9000000:-2:1]", "4,500,000 labels"),
        ("solve required=[1:6000 6001:12000]", "12,000 labels"),
        ("balance links=1:0:5", "is empty"),
    ],
)
def test_the_check_refuses_huge_counts_and_ranges(tmp_path, line, cause):
    path = tmp_path / "huge.jpac"
    path.write_text(f"network random links=3\nset target=2dB noise=-90dBW budget=4x\n{line}\n")
    command = [sys.executable, "-m", "jpactoolbox", "check", str(path)]
    checked = subprocess.run(command, capture_output=True, text=True, check=False)
    assert checked.returncode != 0
    assert cause in " ".join(checked.stderr.split())


@pytest.mark.parametrize("labels", [range(1, 10**12), np.arange(20_000)])
def test_a_huge_range_of_labels_is_refused(labels):
    with pytest.raises(jp.LimitError, match="labels is past the limit"):
        jp.PowerCap(1, links=labels)


def test_small_files_that_declare_huge_arrays_are_refused(tmp_path):
    shape = (10**7, 1000, 1000)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("gain", shape, "f8", chunks=(1, 100, 100), compression="gzip")
    for name, attrs in (("b.nc", {}), ("c.nc", {"jpac_kind": "samples", "jpac_format": 1})):
        with netCDF4.Dataset(tmp_path / name, "w") as file:
            file.setncatts(attrs)
            dims = [
                file.createDimension(*dim)
                for dim in zip(("sample", "link", "from_link"), shape, strict=True)
            ]
            file.createVariable("gain", "f8", dims, zlib=True)
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    (tmp_path / "d.npy.gz").write_bytes(gzip.compress(header.getvalue()))
    for path in tmp_path.iterdir():
        with pytest.raises(jp.LimitError, match="TB of memory"):
            jp.load(path)


@pytest.mark.parametrize("name", ["FILE_BYTES", "LINE_LENGTH"])
def test_file_limits_can_be_set(tmp_path, monkeypatch, name):
    path = tmp_path / "gains.csv.gz"
    path.write_bytes(gzip.compress(b"1," + b" " * 5000 + b"0\n0,1\n"))
    assert jp.ChannelSamples.read(path, unit="linear").links == [1, 2]
    monkeypatch.setenv(f"JPAC_MAX_{name}", "1000")
    with pytest.raises(jp.LimitError, match=name):
        jp.ChannelSamples.read(path, unit="linear")


def _broadcast(*shape, dtype=float):
    return np.broadcast_to(np.array(0.5, dtype), shape)


_SETTINGS = {"noise_w": 0.1, "sinr_target": 1, "budget_w": 1}
_TOO_LARGE = {
    "network": lambda: jp.Network(_broadcast(10**7, 10**7), **_SETTINGS),
    "repeated rows": lambda: jp.Network([_broadcast(10**9)] * 10**5, **_SETTINGS),
    "setting": lambda: jp.Network(np.eye(2), **_SETTINGS | {"noise_w": _broadcast(10**14)}),
    "levels": lambda: jp.Network(np.eye(2), **_SETTINGS, power_levels_w=_broadcast(10**14)),
    "samples": lambda: jp.ChannelSamples(_broadcast(10**14, 2, 2, dtype="f4")),
    "stations": lambda: jp.Network.from_stations(_broadcast(10**14, 2), **_SETTINGS),
    "solve_many": lambda: jp.solve_many(_broadcast(10**14, 2, 2), **_SETTINGS),
    "evaluate_many": lambda: jp.evaluate_many(
        _broadcast(10**14, 2, 2), _broadcast(10**14, 2), **_SETTINGS
    ),
}


@pytest.mark.parametrize("call", _TOO_LARGE.values(), ids=_TOO_LARGE)
def test_a_broadcast_array_too_large_to_hold_is_refused(call):
    with pytest.raises(jp.LimitError, match="of memory"):
        call()
