"""Figures of what a deflation did."""

from typing import Any

import numpy as np
import xarray as xr

from ..base.arguments import whole_number
from ..base.errors import InputError, listing
from ..base.units import to_dbm
from .style import (
    BLUE,
    GREEN,
    GREY,
    MOST_NAMED,
    ORANGE,
    RED,
    finish,
    limit_lines,
    link_curves,
    plain,
    whole_ticks,
    write_beside,
)

_ACTIONS = {
    "preprocess": ("removed in\npreprocessing", ORANGE, "s"),
    "remove": ("removed after\npower control", RED, "v"),
    "readmit": ("re-admitted", GREEN, "^"),
}


def draw_steps(ax: Any, result: xr.Dataset) -> None:
    """Draw the number of links left after each step, and the link that was removed or added."""
    if "step_action" not in result:
        raise InputError("Only a deflation has steps. Solve with pabb, socp, nlpd or smart.")
    actions = result["step_action"].values
    remaining = result.sizes["link"] + np.cumsum([0, *np.where(actions == "readmit", 1, -1)])
    steps = np.arange(len(remaining))
    ax.plot(steps, remaining, ".-", color=GREY)
    for action, (label, colour, marker) in _ACTIONS.items():
        if (done := actions == action).any():
            points = steps[1:][done], remaining[1:][done]
            ax.plot(*points, marker, color=colour, markersize=8, label=label)
    for step, link in enumerate(result["step_link"].values if len(steps) <= MOST_NAMED else (), 1):
        write_beside(ax, link, (step, remaining[step]), (0, 8))
    whole_ticks(ax.xaxis, ax.yaxis)
    ax.margins(y=0.1)
    title = f"Deflation by {plain(result.attrs['method'])}"
    finish(ax, title, "step (marked with the link that moved)", "number of links still in")


def draw_convergence(ax: Any, result: xr.Dataset, round: int = 1) -> None:
    """Draw the controller's iterates in one power control step, counted from 1."""
    if "trace_round" not in result:
        raise InputError(
            "This result holds no iterates. Solve with smart or pabb; and if preprocessing "
            "removes every link, there are none."
        )
    rounds = result["trace_round"].values
    in_round = rounds == whole_number("round", round)
    if not in_round.any():
        raise InputError(
            f"The iterates were kept for round {listing(np.unique(rounds))}, not {round}."
        )
    iterations = np.arange(1, in_round.sum() + 1)
    title = f"{plain(result.attrs['method'])}: power control step {round} of {rounds.max()}"
    whole_ticks(ax.xaxis)
    if "trace_power" not in result:
        objective = result["trace_objective"].values[in_round]
        ax.plot(iterations, objective, color=BLUE)
        ax.set_yscale("log" if objective.max() > 10 * objective.min() > 0 else "linear")
        finish(ax, title, "iteration", "objective (normalised power)")
        return
    power, budget = result["trace_power"].values[in_round], result["budget"].values
    active = np.flatnonzero(power.any(axis=0))
    labels, every = result["link"].values[active], 1 + len(iterations) // 40
    link_curves(ax, labels, iterations, to_dbm(power[:, active].T), marker=True, markevery=every)
    common = len(np.unique(budget[active])) == 1
    reached = (power[-1] >= budget)[active]
    limit_lines(ax, labels, to_dbm(budget[active]), "budget", shown=common | reached)
    finish(ax, title, "iteration", "transmit power (dBm)")
