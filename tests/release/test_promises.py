"""What was written against a release keeps working, and its seeds give the same answers.

Each folder `tests/fixtures/release*` was recorded by `snapshot.py`, and is never rewritten.
"""

import json
import shutil

import numpy as np
import pytest

from tests.release import snapshot

RELEASES = sorted((snapshot.ROOT / "tests" / "fixtures").glob("release*"))
LABS = [lab for release in RELEASES for lab in sorted(release.glob("labs/*.jpac"))]
SEEDED = [(r, part) for r in RELEASES for part in snapshot.SEEDED if (r / f"{part}.json").exists()]
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text(encoding="utf-8"))


def breaks(old, new):
    """Return how a call that suited the old parameters could go wrong with the new."""
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    faults = []
    for place, (name, kind, default) in enumerate(old):
        if name not in now:
            faults.append(f"{name} is gone")
        elif kind == "POSITIONAL_OR_KEYWORD" and now[name][:2] != (place, kind):
            faults.append(f"{name} has moved")
        elif default is not None and now[name][2] != default:
            faults.append(f"{name} has another default")
    known = {name for name, _, _ in old}
    needed = [name for name, kind, default in new if default is None and "VAR" not in kind]
    return faults + [f"{name} is new and has no default" for name in needed if name not in known]


@pytest.mark.parametrize(
    ("changed", "fault"),
    [
        (lambda a, b=1, *, c=2, d=3: 0, None),
        (lambda a, b=1: 0, "c is gone"),
        (lambda a, c=2, b=1: 0, "b has moved"),
        (lambda a, b=5, *, c=2: 0, "b has another default"),
        (lambda a, b=1, *, c=2, d: 0, "d is new and has no default"),
    ],
)
def test_the_comparison_of_parameters_sees_each_kind_of_break(changed, fault):
    old = snapshot.parameters(lambda a, b=1, *, c=2: 0)
    assert breaks(old, snapshot.parameters(changed)) == ([fault] if fault else [])


@each_release
def test_every_name_and_argument_is_still_there(release):
    now = snapshot.python_surface()
    for name, old in recorded(release, "python_surface").items():
        assert name in now
        assert breaks(old, now[name]) == [], name


@each_release
@pytest.mark.parametrize("part", snapshot.LISTED)
def test_every_base_class_verb_key_and_flag_is_still_there(release, part):
    assert set(recorded(release, part)) - set(snapshot.LISTED[part]()) == set()


@pytest.mark.parametrize(
    ("release", "part"), SEEDED, ids=lambda value: getattr(value, "name", value)
)
def test_seeds_give_the_same_numbers(release, part):
    now = snapshot.SEEDED[part]()
    tolerance = 1e-12 if part in ("networks", "samples") else 1e-7
    for name, old in recorded(release, part).items():
        np.testing.assert_allclose(now[name], old, rtol=tolerance, atol=0, err_msg=name)


@pytest.mark.parametrize("lab", LABS, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_a_released_lab_still_passes(lab, cli, tmp_path):
    shutil.copytree(snapshot.ROOT / "data", tmp_path / "data", copy_function=shutil.copyfile)
    shutil.copytree(lab.parent, tmp_path / "labs", copy_function=shutil.copyfile)
    fewer = ["--set", "runs=2"] if "runs=" in lab.read_text(encoding="utf-8") else []
    done = cli(tmp_path / "labs" / lab.name, "--out", tmp_path, *fewer)
    assert done.exit_code == 0, done.output
    assert "checks passed" in done.stdout
