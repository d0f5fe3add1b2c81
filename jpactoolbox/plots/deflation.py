"""Figures of what a deflation did."""

from typing import Any

import numpy as np
import xarray as xr

from ..base.arguments import whole_number
from ..base.errors import InputError, listing
from ..base.units import to_dbm
from .style import BLUE, GREEN, GREY, MOST_NAMED, ORANGE, RED, finish, plain, series

_ACTIONS = {
    "preprocess": ("removed in\npreprocessing", ORANGE, "s"),
    "remove": ("removed after\npower control", RED, "v"),
    "readmit": ("re-admitted", GREEN, "^"),
}


def draw_steps(ax: Any, result: xr.Dataset) -> None:
    """The links left after each step, and which link moved."""
    if "step_action" not in result:
        raise InputError("Only a deflation has steps. Solve with pabb, socp, nlpd or smart.")
    actions = result["step_action"].values
    left = result.sizes["link"] + np.cumsum([0, *np.where(actions == "readmit", 1, -1)])
    steps = np.arange(len(left))
    ax.plot(steps, left, ".-", color=GREY)
    for action, (label, colour, marker) in _ACTIONS.items():
        if (done := actions == action).any():
            ax.plot(
                steps[1:][done], left[1:][done], marker, color=colour, markersize=8, label=label
            )
    for step, link in enumerate(result["step_link"].values if len(steps) <= MOST_NAMED else (), 1):
        ax.annotate(
            plain(link),
            (step, left[step]),
            xytext=(0, 8),
            textcoords="offset points",
            ha="center",
            fontsize=8,
        )
    _whole_ticks(ax.xaxis, ax.yaxis)
    ax.margins(y=0.1)
    title = f"Deflation by {plain(result.attrs['method'])}"
    finish(ax, title, "step (marked with the link that moved)", "number of links still in")


def draw_convergence(ax: Any, result: xr.Dataset, round: int = 1) -> None:
    """The controller's iterates in one power control step, counted from 1."""
    if "trace_round" not in result:
        raise InputError(
            "This result holds no iterates. Solve with smart or pabb; and if preprocessing "
            "removes every link, there are none."
        )
    rounds = result["trace_round"].values
    within = rounds == whole_number("round", round)
    if not within.any():
        raise InputError(
            f"The iterates kept are those of round {listing(np.unique(rounds))}, not {round}."
        )
    iterations = np.arange(1, within.sum() + 1)
    title = f"{plain(result.attrs['method'])}: power control step {round} of {rounds.max()}"
    _whole_ticks(ax.xaxis)
    if "trace_power" not in result:
        objective = result["trace_objective"].values[within]
        ax.plot(iterations, objective, color=BLUE)
        ax.set_yscale("log" if objective.max() > 10 * objective.min() > 0 else "linear")
        finish(ax, title, "iteration", "objective (normalised power)")
        return
    power, budget = result["trace_power"].values[within], result["budget"].values
    labels = result["link"].values
    active = np.flatnonzero(power.any(axis=0))
    for number, k in enumerate(active):
        look = series(number, marker=True) | {"markevery": 1 + len(iterations) // 40}
        ax.plot(iterations, to_dbm(power[:, k]), label=f"link {plain(labels[k])}", **look)
    levels = np.unique(budget[active])
    levels = levels if len(levels) == 1 else np.unique(budget[power[-1] >= budget])
    for number, level in enumerate(to_dbm(levels)):  # the common budget, or those that are reached
        ax.axhline(level, color="black", linestyle=":", label=None if number else "budget")
    finish(ax, title, "iteration", "transmit power (dBm)")


def _whole_ticks(*axes: Any) -> None:
    for axis in axes:
        axis.get_major_locator().set_params(integer=True, min_n_ticks=1)
