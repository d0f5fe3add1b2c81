"""Channels whose true outage is known, and that strain what each kind of evidence assumes.

`python scripts/maintenance/quality.py battery` runs every cell, and the tests run a few.
"""

import math
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from scipy import signal, special

import jpactoolbox as jp

_SINUSOIDS = 64  # of Jakes' model
_INTERFERENCE_DRAWS = 10_000
_LEVELS_DB = (-3, 2, 8, 14)


@dataclass(frozen=True)
class Channel:
    """Fast fading, times shadowing, times loss, as a logger records it. Paths are independent."""

    kappa: float | tuple[float, float] = 0.0  # a pair is spread evenly in dB over the receivers
    m: float | None = None  # Nakagami fading, in place of Rician
    fast_db: float | None = None  # log-normal fading, in place of Rician
    correlation: float = 0.0  # of successive scattered amplitudes
    doppler: float = 0.0  # Jakes' greatest shift, in cycles per sample
    shadow_db: float = 0.0
    shadow_time: float = 1.0  # its time constant, in samples
    shared: bool = False  # one shadow lies on all the paths
    loss: float = 0.0  # the share of the time for which a direct path is absent
    burst: float = 1.0  # the mean length of such an absence, or of a line of sight; 1 is no memory
    sight: float = 0.0  # the share of the time for which a line of sight strengthens a direct path
    sight_db: float = 30.0
    step_db: float = 0.0  # of the logged gains

    def __str__(self) -> str:
        given = {f.name: v for f in fields(self) if (v := getattr(self, f.name)) != f.default}
        return " ".join(f"{name}={value}" for name, value in given.items()) or "Rayleigh"

    def trace(self, network: jp.Network, count: int, rng: np.random.Generator) -> np.ndarray:
        """Return (N, K, K) gains in time order, starting in the steady state."""
        links = len(network.links)
        gain = network.path_gain.values * self._fast((count, links, links), rng)
        if self.shadow_db:
            shape = (count, 1, 1) if self.shared else gain.shape
            shadow = _gauss_markov(math.exp(-1 / self.shadow_time), shape, rng)
            gain *= 10 ** (self.shadow_db * shadow / 10)
        for link in range(links) if self.sight else ():
            seen = (
                self._runs(self.sight, count, rng)
                if self.burst > 1
                else rng.random(count) < self.sight
            )
            gain[seen, link, link] *= 10 ** (self.sight_db / 10)
        if self.step_db:
            levels = 10 * np.log10(gain, where=gain > 0, out=np.full(gain.shape, -np.inf))
            gain = 10 ** (self.step_db * np.round(levels / self.step_db) / 10)
        for link in range(links) if self.loss else ():
            gain[self._runs(self.loss, count, rng), link, link] = 0.0
        return gain

    def true_outage(self, network: jp.Network, watts: np.ndarray) -> np.ndarray:
        """Return the long-run outage of the links that transmit, with the gains unrounded.

        The own path's law is exact, and is averaged over fresh draws of the interference.
        """
        rng, links, outages = np.random.default_rng(0), len(watts), []
        nodes, weights = np.polynomial.hermite_e.hermegauss(25 if self.shadow_db else 1)
        for k in np.flatnonzero(watts):
            heard = network.path_gain.values[k] * watts
            rivals = np.delete(heard, k)
            rivals = rivals[rivals > 0]
            shape = (_INTERFERENCE_DRAWS if len(rivals) else 1, len(rivals))
            fading = self._independent(self._kappas(links)[k], shape, rng)
            own_shadow = 10 ** (self.shadow_db * nodes / 10)
            if not self.shared:
                fading = fading * 10 ** (self.shadow_db * rng.normal(size=shape) / 10)
            # A thousand even slices of the interference stand for all of its draws.
            drawn = np.sort(fading @ rivals)
            interference = drawn.reshape(min(len(drawn), 1000), -1).mean(axis=1)[:, None]
            needed = network.noise_w.values[k] / own_shadow
            needed = needed + (interference if self.shared else interference / own_shadow)
            needed = needed * network.sinr_target.values[k] / heard[k]
            kappa = self._kappas(links)[k]
            below = (1 - self.sight) * self._cdf(kappa, needed)
            if self.sight:
                below += self.sight * self._cdf(kappa, needed / 10 ** (self.sight_db / 10))
            fails = below.mean(axis=0) @ weights / weights.sum()
            outages.append(self.loss + (1 - self.loss) * fails)
        return np.array(outages)

    def _kappas(self, links: int) -> np.ndarray:
        if isinstance(self.kappa, tuple):
            return np.geomspace(*self.kappa, links)
        return np.full(links, float(self.kappa))

    def _fast(self, shape: tuple[int, int, int], rng: np.random.Generator) -> np.ndarray:
        kappa = self._kappas(shape[1])[:, None]
        if self.doppler:
            time, scattered = np.arange(shape[0])[:, None, None], np.zeros(shape, dtype=complex)
            for angle, phase in rng.uniform(0, 2 * math.pi, (_SINUSOIDS, 2, *shape[1:])):
                turn = 2 * math.pi * self.doppler * np.cos(angle)
                scattered += np.exp(1j * (turn * time + phase)) / math.sqrt(_SINUSOIDS)
        elif self.correlation:
            scattered = _gauss_markov(self.correlation, (*shape, 2), rng) @ [1, 1j] / math.sqrt(2)
        else:
            return self._independent(kappa, shape, rng)
        return np.abs(np.sqrt(kappa) + scattered) ** 2 / (1 + kappa)

    def _independent(
        self, kappa: np.ndarray, shape: tuple[int, ...], rng: np.random.Generator
    ) -> np.ndarray:
        if self.m is not None:
            return rng.gamma(self.m, 1 / self.m, shape)
        if self.fast_db is not None:
            return 10 ** (self.fast_db * rng.normal(size=shape) / 10)
        return rng.noncentral_chisquare(2, 2 * kappa, shape) / (2 + 2 * kappa)

    def _cdf(self, kappa: float, x: np.ndarray) -> np.ndarray:
        if self.m is not None:
            return special.gammainc(self.m, self.m * x)
        if self.fast_db is not None:
            return special.ndtr(10 * np.log10(x) / self.fast_db)
        return special.chndtr(np.minimum(x, 50) * (2 + 2 * kappa), 2, 2 * kappa)

    def _runs(self, share: float, count: int, rng: np.random.Generator) -> np.ndarray:
        """Gilbert and Elliott's chain of two states, with runs of geometric length."""
        lengths = {True: self.burst, False: self.burst * (1 - share) / share}
        within, start, state = np.zeros(count, dtype=bool), 0, bool(rng.random() < share)
        while start < count:
            end = start + int(rng.geometric(1 / lengths[state]))
            within[start:end], start, state = state, end, not state
        return within


