"""What one run of a study does, given its place."""

import hashlib
import inspect
import time
import traceback
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..admission.deflation import Deflator
from ..admission.methods import warm_up
from ..base import arguments
from ..base.arguments import Floats
from ..base.errors import InputError, JpacWarning, UnsupportableSetError
from ..base.limits import check_gain_size, present_limits, under_limits
from ..base.options import PAPER, SETTING_OF, TOLERANCE, overridden
from ..channels.fading import LogNormalChannel, NakagamiChannel, ResampledChannel, RicianChannel
from ..channels.model import ChannelModel, facts_of
from ..evidence.least_samples import CONFIDENCE, require_samples
from ..network.caps import Caps
from ..network.network import Network
from ..problems.chance import ChanceProblem, evidence_name, outage_limits
from ..problems.problem import Problem, task_of
from ..problems.sampled import SampledProblem
from ..rates.levels import Levels, checked_levels
from ..rates.throughput import unsuited, warm_up_rates
from . import defaults
from .methods import (
    RATE_SETTINGS,
    Metric,
    RateSeeker,
    Scheduler,
    StudyMethod,
    answer_of,
    figures_of,
    measured,
    total_rate,
)

LAYOUTS: dict[str, Any] = {name: getattr(Network, name) for name in defaults.LAYOUTS}
RADIO = tuple(SETTING_OF)
GEOMETRY = (
    "links",
    "side_m",
    "radius_m",
    "min_distance_m",
    "clusters",
    "spread_m",
    "cells",
    "users",
)
PROPAGATION = ("shadowing_db", "processing_gain")  # these leave the positions as they are
WHOLE_OBJECTS = ("path_loss", "uplink")  # arguments of a layout that cannot be swept
FADING = ("kappa", "cross_kappa", "m", "sigma_db")
PROBLEM = ("samples", "outage", "confidence", "evidence", "slots")
Pose = Callable[[bool], Problem]


class Outcome(NamedTuple):
    """What one method gave in one run."""

    figures: Mapping[str, float] = {}  # the measures, and the user's metrics
    optimal: bool = False
    unsupportable_set: bool = False
    error: str = ""
    traceback: str = ""

    @classmethod
    def of_failure(cls, error: Exception) -> "Outcome":
        """Return the outcome of a run that raised an error."""
        where = "".join(traceback.format_exception(error))
        return cls(error=f"{type(error).__name__}: {error}", traceback=where)


