"""Makes data/corridor.nc. From the top folder:  python scripts/maintenance/make_trace.py"""

import math
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

import jpactoolbox as jp


def gauss_markov(
    network: jp.Network, count: int, correlation: float, rng: int | list[int]
) -> jp.ChannelSamples:
    """Return a Rayleigh trace whose successive amplitudes have this correlation."""
    shape, news = (count, *network.path_gain.shape, 2), math.sqrt(1 - correlation**2)
    noise = np.random.default_rng(rng).normal(0, math.sqrt(0.5), shape)
    noise[0] /= news  # so that the trace starts in its steady state
    parts = lfilter([news], [1, -correlation], noise, axis=0)
    return jp.ChannelSamples((parts**2).sum(axis=-1) * network.path_gain.values)


def corridor() -> jp.ChannelSamples:
    law = jp.TR38901PathLoss("indoor", 2.4e9)
    network = jp.Network.random(5, side_m=70, radius_m=9, min_distance_m=2, path_loss=law, rng=3)
    return gauss_markov(network, 1500, 0.9, rng=1)


if __name__ == "__main__":
    corridor().save(Path(__file__).parents[2] / "data" / "corridor.nc")
