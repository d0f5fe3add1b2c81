"""The benchmark's bands: admission on several bands, a V2X underlay, and a TSCH frame."""

from functools import partial
from typing import Any

import numpy as np
from measuring import QUICK, report, report_time, timed

import jpactoolbox as jp

SETTINGS = ("noise", "sinr_target", "budget")


def faded_bands(links: int, count: int, seed: int) -> list[jp.Network]:
    """Return Setup 1 in a 600 m square, with each band's gains times an exponential."""
    data = jp.Network.random(links, side_m=600, rng=seed).dataset
    noise, target, budget = (data[name].values for name in SETTINGS)
    fades = np.random.default_rng(seed).exponential(size=(count, links, links))
    return [
        jp.Network(
            data["path_gain"].values * fade, noise_w=noise, sinr_target=target, budget_w=budget
        )
        for fade in fades
    ]


def band_by_band(networks: list[jp.Network]) -> int:
    """Return the links that `solve` serves on one band after another."""
    waiting = np.arange(len(networks[0].links))
    for network in networks:
        data = network.dataset.isel(link=waiting, from_link=waiting)
        noise, target, budget = (data[name].values for name in SETTINGS)
        problem = jp.SampledProblem.from_gains(
            data["path_gain"].values, noise_w=noise, sinr_target=target, budget_w=budget
        )
        waiting = waiting[jp.solve(problem).power_w.values == 0]
        if len(waiting) == 0:
            break
    return len(networks[0].links) - len(waiting)


def underlay(seed: int) -> list[jp.ChanceProblem]:
    """Return four bands, each with a required cellular user and the same twelve pairs of cars."""
    rng = np.random.default_rng(seed)
    senders = rng.uniform(-250, 250, (16, 2))
    senders[:4] *= 0.6  # the cellular users are within reach of the station at the centre
    receivers = np.vstack([np.zeros((4, 2)), senders[4:] + rng.uniform(-20, 20, (12, 2))])
    distance = np.maximum(np.linalg.norm(receivers[:, None] - senders, axis=2), 3)
    problems = []
    for user in range(4):
        own = np.array([user, *range(4, 16)])
        shadowing = 10 ** (0.3 * rng.standard_normal((13, 13)))
        network = jp.Network(
            1e-3 * distance[np.ix_(own, own)] ** -3.5 * shadowing,
            labels=own + 1,
            noise_dbm=-114,
            sinr_target_db=-3,
            power_levels_dbm={int(k) + 1: [23] if k < 4 else [5, 10, 23] for k in own},
        )
        problems.append(jp.ChanceProblem(network, jp.RayleighChannel(), 0.01, required=[user + 1]))
    return problems


def tree(links: int, seed: int) -> tuple[jp.Network, np.ndarray]:
    """Return single radios that each send to a nearer one, and the packets that each forwards."""
    at = np.random.default_rng(seed).uniform(-50, 50, (links + 1, 2))
    at = at[np.argsort(np.linalg.norm(at, axis=1))]
    distance = np.maximum(np.linalg.norm(at[:, None] - at, axis=2), 1)
    child, needs = np.arange(1, links + 1), np.ones(links + 1, dtype=int)
    parent = np.array([distance[k, :k].argmin() for k in child])
    for k in child[::-1]:
        needs[parent[k - 1]] += needs[k]
    radios: dict[str, Any] = {"noise_dbm": -100, "sinr_target_db": 4, "budget_dbm": 3}
    gain = 1e-4 * distance[np.ix_(parent, child)] ** -3.0
    radios |= {"transmitters": child, "receivers": parent, "exclusive": "nodes"}
    return jp.Network(gain, **radios), needs[1:]


def bands() -> None:
    jp.schedule(faded_bands(20, 2, 0), 1)  # load the code
    jp.schedule(underlay(0), 1)
    for links, count, seeds, most in ((50, 4, 4, 2), (100, 8, 2, 10), (500, 16, 1, 30)):
        if QUICK and links > 50:
            break
        rows = []
        for seed in range(seeds):
            networks = faded_bands(links, count, seed)
            seconds, plan = timed(partial(jp.schedule, networks, 1))
            rows.append((seconds, len(plan.served), plan.bound, band_by_band(networks)))
        time, served, bound, baseline = np.array(rows).T
        what, note = f"{links} links on {count} bands", f"{served} of {bound}; baseline {baseline}"
        report_time(what, time.max(), most, note)
        if links == 50:
            report("  gap to the bound", max(bound - served), "<=", 1)
        else:
            report("  over band by band", min(served / baseline), ">=", 1.06 if links == 100 else 1)
    frames = [
        partial(jp.schedule, net, bands=16, needs=needs)
        for net, needs in map(tree, [48] * 3, range(3))
    ]
    for what, jobs in {
        "V2X, the most pairs": [partial(jp.schedule, underlay(seed), 1) for seed in range(5)],
        "a tree of 48 radios on 16 bands, the fewest slots": frames,
    }.items():
        runs = [timed(job) for job in jobs]
        slowest = max(seconds if plan.optimal else np.inf for seconds, plan in runs)
        note = f"{[(len(plan.served), len(plan.slots)) for _, plan in runs]} links and slots"
        report_time(f"{what}: the proof", slowest, 2, note)
    jp.max_rate(underlay(0))  # load the code
    rates = [timed(partial(jp.max_rate, underlay(seed))) for seed in range(5)]
    slowest = max(seconds if best.optimal else np.inf for seconds, best in rates)
    what, note = (
        "V2X, the most throughput",
        f"{[round(b.total_rate, 1) for _, b in rates]} bit/s/Hz",
    )
    report_time(f"{what}: the proof", slowest, 2, note)
