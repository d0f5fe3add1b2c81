"""Schedules on several bands, against brute force."""

import functools
import itertools
import re

import numpy as np
import pytest

import jpactoolbox as jp


def band(seed, labels, kind="steady", exclusive="none", **wishes):
    rng, count = np.random.default_rng(seed), len(labels)
    gain = 10 ** rng.uniform(-1.5, 0, (count, count)) * (0.3 if kind == "rayleigh" else 1)
    np.fill_diagonal(gain, 10 ** rng.uniform(-1.3, 0.5, count))
    powers = {"power_levels_w": [0.1, 0.4, 1]} if seed % 2 else {"budget_w": 1}
    net = jp.Network(
        gain, labels=labels, noise_w=0.02, sinr_target=2, exclusive=exclusive, **powers
    )
    if kind == "rayleigh":
        return jp.ChanceProblem(net, jp.RayleighChannel(), 0.4, **wishes)
    samples = jp.RicianChannel(50).sample(net, 10, rng=seed) if kind == "sampled" else None
    return jp.SampledProblem(net, samples, **wishes)


def every_slot(problems, links, groups=()):
    """Return the sets of links that one slot can hold, each link on one of its bands."""

    @functools.cache
    def fits(number, chosen):
        known = set(chosen) <= set(problems[number].links)
        return not chosen or (known and problems[number].least_power(chosen) is not None)

    found = set()
    for choice in itertools.product(range(-1, len(problems)), repeat=len(links)):
        parts = [
            tuple(np.compress(np.equal(choice, b), links).tolist()) for b in range(len(problems))
        ]
        on = frozenset(itertools.chain(*parts))
        if all(len(on & set(g)) < 2 for g in groups) and all(map(fits, itertools.count(), parts)):
            found.add(on)
    return found


def check(plan, problems, groups=()):
    used = plan.dataset["band"].to_pandas()
    for (_, row), results in zip(used.iterrows(), plan.slots, strict=True):
        assert all((row[list(group)] > 0).sum() < 2 for group in groups)
        for number, (problem, result) in enumerate(zip(problems, results, strict=True), start=1):
            assert sorted(result.admitted) == sorted(row.index[row == number])
            assert problem.evaluate(result.power_w).admitted == result.admitted


@pytest.mark.parametrize("slots", [1, 2])
@pytest.mark.parametrize("seed", range(6))
def test_the_most_weight_is_that_of_brute_force(seed, slots):
    links, groups = [1, 2, 3, 4, 5, 6], [[2, 3], [3, 4, 5]][: seed % 3]
    weight = dict(zip(links, [3, 1, 2, 1.5, 1, 2] if seed % 2 else [1] * 6, strict=True))
    problems = [
        band(
            seed * 3 + b,
            own,
            kind,
            groups if b == 0 and groups else "none",
            weights={k: weight[k] for k in own},
        )
        for b, (own, kind) in enumerate(
            [(links[:5], "steady"), (links[1:], ("rayleigh", "sampled")[seed % 2])]
        )
    ]
    sets = every_slot(problems, links, groups)
    best = max(
        sum(weight[k] for k in set().union(*some)) for some in itertools.combinations(sets, slots)
    )
    plan = jp.schedule(problems, slots)
    check(plan, problems, groups)
    assert plan.optimal
    assert plan.bound == sum(weight[k] for k in plan.served) == best


@pytest.mark.parametrize("seed", range(6))
def test_the_fewest_slots_are_those_of_brute_force(seed):
    links, groups = [1, 2, 3, 4, 5], [[1, 2]]
    problems = [band(seed * 2 + b, links, exclusive=groups) for b in range(2)]
    sets = every_slot(problems, links, groups)
    needs = {k: 1 + (k == 3) for k in set().union(*sets)}
    states, fewest = {tuple(needs.values())}, 0
    while all(map(any, states)):
        states = {
            tuple(max(n - (k in on), 0) for k, n in zip(needs, left, strict=True))
            for left in states
            for on in sets
        }
        fewest += 1
    plan = jp.schedule(problems, needs={3: 2})
    check(plan, problems, groups)
    assert (len(plan.slots), plan.optimal, set(plan.served)) == (fewest, True, set(needs))


def test_a_relay_neither_sends_and_receives_at_once_nor_uses_two_bands():
    radio = {"noise_w": 0.1, "sinr_target": 1, "budget_w": 1, "exclusive": "nodes"}
    low = jp.Network([[1]], labels=["in"], transmitters=["A"], receivers=["B"], **radio)
    high = jp.Network([[1]], labels=["out"], transmitters=["B"], receivers=["C"], **radio)
    assert len(jp.schedule([low, high]).slots) == 2
    assert len(jp.schedule(low, bands=4, needs=3).slots) == 3


def test_a_tree_with_bands_to_spare_takes_what_its_busiest_node_needs():
    rng = np.random.default_rng(1)
    child = np.arange(1, 20)
    parent, needs = rng.integers(child), rng.integers(1, 4, len(child))
    radio = {"noise_w": 0.1, "sinr_target": 2, "budget_w": 1, "exclusive": "nodes"}
    net = jp.Network(np.ones((19, 19)), transmitters=child, receivers=parent, **radio)
    plan = jp.schedule(net, bands=16, needs=needs)
    assert plan.optimal
    assert len(plan.slots) == np.bincount([*child, *parent], [*needs, *needs]).max()


