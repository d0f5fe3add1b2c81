"""The check of the wheel's contents. `.ci/run` and the workflow apply it to a real wheel."""

import re
import tomllib

from scripts.maintenance import check_install
from tests.reference import ROOT

RIGHT = [
    "jpactoolbox/__init__.py",
    "jpactoolbox/bundled/scripts/lab.jpac",
    "jpactoolbox/bundled/scripts/keys/lab.jpac",
    "jpactoolbox/bundled/data/office.nc",
]
WRONG = ["jpactoolbox/__pycache__/a.pyc", "jpactoolbox/bundled/scripts/maintenance/benchmark.py"]


def test_the_check_sees_each_file_that_is_lacking_or_stray(tmp_path, monkeypatch):
    for name in RIGHT + WRONG:
        path = tmp_path / name.removeprefix("jpactoolbox/bundled/")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    monkeypatch.setattr(check_install, "ROOT", tmp_path)
    assert check_install.wheel_faults([*RIGHT, "jpactoolbox-1.dist-info/RECORD"]) == []
    for name in RIGHT:
        assert check_install.wheel_faults(set(RIGHT) - {name}) == [f"The wheel lacks {name}"]
    for name in WRONG:
        assert check_install.wheel_faults([*RIGHT, name]) == [f"The wheel should not hold {name}"]


def test_the_workflow_tests_the_wheel_on_the_oldest_and_the_newest_python():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    workflow = (ROOT / ".github" / "workflows" / "tests.yml").read_text(encoding="utf-8")
    job = workflow.partition("\n  wheel:")[2]
    oldest, newest = project["requires-python"].removeprefix(">="), check_install.PYTHONS[-1]
    assert re.findall(r"python: (\[.*\])", job) == [f'["{oldest}", "{newest}"]']
    assert "check_install.py wheel" in job
