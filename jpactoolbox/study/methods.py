"""What a study can run, and what it records of each answer."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..admission.methods import solve, solver_for
from ..admission.solver import Solver
from ..base.arguments import plain_array
from ..base.errors import InputError
from ..base.variables import VARIABLES
from ..problems.problem import Problem
from ..rates.levels import Levels
from ..rates.throughput import max_rate
from ..results.evaluation import is_throughput
from ..results.schedule import Schedule
from ..results.sinr import SHORTFALL
from ..scheduling.scheduler import schedule
from . import defaults

Metric = Callable[..., Any]


@dataclass(frozen=True)
class Scheduler:
    """The method "schedule"."""

    name = defaults.SCHEDULE


@dataclass(frozen=True)
class RateSeeker:
    """The method "max_rate", or its baseline "wmmse"."""

    name: str


StudyMethod = Solver | Scheduler | RateSeeker
RATE_SETTINGS = ("levels_db", "rates", "tolerance")


def labelled_methods(methods: Any) -> dict[str, StudyMethod]:
    """Return one method, a list or a dict of them, as solvers by label."""

    def one(method: Any) -> StudyMethod:
        if method is schedule or method is max_rate:
            method = method.__name__
        if isinstance(method, str) and method in defaults.RATE_METHODS:
            return RateSeeker(method)
        if isinstance(method, str) and method == defaults.SCHEDULE:
            return Scheduler()
        return solver_for(method)

    if isinstance(methods, Mapping):
        solvers = {str(label): one(method) for label, method in methods.items()}
    else:
        listed = list(map(one, methods if isinstance(methods, list | tuple) else [methods]))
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
    """Return functions by name, having made sure that each name is free."""
    if not isinstance(metrics, Mapping) or not all(map(callable, metrics.values())):
        raise InputError('metrics is a dict of functions, such as {"rate": function}.')
    taken = {name for name, variable in VARIABLES.items() if "run" in variable.dims}
    taken = taken - {"total_rate"} | {*in_use, "method", "run"}  # that one is taken only if in use
    for name in metrics:
        if not str(name).isidentifier() or name in taken:
            raise InputError(f"A metric cannot be called '{name}'. Choose another plain word.")
    return dict(metrics)


def answer_of(solver: StudyMethod, problem: Problem, settings: Mapping[str, Any]) -> Any:
    """Return a result, an evaluation or a schedule."""
    if isinstance(solver, Scheduler):
        return schedule(problem, settings.get("slots"), progress=False)
    if isinstance(solver, RateSeeker):
        options = {name: settings[name] for name in RATE_SETTINGS if name in settings}
        method = "auto" if solver.name == "max_rate" else solver.name
        return max_rate(problem, method, progress=False, **options)
    return solve(problem, solver, progress=False)


def figures_of(answer: Any) -> dict[str, float]:
    """Return the usual measures. A schedule's power is the mean over its slots."""
    if not isinstance(answer, Schedule):
        return {"admitted_count": len(answer.admitted), "total_power": answer.total_power_w}
    power = answer.dataset["power"].values
    mean = power.sum() / max(len(power), 1)
    return {"admitted_count": len(answer.served), "total_power": mean, "slot_count": len(power)}


def total_rate(problem: Problem, answer: Any, levels: Levels | None) -> float:
    """Return any method's throughput: with a table, at the levels that its links reach.

    Powers that break a limit have none. A schedule's is the mean over its slots.
    """
    if isinstance(answer, Schedule):
        slots = answer.dataset["power"].values
        rates = [total_rate(problem, problem.evaluate(power), levels) for power in slots]
        return sum(rates) / max(len(rates), 1)
    if is_throughput(answer.dataset):
        return answer.total_rate
    judged = problem.evaluate(answer.power_w)
    if not judged.within_limits:
        return 0.0
    if levels is None:
        return judged.total_rate
    reached = levels.below(np.nan_to_num(judged.dataset["sinr"].values) * (1 + SHORTFALL))
    return float(levels.rate[reached[reached >= 0]].sum())


def measured(name: str, metric: Metric, problem: Problem, answer: Any) -> float:
    """Call `metric(answer)`, or `metric(problem, answer)` if it needs two arguments."""
    parameters = inspect.signature(metric).parameters.values()
    needed = [p for p in parameters if p.default is p.empty and p.kind < p.VAR_POSITIONAL]
    value = plain_array(name, metric(problem, answer) if len(needed) == 2 else metric(answer))
    if value.size != 1 or value.dtype.kind not in "fiub":
        raise InputError(f"The metric {name} must return one number, not {repr(value)[:60]}.")
    return float(value.item())
