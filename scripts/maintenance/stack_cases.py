"""The benchmark's stacks: ten links in Setup 1 with b = 40."""

from functools import partial
from typing import Any

from measuring import QUICK, cores, median_time, peak_bytes, report, timed
from subsets import every_subset

import jpactoolbox as jp

LINKS: dict[str, Any] = {"noise_w": 1e-9, "sinr_target": 10**0.2, "budget_factor": 40}
CASES: list[tuple[str, dict[str, Any], int, int]] = [  # with the number of networks, and a target
    ("no fading", {}, 50_000, 100),
    ("Rayleigh", {"channel": jp.RayleighChannel(), "outage": 0.1}, 10_000, 10),
    ("kappa = 10", {"channel": jp.RicianChannel(10), "outage": 0.1}, 2_000, 3),
]
SHRINK = 100 if QUICK else 1


def stacks() -> None:
    seconds, drawn = timed(partial(jp.draw_many, 50_000 // SHRINK, links=10, rng=1))
    report("networks drawn a second", len(drawn) / seconds)
    gains, target = drawn.values, LINKS["sinr_target"]
    few = [(gain, 1e-9, target, 40 * target * 1e-9 / gain.diagonal()) for gain in gains[:100]]
    masks = [every_subset(*given).tolist() for given in few]
    assert jp.solve_many(gains[:100], **LINKS).admitted.values.tolist() == masks
    for name, fading, count, least in CASES:
        part = gains[: count // SHRINK]
        best = jp.solve_many(part, **fading, **LINKS)
        ours = median_time(partial(jp.solve_many, part, **fading, **LINKS), 3) / len(part)
        theirs = median_time(lambda: [every_subset(*given) for given in few], 3) / len(few)
        note = f"{1 / ours:,.0f} a second; {best.optimal.mean().item():.1%} proved"
        report(f"{name}: times as fast as NumPy over all subsets", theirs / ours, ">=", least, note)
        for which, power in (("the optimal powers", best.power), ("all links at 5 W", 5.0)):
            scoring = median_time(partial(jp.evaluate_many, part, power, **fading, **LINKS), 3)
            note = f"{len(part) / scoring:,.0f} a second"
            report(f"  evaluating {which}, over solving", scoring / len(part) / ours, "<=", 1, note)
    baseline = partial(jp.solve_many, gains[:5000], goal="rate", method="wmmse", **LINKS)
    report("WMMSE: networks a second", len(gains[:5000]) / median_time(baseline, 3))


def stacks_on_two_cores() -> None:
    gains = jp.draw_many(50_000 // SHRINK, links=10, rng=1).values
    for name, fading, count, _ in CASES:
        job, seconds = partial(jp.solve_many, gains[: count // SHRINK], **fading, **LINKS), []
        for number in (1, 2):
            with cores(number):
                seconds.append(median_time(job, 3))
        report(f"{name}: times as fast on two cores", seconds[0] / seconds[1], ">=", 1.7)


def large_stacks() -> None:
    """A million networks in single precision, which are a thousand over and over."""
    count = 1_000_000 // SHRINK
    gains = jp.draw_many(1000, links=10, rng=1).values.astype("f4").repeat(count // 1000, axis=0)
    jp.solve_many(gains[:1], **LINKS)
    few, many = (timed(partial(jp.solve_many, gains[::step], **LINKS))[0] for step in (10, 1))
    report(f"time for {count:,} networks over a tenth", many / few, "<=", 11, f"{many:.1f} s")
    job = (
        "gains = jp.draw_many(1000, links=10, rng=1).values.astype('f4'); "
        f"jp.solve_many(gains.repeat({count // 2000}, axis=0), **{LINKS})"
    )
    size = count // 2 * (400 + 99)  # bytes of gains, and of answers with their network's number
    report("peak memory over the input and output", peak_bytes(job) / size, "<=", 2)
