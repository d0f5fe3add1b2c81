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
    """Return an evaluation's own variables and attributes."""
    links, index = task.links, np.flatnonzero(power)
    if np.isnan(links.target).any():
        found = _short_of_targets(task, power, precision)
    else:
        found = _against_targets(task, power, precision)
    met = np.zeros(len(links), dtype=bool)
    met[index] = found.met
    values: dict[str, Any] = {"power": power, "met": met}
    for name, figures in {**found.figures, "sinr": found.sinr}.items():
        values[name] = task.evidence.over_all_links(index, figures)
    values["rate"] = np.nan_to_num(np.log2(1 + values["sinr"]))
    values["over_budget"] = power > links.budget * (1 + precision)
    values["cap_load"] = links.caps.gain @ power if len(links.caps) else None
    return values, {
        "problem": task.attrs["jpac_kind"],
        "precision": precision,
        "margin": float(np.fmin.reduce(found.sinr / links.target[index])) if len(index) else 0.0,
        "guarantee": with_caveats(found.basis, task.attrs),
    }


def evaluation(task: Task, values: Mapping[str, Any], attrs: Mapping[str, Any]) -> Evaluation:
    """Return an evaluation with these variables and attributes, beside those of its problem."""
    whole = {**task.carried, **values}, {**task.attrs, **attrs}
    return wrap(Evaluation, make_dataset(kind_of(Evaluation), task.links.labels, *whole))


def _against_targets(task: Task, power: Floats, precision: float) -> Assessment:
    evidence, index = task.evidence, np.flatnonzero(power)
    found = evidence.assess(index, power)
    if precision <= ROUNDING:
        return found
    # A power in low precision may have been rounded down: a near miss is judged again without that.
    met = found.met.copy()
    nearly = ~met & (found.sinr >= task.links.target[index] * (1 - precision))
    for place in np.flatnonzero(nearly):
        unrounded = power.copy()
        unrounded[index[place]] *= 1 + precision
        met[place] = evidence.assess(index, unrounded).met[place]
    return replace(found, met=met)


def _short_of_targets(task: Task, power: Floats, precision: float) -> Assessment:
    """Judge the links that have targets. With none to miss, a link that sends is met."""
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
