"""A researcher's own function: judged fairly, tabled, and never mixed with its older self."""

import json
import shutil

import numpy as np
import pytest
from scipy import stats

import jpactoolbox as jp
from jpactoolbox.study.fingerprints import fingerprint
from tests import reference

SETTINGS = {"kappa": 10, "budget_factor": 40, "rng": 5}
SOURCE = """
import jpactoolbox as jp
SHARE = 0.5
def helper(budget): return SHARE * budget
def mine(problem, scale=1): return problem.evaluate(scale * helper(problem.network.budget_w.values))
class Mine(jp.Solver):
    def solve(self, problem): return mine(problem)
"""


def first_come(problem):
    chosen = []
    for link in problem.links:
        chosen += [link] if problem.least_power([*chosen, link]) is not None else []
    return chosen


def loud(problem):
    return problem.evaluate(problem.network.budget_w)


@pytest.fixture(scope="module")
def done():
    metrics = {
        "rate": lambda problem, answer: problem.evaluate(answer.power_w).dataset["rate"].sum(),
        "power": lambda answer: answer.power_w.max(),
    }
    methods = {"best": "auto", "mine": first_come, "loud": loud, "paper": "pabb"}
    study = jp.Study(
        {"links": [4, 8]}, methods=methods, metrics=metrics, runs=6, outage=0.1, **SETTINGS
    )
    return study.run(workers=1)


def test_a_function_returns_labels_a_mask_or_its_own_powers(problem, network):
    chosen = jp.solve(problem, first_come)
    reference.assert_sound(problem, chosen)
    masked = jp.solve(problem, lambda _: chosen.dataset["admitted"][::-1])
    assert masked.admitted == chosen.admitted
    wasteful = jp.solve(problem, lambda p: p.evaluate(1.01 * chosen.power_w.values))
    assert wasteful.total_power_w == pytest.approx(1.01 * chosen.total_power_w)
    assert jp.solve(network).admitted  # without fading
    assert jp.solve(problem, lambda p: jp.solve(p.network)).admitted == []  # another problem's


def test_links_past_a_budget_or_a_cap_do_not_count():
    settings = {
        "noise_w": 1,
        "sinr_target": 1,
        "budget_w": 3,
        "caps": [jp.PowerCap(3, links=[3, 4])],
    }
    mine = jp.SampledProblem.from_gains(np.eye(5), **settings).evaluate([2, 4, 2, 2, 0.5])
    assert (mine.met, mine.admitted) == ([1, 2, 3, 4], [1])


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (np.array([0, 2]), "positions from 0"),
        (np.ones(10), "problem.evaluate"),
        (np.arange(10) % 2, "astype"),
        ([True], "one value for each"),
        (None, "NoneType"),
        (range(1, 11), "cannot be supported together"),
    ],
)
def test_an_answer_that_could_be_misread_is_refused(problem, answer, message):
    with pytest.raises(jp.InputError, match=message):
        jp.solve(problem, lambda _: answer)


def test_interference_and_sinr_are_summed_at_the_receivers():
    pair = jp.Network([[1, 0.1], [0.4, 2]], noise_w=0.1, sinr_target=2, budget_w=9)
    np.testing.assert_allclose(pair.interference_w([1, 3]), [0.3, 0.4])
    np.testing.assert_allclose(pair.sinr({2: 3, 1: 1}), [2.5, 12])
    power = pair.budget_w
    for _ in range(30):
        power = power * pair.sinr_target / pair.sinr(power)
    np.testing.assert_allclose(power, jp.solve(pair).power_w)


def test_the_difference_is_paired_and_a_method_is_picked_safely(done):
    mine, best = (done.method(name)["admitted_count"].sel(links=8) for name in ("mine", "best"))
    gap = done.difference("mine", "best").sel(links=8)
    assert (gap["low"], gap["high"]) == pytest.approx(
        stats.ttest_rel(mine, best).confidence_interval()
    )
    assert done.summary(method="mine")["mean"].sel(links=8) == mine.mean() < best.mean()
    with pytest.raises(jp.InputError, match="no method mien"):
        done.method("mien")
    assert "side_m=2000" in repr(done)
    assert "interval" not in repr(jp.Study(links=3, runs=1, **SETTINGS).run())


def test_any_runs_problem_comes_back_also_from_a_file(done, tmp_path):
    done.save(tmp_path / "done.nc")
    table = done.to_dataframe().set_index(["links", "method", "run"])
    assert len(table) == 2 * 4 * 6
    for study in (done, jp.load(tmp_path / "done.nc")):
        assert study == done
        again = loud(study.problem(run=6, links=8))
        assert table.loc[(8, "loud", 6), "rate"] == again.dataset["rate"].sum()
        assert table.loc[(8, "loud", 6), "admitted_count"] == len(again.met)
        paper = jp.solve(study.problem(run=2, links=4, method="paper"), "pabb")
        assert table.loc[(4, "paper", 2), "total_power_w"] == paper.total_power_w
    for wrong, message in (({"run": 0, "links": 8}, "no run 0"), ({"run": 1}, "which links")):
        with pytest.raises(jp.InputError, match=message):
            done.problem(**wrong)


