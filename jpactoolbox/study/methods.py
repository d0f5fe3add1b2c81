"""What a study can run, and what it records of each answer."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ..admission.methods import solve, solver_for
from ..admission.solver import Solver
from ..base.arguments import plain_array
from ..base.errors import InputError
from ..base.variables import VARIABLES
from ..problems.problem import Problem
from ..results.schedule import Schedule
from ..scheduling.scheduler import schedule
from . import defaults

Metric = Callable[..., Any]


@dataclass(frozen=True)
class Scheduler:
    """The method "schedule"."""

    name = defaults.SCHEDULE


def labelled_methods(methods: Any) -> dict[str, Solver | Scheduler]:
    """Return one method, a list or a dict of them, as solvers by label."""

    def one(method: Any) -> Solver | Scheduler:
        scheduling = method is schedule or (isinstance(method, str) and method == defaults.SCHEDULE)
        return Scheduler() if scheduling else solver_for(method)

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


def checked_metrics(metrics: Any, swept: Mapping[str, Any]) -> dict[str, Metric]:
    """Return functions by name, having made sure that each name is free."""
    if not isinstance(metrics, Mapping) or not all(map(callable, metrics.values())):
        raise InputError('metrics is a dict of functions, such as {"rate": function}.')
    taken = {name for name, variable in VARIABLES.items() if "run" in variable.dims}
    for name in metrics:
        if not str(name).isidentifier() or name in {*taken, *swept, "method", "run"}:
            raise InputError(f"A metric cannot be called '{name}'. Choose another plain word.")
    return dict(metrics)


def answer_of(solver: Solver | Scheduler, problem: Problem, slots: int | None) -> Any:
    """Return a result, an evaluation or a schedule."""
    if isinstance(solver, Scheduler):
        return schedule(problem, slots, progress=False)
    return solve(problem, solver, progress=False)


def figures_of(answer: Any) -> dict[str, float]:
    """Return the usual measures. A schedule's power is the mean over its slots."""
    if not isinstance(answer, Schedule):
        return {"admitted_count": len(answer.admitted), "total_power": answer.total_power_w}
    power = answer.dataset["power"].values
    mean = power.sum() / max(len(power), 1)
    return {"admitted_count": len(answer.served), "total_power": mean, "slot_count": len(power)}


def measured(name: str, metric: Metric, problem: Problem, answer: Any) -> float:
    """Call `metric(answer)`, or `metric(problem, answer)` if it needs two arguments."""
    parameters = inspect.signature(metric).parameters.values()
    needed = [p for p in parameters if p.default is p.empty and p.kind < p.VAR_POSITIONAL]
    value = plain_array(name, metric(problem, answer) if len(needed) == 2 else metric(answer))
    if value.size != 1 or value.dtype.kind not in "fiub":
        raise InputError(f"The metric {name} must return one number, not {repr(value)[:60]}.")
    return float(value.item())
