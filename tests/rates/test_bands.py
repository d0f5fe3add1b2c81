"""The most throughput on several bands, against every assignment of links to bands."""

import itertools
from functools import cache

import numpy as np
import pytest

import jpactoolbox as jp

LEVELS = {"levels_db": [0, 6, 12], "rates": [1, 2, 3.5]}


def network(seed, labels, **settings):
    rng, count = np.random.default_rng(seed), len(labels)
    gain = rng.exponential(0.08, (count, count)) + np.diag(rng.uniform(0.3, 2, count))
    return jp.Network(gain, labels=labels, noise_w=0.01, sinr_target=2, budget_w=1, **settings)


def posed(kind, net, **wishes):
    if kind == "rayleigh":
        return jp.ChanceProblem(net, jp.RayleighChannel(), 0.2, **wishes)
    return jp.SampledProblem(net, **wishes)


def every_assignment(kind, nets, required, group, table):
    @cache
    def alone(band, links):
        if not set(links) <= set(nets[band].links):
            return -np.inf
        own = [k for k in links if k in required]
        try:
            problem = posed(kind, nets[band].select(list(links)), required=own) if links else None
            return jp.max_rate(problem, tolerance=1e-3, **table).total_rate if links else 0
        except jp.InputError:
            return -np.inf

    labels, best = sorted({k for net in nets for k in net.links}), -np.inf
    for choice in itertools.product(range(-1, len(nets)), repeat=len(labels)):
        on = {k: band for k, band in zip(labels, choice, strict=True) if band >= 0}
        if set(required) <= set(on) and len(set(group) & set(on)) < 2:
            sets = [tuple(k for k in on if on[k] == band) for band in range(len(nets))]
            best = max(best, sum(itertools.starmap(alone, enumerate(sets))))
    return best


@pytest.mark.parametrize("table", [{}, LEVELS], ids=["any rates", "levels"])
@pytest.mark.parametrize("steps", [{}, {"power_levels_w": [0.1, 0.4, 1]}], ids=["any", "steps"])
@pytest.mark.parametrize(
    "seed", [0, 1, 2, 3, *(pytest.param(s, marks=pytest.mark.slow) for s in range(4, 24))]
)
def test_the_answer_is_the_best_of_every_assignment(seed, steps, table):
    kind, required = ("steady", "rayleigh")[seed % 2], [[], [2], [1, 3]][seed % 3]
    group = [3, 4] if seed % 4 > 1 else []
    first = network(seed, [1, 2, 3, 4], **steps, **({"exclusive": [group]} if group else {}))
    equal = seed % 5 == 1
    nets = [first, first if equal else network(seed + 100, [5, 4, 3, 2], **steps)]
    problem = posed(kind, first, required=required)
    if equal:
        best = jp.max_rate(problem, bands=2, **table)
    else:
        best = jp.max_rate([problem, posed(kind, nets[1])], **table)
    truth = every_assignment(kind, nets, required, group, table)
    assert best.optimal
    assert truth - 0.01 <= best.total_rate <= truth + 0.002
    assert best.upper_bound >= truth - 1e-9
    assert set(required) <= set(best.admitted)


def test_the_rates_are_those_of_each_link_on_its_band():
    nets = [network(seed, [1, 2, 3, 4, 5]) for seed in range(3)]
    best = jp.max_rate(nets)
    band, power = best.dataset["band"].values, best.power_w.values
    assert np.array_equal(band > 0, power > 0)
    for k in np.flatnonzero(band):
        heard = nets[band[k] - 1].path_gain.values[k] * power * (band == band[k])
        assert best.rate.values[k] == pytest.approx(
            np.log2(1 + heard[k] / (heard.sum() - heard[k] + 0.01))
        )
    hurried = jp.max_rate(nets, work_limit=0)
    assert hurried.total_rate <= best.upper_bound
    assert best.total_rate <= hurried.upper_bound


def test_an_answer_prints_saves_exports_and_validates(tmp_path):
    nets, channel = [network(1, [1, 2, 3]), network(2, [2, 3, 4])], jp.RayleighChannel()
    best = jp.max_rate([posed("rayleigh", net) for net in nets])
    assert "on 2 bands" in repr(best)
    assert "link  band  power" in repr(best)
    assert best.confidence == 1
    assert best.within_limits
    best.save(tmp_path / "best.nc")
    assert jp.load(tmp_path / "best.nc") == best
    best.save(tmp_path / "best.csv")
    assert "band" in (tmp_path / "best.csv").read_text().splitlines()[0].split(",")
    assert best.to_dataframe()["band"].tolist() == best.dataset["band"].values.tolist()
    checked = best.validate([channel, channel.sample(nets[1], 20_000, rng=1)], rng=2)
    assert checked.outage.values[best.power_w.values > 0] == pytest.approx(0.2, abs=0.012)
    with pytest.raises(jp.InputError, match="one for each of the 2"):
        best.validate([channel])


@pytest.mark.parametrize("evidence", ["certified", "fitted", "trace"])
def test_a_confidence_from_samples_covers_all_bands(evidence):
    nets, channel = [network(seed, [1, 2, 3]) for seed in (1, 2)], jp.RayleighChannel()
    problems = [
        jp.ChanceProblem(net, channel.sample(net, 1500, rng=seed), 0.1, evidence=evidence)
        for seed, net in enumerate(nets)
    ]
    best = jp.max_rate(problems)
    assert not best.optimal
    assert best.confidence == jp.max_rate(problems[0]).confidence
    assert "all bands at once" in best.guarantee
    assert best.validate(channel, 20_000, rng=5).outage.max() < 0.11


def test_what_cannot_be_done_is_refused_by_name():
    net = jp.Network(np.ones((3, 3)), noise_w=0.01, sinr_target=2, budget_w=1)
    with pytest.raises(jp.InputError, match="wmmse takes no bands"):
        jp.max_rate(net, "wmmse", bands=2)
    problem = jp.SampledProblem(net, required=[1, 2, 3])
    with pytest.raises(jp.InputError, match="No choice of bands serves the required links"):
        jp.max_rate(problem, bands=2)
    assert sorted(jp.max_rate(problem, bands=3).dataset["band"].values) == [1, 2, 3]


@pytest.mark.slow
def test_without_a_proof_the_bound_is_within_the_sum_of_the_bands_own():
    nets = [jp.Network.random(45, side_m=600, rng=seed) for seed in (1, 2)]
    best, alone = jp.max_rate(nets), list(map(jp.max_rate, nets))
    assert not best.optimal
    assert best.upper_bound <= sum(own.upper_bound for own in alone) + 1e-9
    assert best.total_rate > max(own.total_rate for own in alone)