def test_tidy_tables(problem):
    result, plan = jp.solve(problem), jp.schedule(problem)
    assert result.to_dataframe().query("admitted")["link"].tolist() == result.admitted
    assert problem.evaluate(1).to_dataframe()["power_w"].tolist() == [1] * 10
    assert (
        plan.to_dataframe().query("admitted and slot == 2")["link"].tolist()
        == plan.slots[1].admitted
    )


def test_a_failed_run_keeps_its_traceback():
    def faulty(problem):
        return problem.links[99]

    with pytest.warns(jp.JpacWarning, match="IndexError"):
        done = jp.Study(links=2, methods=[faulty], runs=1, **SETTINGS).run(workers=1)
    assert "problem.links[99]" in done.failures[0]["traceback"]


def test_a_study_sweeps_schedules():
    study = jp.Study(
        {"slots": [1, 9]}, methods=["schedule", "auto"], links=8, runs=3, outage=0.1, **SETTINGS
    )
    done = study.run(workers=1)
    assert done.difference("schedule", "auto")["mean"][0] == 0
    assert done.summary("slot_count", method="schedule")["mean"].values.tolist()[0] == 1
    assert done.summary(method="schedule")["mean"][1] == 8


@pytest.mark.parametrize("name", ["mine", "Mine"])
@pytest.mark.parametrize(
    ("old", "new", "refused"),
    [
        ("SHARE = 0.5", "\n# a remark\nSHARE = 0.5", False),
        ("SHARE = 0.5", "SHARE = 0.6", True),
        ("SHARE * budget", "SHARE / budget", True),
        ("scale=1", "scale=2", True),
    ],
)
def test_edited_code_is_noticed(tmp_path, capsys, name, old, new, refused):
    def run(source):
        exec(source, names := {"__name__": "__main__"})
        method = names[name]() if name == "Mine" else names[name]
        study = jp.Study(links=3, methods=[method], runs=1, **SETTINGS)
        return study.run(checkpoint=tmp_path / "s.nc", workers=1)

    first = run(SOURCE)
    if refused:
        with pytest.raises(jp.InputError, match=f"method {name} has changed"):
            run(SOURCE.replace(old, new))
    else:
        assert run(SOURCE.replace(old, new)) == first
    assert ("Resuming from" in capsys.readouterr().err) != refused


def test_another_versions_unproved_runs_are_run_again(tmp_path, monkeypatch, capsys):
    def run():
        study = jp.Study(links=12, methods=["exact", "smart"], runs=2, **SETTINGS)
        return study.run(checkpoint=tmp_path / "s.nc", workers=1)

    first = run()
    monkeypatch.setattr("jpactoolbox.study.checkpoint.own_code", lambda: "newer")
    kept = run().dataset["seconds"] == first.dataset["seconds"]
    assert kept.values.tolist() == [[True, True], [False, False]]
    assert "the 2 that could now differ" in capsys.readouterr().err
    assert (
        jp.load(tmp_path / f"s-{json.loads(first.dataset.attrs['code'])['jpactoolbox']}.nc")
        == first
    )


def test_a_checkpoint_of_format_1_keeps_its_deflations_and_proved_runs(cli, tmp_path):
    release = reference.ROOT / "tests" / "fixtures" / "release1.0"
    before = jp.load(shutil.copy(release / "checkpoint.nc", tmp_path)).dataset
    assert cli(release / "checkpoint.jpac", "--out", tmp_path, "--set", "runs=3").exit_code == 0
    after = jp.load(tmp_path / "checkpoint.nc").dataset
    assert after["status"].all()
    kept = after["seconds"] == before["seconds"]
    np.testing.assert_array_equal(kept, before["optimal"] | (before["method"] == "pabb"))


def test_a_function_that_counts_its_calls_or_never_worked_may_resume(tmp_path):
    def run(method):
        study = jp.Study(links=3, methods={"mine": method}, runs=2, **SETTINGS)
        return study.run(checkpoint=tmp_path / "s.nc", workers=1)

    calls = []
    with pytest.warns(jp.JpacWarning, match="ZeroDivisionError"):
        run(lambda problem: 1 / 0)
    for _ in range(2):
        assert run(lambda problem: calls.append(1) or []).failures == []
    assert len(calls) == 2


def test_a_librarys_object_counts_by_its_state():
    def using(law):
        return fingerprint(lambda problem: law.mean())

    assert using(stats.norm(1)) == using(stats.norm(1)) != using(stats.norm(2))
