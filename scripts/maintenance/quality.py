"""How good the answers are, on many networks.

    python scripts/maintenance/quality.py [--quick] [PART ...]

The parts "paper" and "power" print the tables of docs/paper.md; the rest, those of
docs/results.md. The tests run smaller versions of the same checks.
"""

import argparse
import sys
from typing import Any

import numpy as np
from battery import KINDS
from make_trace import gauss_markov

import jpactoolbox as jp

QUICK = "--quick" in sys.argv
SETUPS = {1: {"side_m": 2000, "radius_m": 400}, 2: {"side_m": 1000, "radius_m": 200}}
FADING = {np.inf: 2, 100: 4, 10: 40}  # kappa, and its budget factor

# Liu, Hong and Song, Table I: links admitted in 200 runs, at K = 4, 12, 20 and 28.
TABLE_1 = {
    (1, np.inf): (664, 1468, 1953, 2342),
    (1, 100): (659, 1431, 1864, 2250),
    (1, 10): (609, 1236, 1570, 1875),
    (2, np.inf): (639, 1443, 1942, 2333),
    (2, 100): (632, 1403, 1882, 2236),
    (2, 10): (589, 1214, 1577, 1857),
}
# Table II: mean power in Setup 1 over Setup 2, at K = 4, 8, ..., 28.
TABLE_2 = {
    100: (17.1513, 15.7554, 16.5563, 16.1834, 15.9193, 15.6577, 16.4100),
    10: (19.1574, 15.7159, 16.0476, 16.2672, 15.9009, 14.7517, 16.0995),
}
EVIDENCE_CASES = [  # evidence, kappa, N
    ("certified", 10, 200),
    ("certified", 0, 200),
    ("certified", 0, 1000),
    ("fitted", 10, 200),
    ("fitted", 0, 200),
]
TRACE_CASES = [(0.95, 20_000), (0.95, 2000), (0.995, 20_000)]  # amplitude correlation, N
GUARANTEE_CASES = [("certified", 0, 200), ("fitted", 0, 200), ("trace", 0.95, 2000)]


def study(links: Any, methods: Any, runs: int, kappa: float, **settings: Any) -> jp.StudyResult:
    settings = {
        "budget_factor": FADING.get(kappa, 40),
        "samples": 1 if kappa == np.inf else 200,
    } | settings
    plan = jp.Study(
        {"links": links}, methods=methods, runs=2 if QUICK else runs, kappa=kappa, rng=1, **settings
    )
    result = plan.run()
    if result.failures:
        raise RuntimeError(result.failures[0])
    return result


def means(result: jp.StudyResult, measure: str = "admitted_count") -> Any:
    return result.summary(measure)["mean"].values.squeeze()


def paper() -> None:
    print(
        "| setup | kappa, b | K | published | ours | difference |\n| --- | --- | --- | --- | "
        "--- | --- |"
    )
    for (setup, kappa), totals in TABLE_1.items():
        sizes, method = (4, 12, 20, 28), "nlpd" if kappa == np.inf else "pabb"
        ours = means(study(sizes, [method], 1000, kappa, **SETUPS[setup]))
        for links, total, mean in zip(sizes, totals, ours, strict=True):
            print(
                f"| {setup} | {kappa:g}, {FADING[kappa]} | {links} | {total / 200:.2f} | "
                f"{mean:.2f} | {mean - total / 200:+.2f} |"
            )


def power() -> None:
    sizes = range(4, 29, 4)
    print(f"| kappa, b | | {' | '.join(f'K = {k}' for k in sizes)} |\n|{' --- |' * 9}")
    for kappa, published in TABLE_2.items():
        first, second = (
            means(study(sizes, ["pabb"], 200, kappa, **s), "total_power") for s in SETUPS.values()
        )
        for name, row in (("published", published), ("ours", first / second)):
            print(
                f"| {kappa}, {FADING[kappa]} | {name} | "
                f"{' | '.join(f'{ratio:.1f}' for ratio in row)} |"
            )


def agreement() -> None:
    for kappa in (100, 10):
        watts = study([28], ["pabb", "socp"], 100, kappa).dataset["total_power"].values[0]
        same = np.isclose(
            watts[0], watts[1], rtol=1e-9, atol=0
        )  # different sets do not have equal powers
        print(
            f"kappa = {kappa}: both finish on {len(same)} networks, with the same set in "
            f"{same.sum()}"
        )


def gain() -> None:
    print(
        "| kappa, b | PABB-D | smart | sampled optimum | chance optimum | chance / PABB-D |\n"
        + "| --- " * 6
        + "|"
    )
    for kappa in (100, 10, 0):
        deflation, smart, sampled = means(study([28], ["pabb", "smart", "auto"], 200, kappa))
        chance = means(study([28], ["auto"], 200, kappa, outage=0.1))
        print(
            f"| {kappa}, {FADING.get(kappa, 40)} | {deflation:.2f} | {smart:.2f} | {sampled:.2f} "
            f"| {chance:.2f} | {chance / deflation:.2f} |"
        )
    channel, count = jp.RicianChannel(10), 20_000
    outages: list[float] = []
    for seed in range(2 if QUICK else 200):
        result = jp.solve(
            jp.ChanceProblem(jp.Network.random(28, budget_factor=40, rng=seed), channel, 0.1)
        )
        outages += result.validate(channel, count, rng=seed).outage.dropna("link").values.tolist()
    print(
        f"Fresh Monte Carlo, {count:,} samples for each of {len(outages):,} links: mean outage "
        f"{np.mean(outages):.5f}, "
        f"deviation {np.std(outages):.5f} (binomial: {np.sqrt(0.09 / count):.5f}), greatest "
        f"{max(outages):.4f}"
    )


