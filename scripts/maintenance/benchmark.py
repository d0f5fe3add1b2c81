"""Speed and memory, as ratios within one run.

    python scripts/maintenance/benchmark.py [--quick] [PART ...]

Times include building the problem, but not drawing the samples. All but the study and
the parts on `two_cores` use one core.
"""

import argparse
import os
import platform
import re
import tempfile
from functools import cache, partial
from pathlib import Path
from typing import Any
from unittest import mock

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import numpy as np
from balance_cases import balance
from band_cases import bands
from hard_cases import capped, dense, thousands, two_cores, wide
from measuring import (
    HERE,
    HIGHS_NETWORKS,
    NETWORKS,
    QUICK,
    SETTINGS,
    admit,
    baseline_s,
    case,
    cores,
    median_time,
    peak_bytes,
    python,
    report,
    report_time,
    timed,
)
from radio_cases import power_levels
from rate_cases import throughput
from schedule_cases import large_schedules, schedules
from stack_cases import large_stacks, stacks, stacks_on_two_cores
from station_cases import many_levels, stations
from subsets import every_subset

import jpactoolbox as jp

QUICK_START = HERE.parent / "quickstart.jpac"


@cache
def side_by_side(kappa: float, budget: float) -> dict[str, np.ndarray]:
    """Return (seconds, links, proved) for each method and network, the methods taking turns."""
    rows: dict[str, list[Any]] = {
        m: [] for m in ("socp", "pabb", "smart", "auto", "exact", "chance", "highs")
    }
    for seed in range(NETWORKS):
        given = case(28, kappa, budget, seed)
        for method, row in rows.items():
            if method != "highs" or seed < HIGHS_NETWORKS:
                seconds, answer = timed(partial(admit, method, given))
                row.append((seconds, *answer))
    return {method: np.array(row) for method, row in rows.items()}


def methods() -> None:
    for kappa, budget in SETTINGS:
        runs = side_by_side(kappa, budget)
        print(f" K = 28, N = 200, kappa = {kappa}, b = {budget}")
        print(f"  {'method':<8}{'networks':>9}{'ms':>10}{'links':>8}{'proved':>8}{'peak MB':>9}")
        for method, rows in runs.items():
            peak = peak_bytes(f"admit({method!r}, case(28, {kappa}, {budget}, 0))", method) / 1e6
            seconds, links, _ = rows.mean(axis=0)
            print(
                f"  {method:<8}{len(rows):>9}{1e3 * seconds:>10.1f}"
                f"{links:>8.2f}{rows[:, 2].sum():>8.0f}{peak:>9.1f}"
            )
        mean = {method: rows[:, 0].mean() for method, rows in runs.items()}
        targets = {"pabb": 120, "auto": 400, "chance": 150}  # they are set for kappa = 10
        for method, target in targets.items():
            what, sign = f"{method}: times as fast as cvxpy deflation", ">=" if kappa == 10 else ""
            report(what, mean["socp"] / mean[method], sign, target)
        highs, ours = runs["highs"], runs["auto"][:HIGHS_NETWORKS]
        same = f"same count in {np.sum(highs[:, 1] == ours[:, 1])} of {len(highs)}"
        report(
            "auto: times as fast as HiGHS", highs[:, 0].sum() / ours[:, 0].sum(), ">=", 500, same
        )
    socp, auto = (sum(side_by_side(*s)[m][:, 0].sum() for s in SETTINGS) for m in ("socp", "auto"))
    report("auto, both settings together: times as fast as cvxpy", socp / auto, ">=", 400)


def small() -> None:
    networks = [jp.Network.random(10, budget_factor=40, rng=seed) for seed in range(200)]
    arrays = [
        (net.path_gain.values, net.budget_w.values, net.sinr_target.values[0]) for net in networks
    ]
    jobs = (
        lambda: [jp.solve(jp.SampledProblem(network)).admitted for network in networks],
        lambda: [every_subset(gain, 1e-9, target, budget) for gain, budget, target in arrays],
    )
    assert jobs[0]() == [(np.flatnonzero(mask) + 1).tolist() for mask in jobs[1]()]
    ours, theirs = np.median([[timed(job)[0] for job in jobs] for _ in range(7)], axis=0)
    note = f"{1e3 * ours / len(networks):.2f} ms"
    report("ten links: times as fast as NumPy over all subsets", theirs / ours, ">=", 3, note)


