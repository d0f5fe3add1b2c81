"""The rates that two links can have together, whatever the kind of problem."""

from typing import Any

import numpy as np

from ..base.arguments import Floats
from ..base.errors import InputError
from ..network.network import Network
from ..problems.problem import Problem, task_of
from ..problems.sampled import as_problem
from ..problems.task import Task
from ..rates.conclusion import floors, kept_when, planned
from ..rates.throughput import max_rate
from .feasibility import titled
from .style import BLUE, GREY, RED, faded, finish, plain

_RATIOS = np.geomspace(1e-9, 1e9, 361)  # of the two links' q; 1 is among them


def draw_rates(ax: Any, item: Network | Problem) -> None:
    """The rate region, with the most throughput on it."""
    task = task_of(problem := as_problem(item))
    if len(task.links) != 2:
        raise InputError(
            f"The rate region is of two links, not {len(task.links)}. Select two of them first."
        )
    edge, best = _edge(task), max_rate(problem, tolerance=1e-4 * task.weight.max())
    ax.fill(*np.vstack([edge, [0, 0]]).T, color=faded(BLUE, 0.2), label="sending at once")
    ax.plot(*edge.T, color=BLUE)
    ax.plot(*edge[[0, -1]].T, color=BLUE, linestyle=":", label="taking turns")
    ends = best.total_rate / task.weight
    same = "same sum" if np.all(task.weight == 1) else "same weighted sum"
    ax.plot([ends[0], 0], [0, ends[1]], color=RED, linestyle="--", linewidth=1, label=same)
    for floor, line in zip(floors(task), (ax.axvline, ax.axhline), strict=True):
        if floor > 0:
            line(np.log2(1 + floor), color=GREY, linestyle="-.", label="required")
    label = f"most throughput:\n{best.total_rate:.3f} bit/s/Hz"
    ax.plot(*best.dataset["rate"].values, "o", color=RED, clip_on=False, zorder=5, label=label)
    width, height = 1.1 * np.maximum(edge.max(axis=0), 1e-9 * (edge.max() or 1))
    ax.set(xlim=(0, width), ylim=(0, height))
    when = kept_when(task) if task.evidence.steady_gain is None else "without fading"
    title = titled(task, f"The rates that each link can keep {when}")
    finish(ax, title, *(f"rate of link {plain(name)} (bit/s/Hz)" for name in task.links.labels))


def _edge(task: Task) -> Floats:
    """Return the pairs of rates at which a budget or a cap is reached, from link 1 alone on."""
    links, evidence = task.links, planned(task, 1.0).evidence
    q = np.vstack([[1, 0], np.column_stack([np.ones_like(_RATIOS), _RATIOS]), [0, 1]])
    fullest = [max(*pair, *links.caps.load(pair * links.budget)) for pair in q]
    powers = q * links.budget / np.array(fullest)[:, None]
    sinr = np.zeros_like(powers)
    for kept, power in zip(sinr, powers, strict=True):
        kept[power > 0] = evidence.kept_sinr(np.flatnonzero(power), power)
    return np.log2(1 + sinr)
