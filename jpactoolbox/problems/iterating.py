"""Foschini and Miljanic's distributed power control, with links that join and leave."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base import arguments
from ..base.arguments import Floats, Indices, Label
from ..base.errors import InputError, warn
from ..base.limits import check_memory, check_steps
from ..base.progress import Progress
from ..base.variables import make_dataset, variable
from ..feasibility.oracle import Oracle
from ..results.iteration import Iteration, reached, settled
from ..storage import kind_of, wrap
from .task import Task

Events = Mapping[Label, int] | None
_SETTLED = 1e-3  # a power that would change by less than this share is at rest


def iterate(task: Task, start: Floats, steps: int, joins: Events, leaves: Events) -> Iteration:
    """Run  p <- min(p * target / SINR(p), budget),  all links at once.

    A radio with power levels, or a least power, rounds p up to a power that it has.
    """
    check_steps(steps)
    links, oracle = task.links, task.evidence.oracle()
    check_memory(32 * (steps + 1) * len(links), f"An iteration of {steps:,} steps")
    first, last = _steps_of("joins", task, joins, 0), _steps_of("leaves", task, leaves, steps + 1)
    for k in np.flatnonzero((last <= first) & (first <= steps)):
        raise InputError(f"Link {links.labels[k]} leaves at step {last[k]}, before it has joined.")
    for k in np.flatnonzero(first > steps):
        raise InputError(f"Link {links.labels[k]} joins at step {first[k]}, after the last.")
    for k in links.index(list(leaves)) if leaves else ():
        if last[k] > steps:
            warn(
                f"Link {links.labels[k]} never leaves: it is to leave at step {last[k]}, but the "
                f"last step is {steps}. Give more steps."
            )
    for step in np.unique(first):
        on = np.flatnonzero((first <= step) & (step < last))
        task.require_no_exclusion(
            on,
            f"They would be on together at step {step}. Keep them apart with joins and leaves, or "
            "select fewer links from the network.",
        )
    power, sinr = np.zeros((2, steps + 1, len(links)))
    radios = links.radios
    wanted = np.where(radios.min_power > 0, radios.round_up(start), start)
    with Progress("iterate") as bar:
        for step in range(steps + 1):
            index = np.flatnonzero((first <= step) & (step < last))
            power[step, index] = wanted[index]
            q = wanted[index] / links.budget[index]
            needs = oracle.needs(index, q)
            sinr[step, index] = links.target[index] * q / needs
            wanted[index] = np.minimum(needs, 1) * links.budget[index]
            if radios.restricted:
                wanted[index] = radios.round_up(wanted)[index]
            bar.update(step / steps)

    met = reached(sinr[-1], links.target)
    values: dict[Any, Any] = {**task.carried, "step": np.arange(steps + 1), "met": met}
    values["power"] = variable("power", power, ("step", "link"))
    values["sinr"] = variable("sinr", sinr, ("step", "link"))
    last_event = max(first.max(), last[last <= steps].max(initial=0))
    outcome = _outcome(task, oracle, index, sinr[-1], power[last_event:], wanted)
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


def _outcome(
    task: Task, oracle: Oracle, index: Indices, sinr: Floats, powers: Floats, wanted: Floats
) -> str:
    """Say how the iteration ends for the links at `index`.

    `powers` holds the steps since a link last joined or left, and `wanted` the step that is next.
    """
    links, power = task.links, powers[-1]
    short = index[~reached(sinr, links.target)[index]]
    moving = index[~settled(sinr, links.target)[index]]
    restricted, has_levels = links.radios.min_power[index].any(), links.radios.level_count > 0
    if restricted:  # a link may then rest above its target
        moving = index[np.abs(wanted - power)[index] > _SETTLED * power[index]]
        moving = moving if has_levels[index].any() else np.union1d(moving, short)
    if len(index) == 0:
        return "No link is on at the end."
    if cap := links.caps.named(links.caps.broken(power), links.labels):
        return f"The links know nothing of caps, and their last powers break {' and '.join(cap)}."
    if (least_q := oracle.least_q(index)) is None:
        fail = task.refusal(oracle, be="all be")
        below = f", and the SINR ends below its target for {links.called(short)}"
        return f"The links that are on at the end {fail}{below if len(short) else ''}."
    fit = "seem to fit" if task.from_samples else "can be supported"
    repeats = np.isclose(powers[:, index], wanted[index], rtol=1e-9, atol=0)
    from_silence = "From zero power they would reach the least powers."
    if len(moving) and has_levels[index].any() and repeats.all(axis=1).any():
        return f"The links {fit}, but the powers of {links.called(moving)} cycle. {from_silence}"
    if len(moving):
        needs = "needs" if len(moving) == 1 else "need"
        return f"The links {fit}, but {links.called(moving)} {needs} more steps."
    if not restricted:
        return "Every link that is on at the end has reached its target, to 0.1%."
    if len(short):
        return (
            f"The links {fit}, but their powers are stuck at higher levels, and the SINR ends "
            f"below its target for {links.called(short)}. {from_silence}"
        )
    passed = "Every link that is on at the end has reached or passed its target, to 0.1%"
    too_high = (power > links.watts(index, least_q) * (1 + _SETTLED)) & has_levels
    if too_high.any():
        return f"{passed}, but the powers are stuck at higher levels than they need. {from_silence}"
    return f"{passed}."
