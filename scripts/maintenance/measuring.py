"""What the parts of the benchmark share: the paper's cases, clocks and the baseline."""

import re
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from baselines import big_m

import jpactoolbox as jp

HERE = Path(__file__).resolve().parent
SETTINGS = ((100, 4), (10, 40))  # the paper's (kappa, b)
QUICK = "--quick" in sys.argv
NETWORKS, HIGHS_NETWORKS = (2, 1) if QUICK else (20, 5)

Case = tuple[jp.Network, jp.RicianChannel, jp.ChannelSamples]


def case(links: int, kappa: float, budget: float, seed: int, count: int = 200) -> Case:
    network = jp.Network.random(links, budget_factor=budget, rng=seed)
    channel = jp.RicianChannel(kappa)
    return network, channel, channel.sample(network, count, rng=[seed, 1])


def admit(method: str, given: Case) -> tuple[int, bool]:
    """Pose and solve a problem. Returns the number of links, and whether that is proved optimal."""
    network, channel, samples = given
    if method == "highs":
        return len(big_m(jp.SampledProblem(network, samples))), False
    if method == "chance":
        result = jp.solve(jp.ChanceProblem(network, channel, outage=0.1))
    else:
        result = jp.solve(jp.SampledProblem(network, samples), method)
    return len(result.admitted), result.optimal


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    answer = work()
    return time.perf_counter() - started, answer


def median_time(work: Callable[[], Any], repeats: int = 5) -> float:
    return statistics.median(timed(work)[0] for _ in range(1 if QUICK else repeats))


def report(what: str, value: float, sign: str = "", target: float = 0, note: str = "") -> None:
    met = value >= target if sign == ">=" else value <= target
    verdict = f"target {sign} {target:g}: {'met' if met else 'MISSED'}" if sign else ""
    print(f"  {what:<58}{value:>9.2f}  {verdict:<23}{note}".rstrip(), flush=True)


def report_time(what: str, seconds: float, most: float | None = None, note: str = "") -> None:
    """Report a time in seconds. Its target, `most`, is a multiple of the baseline's time."""
    sign, note = "" if most is None else "<=", f"{seconds:.3g} s; {note}".rstrip("; ")
    report(f"{what}, over the baseline", seconds / baseline_s(), sign, most or 0, note)


@cache
def baseline_s() -> float:
    """Return the baseline's time: one SOCP-D with cvxpy at K = 28, N = 200 and kappa = 10."""
    cases = (case(28, 10, 40, seed) for seed in range(NETWORKS // 2))
    return float(np.mean([timed(partial(admit, "socp", given))[0] for given in cases]))


def peak_bytes(job: str, warm_up: str = "pabb") -> float:
    """Return how far a job raises the peak memory of a process that has its code loaded."""
    warm = (
        f"[admit(m, case(3, 10, 40, 0)) for m in ('auto', {warm_up!r})]; import netCDF4, "
        "scipy.special"
    )
    code = (
        f"from measuring import *; {warm}; before = high_water(); {job}; print(high_water() "
        "- before)"
    )
    return float(python("-c", code, cwd=HERE).split()[-1])


def stolen_s() -> float:
    """Return the time for which a virtual machine's host has kept its cores waiting, if known."""
    return getattr(psutil.cpu_times(), "steal", 0.0)


def high_water() -> int:
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    if sys.platform == "linux":
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def python(*words: str, **options: Any) -> str:
    return subprocess.run(
        [sys.executable, *words], check=True, capture_output=True, text=True, **options
    ).stdout


@contextmanager
def cores(count: int) -> Iterator[None]:
    """Keep this process and its children on so many cores, where the system allows it."""
    process = psutil.Process()
    if not hasattr(process, "cpu_affinity"):
        yield
        return
    everywhere = process.cpu_affinity()
    process.cpu_affinity(everywhere[-count:])
    try:
        yield
    finally:
        process.cpu_affinity(everywhere)
