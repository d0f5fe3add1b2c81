"""The examples in the manual run, each page's in order in one folder."""

import doctest
import re
import shutil
import subprocess
from functools import partial

import numpy as np
import pytest
from scipy import io

import jpactoolbox as jp
from jpactoolbox.admission.methods import METHODS
from jpactoolbox.base import limits
from jpactoolbox.base.methods import SOLVE_METHODS
from jpactoolbox.base.options import PAPER
from jpactoolbox.plots.catalogue import FIGURES
from jpactoolbox.script.language.help import reference
from jpactoolbox.script.verbs import VERBS
from tests.reference import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(pycon|python|jpac|matlab)\n(.*?)^```", re.M | re.S)


def text_of(path):
    return path.read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


# The recipes' blocks build on each other in both languages; test_recipes.py runs them.
EXAMPLES = [p for p in PAGES if BLOCK.search(text_of(p)) and name_of(p) != "docs/recipes.md"]


@pytest.mark.parametrize("page", EXAMPLES, ids=name_of)
def test_examples(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, matlab = {}, ""
    for language, code in BLOCK.findall(text_of(page)):
        if language == "pycon":
            example = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), 0)
            assert doctest.DocTestRunner(verbose=False).run(example, clear_globs=False).failed == 0
            names = example.globs
        elif language == "python":
            exec(code, names)
        elif language == "jpac":
            (tmp_path / "example.jpac").write_text(code)
            done = cli("example.jpac")
            assert done.exit_code == 0, done.output
        elif shutil.which("octave-cli"):
            matlab += code
            subprocess.run(["octave-cli", "--no-init-file", "--eval", matlab], check=True)
        else:  # without Octave, make the file that its lines would
            io.savemat("theirs.mat", {"H": np.dstack([[[1, 0.1], [0.2, 1]]] * 50)})


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)#]+)", text_of(page)):
        assert (page.parent / target).exists()


def test_the_manual_and_the_table_of_commands_are_current():
    assert text_of(ROOT / "docs" / "commands.md") == reference(VERBS) + "\n"
    assert set(SOLVE_METHODS) == set(METHODS)
    assert set(VERBS["plot"].kinds) == {"", *FIGURES}
    for name, default in limits.DEFAULTS.items():
        assert re.search(rf"`{name}`.*\| {default:,} \|", text_of(ROOT / "docs" / "files.md"))


def test_ci_runs_the_readmes_test_command():
    (command,) = re.findall(r"^.*-m pytest$", text_of(ROOT / "README.md"), re.M)
    assert command.strip() in text_of(ROOT / ".ci" / "run")
    assert "python -m pytest -m slow" in text_of(ROOT / ".ci" / "run")


def test_the_workflow_runs_both_of_the_readmes_commands():
    commands = re.findall(r"^    (python -m pip install .*)$", text_of(ROOT / "README.md"), re.M)
    assert len(commands) == 2
    for command in commands:
        assert command in text_of(ROOT / ".github" / "workflows" / "tests.yml")


def test_the_api_reference_is_current_and_whole():
    from scripts.maintenance.api_reference import reference

    assert text_of(ROOT / "docs" / "api.md") == reference() + "\n"
    assert all(f"### {name}\n" in reference() for name in jp.__all__ if name != "__version__")


@pytest.mark.parametrize(
    ("layout", "given", "count"),
    [
        ("random", {"links": 3}, 4),
        ("hexagonal", {"links": 3}, 4),
        ("clustered", {"links": 3}, 4),
        ("cells", {"cells": 2, "users": 2}, 4),
        ("from_positions", {"tx_m": [[0, 0]], "rx_m": [[0, 9]], **PAPER}, 1),
    ],
)
def test_the_api_reference_shows_the_defaults_that_a_layout_uses(layout, given, count):
    (line,) = re.findall(rf"^- \*\*`\.{layout}\(.*", text_of(ROOT / "docs" / "api.md"), re.M)
    shown = re.findall(r"`(\w+)=(.*?)`", line.partition("By default")[2])
    defaults = {
        name: eval(value, {"PowerLawPathLoss": jp.PowerLawPathLoss}) for name, value in shown
    }
    assert len(defaults) == count
    make = partial(getattr(jp.Network, layout), **given, rng=1)
    assert make(**defaults).dataset.identical(make().dataset)


@pytest.mark.slow
def test_the_notebook_runs(tmp_path, monkeypatch):
    nbclient = pytest.importorskip("nbclient", exc_type=ImportError)
    notebook = pytest.importorskip("nbformat").read(ROOT / "docs" / "example.ipynb", 4)
    monkeypatch.delenv("MPLBACKEND")
    nbclient.execute(notebook, cwd=str(tmp_path))
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 2
    assert not [output for output in outputs if output.get("name") == "stderr"]
    assert (tmp_path / "study.pdf").exists()
