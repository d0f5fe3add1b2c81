"""One run of a study: draw a network and its fading from the seeds, and run every method on it."""

import hashlib
import inspect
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
from ..base.options import (
    CONFIDENCE,
    LEVELS_ARE_SINRS,
    PAPER,
    POWER_LEVELS,
    SETTING_OF,
    TOLERANCE,
    gives,
    overridden,
)
from ..channels.fading import LogNormalChannel, NakagamiChannel, ResampledChannel, RicianChannel
from ..channels.model import ChannelModel, facts_of
from ..evidence.least_samples import require_samples
from ..kernels.compiler import clock
from ..network.network import Network
from ..problems.bands import Bands
from ..problems.chance import ChanceProblem, evidence_name, outage_limits
from ..problems.problem import Problem, capped_links, task_of
from ..problems.sampled import SampledProblem
from ..rates.levels import Levels, checked_levels
from ..rates.throughput import features_of, unsuited
from ..storage import draft_of
from . import defaults
from .defaults import FADING, FIXED_LAYOUT_ARGUMENTS, GEOMETRY, PROPAGATION
from .methods import (
    THROUGHPUT_SETTINGS,
    Metric,
    RateSeeker,
    Scheduler,
    StudyMethod,
    call_metric,
    run_method,
    standard_measures,
    total_rate,
)

LAYOUTS: dict[str, Any] = {name: getattr(Network, name) for name in defaults.LAYOUTS}
ProblemBuilder = Callable[[bool], Problem]


class Outcome(NamedTuple):
    """What one method gave in one run."""

    measures: Mapping[str, float] = {}  # the measures, and the user's metrics
    optimal: bool = False
    unsupportable_set: bool = False
    error: str = ""
    traceback: str = ""

    @classmethod
    def of_failure(cls, error: Exception) -> "Outcome":
        """Return the outcome of a run that raised an error."""
        lines = "".join(traceback.format_exception(error))
        return cls(error=f"{type(error).__name__}: {error}", traceback=lines)


