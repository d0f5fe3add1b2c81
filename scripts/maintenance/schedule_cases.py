"""The benchmark's schedules."""

from functools import partial

import numpy as np
from baselines import greedy_slots, iterated_greedy
from measuring import QUICK, report, report_time, timed

import jpactoolbox as jp

CHANNEL = jp.RicianChannel(10)


def short_links(count: int, seed: int) -> jp.Network:
    """Short links in a 250 m square, with targets of 2 to 32 dB and negligible noise."""
    rng = np.random.default_rng(seed)
    tx = rng.uniform(0, 250, (count, 2))
    return jp.Network.from_positions(
        tx,
        tx + rng.uniform(-6, 6, (count, 2)),
        path_loss=jp.PowerLawPathLoss(3),
        sinr_target_db=rng.uniform(2, 32, count),
        noise_w=1e-13,
        budget_w=1,
    )


def schedules() -> None:
    """The fewest slots for chance problems in Setup 1, beside the greedy baseline."""
    for count, networks, target in [(28, 100, 1), (100, 5, 30), (500, 1, 100)][: 1 if QUICK else 3]:
        runs = []
        for seed in range(2 if QUICK else networks):
            network = jp.Network.random(count, budget_factor=40, rng=seed)
            seconds, plan = timed(lambda: jp.schedule(jp.ChanceProblem(network, CHANNEL, 0.1)))  # noqa: B023
            assert not plan.unserved
            greedy = greedy_slots(network, CHANNEL, 0.1)
            runs.append((seconds, len(plan.slots), plan.bound, plan.optimal, greedy))
        taken, slots, bound, proved, baseline = np.array(runs).T
        which, spent = ("median", np.median(taken)) if count == 28 else ("slowest", taken.max())
        note = f"{slots.mean():.2f} slots, bound {bound.mean():.2f}, greedy {baseline.mean():.2f}"
        report_time(f"K = {count}: the {which}", spent, target, note)
        report("  networks with more slots than greedy", np.sum(slots > baseline), "<=", 0)
        report("  proved, in %", 100 * proved.mean(), ">=" if count == 28 else "", 95)
        saved = 100 * (1 - slots.mean() / baseline.mean())
        report("  fewer slots than greedy, in %", saved, ">=" if count == 100 else "", 10)


def large_schedules() -> None:
    """The fewest slots without fading, beside iterated greedy that is given as long as we took."""
    jp.schedule(short_links(100, 0), time_limit_s=1)  # compiles
    for count, networks in [(256, 1)] if QUICK else [(256, 3), (800, 1)]:
        for limit_s in [1] if QUICK else [1, None]:
            runs = []
            for network in (short_links(count, seed) for seed in range(networks)):
                seconds, plan = timed(partial(jp.schedule, network, time_limit_s=limit_s))
                assert not plan.unserved
                greedy = len(iterated_greedy(network, seconds))
                runs.append((seconds, len(plan.slots), plan.bound, greedy))
            seconds, slots, bound, baseline = np.array(runs).T
            case = f"K = {count}, " + (f"in {limit_s} s" if limit_s else "by default")
            note = f"{slots} against {baseline}; bounds {bound}; mean {seconds.mean():.1f} s"
            more = np.sum(slots > baseline)
            report(f"{case}: more slots than iterated greedy", more, "<=", 0, note)
            saved = 100 * (1 - slots.mean() / baseline.mean())
            report("  fewer slots, in %", saved, "" if limit_s else ">=", 5)
