import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from jpactoolbox.kernels.outage import contour as outage
from jpactoolbox.kernels.types import FadingLaw, Laws
from tests import reference


def contour(c, w, law, precise=True):
    terms, lanes = np.zeros((outage.TERM_ROWS, len(w) + 1)), np.zeros(outage.LANE_SIZE)
    terms[outage.WEIGHT, : len(w)] = w
    laws = Laws(*(FadingLaw(*pair) for pair in np.reshape(law, (2, 2)).astype(float).tolist()))
    logged, by_c, _ = outage.log_outage(c, 1.0, len(w), laws, precise, terms, lanes)
    return math.exp(logged), by_c, terms[outage.SLOPE]


def rician(kappa, cross):
    return [1, kappa / (1 + kappa), 1, cross / (1 + cross)]


kappas = st.sampled_from([0, 0.3, 3, 10, 100, 400, 700])


@given(kappas, kappas, st.floats(0.4, 0.95), st.lists(st.floats(1e-4, 1), min_size=1, max_size=8))
def test_contour_equals_the_poisson_series(kappa, cross, load, shares):
    c, *w = load * np.array(shares) / sum(shares)
    expected = reference.rician_outage(c, w, kappa, cross)
    assert contour(c, w, rician(kappa, cross))[0] == pytest.approx(expected, rel=1e-8, abs=1e-11)
    rough = contour(c, w, rician(kappa, cross), precise=False)[0]
    assert rough == pytest.approx(expected, rel=1e-4, abs=1e-11)


@pytest.mark.parametrize("law", [rician(100, 0.3), rician(400, 0), [150, 0, 1, 0]])
def test_a_rough_outage_holds_for_a_steady_link_among_deeply_fading_ones(law):
    for shares in np.random.default_rng(0).dirichlet(np.ones(3), 300):
        c, *w = 0.9 * shares
        assert contour(c, w, law, False)[0] == pytest.approx(contour(c, w, law)[0], rel=1e-4)


@pytest.mark.parametrize("m", [0.5, 1.7, 30, 400])
@pytest.mark.parametrize("interferers", [1, 9])
def test_nakagami_equals_quadrature(m, interferers):
    c, w = 0.3, 0.5 / interferers
    total = stats.gamma(m * interferers, scale=w / m)  # equal weights add up to one gamma variable
    expected, _ = integrate.quad(
        lambda u: stats.gamma.cdf(c + total.ppf(u), m, scale=1 / m), 0, 1, epsabs=1e-12, limit=200
    )
    assert contour(c, [w] * interferers, [m, 0, m, 0])[0] == pytest.approx(expected, rel=1e-6)


def test_a_steady_signal_against_one_rayleigh_interferer():
    assert contour(0.4, [0.2], [1, 1, 1, 0])[0] == pytest.approx(math.exp(-3), rel=1e-9)


def test_slopes_equal_finite_differences():
    law, w, step = rician(10, 2), np.array([0.1, 0.25]), 1e-6
    value, by_c, slopes = contour(0.2, w, law)
    assert by_c == pytest.approx(math.log(contour(0.2 + step, w, law)[0] / value) / step, rel=1e-4)
    moved = contour(0.2, w + np.array([0, step]), law)[0]
    assert slopes[1] == pytest.approx(math.log(moved / value) / step, rel=1e-4)