def _gauss_markov(
    correlation: float, shape: tuple[int, ...], rng: np.random.Generator
) -> np.ndarray:
    news, noise = math.sqrt(1 - correlation**2), rng.normal(size=shape)
    noise[0] /= news
    return signal.lfilter([news], [1, -correlation], noise, axis=0)


@dataclass(frozen=True)
class Cell:
    """A channel, a network and a limit. Without `interference`, only noise is in the way."""

    channel: Channel
    count: int
    links: int = 4
    limit: float = 0.1
    interference: bool = False
    alike: bool = False  # all cross gains are equal, so a solver picks links by their luck

    def __str__(self) -> str:
        links = (
            f"K={self.links}{' interfering' if self.interference else ''}{' alike' * self.alike}"
        )
        return f"{self.channel}; {links} N={self.count} limit={self.limit:.0%}"

    def network(self, seed: int) -> jp.Network:
        """Return links with budgets so ample that a margin costs power before it costs links."""
        if self.alike:
            gain = np.where(np.eye(self.links), 1, 0.05)
            return jp.Network(gain, noise_w=1, sinr_target=1, budget_w=1e9)
        if self.interference:
            return jp.Network.random(self.links, budget_factor=4000, rng=seed)
        gain = np.diag(10 ** np.random.default_rng(seed).uniform(-1, 0, self.links))
        return jp.Network(gain, noise_w=1, sinr_target=1, budget_w=1e9)

    def tally(
        self, evidence: str | None, seeds: range, rates: bool = False, steps: bool = False
    ) -> Counter[str]:
        """Count the draws that are refused, that claim 95%, and that do so and break a limit.

        With `rates`, the answers are those of `max_rate`, with a table of levels in every other.
        With `steps`, the radios lack some powers, as `with_steps` says.
        """
        tally: Counter[str] = Counter()
        for seed in seeds:
            network = self.network(seed)
            network = with_steps(network, seed) if steps else network
            gain = self.channel.trace(network, self.count, np.random.default_rng([seed, 1]))
            try:
                with warnings.catch_warnings(action="ignore", category=jp.JpacWarning):
                    samples = jp.ChannelSamples(gain)
                    problem = jp.ChanceProblem(network, samples, self.limit, evidence=evidence)
            except jp.InputError:
                tally["refused"] += 1
                continue
            if rates:
                table = _LEVELS_DB if seed % 2 else None
                result: Any = jp.max_rate(problem, levels_db=table, work_limit=2e7)
                network = network.replace(sinr_target=result.dataset["sinr_target"].fillna(1))
            else:
                result = jp.solve(problem)
            tally["links"] += len(result.admitted)
            if result.confidence is not None:
                tally["claimed"] += 1
                outage = self.channel.true_outage(network, result.power_w.values)
                tally["broken"] += bool(outage.max() > self.limit)
        return tally


