"""Figures of what powers can do for a set of links, whatever the kind of problem."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..base.arguments import ROUNDING, Floats, Indices, Label
from ..base.errors import InputError
from ..base.units import format_db, to_db, to_dbm
from ..feasibility.oracle import Oracle
from ..network.network import Network
from ..problems.balancing import largest_margin
from ..problems.problem import Problem, task_of
from ..problems.sampled import as_problem
from ..problems.task import Task
from .radios import power_pairs
from .style import BLUE, GREEN, GREY, RED, faded, finish, link_curves, plain

_UNLIMITED = 1e9  # a factor on the budgets and caps that stands for no limit


def draw_feasibility(
    ax: Any, item: Network | Problem, links: Iterable[Label] | None = None
) -> None:
    """Draw each link's least power as all the targets rise together.

    The powers grow without bound at the pole, the highest target that any budget could meet.
    Radios with levels or a least power get their own curves, over the curves for any power.
    """
    task = task_of(as_problem(item))
    index, oracle = task.links.index(links), task.evidence.oracle().with_any_power()
    targets = to_db(task.links.target[index])
    base_db, common = (targets[0], True) if len(set(targets)) == 1 else (0.0, False)
    if len(index) == 0 or any(map(oracle.unheard, index)):
        raise InputError("Name links whose own paths are there.")
    refuse_exclusive_links(task, index, "feasibility")

    def largest_margin_db(budget_factor: float) -> float:
        return float(to_db(largest_margin(oracle, index, budget_factor)))

    limit, pole = largest_margin_db(1.0), largest_margin_db(_UNLIMITED)
    has_pole = largest_margin_db(10 * _UNLIMITED) < pole + 1
    end = pole if has_pole else max(limit, 0) + 10
    start = min(end - 15, limit - 3, -3)
    margins = end - np.geomspace(end - start, 0.01, 120)
    needs = [oracle.rescaled(10 ** (margin / 10), _UNLIMITED).least_q(index) for margin in margins]
    power = _UNLIMITED * task.links.budget[index] * np.array(needs)
    if (chosen := task.links.taken(index)).radios.restricted:
        if chosen.caps.broken(chosen.radios.min_power).any():
            raise InputError("Even the radios' lowest powers break a cap. Name fewer links.")
        curves = ax.plot(base_db + margins, to_dbm(power), color=faded(GREY, 0.6), linewidth=0.8)
        curves[0].set_label("with any power")
        limit = float(to_db(largest_margin(task.evidence.oracle(), index)))
        margins = np.linspace(min(start, limit - 3), limit, 400)
        power = _least_powers(task, index, margins)
    link_curves(ax, [task.links.labels[k] for k in index], base_db + margins, to_dbm(power.T))
    marks = [(0.0, "asked for", GREY, "-"), (limit, "the limits allow", "black", ":")]
    for margin, name, colour, dashes in [*marks, (pole, "pole", "black", "--")][: 2 + has_pole]:
        label = f"{name}:\n{format_db(10 ** ((base_db + margin) / 10))}"
        ax.axvline(base_db + margin, color=colour, linestyle=dashes, label=label)
    xlabel = "SINR target (dB)" if common else "rise of all the targets (dB)"
    title = title_with_evidence(task, "Least power against target")
    finish(ax, title, xlabel, "least transmit power (dBm)")


def _least_powers(task: Task, index: Indices, margins_db: Floats) -> Floats:
    """Return the radios' least powers at each rise of the targets; NaN where there are none."""
    oracle = task.evidence.oracle()
    needs = [oracle.rescaled(10 ** (margin / 10)).least_q(index) for margin in margins_db]
    unmet = np.full(len(index), np.nan)
    return task.links.budget[index] * np.array([unmet if q is None else q for q in needs])