def proofs() -> None:
    for name, settings in (("sampled", {}), ("chance", {"outage": 0.1})):
        proved = [
            study((4, 12, 20, 28), ["auto"], 200, kappa, **setup, **settings)
            .dataset["optimal"]
            .values
            for kappa in FADING
            for setup in SETUPS.values()
        ]
        print(
            f"{name}: auto proves {np.sum(proved):,} of {np.size(proved):,} networks of the "
            "paper's settings"
        )


def local() -> None:
    for kappa in (100, 10):
        for name, settings in (("sampled", {}), ("chance", {"outage": 0.1})):
            found, best = means(study([28], ["local", "exact"], 200, kappa, **settings))
            print(
                f"K = 28, kappa = {kappa}, {name}: local has {found / best:.2%} of the "
                "optimum's links"
            )
        for links, runs in ((100, 40), (300, 10)):
            found, deflation = means(study([links], ["local", "pabb"], runs, kappa))
            print(f"K = {links}, kappa = {kappa}: local {found:.2f} links, PABB-D {deflation:.2f}")


def from_samples() -> None:
    for kappa in (100, 10, 0):
        model = means(study([28], ["auto"], 100, kappa, outage=0.1))
        alone = means(
            study([28], ["auto"], 100, kappa, outage=0.1, samples=20_000, from_samples=True)
        )
        print(
            f"K = 28, kappa = {kappa}: 20,000 samples admit {alone:.2f} links, "
            f"{alone / model:.1%} of the model's"
        )


def evidence() -> None:
    print("| evidence | case | links | of the model's |\n" + "| --- " * 4 + "|")
    for name, kappa, count in EVIDENCE_CASES:
        alone = {"samples": count, "evidence": name}
        model, found = (
            means(study([20], ["auto"], 200, kappa, outage=0.1, **more)) for more in ({}, alone)
        )
        print(f"| {name} | kappa {kappa}, N = {count:,} | {found:.2f} | {found / model:.1%} |")
    for correlation, count in TRACE_CASES:
        totals = np.zeros(2)
        for seed in range(2 if QUICK else 100):
            network = jp.Network.random(10, budget_factor=400, rng=seed)
            trace = gauss_markov(network, count, correlation, [seed, 1])
            problems = (
                jp.ChanceProblem(network, trace, 0.1, evidence="trace"),
                jp.ChanceProblem(network, jp.RayleighChannel(), 0.1),
            )
            totals += [len(jp.solve(problem).admitted) for problem in problems]
        found, share = totals[0] / (seed + 1), totals[0] / totals[1]
        print(f"| trace | correlation {correlation}, N = {count:,} | {found:.2f} | {share:.1%} |")


def guarantees() -> None:
    draws = 2 if QUICK else 1000
    for name, correlation, count in GUARANTEE_CASES:
        broken, admitted, refused = 0, 0, 0
        for seed in range(draws):
            network = jp.Network.random(10, budget_factor=400, rng=seed)
            samples = gauss_markov(network, count, correlation, [seed, 1])
            try:
                result = jp.solve(jp.ChanceProblem(network, samples, 0.1, evidence=name))
            except jp.InputError:
                refused += 1
                continue
            broken += bool(np.any(rayleigh_outage(network, result.power_w.values) > 0.1))
            admitted += len(result.admitted)
        print(
            f"{name}, correlation {correlation}, N = {count:,}: a limit is broken in {broken} of "
            f"{draws:,} draws, with {admitted / draws:.2f} of 10 links; {refused} are refused",
            flush=True,
        )


def battery(draws: int = 100, **variant: bool) -> None:
    """Every kind of evidence on every channel of `battery.py`, a cell at a time on each core."""
    from loky import get_reusable_executor

    draws, kinds = 1 if QUICK else draws, ("certified", "fitted", "trace")
    cells = [cell for kind in KINDS for cell in list(kind())[: 1 if QUICK else None]]
    print(f"Of {draws} draws: claimed 95% / claimed it and broke a limit\n")
    print(f"| channel | {' | '.join(kinds)} |\n" + "| --- " * 4 + "|")
    pool = get_reusable_executor(env={"OPENBLAS_NUM_THREADS": "1"})
    jobs = [
        [pool.submit(cell.tally, kind, range(draws), **variant) for kind in kinds] for cell in cells
    ]
    for cell, row in zip(cells, jobs, strict=True):
        tallies = [job.result() for job in row]
        figures = " | ".join(f"{tally['claimed']} / {tally['broken']}" for tally in tallies)
        print(f"| {cell} | {figures} |", flush=True)


def rate_battery() -> None:
    battery(rates=True)


def step_battery() -> None:
    battery(draws=12, steps=True)


def rayleigh_outage(network: jp.Network, watts: np.ndarray) -> np.ndarray:
    """Return the outage of the links that transmit, by Kandukuri and Boyd's closed form."""
    on = watts > 0
    received = (network.path_gain.values * watts)[np.ix_(on, on)]
    scale = network.sinr_target.values[on] / received.diagonal()
    factors = 1 + scale[:, None] * received
    return 1 - np.exp(-scale * network.noise_w.values[on]) * factors.diagonal() / factors.prod(
        axis=1
    )


def main() -> None:
    parts = {
        part.__name__: part
        for part in (
            paper,
            power,
            agreement,
            gain,
            proofs,
            local,
            from_samples,
            evidence,
            guarantees,
            battery,
            rate_battery,
            step_battery,
        )
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="*", help=f"any of: {', '.join(parts)} (default: all)")
    parser.add_argument(
        "--quick", action="store_true", help="two runs each: a trial, not a measurement"
    )
    chosen = parser.parse_args().part or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"unknown part: {', '.join(unknown)}")
    for name in chosen:
        print(f"\n{name}", flush=True)
        parts[name]()


if __name__ == "__main__":
    main()
