"""The benchmark's dense and wide networks, solved by `auto` with its defaults."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from baselines import cliques_and_cuts
from measuring import (
    QUICK,
    baseline_s,
    case,
    cores,
    peak_bytes,
    report,
    report_time,
    stolen_s,
    timed,
)

import jpactoolbox as jp

CHANNEL = jp.RicianChannel(10)
Pose = Callable[[], Any]  # builds a problem, and is timed with its solve


def wide_network(links: int, seed: int) -> jp.Network:
    """Setup 1, with the square grown to keep the density of 28 links."""
    return jp.Network.random(links, side_m=2000 * (links / 28) ** 0.5, budget_factor=40, rng=seed)


def wide_chance(links: int, seed: int) -> Pose:
    return partial(jp.ChanceProblem, wide_network(links, seed), CHANNEL, 0.1)


def wide_sampled(links: int, seed: int) -> Pose:
    network = wide_network(links, seed)
    return partial(jp.SampledProblem, network, CHANNEL.sample(network, 200, rng=[seed, 1]))


def cdma_cell(seed: int) -> Pose:
    settings: dict[str, Any] = {"sinr_target_db": 7.5, "noise_w": 1e-13, "budget_w": 1}
    return partial(
        jp.SampledProblem, jp.Network.cells(1, 48, processing_gain=128, **settings, rng=seed)
    )


def alike(seed: int) -> Pose:
    gain = np.where(np.eye(32), 1, np.random.default_rng(seed).uniform(0.03, 0.06, (32, 32)))
    return partial(jp.SampledProblem.from_gains, gain, noise_w=1e-3, sinr_target=1.5, budget_w=1)


def solved(pose: Pose) -> tuple[float, int, int, bool]:
    """Return the seconds taken, the links, their bound, and whether all is proved."""
    seconds, result = timed(lambda: jp.solve(pose()))
    return seconds, len(result.admitted), result.upper_bound, result.optimal


def measure(name: str, make: Callable[[int], Pose], target: float, gap: int) -> None:
    """Report on ten networks, and on how long HiGHS takes to prove the first three."""
    taken, links, bound, proved = np.array([solved(make(s)) for s in range(1 if QUICK else 10)]).T
    note = f"mean {taken.mean():.2g}; {links.mean():.1f} links; {proved.sum():.0f} proved optimal"
    report_time(f"{name}: the slowest", taken.max(), target, note)
    report("  the widest gap to the bound", max(bound - links), "<=", gap, f"{bound - links}")
    for seed in range(1 if QUICK else 3):
        limit_s = (1 if QUICK else 10) * baseline_s()
        seconds, most = timed(partial(cliques_and_cuts, make(seed)(), limit_s))
        assert most is None or links[seed] <= most <= bound[seed]
        ours = f"{taken[seed]:.2g}" if bound[seed] == links[seed] else "no proof"
        theirs = f"no proof in {limit_s:.0f}" if most is None else f"{seconds:.2g}"
        print(f"    seconds to prove the number, network {seed}: {ours}; by HiGHS {theirs}")


def dense() -> None:
    measure(
        "K = 28, sampled", lambda s: partial(jp.SampledProblem, *case(28, 10, 40, s)[::2]), 1, 0
    )
    measure("K = 28, chance", partial(wide_chance, 28), 1, 0)
    measure("a CDMA cell of 48 users", cdma_cell, 1, 0)
    measure("32 links much alike", alike, 3, 1)


def wide() -> None:
    measure("wide, K = 100, chance", partial(wide_chance, 100), 10, 1)
    measure("wide, K = 200, sampled", partial(wide_sampled, 200), 10, 1)


def capped() -> None:
    network = wide_network(700, 0)
    taken, links, bound, _ = solved(partial(jp.SampledProblem, network, caps=[jp.PowerCap(300)]))
    report_time("wide, K = 700, under 300 W in all", taken, note=f"{links} links of {bound}")


def two_cores() -> None:
    pose = wide_chance(500 if QUICK else 1000, 0)
    jp.solve(pose(), work_limit=1e9)  # to compile

    def on(count: int) -> tuple[float, float, Any]:
        with cores(count):
            stolen, (seconds, power) = stolen_s(), timed(lambda: jp.solve(pose()).power_w)
            return seconds, (stolen_s() - stolen) / (count * seconds), power

    turns = [(on(1), on(2)) for _ in range(1 if QUICK else 5)]
    gains = [one[0] / two[0] for one, two in turns]
    same = f"same answer: {all(one[2].equals(two[2]) for one, two in turns)}"
    what = "wide, K = 1,000, on two cores: times as fast as on one"
    report(what, float(np.median(gains)), ">=", 1.6, same)
    each = (f"{gain:.2f} ({two[1]:.0%})" for gain, (_, two) in zip(gains, turns, strict=True))
    print(f"    by turn, with the share of time that the host took: {', '.join(each)}")


def thousands() -> None:
    mean = {}
    for count, target in [(500, 10), (1000, 10), (5000, 100)][: 1 if QUICK else 3]:
        runs = [solved(wide_chance(count, seed)) for seed in range(1 if QUICK else 3)]
        taken, links, bound, _ = np.array(runs).T
        mean[count], note = taken.mean(), f"mean {taken.mean():.3g}; {links.mean():.0f} links"
        report_time(f"wide, K = {count:,}: the slowest", taken.max(), target, note)
        report("  the least share of its bound, in %", 100 * min(links / bound), ">=", 88)
    if not QUICK:
        report("time at K = 5,000 over K = 500", mean[5000] / mean[500], "<=", 30)
        job = "from hard_cases import *; jp.solve(wide_chance(5000, 0)())"
        report("peak memory at K = 5,000, over the gain matrix", peak_bytes(job) / 2e8, "<=", 8)
