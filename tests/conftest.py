import gc
import os
import signal

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests already run on every core

import pytest
from click.testing import CliRunner
from hypothesis import settings

import jpactoolbox as jp
from jpactoolbox.script.cli import main

os.environ["MPLBACKEND"] = "Agg"
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would ignore Ctrl-C
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # or every collection would walk all the libraries' objects again


@pytest.fixture(scope="session")
def network():
    return jp.Network.random(10, budget_factor=40, rng=3)


@pytest.fixture(scope="session")
def channel():
    return jp.RicianChannel(kappa=10)


@pytest.fixture(scope="session")
def samples(network, channel):
    return channel.sample(network, 200, rng=4)


@pytest.fixture(scope="session")
def problem(network, samples):
    return jp.SampledProblem(network, samples)


@pytest.fixture
def cli(monkeypatch):
    """Call jpac-script in this process."""

    def call(*words, stdin=None):
        with monkeypatch.context() as patch:
            patch.setattr(os, "environ", os.environ.copy())  # --limit sets variables
            return CliRunner().invoke(main, list(map(str, words)), stdin, catch_exceptions=False)

    return call


@pytest.fixture
def scenario(cli, tmp_path):
    """Run a scenario's text, with its outputs in tmp_path / "out"."""

    def run(text, *words):
        path = tmp_path / "lab.jpac"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return cli(path, "--out", tmp_path / "out", *words)

    return run
