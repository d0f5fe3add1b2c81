"""The examples in the manual run, each page's in order in one folder."""

import re

import pytest

import jpactoolbox as jp
from jpactoolbox.admission.methods import METHODS
from jpactoolbox.base import limits
from jpactoolbox.base.methods import SOLVE_METHODS
from jpactoolbox.plots.catalogue import FIGURES
from jpactoolbox.script.language.help import reference
from jpactoolbox.script.verbs import VERBS
from scripts.maintenance.manual import BLOCK, IMAGES, PAGES, run_examples, source_of
from tests.reference import ROOT


def text_of(path):
    return path.read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


# The recipes' blocks build on each other in both languages; test_recipes.py runs them.
EXAMPLES = [p for p in PAGES if BLOCK.search(text_of(p)) and name_of(p) != "docs/recipes.md"]


@pytest.mark.parametrize("page", EXAMPLES, ids=name_of)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_examples(page)
    drawn = [image.name for image in IMAGES.iterdir() if source_of(image.name) == page]
    assert all((tmp_path / name).exists() for name in drawn)


def test_a_failing_example_is_noticed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = tmp_path / "page.md"
    for block in ("pycon\n>>> 1 + 1\n3", "jpac\nsolve"):
        page.write_text(f"```{block}\n```\n")
        with pytest.raises(AssertionError):
            run_examples(page)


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


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"^   (\w+)$", text_of(ROOT / "docs" / "api.md"), re.M)
    assert sorted(listed) == sorted(set(jp.__all__) - {"__version__"})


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


def test_the_readmes_scenario_prints_what_its_python_does(scenario):
    blocks = dict(BLOCK.findall(text_of(ROOT / "README.md")))
    table = blocks["pycon"][blocks["pycon"].index("Result:") :].strip()
    assert table in scenario(blocks["jpac"]).output


def test_the_recipes_name_the_questions_that_take_an_outage():
    (listed,) = re.findall(r"add `outage=` to (.*?)\.", text_of(ROOT / "docs" / "recipes.md"))
    assert all("outage" in VERBS[verb].keys for verb in re.findall(r"`(\w+)`", listed))


def test_the_citation_has_this_version():
    assert f"\nversion: {jp.__version__}\n" in text_of(ROOT / "CITATION.cff")
