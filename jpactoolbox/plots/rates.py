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
from .feasibility import refuse_exclusive_links, title_with_evidence
from .radios import power_pairs
from .style import BLUE, GREY, RED, faded, finish, plain

_RATIOS = np.geomspace(1e-9, 1e9, 361)  # of the powers over their budgets; 1 is among them


def draw_rates(ax: Any, item: Network | Problem) -> None:
    """Draw the rate region of two links, and the point of most throughput."""
    task = task_of(problem := as_problem(item))
    if len(task.links) != 2:
        raise InputError(
            f"The rate region is of two links, not {len(task.links)}. Select two of them first."
        )
    refuse_exclusive_links(task, np.arange(2), "rates")
    edge, best = _greatest_powers(task), max_rate(problem, tolerance=1e-4 * task.weight.max())
    boundary = _rates_at(task, edge)
    if task.links.radios.restricted:
        ax.plot(*boundary.T, color=GREY, linewidth=0.8, label="with any power")
        alone = _draw_settings(ax, task, edge)
    else:
        ax.fill(*np.vstack([boundary, [0, 0]]).T, color=faded(BLUE, 0.2), label="sending at once")
        ax.plot(*boundary.T, color=BLUE)
        alone = boundary[[0, -1]]
    ax.plot(*alone.T, color=BLUE, linestyle=":", label="taking turns")
    best_rates = best.dataset["rate"].values
    sum_label = "same sum" if np.all(task.weight == 1) else "same weighted sum"
    along = task.weight[::-1] / task.weight.max() * [1, -1]
    ax.axline(
        best_rates,
        best_rates + along,
        color=RED,
        linestyle="--",
        linewidth=1,
        label=sum_label,
    )
    for floor, line in zip(floors(task), (ax.axvline, ax.axhline), strict=True):
        if floor > 0:
            line(np.log2(1 + floor), color=GREY, linestyle="-.", label="required")
    label = f"most throughput:\n{best.total_rate:.3f} bit/s/Hz"
    ax.plot(*best_rates, "o", color=RED, clip_on=False, zorder=5, label=label)
    width, height = 1.1 * np.maximum(boundary.max(axis=0), 1e-9 * (boundary.max() or 1))
    ax.set(xlim=(0, width), ylim=(0, height))
    when = kept_when(task) if task.evidence.steady_gain is None else "without fading"
    title = title_with_evidence(task, f"The rates that each link can keep {when}")
    finish(ax, title, *(f"rate of link {plain(name)} (bit/s/Hz)" for name in task.links.labels))


def _draw_settings(ax: Any, task: Task, edge: Floats) -> Floats:
    """Draw the rates at the powers that the radios have. Return each link's best pair alone.

    `edge` holds the pairs of powers at which a budget or a cap is reached.
    """
    radios, caps = task.links.radios, task.links.caps
    points, lines = power_pairs(radios, silence=True)
    for pair in (*points, *lines):
        if caps.broken(pair).any():
            pair[:] = np.nan
    points, lines = _rates_at(task, points), _rates_at(task, lines)
    label = "the radios' settings"
    if radios.level_count.all():
        size = 4 if len(points) < 400 else 2
        ax.plot(*points.T, "s", color=BLUE, markersize=size, clip_on=False, label=label)
    else:
        ax.plot(*points.T, "s", color=BLUE, markersize=4, clip_on=False)
        ax.plot(*lines.T, color=BLUE, linewidth=2, clip_on=False, label=label)
    if not radios.level_count.any():
        # Each pair on the edge can be scaled down until a link is at its least power.
        both = edge[(edge > 0).all(axis=1) & (edge >= radios.min_power).all(axis=1)]
        lowest = both * (radios.min_power / both).max(axis=1, keepdims=True)
        outline = _rates_at(task, np.vstack([both, lowest[::-1]]))
        ax.fill(*outline.T, facecolor=faded(BLUE, 0.2), edgecolor=BLUE, label="sending at once")
    return np.diag(np.nanmax(np.vstack([points, lines]), axis=0))


def _greatest_powers(task: Task) -> Floats:
    """Return the pairs of powers at which a budget or a cap is reached.

    The first pair has link 1 alone, and the last has link 2 alone.
    """
    links = task.links
    q = np.vstack([[1, 0], np.column_stack([np.ones_like(_RATIOS), _RATIOS]), [0, 1]])
    largest_load = [max(*pair, *links.caps.load(pair * links.budget)) for pair in q]
    return q * links.budget / np.array(largest_load)[:, None]


def _rates_at(task: Task, powers: Floats) -> Floats:
    """Return the rates that the links keep at each pair of powers. A pair of NaN stays NaN."""
    evidence, sinr = planned(task, 1.0).evidence, 0 * powers
    for kept, power in zip(sinr, powers, strict=True):
        if (sending := power > 0).any():
            kept[sending] = evidence.kept_sinr(np.flatnonzero(sending), power)
    return np.log2(1 + sinr)
