"""The benchmark of `max_rate`, and its baseline: plain mixed-monotonic branch and bound."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np
from measuring import QUICK, report, report_time, timed

import jpactoolbox as jp

NOISE_W, TOLERANCE = 0.01, 0.01
LEVELS_DB = np.arange(0, 24, 3)
SEEDS = range(2 if QUICK else 20)


@numba.njit(error_model="numpy", fastmath=True)
def mixed_monotonic(gain: Any, noise: float, tolerance: float) -> float:
    """Return the most throughput at budgets of 1, as in arXiv:1910.07853.

    On a box, a link's SINR is at most its value with its own power highest and the others' lowest.
    The longest edge is halved. Boxes are taken depth first, which needs no queue, the upper half
    first. The search starts from the best link alone, and tries the lowest corner of each box.
    """
    count, direct = len(gain), np.diag(gain).copy()
    cross = np.ascontiguousarray((gain - np.diag(direct)).T)
    low, high, heard = np.zeros((3, 64 * count, count))
    high[0], heard[0], top, best = 1.0, noise, 0, math.log2(1 + direct.max() / noise)
    while top >= 0:
        bound, reached, longest = 1.0, 1.0, 0
        for k in range(count):
            bound *= 1 + direct[k] * high[top, k] / heard[top, k]
            reached *= 1 + direct[k] * low[top, k] / heard[top, k]
            if high[top, k] - low[top, k] > high[top, longest] - low[top, longest]:
                longest = k
        best = max(best, math.log2(reached))
        if math.log2(bound) <= best + tolerance:
            top -= 1
            continue
        half = 0.5 * (high[top, longest] - low[top, longest])
        for k in range(count):
            low[top + 1, k], high[top + 1, k] = low[top, k], high[top, k]
            heard[top + 1, k] = heard[top, k] + cross[longest, k] * half
        high[top, longest] -= half
        low[top + 1, longest] += half
        top += 1
    return best


def exponential_gains(links: int, seed: int) -> np.ndarray:
    return np.random.default_rng(seed).exponential(size=(links, links))


def exponential(links: int, seed: int) -> jp.Network:
    return jp.Network(exponential_gains(links, seed), noise_w=NOISE_W, budget_w=1)


def paper(links: int, seed: int, budget: float = 40) -> jp.Network:
    return jp.Network.random(links, budget_factor=budget, rng=seed)


def fading(channel: Any, links: int, seed: int, budget: float = 40) -> jp.ChanceProblem:
    return jp.ChanceProblem(paper(links, seed, budget), channel, 0.1)


def answers(pose: Callable[[int], Any], seeds: range = SEEDS, **options: Any) -> tuple[Any, Any]:
    """Return the seconds to pose and solve each problem, and the answers."""

    def solved(seed: int) -> jp.Evaluation:
        return jp.max_rate(pose(seed), **options)

    runs = [timed(partial(solved, seed)) for seed in seeds]
    return np.array([seconds for seconds, _ in runs]), [answer for _, answer in runs]


def proofs(name: str, pose: Callable[[int], Any], sign: str = "<=", **options: Any) -> None:
    seconds, found = answers(pose, SEEDS if sign else SEEDS[:5], **options)
    proved = sum(answer.optimal for answer in found)
    note = f"slowest {seconds.max():.2g} s; {proved} of {len(found)} proved"
    report_time(f"{name}: the mean", seconds.mean(), 1 if sign else None, note)


def throughput() -> None:
    links = 10 if QUICK else 15
    mixed_monotonic(exponential_gains(2, 0), NOISE_W, TOLERANCE)
    for levels in (None, LEVELS_DB):  # to compile
        jp.max_rate(paper(3, 0), levels_db=levels, time_limit_s=math.inf)
    ours, found = answers(partial(exponential, links))
    plain = [
        timed(partial(mixed_monotonic, exponential_gains(links, s), NOISE_W, TOLERANCE))
        for s in SEEDS
    ]
    theirs, totals = np.transpose(plain)
    np.testing.assert_allclose([answer.total_rate for answer in found], totals, atol=TOLERANCE)
    what, note = f"{links} links: times as fast as mixed-monotonic", f"{ours.mean():.3f} s"
    report(what, theirs.sum() / ours.sum(), ">=", 15, f"{note} against {theirs.mean():.2f} s")

    rayleigh, rician = jp.RayleighChannel(), jp.RicianChannel(10)
    proofs("20 links, exponential gains", partial(exponential, 20))
    proofs("12 links, the paper's layout", partial(paper, 12))
    proofs("20 links, 8 levels, Rayleigh", partial(fading, rayleigh, 20), levels_db=LEVELS_DB)
    proofs("  with b = 4,000", partial(fading, rayleigh, 20, budget=4000), levels_db=LEVELS_DB)
    proofs("20 links, 8 levels, Rician", partial(fading, rician, 20), "", levels_db=LEVELS_DB)
    proofs("20 links, the paper's layout", partial(paper, 20), "")
    proofs("12 links, Rayleigh", partial(fading, rayleigh, 12), "")
    proofs("12 links, Rician", partial(fading, rician, 12), "")
    for name, pose in (("the paper's layout", paper), ("exponential gains", exponential)):
        for links, seeds in ((12, SEEDS), (200, SEEDS[:5])):
            seconds, found = answers(partial(pose, links), seeds)
            _, baseline = answers(partial(pose, links), seeds, method="wmmse")
            rates, bounds = np.transpose([(one.total_rate, one.upper_bound) for one in found])
            gains = rates / [one.total_rate for one in baseline]
            note = f"mean {gains.mean():.3f}; the bound is {np.mean(bounds / rates):.2f} times ours"
            report(f"{links} links, {name}: least rate over WMMSE's", gains.min(), ">=", 1, note)
        report_time("  the slowest", seconds.max(), 5)
    gains = np.random.default_rng(0).exponential(size=(100 if QUICK else 2000, 10, 10))
    many = partial(jp.solve_many, noise_w=NOISE_W, budget_w=1, goal="rate")
    many(gains[:1])
    report("a stack of 10 links: networks a second", len(gains) / timed(partial(many, gains))[0])
