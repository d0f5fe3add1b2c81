"""The benchmark's exclusive groups: the choice of a station, and long tables of levels."""

import tracemalloc
from functools import partial
from typing import Any

import numpy as np
from measuring import QUICK, report, report_time, timed

import jpactoolbox as jp

SEEDS = range(1 if QUICK else 3)


def station_gains(users: int, stations: int, seed: int) -> Any:
    """Return gain[station, user] in a square with a station for each 500 m by 500 m.

    The path-loss exponent is 3.7, and the shadowing 6 dB.
    """
    rng = np.random.default_rng(seed)
    side = 500 * np.sqrt(stations)
    at_station, at_user = rng.uniform(0, side, (stations, 1, 2)), rng.uniform(0, side, (users, 2))
    distance = np.maximum(np.linalg.norm(at_station - at_user, axis=2), 10)
    return 1e-2 * distance**-3.7 * 10 ** (0.6 * rng.standard_normal(distance.shape))


def _solved(gain: Any, uplink: bool, spreading: float, channel: Any, candidates: Any) -> jp.Result:
    network = jp.Network.from_stations(
        gain,
        uplink=uplink,
        processing_gain=spreading,
        candidates=candidates,
        noise_dbm=-110,
        sinr_target_db=3,
        budget_w=1,
    )
    return jp.solve(
        jp.ChanceProblem(network, channel, 0.1) if channel else jp.SampledProblem(network)
    )


def stations() -> None:
    rician = jp.RicianChannel(10)
    cases = (  # users, stations, uplink, processing gain, channel, the most time over the baseline
        (100, 16, True, 64, None, 1),
        (30, 7, False, 32, None, 2),
        (30, 7, True, 64, rician, None),
        (30, 7, False, 64, rician, None),
        (30, 7, True, 6, None, None),
        (30, 7, False, 6, None, None),
        (30, 7, True, 12, rician, None),
        (30, 7, False, 12, rician, None),
    )
    for users, count, uplink, spreading, channel, most in cases[: 2 if QUICK else None]:
        _solved(station_gains(4, 2, 0), uplink, spreading, channel, None)  # load the code
        rows = []
        for seed in SEEDS:
            solved = partial(_solved, station_gains(users, count, seed), uplink, spreading, channel)
            (seconds, best), strongest = timed(partial(solved, None)), solved(1)
            counts = len(best.admitted), len(strongest.admitted), best.upper_bound
            rows.append((seconds, best.optimal, *counts))
        seconds, proved, served, by_rule, bound = np.array(rows).T
        what = (
            f"{users} users, {count} stations, {'uplink' if uplink else 'downlink'}, processing "
            f"gain {spreading}, {'Rician' if channel else 'no fading'}"
        )
        slowest = seconds.max()
        note = (
            f"{served.mean():.1f} users, bound {bound.mean():.1f}, strongest {by_rule.mean():.1f}; "
            f"{proved.sum():.0f} of {len(rows)} proved; {slowest:.3g} s"
        )
        report(f"{what}: users over the strongest station's", min(served - by_rule), ">=", 0, note)
        if most:
            report_time("  the proof", slowest if proved.all() else np.inf, most)


def many_levels() -> None:
    network = jp.Network.random(20, budget_factor=40, rng=1)
    peaks = {}
    for count in (8, 200, 10_000):
        job = partial(jp.max_rate, network, levels_db=np.linspace(0, 30, count), time_limit_s=1)
        tracemalloc.start()
        job()
        peaks[count] = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        seconds, best = timed(job)
        note = (
            f"{peaks[count] / 1e6:.0f} MB; {best.total_rate:.2f} of {best.upper_bound:.2f} bit/s/Hz"
        )
        report(f"20 links, {count} levels: time over a limit of 1 s", seconds, "<=", 1.5, note)
    report("peak memory, 10,000 levels over 200", peaks[10_000] / peaks[200], "<=", 50)
