"""The recipes' two forms give the same answers, alone and with the page run in order.

A recipe is a row of the table, or a `jpac` block and the `python` block after it. New ones need no
change here. In Python, an answer is what any call returns: in `problem.balance().margin`, it is the
evaluation.
"""

import ast
import contextlib
import itertools
import re
from typing import NamedTuple

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import jpactoolbox as jp
from jpactoolbox.script.folders import Folders
from jpactoolbox.script.runner import run_step
from jpactoolbox.script.scenario import checked_steps
from jpactoolbox.script.session import Session
from jpactoolbox.script.verbs import VERBS
from tests.reference import ROOT

PAGE = (ROOT / "docs" / "recipes.md").read_text(encoding="utf-8")
PIECE = re.compile(
    r"^\| (?P<question>[^|\n]*) \| `(?P<line>[^`\n]*)` \| `(?P<call>[^`\n]*)` \|$"
    r"|^(?:```jpac\n(?P<lines>[^`]*)```\n\n)?```python\n(?P<code>[^`]*)```",
    re.M,
)
ANSWERS = {
    "result": jp.Result,
    "evaluation": jp.Evaluation,
    "iteration": jp.Iteration,
    "schedule": jp.Schedule,
    "validation": jp.Validation,
    "study": jp.StudyResult,
}


class Recipe(NamedTuple):
    title: str
    scenario: str  # empty if there is no such form
    python: str
    section: str  # the text above it, from its heading on


def recipes():
    for piece in PIECE.finditer(PAGE):
        section = re.split(r"^#+ (?=[A-Z])", PAGE[: piece.start()], flags=re.M)[-1]
        title = piece["question"] or section.partition("\n")[0]
        scenario = piece["line"] or piece["lines"] or ""
        yield Recipe(title, scenario, piece["call"] or piece["code"], section)


START, *RECIPES = recipes()
PAIRS = [recipe for recipe in RECIPES if recipe.scenario]


class Outcome(NamedTuple):
    answers: list
    values: list  # plain truths and numbers: what `show` reports, or what an expression gives
    files: dict


def files_in(folder):
    """Return the files, and remove them so that the next recipe has only its own."""
    files = {path.name: path.read_bytes() for path in folder.iterdir()}
    for name in files:
        (folder / name).unlink()
    return files


def run_scenario(recipes, folder):
    """Check the recipes as one file, run it, and return what each gave."""
    folder.mkdir()
    texts = [recipe.scenario.rstrip("\n") + "\n" for recipe in recipes]
    ends = list(itertools.accumulate(text.count("\n") for text in texts))
    steps = checked_steps("".join(texts), "recipes.jpac", Folders(folder, folder))
    session, outcomes = Session(Folders(folder, folder), "Recipes", workers=1), []
    for start, end in itertools.pairwise([0, *ends]):
        answers, values = [], []
        for step in (step for step in steps if start < step.place.line <= end):
            run_step(session, step, quiet=True)
            assert "warnings" not in session.outputs[-1].data
            if (kind := VERBS[step.verb].makes) in ANSWERS:
                answers.append(session.scope.latest(kind).value)
            elif step.verb == "show":
                values += session.outputs[-1].data.values()
        outcomes.append(Outcome(answers, values, files_in(folder)))
    return outcomes


def run_python(recipes, folder):
    """Run the recipes in one namespace. Return what each gave, and the namespace."""
    folder.mkdir()
    names, outcomes, seen = {}, [], []

    def note(value):
        seen.append(value)
        return value

    class Noting(ast.NodeTransformer):
        def visit_Call(self, node):
            return ast.Call(ast.Name("note_", ast.Load()), [self.generic_visit(node)], [])

    names["note_"] = note
    for recipe in recipes:
        seen.clear()
        values = []
        for statement in ast.fix_missing_locations(Noting().visit(ast.parse(recipe.python))).body:
            with contextlib.chdir(folder):
                if isinstance(statement, ast.Expr):
                    values.append(eval(ast.unparse(statement), names))
                else:
                    exec(ast.unparse(statement), names)
        answers = [value for value in seen if isinstance(value, tuple(ANSWERS.values()))]
        plain = [value for value in values if isinstance(value, bool | float)]
        outcomes.append(Outcome(answers, plain, files_in(folder)))
    return outcomes, names


def assert_same(scenario, python):
    assert scenario.answers or scenario.values or scenario.files, "there is nothing to compare"
    assert list(map(type, scenario.answers)) == list(map(type, python.answers))
    for ours, theirs in zip(scenario.answers, python.answers, strict=True):
        # A dataset holds the problem as well: its gains, targets, limits and priorities.
        one, other = (each.dataset.drop_vars("seconds", errors="ignore") for each in (ours, theirs))
        xr.testing.assert_allclose(one, other, rtol=1e-9, atol=0)
        assert getattr(ours, "guarantee", None) == getattr(theirs, "guarantee", None)
    if not python.answers:
        assert bool(scenario.values) == bool(python.values)
        assert all(value in scenario.values for value in python.values)
    assert scenario.files.keys() == python.files.keys()
    for name, contents in python.files.items():
        if name.endswith(".html"):  # a scenario's report has its lines too
            parts = re.findall(rb"<h1>.*?</h1>|<table.*?</table>", contents, re.S)
            assert len(parts) > 1
            assert all(part in scenario.files[name] for part in parts)
        else:
            assert contents == scenario.files[name], name


