"""The benchmark's real radios: what power levels cost in time."""

from functools import partial
from typing import Any

import numpy as np
from measuring import NETWORKS, QUICK, median_time, report, report_time, timed

import jpactoolbox as jp

TOP_W = 200
CC2420 = TOP_W * 10 ** (np.array([0, -1, -3, -5, -7, -10, -15, -25]) / 10)
ONE_DB = TOP_W * 10 ** (-np.arange(61) / 10)
FOUR = TOP_W * 10 ** (np.array([0, -5, -10, -20]) / 10)


def _posed(network: jp.Network, channel: jp.ChannelModel | None) -> Any:
    return jp.ChanceProblem(network, channel, 0.1) if channel else jp.SampledProblem(network)


def power_levels() -> None:
    rician = jp.RicianChannel(10)
    cases = (
        (28, "the CC2420", CC2420, rician, 3),
        (50, "1 dB", ONE_DB, rician, 10),
        (50, "1 dB", ONE_DB, None, 10),
    )
    for links, name, levels, channel, most in cases:
        rows = []
        for seed in range(NETWORKS):
            free = jp.Network.random(links, budget_w=TOP_W, rng=seed)
            pair = (_posed(one, channel) for one in (free, free.replace(power_levels_w=levels)))
            jobs = [partial(jp.solve, problem) for problem in pair]
            runs = [timed(job) for job in jobs * (1 if seed else 2)][-2:]  # first load the code
            rows.append([(s, len(result.admitted), result.optimal) for s, result in runs])
        (free_s, free_links, _), (seconds, admitted, proved) = np.mean(rows, axis=0)
        what = f"K = {links}, {name}, {'Rician' if channel else 'no fading'}: time over any power"
        note = (
            f"{1e3 * seconds:.0f} ms; {admitted:.1f} links of {free_links:.1f}; {proved:.0%} proved"
        )
        report(what, seconds / free_s, "<=", most, note)

    gains = jp.draw_many(200 if QUICK else 20_000, links=10, rng=1).values
    stack = partial(jp.solve_many, gains, noise_w=1e-9, sinr_target_db=2, budget_w=TOP_W)
    free_s, seconds = median_time(stack), median_time(partial(stack, power_levels_w=FOUR))
    report("stacks with four levels: time over any power", seconds / free_s, "<=", 3)

    exponential = np.random.default_rng(1).exponential(size=(NETWORKS, 16, 16))
    for name, networks in {
        "Setup 1": [jp.Network.random(16, power_levels_w=FOUR, rng=s) for s in range(NETWORKS)],
        "exponential gains": [jp.Network(g, noise_w=2, power_levels_w=FOUR) for g in exponential],
    }.items():
        runs = [timed(partial(jp.max_rate, network)) for network in networks]
        note = f"{sum(best.optimal for _, best in runs)} of {len(runs)} proved"
        slowest = max(seconds for seconds, _ in runs)
        report_time(f"max_rate, 16 links, four levels, {name}", slowest, 1, note)
