"""The benchmark of `balance`: how its time grows with the number of links."""

from functools import partial
from typing import Any

from hard_cases import CHANNEL, wide_network
from measuring import QUICK, median_time, report

import jpactoolbox as jp


def balancing_s(links: int, channel: jp.ChannelModel | None, measure: str) -> float:
    """Return the seconds to pose and balance a wide network, with targets that all can meet."""
    network = wide_network(links, 0)
    target = 10**0.2 * jp.SampledProblem(network).balance().margin / 4
    settings: dict[str, Any] = {"noise_w": network.noise_w, "budget_w": network.budget_w}
    network = jp.Network(network.path_gain, sinr_target=target, **settings)
    pose: Any = partial(jp.SampledProblem, network)
    if channel is not None:
        pose = partial(jp.ChanceProblem, network, channel, 0.1)
    return median_time(lambda: pose().balance(measure=measure), 1 if channel else 5)


def balance() -> None:
    few, many = (50, 100) if QUICK else (250, 1000)
    balancing_s(50, CHANNEL, "outage")  # so that no import is timed
    for name, channel, measure in (
        ("margin without fading", None, "margin"),
        ("Rician margin", CHANNEL, "margin"),
        ("Rician outage", CHANNEL, "outage"),
    ):
        short, long = (balancing_s(links, channel, measure) for links in (few, many))
        what = f"{name}: time at {many:,} links over {few}"
        report(what, long / short, "<=", 40, f"{short:.3g} s and {long:.3g} s")