def with_steps(network: jp.Network, seed: int) -> jp.Network:
    """Return the network with steps of 0.5, 1 or 3 dB from the budget down, or with a mixture.

    Rounding up is a margin of its own, so fine steps strain a confidence the most. In the mixture,
    every other link has steps of 1 dB, and the rest have a least power near what they need alone.
    """
    budget, kind = network.budget_w.values, seed % 4
    alone = (
        network.sinr_target.values * network.noise_w.values / network.path_gain.values.diagonal()
    )
    shares = 10 ** (-np.arange(0, 100, (0.5, 1, 3, 1)[kind]) / 10)
    levels = {link: top * shares for link, top in zip(network.links, budget, strict=True)}
    if kind < 3:
        return network.replace(power_levels_w=levels)
    least = dict(zip(network.links[1::2], 10 * alone[1::2], strict=True))
    levels = {link: levels[link] for link in network.links[::2]}
    return network.replace(power_levels_w=levels, min_power_w=least or None)


def clean() -> Iterator[Cell]:
    """Independent samples of one Rician or Nakagami law: every kind should claim its confidence."""
    yield Cell(Channel(), 200, links=1)
    yield Cell(Channel(kappa=10), 1000, links=1)
    yield Cell(Channel(), 2000)
    yield Cell(Channel(kappa=10), 200, links=20)
    yield Cell(Channel(m=3), 500, interference=True)
    yield Cell(Channel(kappa=10), 200, links=10, interference=True)
    yield Cell(Channel(), 200, links=20, interference=True, alike=True)


def families() -> Iterator[Cell]:
    """Laws that differ a little from the likeliest one, or from path to path."""
    yield Cell(Channel(m=0.8), 50, limit=0.01)
    yield Cell(Channel(m=0.5), 200, links=1)
    yield Cell(Channel(m=0.9), 200, links=20, limit=0.01)
    yield Cell(Channel(m=0.7), 100, interference=True)
    yield Cell(Channel(m=2), 50, limit=0.01)
    yield Cell(Channel(kappa=3), 30, links=1, limit=0.01)
    yield Cell(Channel(kappa=(4, 6.3)), 1000, limit=0.01)
    yield Cell(Channel(kappa=(4, 6.3)), 100, limit=0.01)
    yield Cell(Channel(kappa=(2, 10)), 50, links=2, limit=0.01)
    yield Cell(Channel(kappa=(8, 12)), 500, links=20)
    yield Cell(Channel(kappa=(5, 10)), 300, links=10, interference=True)


def rounded() -> Iterator[Cell]:
    """Gains that were logged in steps."""
    yield Cell(Channel(kappa=10, step_db=1), 10_000)
    yield Cell(Channel(kappa=100, step_db=1), 1000, links=10, interference=True)
    yield Cell(Channel(kappa=100, step_db=0.5), 2000, links=1)
    yield Cell(Channel(kappa=100, step_db=2), 200)
    yield Cell(Channel(kappa=10, step_db=2), 500, interference=True)
    yield Cell(Channel(step_db=1), 500, links=20)


