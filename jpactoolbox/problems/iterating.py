"""Foschini and Miljanic's distributed power control, with links that join and leave."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base import arguments
from ..base.arguments import Floats, Indices, Label
from ..base.errors import InputError
from ..base.limits import check_memory, check_steps
from ..base.progress import Progress
from ..base.variables import make_dataset, variable
from ..feasibility.oracle import Oracle
from ..results.iteration import Iteration, reached, settled
from ..storage import kind_of, wrap
from .task import Task

Events = Mapping[Label, int] | None


def iterate(task: Task, start: Floats, steps: int, joins: Events, leaves: Events) -> Iteration:
    """Run  p <- min(p * target / SINR(p), budget),  all links at once."""
    check_steps(steps)
    links, oracle = task.links, task.evidence.oracle()
    check_memory(32 * (steps + 1) * len(links), f"An iteration of {steps:,} steps")
    first, last = _steps_of("joins", task, joins, 0), _steps_of("leaves", task, leaves, steps + 1)
    for k in np.flatnonzero((last <= first) & (first <= steps)):
        raise InputError(f"Link {links.labels[k]} leaves at step {last[k]}, before it has joined.")
    for k in np.flatnonzero(first > steps):
        raise InputError(f"Link {links.labels[k]} joins at step {first[k]}, after the last.")
    power, sinr = np.zeros((2, steps + 1, len(links)))
    wanted = start.copy()
    with Progress("iterate") as bar:
        for step in range(steps + 1):
            index = np.flatnonzero((first <= step) & (step < last))
            power[step, index] = wanted[index]
            q = wanted[index] / links.budget[index]
            needs = oracle.needs(index, q)
            sinr[step, index] = links.target[index] * q / needs
            wanted[index] = np.minimum(needs, 1) * links.budget[index]
            bar.update(step / steps)

    met = reached(sinr[-1], links.target)
    values: dict[Any, Any] = {**task.carried, "step": np.arange(steps + 1), "met": met}
    values["power"] = variable("power", power, ("step", "link"))
    values["sinr"] = variable("sinr", sinr, ("step", "link"))
    outcome = _outcome(task, oracle, index, sinr[-1], power[-1])
    if task.from_samples:
        outcome += " The SINRs are estimates from the samples, and no outage is claimed."
    attrs = {**task.attrs, "outcome": outcome}
    return wrap(Iteration, make_dataset(kind_of(Iteration), links.labels, values, attrs))


def _steps_of(name: str, task: Task, events: Events, default: int) -> Indices:
    steps = np.full(len(task.links), default)
    if events is not None:
        arguments.instance_of(name, events, Mapping)
        given = [arguments.whole_number(f"A step in {name}", step, 0) for step in events.values()]
        steps[task.links.index(list(events))] = given
    return steps


def _outcome(task: Task, oracle: Oracle, index: Indices, sinr: Floats, power: Floats) -> str:
    links = task.links
    short = index[~reached(sinr, links.target)[index]]
    moving = index[~settled(sinr, links.target)[index]]
    if len(index) == 0:
        return "No link is on at the end."
    if cap := links.caps.named(links.caps.broken(power), links.labels):
        return f"The links know nothing of caps, and their last powers break {' and '.join(cap)}."
    if not oracle.fits(index):
        fail = task.refusal(oracle, be="all be")
        below = f", and the SINR ends below its target for {links.called(short)}"
        return f"The links that are on at the end {fail}{below if len(short) else ''}."
    if len(moving):
        fit = "seem to fit" if task.from_samples else "can be supported"
        needs = "needs" if len(moving) == 1 else "need"
        return f"The links {fit}, but {links.called(moving)} {needs} more steps."
    return "Every link that is on at the end has reached its target, to 0.1%."
