import numpy as np
import pytest

import jpactoolbox as jp
from tests import reference


@pytest.mark.parametrize("seed", range(30))
def test_the_optimum_without_fading_is_the_best_of_all_subsets(seed):
    network = reference.small_network(seed)
    noise, target, budget = reference.arrays(network)
    demand = reference.order_statistic_demand(network.path_gain.values[None], noise, target)
    sets, watts = reference.best_sets(*reference.yates(demand, budget))
    result = jp.solve(network)
    assert result.optimal
    assert list(result.admitted) in sets
    assert result.power_w.values.sum() == pytest.approx(watts, rel=1e-7)


@pytest.mark.parametrize(("budget", "admitted"), [(2.0, 3), (2 * (1 - 1e-10), 2)])
def test_a_set_just_over_budget_is_refused_though_the_look_ahead_lets_it_in(budget, admitted):
    gain = np.where(np.eye(3), 1, 0.25)  # all three need 2 W each
    result = jp.solve(jp.Network(gain, noise_w=1, sinr_target=1, budget_w=budget))
    assert result.optimal
    assert len(result.admitted) == admitted