def large() -> None:
    runs = [timed(partial(admit, "auto", case(100, 10, 40, seed))) for seed in range(NETWORKS)]
    note = f"{sum(proved for _, (_, proved) in runs)} of {len(runs)} proved"
    report_time("K = 100, the slowest network", max(s for s, _ in runs), 10, note)
    for kappa, budget in SETTINGS:
        given = case(200 if QUICK else 1000, kappa, budget, 0)
        for method, name in (("chance", "chance"), ("auto", "sampled")):
            seconds, (links, _) = timed(partial(admit, method, given))
            what = f"K = {len(given[0].links)}, kappa = {kappa}, {name}"
            report_time(what, seconds, 30, f"{links} links")


def samples() -> None:
    for kappa, budget in SETTINGS:
        totals = {method: np.zeros(2) for method in ("auto", "pabb")}
        for seed in range(1 if QUICK else 8):
            for place, count in enumerate((2_000, 20_000)):
                given = case(28, kappa, budget, seed, count)
                for method, total in totals.items():
                    total[place] += median_time(partial(admit, method, given), 3)
        for method, (few, many) in totals.items():
            report(
                f"{method}, kappa = {kappa}: time at N = 20,000 over N = 2,000",
                many / few,
                "<=",
                12,
            )


def memory() -> None:
    count = 10_000 if QUICK else 50_000
    size = 8 * count * 28**2
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "samples.nc"))
        given = f"network, channel, samples = given = case(28, 10, 40, 0, {count})"
        loaded = f"given = (case(28, 10, 40, 0, 1)[0], None, jp.load({path!r}))"
        jobs = {
            "sample, solve by auto, save": f"{given}; admit('auto', given); samples.save({path!r})",
            "load, solve by pabb": f"{loaded}; admit('pabb', given)",
            "load, chance problem from samples": f"{loaded}; jp.solve(jp.ChanceProblem(given[0], "
            "given[2], 0.1))",
        }
        for name, job in jobs.items():
            report(
                f"{name}: peak over {size / 1e6:.0f} MB of gains", peak_bytes(job) / size, "<=", 2.5
            )
    for fresh in (10**4, 10**5) if QUICK else (10**5, 10**6):
        solved = (
            "network, channel, _ = case(28, 10, 40, 0, 1); r = "
            "jp.solve(jp.ChanceProblem(network, channel, 0.1))"
        )
        report(
            f"validation on {fresh:,} samples: peak MB",
            peak_bytes(f"{solved}; r.validate(channel, {fresh})") / 1e6,
        )


def reading() -> None:
    import pandas as pd

    sample, tx, rx = np.indices((2_000 if QUICK else 20_000, 10, 10)).reshape(3, -1)
    levels = np.random.default_rng(1).normal(-80, 5, len(sample)) + 30 * (tx == rx)
    table = pd.DataFrame({"sample": sample, "tx": tx + 1, "rx": rx + 1, "gain_db": levels})
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "long.csv"))
        for digits in (2, 15):
            table.round(digits).to_csv(path, index=False)
            jobs = partial(jp.ChannelSamples.read, path), partial(pd.read_csv, path)
            ours, theirs = np.median([[timed(job)[0] for job in jobs] for _ in range(5)], axis=0)
            what = f"{len(table):,} rows, {digits} decimals"
            report(f"{what}: time over read_csv", ours / theirs, "<=", 3, f"{ours:.2f} s")
            ours = peak_bytes(f"jp.ChannelSamples.read({path!r})")
            theirs = peak_bytes(f"import pandas; pandas.read_csv({path!r})")
            report(f"{what}: peak over read_csv", ours / theirs, "<=", 3, f"{ours / 1e6:.0f} MB")


def study() -> None:
    runs = 20 if QUICK else 600
    plan = jp.Study(
        {"links": range(4, 29, 4)},
        methods=["pabb", "exact"],
        runs=runs,
        kappa=10,
        budget_factor=40,
        rng=1,
    )
    (one, first), (two, second) = (
        timed(partial(plan.run, workers=n, progress=False)) for n in (1, 2)
    )
    same = first.dataset["total_power"].equals(second.dataset["total_power"])
    report(
        "a study on two cores: times as fast as on one",
        one / two,
        ">=",
        1.7,
        f"{one:.0f} s on one; same numbers: {same}",
    )


def start() -> None:
    quick_start = str(QUICK_START)
    numpy_s = median_time(partial(python, "-c", "import numpy"), 9)
    for name, words in (("--help", ["--help"]), ("check", ["check", quick_start])):
        seconds = median_time(partial(python, "-m", "jpactoolbox", *words), 9)
        report(f"jpac-script {name}, over importing numpy", seconds / numpy_s, "<=", 3)
    with tempfile.TemporaryDirectory() as folder:
        run = partial(
            python, "-m", "jpactoolbox", quick_start, env=os.environ | {"NUMBA_CACHE_DIR": folder}
        )
        run()
        imports = partial(python, "-c", "import xarray, netCDF4, numba")
        turns = np.median(
            [(timed(run)[0], timed(imports)[0]) for _ in range(1 if QUICK else 9)], axis=0
        )
    report(
        "the quick start, over importing xarray, netCDF4, numba",
        turns[0] / turns[1],
        "<=",
        2.5,
        f"{turns[0]:.1f} s",
    )