def test_a_required_link_is_served_on_some_band_and_reasons_name_the_bands():
    radio = {"noise_w": 0.1, "sinr_target": 2, "budget_w": 1}
    low = jp.Network([[1, 1, 1], [1, 1, 1], [1, 1, 0.01]], **radio)
    high = jp.Network([[1, 1], [1, 1]], labels=[2, 4], **radio)
    weights = {1: 5, 2: 1, 3: 1}
    problems = [
        jp.SampledProblem(low, weights=weights, required=[2]),
        jp.SampledProblem(high, weights=[1, 3]),
    ]
    plan = jp.schedule(problems, slots=1)
    assert plan.dataset["band"].values.tolist() == [[1, 2, 0, 0]]
    assert (plan.optimal, plan.bound) == (True, 6)
    assert plan.why(3).startswith("on band 1, ")


def test_a_frame_is_saved_exported_and_validated(tmp_path):
    problems = [band(1, [1, 2, 3], "rayleigh"), band(2, [2, 3, 4], "rayleigh")]
    plan = jp.schedule(problems)
    plan.save(tmp_path / "plan.nc")
    plan.save(tmp_path / "plan.mat")
    again = jp.load(tmp_path / "plan.nc")
    assert (again, str(again), again.slots) == (plan, str(plan), plan.slots)
    assert sorted(plan.to_dataframe()["link"]) == sorted(plan.served)
    model = jp.RayleighChannel()
    for channel in (
        model,
        [model.sample(p.network, 20_000 + n, rng=n) for n, p in enumerate(problems)],
    ):
        measured = plan.validate(channel, rng=1)
        for result in itertools.chain(*plan.slots):
            calculated = result.dataset["outage"].sel(link=result.admitted).values
            assert measured.outage.sel(link=result.admitted).values == pytest.approx(
                calculated, abs=0.015
            )
        assert "Validation on" in str(measured)
    with pytest.raises(jp.InputError, match="one for each of the 2"):
        plan.validate([model])


@pytest.mark.parametrize("evidence", ["certified", "fitted", "trace"])
def test_bands_from_samples_divide_the_risk(evidence):
    net = jp.Network([[1]], noise_w=0.001, sinr_target=2, budget_w=1)
    samples = jp.RayleighChannel().sample(net, 2000, rng=1)

    def posed(confidence):
        return jp.ChanceProblem(net, samples, 0.1, evidence=evidence, confidence=confidence)

    plan = jp.schedule([posed(0.9) for _ in range(4)])
    assert plan.confidence == 0.9
    power = float(plan.dataset["power"].sum())
    assert power == pytest.approx(float(jp.schedule(posed(0.975)).dataset["power"].sum()))
    assert power > float(jp.schedule(posed(0.9), bands=4).dataset["power"].sum())


def test_the_bound_is_a_weight_if_weights_were_given():
    net = jp.Network(np.eye(2), noise_w=0.1, sinr_target=2, budget_w=1)
    assert jp.schedule(jp.SampledProblem(net, weights=[3, 3]), 1).bound == 6


def test_needs_and_groups_bound_a_schedule_from_a_trace():
    net = jp.Network(np.eye(3), noise_w=0.001, sinr_target=2, budget_w=1, exclusive=[[1, 2]])
    trace = jp.ChanceProblem(
        net, jp.RayleighChannel().sample(net, 2000, rng=1), 0.1, evidence="trace"
    )
    assert jp.schedule(trace, needs=[1, 1, 5]).bound == 5
    assert jp.schedule(trace, needs=[3, 3, 5]).bound == 6
    assert jp.schedule(trace, 4, needs=[3, 3, 5]).bound == 1


def test_settings_and_claims_that_differ_name_their_bands():
    net = jp.Network([[1, 1], [1, 1]], noise_w=0.001, sinr_target=2, budget_w=1)
    low, high = (
        jp.ChanceProblem(own, jp.RayleighChannel(), limit)
        for own, limit in ((net, 0.1), (net.replace(budget_w=2), 0.05))
    )
    for answer in (jp.schedule([low, high], 1), jp.max_rate([low, high])):
        assert re.search(r"band 2: .*budget 2 W", str(answer))
        assert re.search(r"on band 1, [^;]*10%[^;]*; on band 2, [^;]*5%", answer.guarantee)
    with pytest.raises(jp.InputError, match="a problem for each band"):
        jp.solve([low, high])


def test_bad_bands_are_refused():
    one = band(0, [1, 2])
    for problems, more, message in [
        ([], {}, "list of bands is empty"),
        ([one, one], {"bands": 2}, "not both"),
        (one, {"bands": 0}, "bands"),
        ([one, 3], {}, "band 2 has the type int"),
        ([one, band(0, ["a"])], {}, "numbers, and others with names"),
        ([one, band(0, [2], weights=[4])], {}, "Link 2 has the weight 1 on band 1, but 4"),
    ]:
        with pytest.raises(jp.InputError, match=message):
            jp.schedule(problems, **more)
