import numpy as np
import pytest

import jpactoolbox as jp


def test_the_edge_is_the_closed_form_and_the_optimum_lies_on_it(tmp_path):
    network = jp.Network([[1, 0.02], [0.05, 1]], noise_w=0.01, budget_w=1)
    edge, *_, point = jp.plot(network, "rates", to=tmp_path / "rates.png").lines
    one, two = 2 ** np.array(edge.get_data()) - 1
    # The least powers for a pair of SINRs. On the edge, the greater is the budget.
    loop = 1 - 0.02 * 0.05 * one * two
    powers = 0.01 * one * (1 + 0.02 * two) / loop, 0.01 * two * (1 + 0.05 * one) / loop
    np.testing.assert_allclose(np.maximum(*powers), 1, rtol=1e-6)
    np.testing.assert_allclose(point.get_xydata()[0], np.log2([1 + 1 / 0.03, 1 + 1 / 0.06]))


def test_it_is_of_two_links(network):
    with pytest.raises(jp.InputError, match="of two links, not 10"):
        jp.plot(network, "rates", to="never.png")


@pytest.mark.parametrize("evidence", ["certified", "fitted", "trace"])
def test_from_samples_the_answer_lies_on_the_edge_too(evidence, tmp_path):
    network = jp.Network([[1, 0.02], [0.002, 1]], noise_w=1e-3, budget_w=1)
    samples = jp.RicianChannel(5).sample(network, 300, rng=1)
    problem = jp.ChanceProblem(network, samples, 0.1, evidence=evidence)
    ax = jp.plot(problem, "rates", to=tmp_path / "rates.png")
    (one, two), (mine, other) = ax.lines[0].get_data(), ax.lines[-1].get_xydata()[0]
    assert np.interp(other, two, one) == pytest.approx(mine, abs=0.02)
    assert "an outage of at most 10%" in ax.get_title()