@dataclass(frozen=True)
class Plan:
    """All that a worker needs."""

    network: str | Network
    channel: ChannelModel
    solvers: Mapping[str, StudyMethod]
    settings: Mapping[str, Any]
    from_samples: bool
    seed: int
    metrics: Mapping[str, Metric] = field(default_factory=dict)
    limits: Mapping[str, int] = field(default_factory=present_limits)

    def run(self, point: Mapping[str, Any], number: int) -> list[Outcome]:
        """Run every method on the network of this place. A failure is an outcome too."""
        settings = {**self.settings, **point}
        with (
            warnings.catch_warnings(action="ignore", category=JpacWarning),
            under_limits(self.limits),
        ):
            try:
                pose = self.poser(settings, number, self._needs_samples(settings))
            except Exception as error:
                return [Outcome.of_failure(error)] * len(self.solvers)
            return [self._outcome(solver, pose, settings) for solver in self.solvers.values()]

    def poser(self, settings: Mapping[str, Any], number: int, sampled: bool) -> Pose:
        """Draw a run, and return what builds its problem: for a deflation, or for other methods."""
        network, channel, seed = self._draw(settings, number)
        count, caps = settings.get("samples", defaults.SAMPLES), settings.get("caps")
        source: Any = channel.sample(network, count, rng=seed) if sampled else channel

        def pose(deflation: bool) -> Problem:
            if "outage" not in settings or deflation:
                return SampledProblem(network, source, caps=caps)
            return ChanceProblem(
                network,
                source if self.from_samples else channel,
                settings["outage"],
                evidence=settings.get("evidence"),
                confidence=settings.get("confidence", CONFIDENCE),
                rng=seed,
                caps=caps,
            )

        return pose

    def _outcome(self, solver: StudyMethod, pose: Pose, settings: Mapping[str, Any]) -> Outcome:
        try:
            warm_up(solver.name)
            if isinstance(solver, RateSeeker):
                warm_up_rates("levels_db" in settings)
            started = time.perf_counter()
            problem = pose(isinstance(solver, Deflator))
            try:
                answer, unsupportable = answer_of(solver, problem, settings), False
            except UnsupportableSetError:  # it counts as serving no link
                answer, unsupportable = problem.result([], method=solver.name), True
            figures = {"seconds": time.perf_counter() - started, **figures_of(answer)}
            if self._seeks_rate:
                figures["total_rate"] = total_rate(problem, answer, _levels(settings))
            for name, metric in self.metrics.items():
                figures[name] = measured(name, metric, problem, answer)
            return Outcome(figures, getattr(answer, "optimal", False), unsupportable)
        except Exception as error:
            return Outcome.of_failure(error)

    def check(self, point: Mapping[str, Any]) -> None:
        """Raise now what would make every run at this point fail."""
        settings = {**self.settings, **point}
        network, _, _ = self._draw(settings, 0)
        count = arguments.whole_number("samples", settings.get("samples", defaults.SAMPLES))
        confidence = arguments.probability("confidence", settings.get("confidence", CONFIDENCE))
        if self._needs_samples(settings):
            check_gain_size(len(network.links), count)
        Caps.given(settings.get("caps"), network.links)
        if "slots" in settings:
            arguments.whole_number("slots", settings["slots"])
            if not any(isinstance(solver, Scheduler) for solver in self.solvers.values()):
                raise InputError("slots goes with the method schedule.")
        if (given := settings.keys() & RATE_SETTINGS) and not self._seeks_rate:
            raise InputError(f"{min(given)} goes with the method max_rate.")
        if RateSeeker("wmmse") in self.solvers.values():
            self._check_wmmse(settings)
        tolerance = settings.get("tolerance", TOLERANCE)
        arguments.real_number("tolerance", tolerance, closed=_levels(settings) is not None)
        evidence = evidence_name(settings.get("evidence"))
        if evidence and not ("outage" in settings and self.from_samples):
            raise InputError("evidence goes with an outage, solved from samples.")
        if "outage" in settings:
            limit = outage_limits(settings["outage"], network.links)
            if self.from_samples:
                require_samples(count, limit.min(), confidence, len(limit), evidence)

    def _check_wmmse(self, settings: Mapping[str, Any]) -> None:
        problem = self.poser(settings, 0, self._needs_samples(settings))(False)
        if unfit := unsuited("wmmse", task_of(problem)):
            raise InputError(f"wmmse takes no {unfit}. Compare it in a study without {unfit}.")

    def probe(self, point: Mapping[str, Any]) -> Floats | None:
        """Return numbers that identify a model whose parameters do not."""
        if isinstance(self.channel, ResampledChannel):
            return self.channel.dataset["gain"].values
        if facts_of(self.channel).parameters is not None:
            return None
        network, channel, seed = self._draw({**self.settings, **point}, 0)
        try:
            return channel.sample(network, 2, rng=seed).gain.values
        except Exception:  # the runs will fail too, and each will say why
            return None

    def defaults_used(self, swept: Mapping[str, Any]) -> dict[str, Any]:
        """Return the settings that the user left to their defaults."""
        given = {**self.settings, **swept}
        used: dict[str, Any] = {"samples": defaults.SAMPLES} if self._needs_samples(given) else {}
        if self.from_samples and "outage" in given:
            used["confidence"] = CONFIDENCE
        if not isinstance(self.network, Network):
            used |= {**self._geometry(given), **overridden(PAPER, given)}
        return {name: value for name, value in used.items() if name not in given}

    def failed(self, error: str) -> list[Outcome]:
        """Return the outcomes of a run that failed as a whole."""
        return [Outcome(error=error)] * len(self.solvers)

    def _draw(
        self, settings: Mapping[str, Any], number: int
    ) -> tuple[Network, ChannelModel, list[int]]:
        """Return a run's network and channel, and the seed of its fading.

        The seeds follow from the root seed, the run's number and the geometry. Points that differ
        only in other settings share their networks, which makes their differences less noisy.
        """
        radio = {name: settings[name] for name in RADIO if name in settings}
        if isinstance(self.network, Network):
            network, place = self.network.replace(**radio), 0
        else:
            layout = LAYOUTS[self.network]
            sizes = self._geometry(settings)
            text = repr([float(size) for size in sizes.values()])
            place = int.from_bytes(hashlib.sha256(text.encode()).digest()[:8])
            rng = [self.seed, place, number, 1]
            more = {n: settings[n] for n in (*PROPAGATION, *WHOLE_OBJECTS) if n in settings}
            network = layout(**sizes, **more, rng=rng, **radio)
        changes = {name: settings[name] for name in FADING if name in settings}
        return network, _with(self.channel, changes), [self.seed, place, number, 2]

    def _geometry(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        parameters = inspect.signature(LAYOUTS[str(self.network)]).parameters
        sizes = {n: settings.get(n, parameters[n].default) for n in GEOMETRY if n in parameters}
        for name, size in sizes.items():
            if size is inspect.Parameter.empty:
                raise InputError(f"Give {name}, or sweep it.")
            arguments.real_number(name, size, closed=True)
        return sizes

    @property
    def _seeks_rate(self) -> bool:
        return any(isinstance(solver, RateSeeker) for solver in self.solvers.values())

    def _needs_samples(self, settings: Mapping[str, Any]) -> bool:
        """Return whether any method needs samples."""
        deflates = any(isinstance(solver, Deflator) for solver in self.solvers.values())
        return deflates or self.from_samples or "outage" not in settings


def _levels(settings: Mapping[str, Any]) -> Levels | None:
    return checked_levels(settings.get("levels_db"), settings.get("rates"))


def _with(channel: ChannelModel, changes: Mapping[str, Any]) -> ChannelModel:
    """Return a built-in model with some of its parameters changed."""
    if not changes:
        return channel
    old = facts_of(channel).parameters
    if isinstance(channel, LogNormalChannel) and old is not None:
        inner = {name: value for name, value in changes.items() if name != "sigma_db"}
        if "on" in old or not inner:
            on = _with(old["on"], inner) if "on" in old else None
            return LogNormalChannel(changes.get("sigma_db", channel.sigma_db), on=on)
    elif (
        isinstance(channel, RicianChannel)
        and old is not None
        and changes.keys() <= {"kappa", "cross_kappa"}
    ):
        return RicianChannel(**{"kappa": channel.kappa, **old, **changes})
    elif isinstance(channel, NakagamiChannel) and old is not None and changes.keys() == {"m"}:
        return NakagamiChannel(**{**old, **changes})
    raise InputError(f"{facts_of(channel).text} has no {' or '.join(changes)} to set.")
