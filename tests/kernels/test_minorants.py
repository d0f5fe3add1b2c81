import numpy as np
import pytest
from scipy import integrate, stats

import jpactoolbox as jp
from jpactoolbox.feasibility import minorants
from jpactoolbox.kernels.types import FadingLaw, Laws
from tests import reference


def rician(kappa, cross):
    return Laws(FadingLaw(1.0, kappa / (1 + kappa)), FadingLaw(1.0, cross / (1 + cross)))


def bound(table, c, w):
    return np.max(table[0] * (c + np.sum(w)) + table[1] * np.max(w, initial=0))


def mixtures():
    """Noise and interference: noise alone, one interferer between the knots, and crowds."""
    rng = np.random.default_rng(0)
    yield 1.0, np.empty(0)
    for share in (0.04, 0.3, 0.62, 0.96, 1 - 1e-6):
        yield 1 - share, np.array([share])
    for count in (2, 3, 8):
        yield 1e-3, np.full(count, 1.0)
        yield 1e-3, np.append(np.full(count, 0.05), 1.0)
        yield rng.random(), rng.dirichlet(np.ones(count))


@pytest.mark.parametrize("limit", [1e-5, 0.01, 0.1, 0.2])
@pytest.mark.parametrize(("kappa", "cross"), [(3, 3), (5, 30), (10, 10), (30, 30), (100, 100)])
def test_the_bound_is_below_the_need_by_the_series_and_close_to_it(kappa, cross, limit):
    table = minorants.table(rician(kappa, cross), limit)
    for c, w in mixtures():
        t = bound(table, c, w)
        assert reference.rician_outage(c / t, w / t, kappa, cross) > limit
        t *= 1.08
        assert reference.rician_outage(c / t, w / t, kappa, cross) < limit


@pytest.mark.parametrize(("m", "limit"), [(1.5, 0.01), (3.0, 0.1), (40.0, 0.1)])
def test_the_bound_is_below_the_need_under_nakagami_fading(m, limit):
    table = minorants.table(Laws(FadingLaw(m, 0.0), FadingLaw(m, 0.0)), limit)
    for c, count in ((0.5, 1), (0.01, 1), (0.01, 2), (0.2, 6)):
        t = bound(table, c, np.full(count, 1 / count))
        total = stats.gamma(m * count, scale=1 / (m * count))  # of equal interferers
        y = np.linspace(0, total.isf(1e-12), 20_001)
        outage = integrate.simpson(total.pdf(y) * stats.gamma.cdf(c + y, m, scale=t / m), x=y)
        assert limit < outage < 1.3 * limit


@pytest.mark.parametrize(
    ("laws", "limit"),
    [
        (rician(10, 10), 0.6),  # past the mode, where the outage is concave
        (rician(100, 0), 0.01),  # the weaker interferers' fading matters too much
        (Laws(FadingLaw(0.7, 0.0), FadingLaw(0.7, 0.0)), 0.1),  # not log-concave
        (Laws(FadingLaw(1.0, 1.0), FadingLaw(1.0, 0.5)), 0.1),  # a steady own path
    ],
)
def test_there_is_no_table_where_no_close_bound_is_proved(laws, limit):
    assert minorants.table(laws, limit) is None


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_is_the_same_without_minorants(seed, monkeypatch):
    network = jp.Network.random(18, side_m=1500, budget_factor=40, rng=seed)
    channel = [jp.RicianChannel(10), jp.RicianChannel(50), jp.NakagamiChannel(4)][seed % 3]
    wishes = [
        {},
        {"weights": np.arange(18) % 3 + 1},
        {"required": jp.solve(jp.ChanceProblem(network, channel, 0.01)).admitted[:2]},
        {"caps": [jp.PowerCap(50.0)]},
    ][seed % 4]
    limits = np.where(np.arange(18) % 2, 0.1, 0.03)
    bounded = jp.solve(jp.ChanceProblem(network, channel, limits, **wishes))
    monkeypatch.setattr(minorants, "LINKS_PER_TABLE", 100)
    plain = jp.solve(jp.ChanceProblem(network, channel, limits, **wishes))
    assert bounded.optimal
    assert bounded.admitted == plain.admitted
    np.testing.assert_allclose(bounded.power_w, plain.power_w, rtol=1e-7)
    assert bounded.dataset.attrs["work"] < plain.dataset.attrs["work"]
