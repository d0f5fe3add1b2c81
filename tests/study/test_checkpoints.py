"""Checkpoints of released versions resume, and no change to the toolbox goes unnoticed."""

import operator
import shutil

import numpy as np
import pytest

import jpactoolbox as jp
from jpactoolbox.study.fingerprints import own_code
from tests.reference import ROOT


def released_study(release, runs):
    """Return the study whose first two runs each release saved as its checkpoint.nc."""
    names = ["auto", "exact", "local", "pabb", "smart", "nlpd", "lpd", "lq", "schedule"]
    methods = {name: name for name in names + (["max_rate"] if release != "1.1" else [])}
    methods["all"] = operator.attrgetter("links")  # it has no bytecode, which Pythons differ in
    return jp.Study(
        {"links": [1, 2]},
        methods=methods,
        runs=runs,
        kappa=100,
        samples=5,
        path_loss=jp.PowerLawPathLoss(3.5),
        caps=[jp.PowerCap(50.0)],
        rng=1,
    )


@pytest.mark.parametrize("release", ["1.1", "1.2"])
def test_a_released_checkpoint_resumes_and_keeps_its_proved_runs(release, tmp_path):
    fixture = ROOT / "tests" / "fixtures" / f"release{release}" / "checkpoint.nc"
    before = jp.load(path := shutil.copy(fixture, tmp_path)).dataset
    done = released_study(release, runs=3).run(checkpoint=path, workers=1)
    assert done.failures == []
    assert done.dataset.sizes["run"] == 3
    assert before["optimal"].any()
    np.testing.assert_array_equal(done.dataset["seconds"] == before["seconds"], before["optimal"])


def test_a_change_in_any_part_of_the_toolbox_changes_its_hash(tmp_path):
    package = tmp_path / "jpactoolbox"
    shutil.copytree(jp.__path__[0], package, ignore=shutil.ignore_patterns("__pycache__"))
    files = [*package.glob("*/__init__.py"), *package.glob("*.py"), package / "new" / "part.py"]
    (package / "new").mkdir()
    hashes = [own_code.__wrapped__(package)]
    assert hashes == [own_code()]
    for file in files:
        with file.open("a", encoding="utf-8") as source:
            source.write("CHANGED = True\n")
        hashes.append(own_code.__wrapped__(package))
    assert len(set(hashes)) == len(files) + 1
