"""`max_rate` over the powers that radios have, against trying every setting."""

import numpy as np
import pytest

import jpactoolbox as jp
from tests import radios


def best_total(problem, powers, rate_of):
    """Return the greatest weighted rate among these rows of powers; None if none is allowed."""
    data, sinr = problem.dataset, radios.sinrs(problem, powers)
    rate, required = rate_of(sinr), data["required"].values
    met = (sinr >= data["sinr_target"].values) & (rate > 0)
    allowed = met[:, required].all(axis=1) & radios.within_caps(problem, powers)
    return (rate[allowed] @ data["weight"].values).max() if allowed.any() else None


@pytest.mark.parametrize("kind", radios.KINDS)
@pytest.mark.parametrize("table", [False, True], ids=["any rates", "levels"])
def test_the_proved_rate_is_the_best_of_every_setting(kind, table):
    options = {"levels_db": [0, 7, 13], "rates": [1, 2, 4]} if table else {}

    def rate_of(sinr):
        steps = np.array([0, 1, 2, 4])[np.searchsorted([1, 10**0.7, 10**1.3], sinr, side="right")]
        return steps if table else np.log2(1 + sinr)

    for seed in range(8):
        network, levels = radios.with_levels(seed, 5 if kind == "steady" else 4)
        problem, powers = radios.posed(kind, network, seed), radios.every_setting(levels)
        if (best := best_total(problem, powers, rate_of)) is None:
            with pytest.raises(jp.InputError, match="required"):
                jp.max_rate(problem, **options)
            continue
        found = jp.max_rate(problem, tolerance=1e-4, **options)
        assert found.optimal
        assert best - 1e-4 <= found.total_rate <= best + 1e-6 <= found.upper_bound + 2e-6
        assert (powers == found.power_w.values).all(axis=1).any()


@pytest.mark.parametrize("kind", ["steady", "rayleigh"])
def test_a_least_power_against_a_fine_grid(kind):
    grid = np.linspace(0.3, 1, 15)
    for seed in range(8):
        network = radios.network(seed, 3, min_power_w=0.3, power_levels_w={3: [0.4, 1]})
        problem = radios.posed(kind, network, seed)
        powers = radios.every_setting([grid, grid, [0.4, 1]])
        best, found = best_total(problem, powers, lambda x: np.log2(1 + x)), jp.max_rate(problem)
        power = found.power_w.values
        assert found.optimal
        assert best - 0.01 <= found.total_rate <= best + 0.2
        assert best <= found.upper_bound + 1e-6
        assert np.all((power == 0) | (power >= 0.3))
        assert power[2] in (0, 0.4, 1)


def test_wmmse_is_rounded_to_the_nearest_levels_and_never_beats_the_search():
    for seed in range(4):
        free, levels = radios.network(seed, 30), np.array([0, 0.1, 0.5, 1])
        stepped = free.replace(power_levels_w=levels[1:])
        continuous, rounded = (jp.max_rate(one, "wmmse") for one in (free, stepped))
        nearest = levels[np.abs(continuous.power_w.values[:, None] - levels).argmin(axis=1)]
        assert rounded.power_w.values.tolist() == nearest.tolist()
        assert jp.max_rate(stepped, work_limit=2e7).total_rate >= rounded.total_rate - 1e-9
