"""The families of fading laws, and their fit to samples."""

import numpy as np
import pytest
from scipy import integrate, stats

import jpactoolbox as jp
from jpactoolbox.statistics.families import NAKAGAMI, RICIAN
from tests.evidence.test_fitted import fitted


@pytest.mark.parametrize(
    ("family", "parameter", "law"),
    [
        (RICIAN, 0, stats.expon()),
        (RICIAN, 4, stats.ncx2(2, 8, scale=0.1)),
        (NAKAGAMI, 2.5, stats.gamma(2.5, scale=0.4)),
    ],
)
def test_the_families_equal_scipys_laws(family, parameter, law):
    x, shares = np.array([0.01, 0.5, 3]), np.array([0.001, 0.3, 0.99])
    np.testing.assert_allclose(family.log_density(parameter, x), law.logpdf(x))
    np.testing.assert_allclose(family.cdf(parameter, x), law.cdf(x))
    np.testing.assert_allclose(family.quantile(parameter, shares), law.ppf(shares), rtol=1e-6)
    depth, _ = integrate.quad(lambda x: -np.log(x) * law.pdf(x), 0, 60)
    assert family.depth(parameter) == pytest.approx(depth, rel=1e-6)
    spread, _ = integrate.quad(lambda x: (x - 1 - np.log(x) - depth) ** 2 * law.pdf(x), 0, 60)
    assert family.depth_variance(parameter) == pytest.approx(spread / depth**2, rel=1e-3)
    assert family.parameter(depth) == pytest.approx(parameter, abs=0.01)


def test_the_fit_finds_the_family_and_both_parameters(network):
    rician = fitted(network, jp.RicianChannel(10, cross_kappa=2), 2000).channel
    assert (rician.kappa, rician.cross_kappa) == pytest.approx((10, 2), rel=0.08)
    nakagami = fitted(network, jp.NakagamiChannel(4, cross_m=0.7), 2000).channel
    assert (nakagami.m, nakagami.cross_m) == pytest.approx((4, 0.7), rel=0.04)