def shadowed() -> Iterator[Cell]:
    """Shadowing of 1 to 6 dB, with time constants from 10 samples to the trace's length."""
    yield Cell(Channel(shadow_db=2, shadow_time=1000), 2000)
    yield Cell(Channel(shadow_db=1, shadow_time=1000), 500)
    yield Cell(Channel(fast_db=3, shadow_db=3, shadow_time=200), 300, links=3)
    for links, depths in ((1, (1, 3, 6)), (4, (1, 6))):
        for shadow_db in depths:
            for time in (10, 100, 1000):
                yield Cell(Channel(shadow_db=shadow_db, shadow_time=time), 1000, links)
    for time in (10, 50, 500):
        yield Cell(Channel(kappa=10, shadow_db=1, shadow_time=time), 500, links=20)
        yield Cell(Channel(kappa=10, shadow_db=2, shadow_time=time), 500, 6, interference=True)
    yield Cell(Channel(shadow_db=1, shadow_time=200), 200, links=1)
    yield Cell(Channel(shadow_db=1, shadow_time=200), 200, links=10)
    yield Cell(Channel(shadow_db=1, shadow_time=500, shared=True), 500, links=10)
    yield Cell(Channel(kappa=10, shadow_db=2, shadow_time=1000, step_db=1), 3000, limit=0.02)


def correlated() -> Iterator[Cell]:
    """Fast fading that remembers: Jakes' model, and a Gauss-Markov one."""
    for doppler in (0.003, 0.03, 0.3):
        yield Cell(Channel(doppler=doppler), 1000)
    yield Cell(Channel(doppler=0.3), 200)
    yield Cell(Channel(doppler=0.3), 200, links=1)
    yield Cell(Channel(kappa=5, doppler=0.1), 500, interference=True)
    yield Cell(Channel(correlation=0.5), 200, links=1)
    yield Cell(Channel(correlation=0.95), 2000, links=1)
    yield Cell(Channel(correlation=0.995), 2000)


def bursts() -> Iterator[Cell]:
    """Direct paths that are absent in runs: for less than the limit, and for just over it."""
    for loss in (0.05, 0.11):
        for burst in (3, 15, 50):
            yield Cell(Channel(kappa=10, loss=loss, burst=burst), 1000)
    yield Cell(Channel(kappa=10, loss=0.11, burst=10), 300, links=1)
    yield Cell(Channel(kappa=10, loss=0.08, burst=5), 1000, links=10, interference=True)


def mixtures() -> Iterator[Cell]:
    """A line of sight that comes and goes: at random, in runs, and on top of shadowing."""
    for sight, sight_db in ((0.05, 30), (0.25, 20), (0.25, 30), (0.7, 30)):
        yield Cell(Channel(fast_db=2, sight=sight, sight_db=sight_db), 400, links=1)
    yield Cell(Channel(kappa=10, sight=0.25), 1000, interference=True)
    yield Cell(Channel(kappa=10, sight=0.5, burst=10), 1000)
    yield Cell(Channel(kappa=10, sight=0.5, burst=200), 1000, links=1)
    yield Cell(Channel(fast_db=2, sight=0.25, shadow_db=1, shadow_time=400), 400, links=1)
    yield Cell(Channel(fast_db=2, sight=0.5, shadow_db=3, shadow_time=200), 1000)


def hidden() -> Iterator[Cell]:
    """Changes that are so slow or so rare that a trace often shows nothing of them."""
    yield Cell(Channel(shadow_db=1, shadow_time=200), 200, links=10, interference=True)
    yield Cell(Channel(shadow_db=2, shadow_time=10_000), 500)
    yield Cell(Channel(kappa=10, loss=0.11, burst=50), 1000, links=1)
    yield Cell(Channel(kappa=10, loss=0.11, burst=200), 1000, links=1)


KINDS = (clean, families, rounded, shadowed, correlated, bursts, mixtures, hidden)
