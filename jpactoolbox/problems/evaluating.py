"""What given powers achieve."""

from typing import Any

import numpy as np

from ..base.arguments import ROUNDING, Floats
from ..base.variables import make_dataset
from ..channels.samples import with_caveats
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
