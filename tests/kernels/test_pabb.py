import numpy as np
import pytest

from jpactoolbox.kernels.pabb.objective import CHUNK, LANES, smoothed
from jpactoolbox.problems.relaxation import single_precision
from tests import reference


@pytest.mark.parametrize("count", [1, 33, 700])
@pytest.mark.parametrize("seed", range(3))
def test_value_and_gradient_are_the_papers(count, seed):
    problem = reference.paper_problem(9, 10, 40, seed, count)
    part = problem.relaxation([1, 2, 4, 5, 6, 8, 9])
    q, mu, price = np.random.default_rng(seed).uniform(0.01, 0.3, 7), 0.05, np.linspace(0.1, 1, 7)

    def smooth(at):
        shortfall = np.maximum(part.c - part.A @ at, 0)
        return np.sqrt((shortfall**2).sum(axis=1) + mu**2).sum() + price @ at

    gradient = np.empty(7)
    scratch = np.empty((7, CHUNK), np.float32), np.empty(count + LANES, np.float32)
    value = smoothed(*single_precision(part), price, mu, q, gradient, *scratch)
    differences = [(smooth(q + step) - smooth(q - step)) / 2e-7 for step in 1e-7 * np.eye(7)]
    assert value == pytest.approx(smooth(q), rel=1e-5)
    np.testing.assert_allclose(gradient, differences, rtol=1e-3, atol=1e-3)
