import numpy as np
import pytest

import jpactoolbox as jp
from tests import reference


def plain_algorithm_1(problem):
    """Return the steps, from the paper's formulas on the dense A and c."""
    left, removed, steps = list(problem.links), [], []

    def part():
        index = np.array(left) - 1
        return np.abs(problem.A.values[index][:, :, index]) * (1 - np.eye(len(left)))[
            :, None
        ], problem.c.values[index]

    def remove(b, c, q, action):
        scores = b @ q + b.sum(axis=0) * q + c
        removed.append(left.pop(scores.argmax()))
        steps.append((removed[-1], action, scores.max()))

    while not problem.necessary_condition(left):
        b, c = part()
        remove(b.mean(axis=1), c.mean(axis=1), np.ones(len(left)), "preprocess")
    while reference.least_power_lp(problem, left) is None:
        (b, c), q = part(), jp.SOCPController().control(problem.relaxation(left), None).q
        worst = np.arange(len(left)), (c + b @ q).argmax(axis=1)
        remove(b[worst], c[worst], q, "remove")
    while True:
        powers = {link: reference.least_power_lp(problem, [*left, link]) for link in removed}
        offers = [(power.sum(), link) for link, power in powers.items() if power is not None]
        if not offers:
            return steps
        watts, link = min(offers)
        left.append(link)
        removed.remove(link)
        steps.append((link, "readmit", watts))


def test_the_steps_are_algorithm_1():
    actions = set()
    for seed in range(3):
        problem = reference.paper_problem(16, 10, 40, seed, 20)
        links, done, scores = zip(*plain_algorithm_1(problem), strict=True)
        record = jp.solve(problem, "socp").dataset
        assert record["step_link"].values.tolist() == list(links)
        assert record["step_action"].values.tolist() == list(done)
        np.testing.assert_allclose(record["step_score"], scores, rtol=1e-5)
        actions |= set(done)
    assert actions == {"preprocess", "remove", "readmit"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("links", "kappa", "budget", "published"),
    [
        (4, np.inf, 2, 664),
        (12, np.inf, 2, 1468),
        (12, 100, 4, 1431),
        (20, 10, 40, 1570),
        (28, 100, 4, 2250),
    ],
)
def test_rows_of_table_1(links, kappa, budget, published):
    method, count = ("nlpd", 1) if kappa == np.inf else ("pabb", 200)
    study = jp.Study(
        methods=method,
        runs=200,
        links=links,
        kappa=kappa,
        budget_factor=budget,
        samples=count,
        rng=1,
    )
    assert study.run(workers=1).summary()["mean"].item() == pytest.approx(published / 200, abs=0.4)


def test_a_users_removal_rule_is_followed(problem):
    class LastFirst(jp.RemovalRule):
        def scores(self, relaxation, q):
            return np.array(relaxation.links, dtype=float)

    record = jp.Deflator(removal=LastFirst()).solve(problem).dataset
    removed = record["step_link"].values[record["step_action"].values == "remove"].tolist()
    assert len(removed) > 1
    assert removed == sorted(removed, reverse=True)
    assert record.attrs["method"] == "pabb+LastFirst"


def test_a_faulty_strategy_is_named(problem):
    class Broken(jp.PowerController):
        def control(self, relaxation, start):
            return jp.PowerControl(np.full(len(relaxation), np.nan))

    with pytest.raises(jp.InputError, match="q of Broken"):
        jp.Deflator(Broken()).solve(problem)


def test_wrong_methods_are_explained(problem, network, channel):
    with pytest.raises(jp.InputError, match="Did you mean 'pabb'"):
        jp.solve(problem, "pab")
    with pytest.raises(jp.InputError, match="Wrap a controller"):
        jp.solve(problem, jp.PABBController())
    with pytest.raises(jp.InputError, match="needs a SampledProblem"):
        jp.solve(jp.ChanceProblem(network, channel, 0.1), "pabb")


def test_pabb_settles_a_near_tie_as_the_cone_program_does():
    problem = reference.paper_problem(16, 100, 4, 1288)  # mu = 0.001 alone removes another link
    ours, theirs = (jp.solve(problem, method).dataset["step_link"] for method in ("pabb", "socp"))
    assert ours.values.tolist() == theirs.values.tolist()


def test_pabb_stops_once_the_link_to_remove_is_clear():
    class SameRule(jp.FootprintRemoval):
        """A user's rule, for which every value of mu is used."""

    for seed in range(3):
        problem = reference.paper_problem(20, 10, 40, seed)
        early, full = (
            jp.Deflator(removal=rule).solve(problem).dataset
            for rule in (jp.FootprintRemoval(), SameRule())
        )
        assert early["step_link"].values.tolist() == full["step_link"].values.tolist()
        assert early["round_iterations"].sum() < 0.9 * full["round_iterations"].sum()
