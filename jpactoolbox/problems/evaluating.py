"""What given powers achieve."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.arguments import ROUNDING, Floats
from ..base.variables import make_dataset
from ..channels.samples import with_caveats
from ..evidence.base import Assessment
from ..results.evaluation import Evaluation
from ..storage import kind_of, wrap
from .task import Task


def evaluate(task: Task, power: Floats, precision: float = ROUNDING, **attrs: Any) -> Evaluation:
    """Return the evaluation of exactly these powers, which may be off by the share `precision`."""
    values, summary = judged(task, power, precision)
    return evaluation(task, values, summary | attrs)


def judged(task: Task, power: Floats, precision: float) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the variables and attributes that say what the powers achieve."""
    links, index = task.links, np.flatnonzero(power)
    if np.isnan(links.target).any():
        found = _with_missing_targets(task, power, precision)
    else:
        found = _against_targets(task, power, precision)
    met = np.zeros(len(links), dtype=bool)
    met[index] = found.met
    values: dict[str, Any] = {"power": power, "met": met}
    for name, figures in {**found.figures, "sinr": found.sinr}.items():
        values[name] = task.evidence.over_all_links(index, figures)
    values |= rates_and_budgets(values["sinr"], power, links.radios.budget, precision)
    if links.radios.restricted:
        values["unavailable"] = links.radios.lacks(power, precision)
    if len(links.nodes.groups):
        values["in_broken_group"] = links.nodes.in_broken_group(power)
    values["cap_load"] = links.caps.gain @ power if len(links.caps) else None
    return values, {
        "problem": task.attrs["jpac_kind"],
        "precision": precision,
        "margin": float(np.fmin.reduce(found.sinr / links.target[index])) if len(index) else 0.0,
        "guarantee": with_caveats(found.basis, task.attrs),
    }


def rates_and_budgets(
    sinr: Floats, power: Floats, budget: Floats, precision: float
) -> dict[str, Any]:
    """Return the variables `rate` and `over_budget`, for one network or for a stack."""
    return {
        "rate": np.nan_to_num(np.log2(1 + sinr)),  # a silent link's SINR is NaN
        "over_budget": power > budget * (1 + precision),
    }


def evaluation(task: Task, values: Mapping[str, Any], attrs: Mapping[str, Any]) -> Evaluation:
    """Return an evaluation with these variables and attributes, added to its problem's."""
    whole = {**task.carried, **values}, {**task.attrs, **attrs}
    return wrap(Evaluation, make_dataset(kind_of(Evaluation), task.links.labels, *whole))


def _against_targets(task: Task, power: Floats, precision: float) -> Assessment:
    evidence, index = task.evidence, np.flatnonzero(power)
    found = evidence.assess(index, power)
    if precision <= ROUNDING:
        return found
    # A power in low precision may have been rounded down: judge a near miss at a power just above.
    met = found.met.copy()
    nearly = ~met & (found.sinr >= task.links.target[index] * (1 - precision))
    for i in np.flatnonzero(nearly):
        unrounded = power.copy()
        unrounded[index[i]] *= 1 + precision
        met[i] = evidence.assess(index, unrounded).met[i]
    return replace(found, met=met)


def _with_missing_targets(task: Task, power: Floats, precision: float) -> Assessment:
    """Judge the links that have targets. A link that has no target is met if it transmits."""
    unset, index = np.isnan(task.links.target), np.flatnonzero(power)
    filled = task.with_targets(np.where(unset, 1.0, task.links.target))
    found = _against_targets(filled, power, precision)
    if unset.all():
        observed = " The SINRs are as observed in the samples." if task.from_samples else ""
        return Assessment(True, found.sinr, {}, f"The links have no targets.{observed}")
    figures = dict(found.figures)
    if "outage" in figures:
        figures["outage"] = np.where(unset[index], np.nan, figures["outage"])
    basis = f"{found.basis} There is no target for {task.links.called(np.flatnonzero(unset))}."
    return Assessment(found.met | unset[index], found.sinr, figures, basis)
