"""What given powers achieve, and the best that all the links can have in common."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..base.arguments import ROUNDING, Floats, Indices
from ..base.errors import InputError, as_sentence, counted
from ..base.units import format_db, format_share
from ..base.variables import make_dataset
from ..channels.samples import with_caveats
from ..evidence.from_samples import FromSamples
from ..feasibility.law_outage import LEAST_OUTAGE
from ..feasibility.oracle import Oracle
from ..results.evaluation import Evaluation
from ..storage import kind_of, wrap
from .task import Task


def evaluate(task: Task, power: Floats, precision: float = ROUNDING, **attrs: Any) -> Evaluation:
    """Return the evaluation of exactly these powers, which may be off by the share `precision`."""
    links, evidence, index = task.links, task.evidence, np.flatnonzero(power)
    found = evidence.assess(index, power)
    met = np.zeros(len(links), dtype=bool)
    met[index] = found.met
    nearly = ~found.met & (found.sinr >= links.target[index] * (1 - precision))
    for place in np.flatnonzero(nearly) if precision > ROUNDING else ():
        unrounded = power.copy()
        unrounded[index[place]] *= 1 + precision
        met[index[place]] = evidence.assess(index, unrounded).met[place]
    values: dict[Any, Any] = {**task.carried, "power": power, "met": met}
    for name, figures in {**found.figures, "sinr": found.sinr}.items():
        values[name] = evidence.spread(index, figures)
    values["rate"] = np.nan_to_num(np.log2(1 + values["sinr"]))
    values["over_budget"] = power > links.budget * (1 + precision)
    values["cap_load"] = links.caps.gain @ power if len(links.caps) else None
    summary = {
        "problem": task.attrs["jpac_kind"],
        "precision": precision,
        "margin": float((found.sinr / links.target[index]).min()) if len(index) else 0.0,
        "guarantee": with_caveats(found.basis, task.attrs),
    }
    data = make_dataset(
        kind_of(Evaluation), links.labels, values, {**task.attrs, **summary, **attrs}
    )
    return wrap(Evaluation, data)


def balance_margin(task: Task, index: Indices) -> Evaluation:
    """Return the least powers at the largest factor on all targets that the links can have."""
    links, oracle = task.links, task.evidence.oracle()
    for k in filter(oracle.unheard, index):
        fault = (
            "No margin was found for link {}: its own path is absent in too many of the samples. "
            "More samples or a looser outage limit may help."
            if task.from_samples
            else "Link {} has no margin at any power: its own path is absent."
        )
        raise InputError(fault.format(links.labels[k]))
    margin = largest_margin(oracle, index)
    power = links.watts(index, _least(oracle.rescaled(margin), index))
    text = (
        f"The largest common margin on the targets is {margin:.7g} ({format_db(margin)}); "
        f"{_binding(task, power)}.{_estimate(task)}"
    )
    return evaluate(task, power, margin=margin, balance=text)


def balance_outage(task: Task, index: Indices) -> Evaluation:
    """Return the least powers at the least outage that all the links can have."""

    def outage(level: float) -> float:
        return 1 / (1 + math.exp(level))

    def fits(level: float) -> bool:
        return task.evidence.oracle_for_outage(outage(level))[0].fits(index)

    safest, boldest = -math.log(LEAST_OUTAGE), -math.log(999)
    oracle = task.evidence.oracle_for_outage(outage(boldest))[0]
    if not oracle.fits(index):
        fail = task.refusal(oracle)
        fault = as_sentence(f"at any outage below 99.9%, {task.links.called(index)} {fail}")
        raise InputError(f"{fault} Balance the margin instead, or name fewer links.")
    level = safest if fits(safest) else _largest_passing(fits, boldest, safest)
    oracle, rests = task.evidence.oracle_for_outage(outage(level))
    power = task.links.watts(index, _least(oracle, index))
    if level < safest:
        text = f"The least common outage is {format_share(outage(level))}; {_binding(task, power)}."
    elif task.evidence.model is None:  # samples are counted, and cannot show so small an outage
        text = "The links can meet their targets in all the samples that were given."
    else:
        text = f"The common outage can be {format_share(LEAST_OUTAGE)} or less; no limit binds."
    text += f" It rests on {rests}.{_estimate(task)}"
    least = 0.0 if level == safest else outage(level)
    return evaluate(task, power, common_outage=least, balance=text)


def largest_margin(oracle: Oracle, index: Indices, room: float = 1.0) -> float:
    """Return the largest factor on the links' targets, with every budget and cap times `room`."""

    def fits(level: float) -> bool:
        return oracle.rescaled(math.exp(level), room).fits(index)

    return math.exp(_largest_passing(fits, -200, 200))


def _largest_passing(test: Callable[[float], bool], low: float, high: float) -> float:
    """Return the largest level that passes a monotone test, by bisection. `low` must pass."""
    while high - low > 1e-12:
        middle = (low + high) / 2
        low, high = (middle, high) if test(middle) else (low, middle)
    return low - 1e-10  # so that the same test passes again, from another first guess


def _least(oracle: Oracle, index: Indices) -> Floats:
    q = oracle.least_q(index)
    if q is None:
        raise InputError("No common margin was found: the gains are out of range.")
    return q


def _estimate(task: Task) -> str:
    """Return the sentence that a figure needs if it comes from samples alone."""
    if not isinstance(task.evidence, FromSamples):
        return ""
    samples = counted(len(task.evidence.samples), "sample")
    return f" It is an estimate from {samples}, and no confidence is claimed for it."


def _binding(task: Task, power: Floats) -> str:
    """Name the limits that the powers reach, or else the nearest."""
    links = task.links
    shares, loads = power / links.budget, links.caps.load(power)
    reached = max(shares.max(), loads.max(initial=0)) * (1 - 1e-6)
    names = links.caps.named(loads >= reached, links.labels)
    if (shares >= reached).any():
        names.insert(0, f"the budget of {links.called(np.flatnonzero(shares >= reached))}")
    limits = " and ".join(names)
    return f"what binds is {limits}" if reached > 0.99 else f"the nearest limit is {limits}"
