"""No method gains by failing, and none loses by rounding."""

import numpy as np
import pytest

import jpactoolbox as jp


def everyone(problem):
    return problem.links


def fragile(problem):
    if len(best := jp.solve(problem).admitted) < 6:
        raise ValueError("too hard")
    return best


@pytest.fixture(scope="module")
def done():
    methods = {"best": "auto", "everyone": everyone, "fragile": fragile}
    metrics = {"links_on": lambda answer: len(answer.admitted)}
    study = jp.Study({"links": [6, 8]}, methods=methods, metrics=metrics, runs=30, rng=1)
    with pytest.warns(jp.JpacWarning, match="runs failed"):
        return study.run(workers=1)


def test_an_unsupportable_set_serves_no_link_and_its_share_is_reported(done):
    best, links = done.method("best")["admitted_count"], done.dataset["links"]
    for measure in ("admitted_count", "links_on"):
        np.testing.assert_array_equal(
            done.method("everyone")[measure], best.where(best == links, 0)
        )
    share = done.summary("unsupportable_set", method="everyone")
    np.testing.assert_allclose(share["mean"], (best < links).mean("run"))
    assert share["runs"].values.tolist() == [30, 30]
    assert f"{100 * share['mean'].values[0]:.4g}%" in repr(done)
    assert {failure["method"] for failure in done.failures} == {"fragile"}


def test_failed_runs_show_in_the_table_and_stand_apart_in_the_figure(done):
    finished = (done.method("best")["admitted_count"] >= 6).sum("run").values
    assert 0 < finished.min() < finished.max() < 30
    for count in finished:
        assert repr(done).count(f"({count} of 30 runs)") == 3  # mean, difference and metric
    ax = jp.plot(done)
    assert ax.get_title().startswith(f"Means of {finished.min()} to 30 runs")
    assert [text.get_text() for text in ax.texts] == [f"{count} of 30" for count in finished]
    (joined,) = (c.lines[0] for c in ax.containers if c.get_label() == "fragile")
    assert np.isnan(joined.get_ydata().astype(float)).all()
    assert {line.get_alpha() for line in ax.lines} == {None}  # EPS has no transparency


def test_a_study_without_a_channel_has_no_fading(done):
    problem = done.problem(run=1, links=8)
    assert problem.samples.gain.values[0].tolist() == problem.network.path_gain.values.tolist()
    assert len(problem.samples) == 1
    with pytest.raises(jp.InputError, match="outage needs fading"):
        jp.Study(links=3, outage=0.1)


@pytest.mark.parametrize("kind", [np.float32, np.float16])
def test_narrow_powers_are_judged_at_their_own_precision(kind):
    rng = np.random.default_rng(1)
    budget, gain = rng.uniform(1, 9, 12), np.eye(12) + rng.uniform(0, 0.01, (12, 12))
    network = jp.Network(gain, noise_w=0.1, sinr_target=2, budget_w=budget)
    for problem in (
        jp.SampledProblem(network, caps=[jp.PowerCap(budget.sum())]),
        jp.ChanceProblem(network, jp.RicianChannel(50), 0.1),
    ):
        for watts in (budget, problem.least_power().values):
            narrow = watts.astype(kind)
            assert len(problem.evaluate(narrow.astype(float)).admitted) < 12
            assert jp.solve(problem, lambda p, w=narrow: p.evaluate(w)).admitted == network.links
        assert not problem.evaluate((1.01 * budget).astype(kind)).admitted


def test_a_broken_limit_says_by_how_much():
    network = jp.Network(np.eye(2), noise_w=0.1, sinr_target=2, budget_w=1)
    mine = jp.SampledProblem(network, caps=[jp.PowerCap(1.2)]).evaluate([1.000002, 0.799998])
    text = " ".join(repr(mine).split())
    assert "the budget of link 1 by 0.0002%" in text
    assert "from all links) by 50%" in text
