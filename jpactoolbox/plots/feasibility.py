"""Figures of what powers can do for a set of links, whatever the kind of problem."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..base.arguments import Label
from ..base.errors import InputError
from ..base.units import format_db, to_db, to_dbm
from ..network.network import Network
from ..problems.balancing import largest_margin
from ..problems.problem import Problem, task_of
from ..problems.sampled import as_problem
from ..problems.task import Task
from .style import BLUE, GREEN, GREY, RED, faded, finish, link_curves, plain

_UNLIMITED = 1e9  # a factor on the budgets and caps that stands for no limit


def draw_feasibility(
    ax: Any, item: Network | Problem, links: Iterable[Label] | None = None
) -> None:
    """Draw each link's least power as all the targets rise together.

    The powers grow without bound at the pole, the highest target that any budget could meet.
    """
    task = task_of(as_problem(item))
    index, oracle = task.links.index(links), task.evidence.oracle()
    targets = to_db(task.links.target[index])
    base_db, common = (targets[0], True) if len(set(targets)) == 1 else (0.0, False)
    if len(index) == 0 or any(map(oracle.unheard, index)):
        raise InputError("Name links whose own paths are there.")

    def largest_margin_db(budget_factor: float) -> float:
        return float(to_db(largest_margin(oracle, index, budget_factor)))

    limit, pole = largest_margin_db(1.0), largest_margin_db(_UNLIMITED)
    has_pole = largest_margin_db(10 * _UNLIMITED) < pole + 1
    end = pole if has_pole else max(limit, 0) + 10
    start = min(end - 15, limit - 3, -3)
    margins = end - np.geomspace(end - start, 0.01, 120)
    needs = [oracle.rescaled(10 ** (margin / 10), _UNLIMITED).least_q(index) for margin in margins]
    power = _UNLIMITED * task.links.budget[index] * np.array(needs)
    link_curves(ax, [task.links.labels[k] for k in index], base_db + margins, to_dbm(power.T))
    marks = [(0.0, "asked for", GREY, "-"), (limit, "the limits allow", "black", ":")]
    for margin, name, colour, dashes in [*marks, (pole, "pole", "black", "--")][: 2 + has_pole]:
        label = f"{name}:\n{format_db(10 ** ((base_db + margin) / 10))}"
        ax.axvline(base_db + margin, color=colour, linestyle=dashes, label=label)
    xlabel = "SINR target (dB)" if common else "rise of all the targets (dB)"
    title = title_with_evidence(task, "Least power against target")
    finish(ax, title, xlabel, "least transmit power (dBm)")


def draw_region(ax: Any, item: Network | Problem, links: Iterable[Label] | None = None) -> None:
    """Draw the pairs of powers that meet two links' targets, within their budgets and caps."""
    task = task_of(as_problem(item))
    index, oracle, caps = task.links.index(links), task.evidence.oracle(), task.links.caps
    if len(index) != 2 or any(map(oracle.unheard, index)):
        raise InputError(
            "The region is of two links that are heard. Name them, as in links=[1, 2]."
        )
    budget, names = task.links.budget[index], [plain(task.links.labels[k]) for k in index]
    least = oracle.rescaled(budget_factor=_UNLIMITED).least_q(index)
    alone = oracle.needs(index, np.zeros(2))
    axis_ends = 8 * alone if least is None else 2.5 * _UNLIMITED * least
    # The ends are fractions of the budgets. A budget that is nearby is shown.
    axis_ends = np.where(axis_ends > 0.4, np.maximum(axis_ends / 2, 1.1), axis_ends)
    grid = np.linspace(0, axis_ends, 300)
    x, y = (grid * budget).T
    least_x, least_y = (np.array([oracle.needs(index, q) for q in grid]) * budget).T
    ax.plot(least_x, y, color=BLUE, label=f"link {names[0]} just met")
    ax.plot(x, least_y, color=RED, linestyle="--", label=f"link {names[1]} just met")
    slacks = [(x - least_x[:, None]) / x[-1], (y[:, None] - least_y) / y[-1]]
    slacks += [1 - x / budget[0], 1 - y[:, None] / budget[1]]
    for number, (gain, limit) in enumerate(zip(caps.gain[:, index], caps.limit, strict=True)):
        slacks.append(1 - (gain[0] * x + gain[1] * y[:, None]) / limit)
        if slacks[-1].min() < 0:
            ax.contour(x, y, slacks[-1], [0], colors=GREY, linestyles="-.")
            ax.plot([], [], color=GREY, linestyle="-.", label=f"cap {number + 1}")
    if (axis_ends > 1).any():
        outline = [0, budget[0], budget[0]], [budget[1], budget[1], 0]
        ax.plot(*outline, color="black", linestyle=":", label="budgets")
    slack, least_in_budget = np.min(np.broadcast_arrays(*slacks), axis=0), oracle.least_q(index)
    if least_in_budget is not None:
        ax.contourf(x, y, slack, [0, np.inf], colors=[faded(GREEN, 0.25)])
        ax.fill([], [], color=faded(GREEN, 0.25), label="feasible")
        ax.plot(*(least_in_budget * budget), "o", color="black", label="least powers")
    ax.set(xlim=(0, x[-1]), ylim=(0, y[-1]))
    if least_in_budget is not None:
        title = "Powers that serve both links"
    elif task.from_samples:
        title = "No powers were found for both"
    else:
        title = "No powers serve both links"
    title = title_with_evidence(task, title)
    finish(ax, title, f"power of link {names[0]} (W)", f"power of link {names[1]} (W)")


def title_with_evidence(task: Task, title: str) -> str:
    """Return a title that says if the figure rests on samples alone."""
    return f"{title}\n(an estimate from samples)" if task.from_samples else title