def draw_region(ax: Any, item: Network | Problem, links: Iterable[Label] | None = None) -> None:
    """Draw the pairs of powers that meet two links' targets, within their budgets and caps.

    For radios with levels or a least power, the axes are in dBm, and show the settings that exist.
    """
    task = task_of(as_problem(item))
    index, oracle, caps = task.links.index(links), task.evidence.oracle(), task.links.caps
    if len(index) != 2 or any(map(oracle.unheard, index)):
        raise InputError(
            "The region is of two links that are heard. Name them, as in links=[1, 2]."
        )
    refuse_exclusive_links(task, index, "region")
    budget, names = task.links.budget[index], [plain(task.links.labels[k]) for k in index]
    radios, any_power = task.links.radios.taken(index), oracle.with_any_power()
    shown, unit = (to_dbm, "dBm") if radios.restricted else (np.asarray, "W")
    grid = _region_grid(any_power, index, radios.min_power / budget)
    x, y = (grid * budget).T
    least_x, least_y = (np.array([any_power.needs(index, q) for q in grid]) * budget).T
    ax.plot(shown(least_x), shown(y), color=BLUE, label=f"link {names[0]} just met")
    ax.plot(shown(x), shown(least_y), color=RED, linestyle="--", label=f"link {names[1]} just met")
    slacks = [(x - least_x[:, None]) / x[-1], (y[:, None] - least_y) / y[-1]]
    slacks += [1 - x / budget[0], 1 - y[:, None] / budget[1]]
    for number, (gain, limit) in enumerate(zip(caps.gain[:, index], caps.limit, strict=True)):
        slacks.append(1 - (gain[0] * x + gain[1] * y[:, None]) / limit)
        if slacks[-1].min() < 0:
            ax.contour(shown(x), shown(y), slacks[-1], [0], colors=GREY, linestyles="-.")
            ax.plot([], [], color=GREY, linestyle="-.", label=f"cap {number + 1}")
    has_levels = radios.level_count.any()
    if (grid[-1] > 1).any() and not radios.level_count.all():
        outline = shown(np.array([[x[0], budget[0], budget[0]], [budget[1], budget[1], y[0]]]))
        label = "greatest powers" if has_levels else "budgets"
        ax.plot(*outline, color="black", linestyle=":", label=label)
    if has_levels:
        _draw_settings(ax, task, any_power, index)
    elif radios.restricted:
        low = np.maximum(radios.min_power, [x[0], y[0]])
        slacks += [1 - low[0] / x, 1 - low[1] / y[:, None]]
        outline = shown(np.array([[low[0], low[0], budget[0]], [budget[1], low[1], low[1]]]))
        ax.plot(*outline, color=GREY, label="the radios'\nlowest powers")
    slack, least_in_budget = np.min(np.broadcast_arrays(*slacks), axis=0), oracle.least_q(index)
    if any_power.fits(index) if has_levels else least_in_budget is not None:
        colour = faded(GREEN, 0.25)
        ax.contourf(shown(x), shown(y), slack, [0, np.inf], colors=[colour])
        ax.fill(
            [], [], color=colour, label="feasible with\nany power" if has_levels else "feasible"
        )
    if least_in_budget is not None:
        ax.plot(*shown(least_in_budget * budget), "o", color="black", label="least powers")
    ax.set(xlim=shown(x[[0, -1]]), ylim=shown(y[[0, -1]]))
    if least_in_budget is not None:
        title = "Powers that serve both links"
    elif task.from_samples:
        title = "No powers were found for both"
    else:
        title = f"No {'settings' if radios.restricted else 'powers'} serve both links"
    title = title_with_evidence(task, title)
    finish(ax, title, *(f"power of link {name} ({unit})" for name in names))


def _region_grid(any_power: Oracle, index: Indices, lowest: Floats) -> Floats:
    """Return the points along the region's two axes, as shares of the greatest powers.

    If a radio has a `lowest` power, the points are evenly spaced in dB, and span all the settings.
    """
    alone = any_power.needs(index, np.zeros(2))
    if lowest.any():
        start = np.minimum(alone, np.where(lowest > 0, lowest, 1.0))
        return np.geomspace(start / 1.5, 1.5 * np.maximum(alone, 1.0), 300)
    least = any_power.rescaled(budget_factor=_UNLIMITED).least_q(index)
    ends = 8 * alone if least is None else 2.5 * _UNLIMITED * least
    ends = np.where(ends > 0.4, np.maximum(ends / 2, 1.1), ends)  # a budget nearby is shown
    return np.linspace(0, ends, 300)


def _draw_settings(ax: Any, task: Task, any_power: Oracle, index: Indices) -> None:
    """Draw the pairs of powers that two radios have, and mark the pairs that serve both links."""
    links = task.links.taken(index)

    def serves(power: Floats) -> bool:
        q = power / links.budget
        if np.isnan(q).any() or links.caps.broken(power).any():
            return False
        return bool(np.all(any_power.needs(index, q) <= q * (1 + ROUNDING)))

    points, lines = power_pairs(links.radios)
    if len(points):
        good, size = np.array([serves(pair) for pair in points]), 5 if len(points) < 400 else 2
        style = {"linestyle": "none", "markersize": size}
        ax.plot(*to_dbm(points[~good]).T, marker="x", color=GREY, label="setting fails", **style)
        ax.plot(*to_dbm(points[good]).T, marker="s", color=GREEN, label="setting works", **style)
    else:
        working = np.where([[serves(pair)] for pair in lines], lines, np.nan)
        ax.plot(*to_dbm(lines).T, color=GREY, linewidth=0.8, label="setting fails")
        ax.plot(*to_dbm(working).T, color=GREEN, linewidth=3, label="setting works")


def refuse_exclusive_links(task: Task, index: Indices, figure: str) -> None:
    """Refuse a figure of links that are all on, if two of them exclude each other."""
    for group in task.links.nodes.groups[:, index]:
        if group.sum() > 1:
            first, second = (task.links.labels[k] for k in index[group][:2])
            raise InputError(
                f"The figure '{figure}' is of links that are on together, but links {first} and "
                f"{second} exclude each other. Choose other links, such as those that a result "
                "admits."
            )


def title_with_evidence(task: Task, title: str) -> str:
    """Return a title that says if the figure rests on samples alone."""
    return f"{title}\n(an estimate from samples)" if task.from_samples else title
