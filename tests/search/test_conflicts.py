import pickle

import numpy as np
import pytest

import jpactoolbox as jp
from jpactoolbox.problems.problem import task_of
from jpactoolbox.search.conflicts import ConflictGraph
from jpactoolbox.search.program import Program
from tests import reference


@pytest.mark.parametrize("kind", reference.KINDS)
def test_the_graph_has_the_links_and_the_pairs_that_brute_force_finds(kind):
    found = true = 0
    for seed in range(25):
        pose, subsets, power = reference.every_power(kind, reference.small_network(seed), seed)
        fitting = subsets[np.isfinite(power).all(axis=1)].astype(int)
        graph = ConflictGraph(task_of(pose()).evidence.oracle(), np.arange(subsets.shape[1]))
        graph.find_conflicts()
        assert graph.links.tolist() == np.flatnonzero(fitting.any(axis=0)).tolist()
        pairs = np.ix_(graph.links, graph.links)
        apart, conflict = (fitting.T @ fitting == 0)[pairs], np.triu(graph.conflict[pairs], 1)
        assert not (conflict & ~apart).any()
        found, true = found + conflict.sum(), true + np.triu(apart, 1).sum()
    assert found >= 0.9 * true > 0


def test_a_failed_run_of_highs_gives_no_bound(monkeypatch):
    import highspy

    program = Program(np.ones(3), lambda work: True)
    program.add([0, 1, 2], most=1)
    assert program.solve_relaxed()[1] == pytest.approx(1)
    monkeypatch.setattr(highspy.Highs, "run", lambda self: highspy.HighsStatus.kError)
    assert program.solve_relaxed()[1] == program.solve(least=2)[1] == np.inf


def test_a_result_whose_reasons_were_not_yet_asked_for_is_whole_when_pickled(network):
    first, second = (jp.solve(jp.SampledProblem(network)) for _ in "12")
    copy = pickle.loads(pickle.dumps(first))
    assert copy.dataset.equals(second.dataset)
    assert (copy.admitted, copy.optimal, copy.guarantee) == (
        second.admitted,
        True,
        second.guarantee,
    )
    assert any("cannot share" in copy.why(link) for link in network.links)