def first_run() -> None:
    """Time each question with an empty cache, taking turns with the baseline."""
    pair = "jp.Network([[1, 0.1], [0.2, 1]], noise_w=0.1, sinr_target=2, budget_w=1)"
    solve = f"import jpactoolbox as jp; pair = {pair}; print(jp.solve(pair))"
    rate = "from time import perf_counter as t; s = t(); jp.max_rate(pair); print(t() - s)"

    def cold(*words: str) -> tuple[float, str]:
        with tempfile.TemporaryDirectory() as folder:
            return timed(partial(python, *words, env=os.environ | {"NUMBA_CACHE_DIR": folder}))

    turns = []
    for _ in range(1 if QUICK else 3):
        unit = baseline_s.__wrapped__()
        two_links, quick_start = cold("-c", solve), cold("-m", "jpactoolbox", str(QUICK_START))
        max_rate = float(cold("-c", f"{solve}; {rate}")[1].split()[-1])
        turns.append((unit, two_links[0], quick_start[0], max_rate))
    unit, *seconds = np.median(turns, axis=0)
    cases = ("two links", 3), ("the quick start", 6), ("what the first max_rate adds", 2.4)
    for (name, most), took in zip(cases, seconds, strict=True):
        report(f"{name}, over the baseline", took / unit, "<=", most, f"{took:.1f} s")
    report("jpac-script compile, in seconds", cold("-m", "jpactoolbox", "compile")[0])


def inner_loop() -> None:
    from jpactoolbox.kernels.compiler import kernel, shortcuts
    from jpactoolbox.kernels.pabb.objective import CHUNK, smoothed
    from jpactoolbox.problems.relaxation import single_precision

    network, _, drawn = case(28, 10, 40, 0)
    whole = jp.SampledProblem(network, drawn).relaxation()
    singles, repeats = single_precision(whole), 2000
    scratch = np.empty(28), np.empty((28, CHUNK), np.float32), np.empty(256, np.float32)
    matrix, vector = np.asfortranarray(whole.A.reshape(-1, 28), np.float32), np.ones(28, np.float32)
    bare = median_time(lambda: [matrix @ vector for _ in range(repeats)] and None)
    for name, q in (
        ("every sample failing", np.zeros(28)),
        ("the solution", jp.PABBController().control(whole, None).q),
    ):
        given = (*singles, np.zeros(28), 1e-3, q, *scratch)
        smoothed(*given)
        seconds = median_time(lambda: [smoothed(*given) for _ in range(repeats)])  # noqa: B023
        report(f"value and gradient at {name}, over one BLAS A @ q", seconds / bare)
    with mock.patch.object(shortcuts, "read_cached", return_value=False):  # cached code has no text
        fresh = kernel(entry=True, simd=True)(smoothed.function).load()
    assembly = next(iter(fresh.inspect_asm().values()))
    packed = re.findall(r"\bv?(?:fmadd\d*|mul)ps\b.*?%([xyz]mm)|\bfmla\b.*?(\.4s)", assembly)
    report(
        "packed multiply instructions in that loop",
        len(packed),
        ">=",
        1,
        " ".join(sorted({"".join(p) for p in packed})),
    )


def main() -> None:
    parts = {
        part.__name__: part
        for part in (
            methods,
            small,
            large,
            dense,
            wide,
            thousands,
            capped,
            two_cores,
            schedules,
            large_schedules,
            balance,
            throughput,
            bands,
            power_levels,
            stations,
            many_levels,
            stacks,
            stacks_on_two_cores,
            large_stacks,
            samples,
            memory,
            reading,
            study,
            start,
            first_run,
            inner_loop,
        )
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="*", help=f"any of: {', '.join(parts)} (default: all)")
    parser.add_argument(
        "--quick", action="store_true", help="small sizes: a trial, not a measurement"
    )
    chosen = parser.parse_args().part or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"unknown part: {', '.join(unknown)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for method in ("socp", "pabb", "auto", "chance", "highs"):
        admit(method, case(6, 10, 40, 0))
    with cores(1):
        print(f"The baseline, one SOCP-D with cvxpy at K = 28, takes {baseline_s():.2f} s.")
    for name in chosen:
        print(f"\n{name}")
        with cores(2 if name == "study" or name.endswith("two_cores") else 1):
            parts[name]()


if __name__ == "__main__":
    main()
