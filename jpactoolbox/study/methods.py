"""The methods that a study can run, and the measures that it records of each answer."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..admission.methods import solve, solver_for
from ..admission.solver import Solver
from ..base.arguments import plain_array
from ..base.errors import InputError
from ..base.options import THROUGHPUT_OPTIONS
from ..base.variables import VARIABLES
from ..network.sinr import SHORTFALL
from ..problems.problem import Problem
from ..rates.levels import Levels
from ..rates.throughput import max_rate
from ..results.bands import bands_in
from ..results.evaluation import is_throughput
from ..results.schedule import Schedule
from ..scheduling.scheduler import schedule
from . import defaults

Metric = Callable[..., Any]


@dataclass(frozen=True)
class Scheduler:
    """The method "schedule". Checkpoints record the name of this class."""

    name = defaults.SCHEDULE


@dataclass(frozen=True)
class RateSeeker:
    """The method "max_rate", or its baseline "wmmse". Checkpoints record this class's name."""

    name: str


StudyMethod = Solver | Scheduler | RateSeeker
THROUGHPUT_SETTINGS = tuple(option.name for option in THROUGHPUT_OPTIONS)


def labelled_methods(methods: Any) -> dict[str, StudyMethod]:
    """Return the user's method, or list or dict of methods, as solvers by label."""

    def as_solver(method: Any) -> StudyMethod:
        if method is schedule or method is max_rate:
            method = method.__name__
        if isinstance(method, str) and method in defaults.RATE_METHODS:
            return RateSeeker(method)
        if isinstance(method, str) and method == defaults.SCHEDULE:
            return Scheduler()
        return solver_for(method)

    if isinstance(methods, Mapping):
        solvers = {str(label): as_solver(method) for label, method in methods.items()}
    else:
        listed = list(map(as_solver, methods if isinstance(methods, list | tuple) else [methods]))
        solvers = {solver.name: solver for solver in listed}
        if len(solvers) < len(listed):
            raise InputError("Two methods have the same name. Pass a dict, to give them labels.")
    if not solvers:
        raise InputError("Give at least one method.")
    return solvers


def measures_for(solvers: Iterable[StudyMethod]) -> list[str]:
    """Return the measures of a study with these methods."""
    kinds = set(map(type, solvers))
    further = {Scheduler: "slot_count", RateSeeker: "total_rate"}
    return [*defaults.MEASURES, *(name for kind, name in further.items() if kind in kinds)]


def checked_metrics(metrics: Any, in_use: Iterable[str]) -> dict[str, Metric]:
    """Return the user's metrics by name. No metric may share a name with a variable or axis."""
    if not isinstance(metrics, Mapping) or not all(map(callable, metrics.values())):
        raise InputError('metrics is a dict of functions, such as {"rate": function}.')
    taken = {name for name, variable in VARIABLES.items() if "run" in variable.dims}
    taken.discard("total_rate")  # it is among those `in_use` if the study measures it
    taken |= {*in_use, "method", "run"}
    for name in metrics:
        if not str(name).isidentifier() or name in taken:
            raise InputError(f"A metric cannot be called '{name}'. Choose another plain word.")
    return dict(metrics)


def run_method(solver: StudyMethod, problem: Problem, settings: Mapping[str, Any]) -> Any:
    """Return a method's answer to a problem: a result, an evaluation or a schedule."""
    if isinstance(solver, Scheduler):
        return schedule(problem, settings.get("slots"), bands=settings.get("bands"), progress=False)
    if isinstance(solver, RateSeeker):
        options = {n: settings[n] for n in (*THROUGHPUT_SETTINGS, "bands") if n in settings}
        method = "auto" if solver.name == "max_rate" else solver.name
        return max_rate(problem, method, progress=False, **options)
    return solve(problem, solver, progress=False)


def standard_measures(answer: Any) -> dict[str, float]:
    """Return an answer's count of links and total power; for a schedule, the mean over slots."""
    if not isinstance(answer, Schedule):
        return {"admitted_count": len(answer.admitted), "total_power": answer.total_power_w}
    power = answer.dataset["power"].values
    mean = power.sum() / max(len(power), 1)
    return {"admitted_count": len(answer.served), "total_power": mean, "slot_count": len(power)}


def total_rate(problem: Problem, answer: Any, levels: Levels | None) -> float:
    """Return any method's throughput in bit/s/Hz.

    With SINR `levels`, each link has the rate of the highest level that it reaches. Powers that
    break a budget or a cap have no throughput. A schedule's throughput is the mean over its slots.
    """
    if isinstance(answer, Schedule):
        powers = [power for band in bands_in(answer.dataset) for power in band["power"].values]
        rates = [total_rate(problem, problem.evaluate(power), levels) for power in powers]
        return sum(rates) / max(answer.dataset.sizes["slot"], 1)
    if is_throughput(answer.dataset):
        return answer.total_rate
    evaluation = problem.evaluate(answer.power_w)
    if not evaluation.within_limits:
        return 0.0
    if levels is None:
        return evaluation.total_rate
    reached = levels.below(np.nan_to_num(evaluation.dataset["sinr"].values) * (1 + SHORTFALL))
    return float(levels.rate[reached[reached >= 0]].sum())


def call_metric(name: str, metric: Metric, problem: Problem, answer: Any) -> float:
    """Call `metric(answer)`, or `metric(problem, answer)` if it needs two arguments."""
    parameters = inspect.signature(metric).parameters.values()
    needed = [p for p in parameters if p.default is p.empty and p.kind < p.VAR_POSITIONAL]
    value = plain_array(name, metric(problem, answer) if len(needed) == 2 else metric(answer))
    if value.size != 1 or value.dtype.kind not in "fiub":
        raise InputError(f"The metric {name} must return one number, not {repr(value)[:60]}.")
    return float(value.item())