@dataclass(frozen=True)
class Experiment:
    """A study without its sweep: all that a worker needs in order to carry out any run."""

    network: str | Network
    channel: ChannelModel
    solvers: Mapping[str, StudyMethod]
    settings: Mapping[str, Any]
    from_samples: bool
    seed: int
    metrics: Mapping[str, Metric] = field(default_factory=dict)
    limits: Mapping[str, int] = field(default_factory=present_limits)

    def run(self, point: Mapping[str, Any], number: int) -> list[Outcome]:
        """Run every method on one network. A failure is an outcome too.

        `point` holds the swept settings, and `number` counts the runs from 1.
        """
        settings = {**self.settings, **point}
        with (
            warnings.catch_warnings(action="ignore", category=JpacWarning),
            under_limits(self.limits),
        ):
            try:
                build_problem = self.problem_builder(settings, number)
            except Exception as error:
                return [Outcome.of_failure(error)] * len(self.solvers)
            return [
                self._outcome(solver, build_problem, settings) for solver in self.solvers.values()
            ]

    def problem_builder(
        self, settings: Mapping[str, Any], number: int, sampled: bool = False
    ) -> ProblemBuilder:
        """Draw a run's network and any samples, and return a function that builds its problem.

        That function is told whether the method is a deflation, which gets the sampled problem even
        if the study has an outage. `sampled` draws samples even if none of `solvers` needs them.
        """
        network, channel, seed = self._draw(settings, number)
        count, caps = settings.get("samples", defaults.SAMPLES), settings.get("caps")
        sampled = sampled or self._needs_samples(settings)
        source: Any = channel.sample(network, count, rng=seed) if sampled else channel

        def build_problem(deflation: bool) -> Problem:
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

        return build_problem

    def _outcome(
        self, solver: StudyMethod, build_problem: ProblemBuilder, settings: Mapping[str, Any]
    ) -> Outcome:
        """Run and measure one method. Its time includes building the problem."""
        try:
            warm_up(solver.name)
            started = clock()
            problem = build_problem(isinstance(solver, Deflator))
            try:
                answer, unsupportable = run_method(solver, problem, settings), False
            except UnsupportableSetError:  # it counts as serving no link
                answer, unsupportable = problem.result([], method=solver.name), True
            measures = {"seconds": clock() - started, **standard_measures(answer)}
            if self._measures_throughput:
                measures["total_rate"] = total_rate(problem, answer, _rate_levels(settings))
            for name, metric in self.metrics.items():
                measures[name] = call_metric(name, metric, problem, answer)
            return Outcome(measures, getattr(answer, "optimal", False), unsupportable)
        except Exception as error:
            return Outcome.of_failure(error)

    def check(self, point: Mapping[str, Any]) -> None:
        """Raise now any error that would make every run at this point of the sweep fail."""
        settings = {**self.settings, **point}
        network, _, _ = self._draw(settings, 0)
        count = arguments.whole_number("samples", settings.get("samples", defaults.SAMPLES))
        confidence = arguments.probability("confidence", settings.get("confidence", CONFIDENCE))
        if self._needs_samples(settings):
            check_gain_size(len(network.links), count)
        links = capped_links(draft_of(network), settings.get("caps"))
        if "slots" in settings:
            arguments.whole_number("slots", settings["slots"])
            if not any(isinstance(solver, Scheduler) for solver in self.solvers.values()):
                raise InputError("slots goes with the method schedule.")
        if "bands" in settings:
            Bands.given(network, settings["bands"])
            for label, solver in self.solvers.items():
                own_method = isinstance(solver, Scheduler | RateSeeker)
                if not own_method or solver.name not in defaults.BAND_METHODS:
                    raise InputError(
                        f"bands goes with the methods schedule and max_rate. {label} has one band."
                    )
        if (given := settings.keys() & THROUGHPUT_SETTINGS) and not self._measures_throughput:
            hint = f" {LEVELS_ARE_SINRS}" if given == {"levels_db"} else ""
            raise InputError(f"{min(given)} goes with the method max_rate.{hint}")
        for solver in self.solvers.values():
            if isinstance(solver, RateSeeker) and solver.name != "max_rate":
                self._check_baseline(solver.name, settings)
        tolerance = settings.get("tolerance", TOLERANCE)
        arguments.real_number("tolerance", tolerance, closed=_rate_levels(settings) is not None)
        evidence = evidence_name(settings.get("evidence"))
        if evidence and not ("outage" in settings and self.from_samples):
            raise InputError("evidence goes with an outage, solved from samples.")
        if "outage" in settings:
            limit = outage_limits(links.by_link("outage", settings["outage"]), links.labels)
            if self.from_samples:
                require_samples(count, limit.min(), confidence, len(limit), evidence)

    def _check_baseline(self, method: str, settings: Mapping[str, Any]) -> None:
        """Refuse a problem that a baseline of `max_rate` cannot take."""
        problem = self.problem_builder(settings, 0)(False)
        if refused := unsuited(method, features_of(task_of(problem))):
            raise InputError(
                f"{method} takes no {refused}. Compare it in a study without {refused}."
            )

    def identifying_gains(self, point: Mapping[str, Any]) -> Floats | None:
        """Return gains that identify a channel model, if the model's parameters do not."""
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
            if gives(given, POWER_LEVELS) and self._all_have_levels(given):
                used.pop("budget_factor", None)
        return {name: value for name, value in used.items() if name not in given}

    def _all_have_levels(self, settings: Mapping[str, Any]) -> bool:
        levels = self._draw(settings, 0)[0].power_levels_w
        return bool(levels.notnull().any("power_level").all())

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
        link_settings = {name: settings[name] for name in SETTING_OF if name in settings}
        if isinstance(self.network, Network):
            network, geometry_hash = self.network.replace(**link_settings), 0
        else:
            layout = LAYOUTS[self.network]
            sizes = self._geometry(settings)
            text = repr([float(size) for size in sizes.values()])
            geometry_hash = int.from_bytes(hashlib.sha256(text.encode()).digest()[:8])
            rng = [self.seed, geometry_hash, number, 1]
            others = {
                n: settings[n] for n in (*PROPAGATION, *FIXED_LAYOUT_ARGUMENTS) if n in settings
            }
            if settings.get("choose") is False:  # as one point of a sweep, it has no candidates
                others.pop("candidates", None)
            network = layout(**sizes, **others, rng=rng, **link_settings)
        changes = {name: settings[name] for name in FADING if name in settings}
        channel = _with_parameters(self.channel, changes)
        return network, channel, [self.seed, geometry_hash, number, 2]

    def _geometry(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """Return the layout's sizes, with its defaults. The seeds depend on their order."""
        parameters = inspect.signature(LAYOUTS[str(self.network)]).parameters
        sizes = {n: settings.get(n, parameters[n].default) for n in GEOMETRY if n in parameters}
        for name, size in sizes.items():
            if size is inspect.Parameter.empty:
                raise InputError(f"Give {name}, or sweep it.")
            arguments.real_number(name, size, closed=True)
        return sizes

    @property
    def deflations(self) -> list[str]:
        """The labels of the methods that are deflations."""
        return [label for label, solver in self.solvers.items() if isinstance(solver, Deflator)]

    @property
    def _measures_throughput(self) -> bool:
        return any(isinstance(solver, RateSeeker) for solver in self.solvers.values())

    def _needs_samples(self, settings: Mapping[str, Any]) -> bool:
        """Return whether any method needs samples."""
        return bool(self.deflations) or self.from_samples or "outage" not in settings


def _rate_levels(settings: Mapping[str, Any]) -> Levels | None:
    return checked_levels(settings.get("levels_db"), settings.get("rates"))


def _with_parameters(channel: ChannelModel, changes: Mapping[str, Any]) -> ChannelModel:
    """Return a built-in channel model with some of its parameters changed."""
    if not changes:
        return channel
    old = facts_of(channel).parameters
    if isinstance(channel, LogNormalChannel) and old is not None:
        inner = {name: value for name, value in changes.items() if name != "sigma_db"}
        if "on" in old or not inner:
            on = _with_parameters(old["on"], inner) if "on" in old else None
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