def compare(recipe, folder):
    scenario = run_scenario([START, recipe], folder / "scenario")[-1]
    assert_same(scenario, run_python([START, recipe], folder / "python")[0][-1])


def test_no_recipe_is_missed():
    rows = len(re.findall(r"^\|", PAGE, re.M)) - 2 * PAGE.count("\n| --- ")
    assert rows > 10
    assert 1 + len(PAIRS) == rows + PAGE.count("```jpac")
    assert 1 + len(RECIPES) == rows + PAGE.count("```python")


def test_a_recipe_with_no_scenario_form_says_so():
    for recipe in RECIPES:
        assert recipe.scenario or "no scenario form" in " ".join(recipe.section.split())


@pytest.mark.parametrize("recipe", PAIRS, ids=lambda recipe: recipe.title)
def test_both_forms_give_the_same_answer(recipe, tmp_path):
    compare(recipe, tmp_path)


def test_the_page_runs_in_order_and_no_recipe_changes_a_later_one(tmp_path):
    scenarios = run_scenario([START, *RECIPES], tmp_path / "scenario")[1:]
    pythons = run_python([START, *RECIPES], tmp_path / "python")[0][1:]
    for recipe, scenario, python in zip(RECIPES, scenarios, pythons, strict=True):
        if recipe.scenario:
            print(recipe.title)  # a failure shows how far it came
            assert_same(scenario, python)


@pytest.mark.parametrize(
    ("scenario", "python"),
    [
        ("solve", "jp.solve(net.replace(noise_w=0.1001))"),
        ("solve weights=[1 1 1.5]", "jp.solve(net)"),
        ("select links=[1 2]\nsolve", "jp.solve(net)"),
        ("balance", "jp.solve(net)"),
        ("show feasibility", "problem.spectral_radius([1, 2])"),
        ("show feasibility", "problem.least_power([1, 2]) is not None"),
        ("show feasibility", "problem.least_power()"),
        ("plot gains to=a.png", "jp.plot(net, 'feasibility', to='a.png')"),
        ("set target=1x", "net.replace(sinr_target=1)"),
    ],
)
def test_forms_that_differ_are_told_apart(scenario, python, tmp_path):
    with pytest.raises(AssertionError):
        compare(Recipe("", scenario, python, ""), tmp_path)


def after(word, folder):
    """Return the last outcome and the names, after the Python of the section with this word."""
    chosen = [recipe for recipe in RECIPES if word in recipe.title]
    outcomes, names = run_python([START, *chosen], folder / "python")
    return outcomes[-1], names


def least_power(gain, target=0.5, noise=0.1, budget=5):
    """Return the powers that meet every target exactly, or None if they do not fit."""
    direct = np.diag(gain.diagonal())
    system = direct - target * (gain - direct)
    if abs(np.linalg.det(system)) < 1e-12:
        return None
    power = np.linalg.solve(system, np.full(len(gain), noise) * target)
    return power if np.all((power > 0) & (power <= budget)) else None


def test_the_choice_of_stations_is_the_best_of_all_assignments(tmp_path):
    outcome, names = after("base station", tmp_path)
    heard, (result,), totals = names["heard"], outcome.answers, {}
    for stations in itertools.product(range(2), repeat=3):
        power = least_power(heard[list(stations)])
        if power is not None:
            totals[tuple(f"{u + 1}@{'AB'[s]}" for u, s in enumerate(stations))] = power.sum()
    best = min(totals, key=totals.get)
    assert sorted(best) == list(result.admitted)
    assert f"# {list(result.admitted)}" in PAGE
    assert result.total_power_w == pytest.approx(totals[best])


def test_the_changed_direct_gain_meets_the_sinr_with_self_interference(tmp_path):
    _, names = after("massive MIMO", tmp_path)
    a, b, beta, target = (names[name] for name in ("a", "b", "beta", "target"))
    power = names["mimo"].power_w.values
    on = power > 0
    sinr = a * power / (b * power + (beta @ power - beta * power) + 0.1)
    np.testing.assert_allclose(sinr[on], target[on], rtol=1e-7)
    assert on.tolist() == [True, True, True, False]
    assert a[3] / b[3] < target[3]  # the most that any power gives it


def test_the_latex_table_holds_each_mean_and_its_interval(tmp_path):
    outcome, names = after("LaTeX", tmp_path)
    first, head, *rows, last = outcome.files["study.tex"].decode().splitlines()
    assert (first, last) == (r"\begin{tabular}{rcc}", r"\end{tabular}")
    assert head == r"links & pabb & exact \\ \hline"
    for links, row in zip((4, 8), rows, strict=True):
        cells = [str(links)]
        for method in ("pabb", "exact"):
            runs = names["done"].method(method)["admitted_count"].sel(links=links).values.ravel()
            half = stats.t.ppf(0.975, len(runs) - 1) * stats.sem(runs)
            cells.append(rf"${runs.mean():.2f} \pm {half:.2f}$")
        assert row == " & ".join(cells) + r" \\"
