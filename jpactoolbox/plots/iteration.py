"""Figures of distributed power control, step by step."""

from typing import Any

import numpy as np
import xarray as xr

from ..base.units import to_db, to_dbm
from ..network.radios import Radios
from .style import finish, horizontal_lines, link_curves


def draw_powers(ax: Any, iteration: xr.Dataset) -> None:
    """Draw each link's power, and the budgets or top levels that are reached."""
    power, radios = iteration["power"].values, Radios.of(iteration.variables)
    _draw_curves(ax, iteration, to_dbm(power))
    reached = radios.max_power[(power >= radios.max_power).any(axis=0)]
    horizontal_lines(ax, to_dbm(reached), "top power" if radios.level_count.any() else "budget")
    finish(ax, "Power at each step", "step", "transmit power (dBm)")


def draw_sinr(ax: Any, iteration: xr.Dataset) -> None:
    """Draw each link's SINR, and the targets."""
    _draw_curves(ax, iteration, to_db(iteration["sinr"].values))
    horizontal_lines(ax, to_db(iteration["sinr_target"].values), "target")
    finish(ax, "SINR at each step", "step", "SINR (dB)")


def _draw_curves(ax: Any, iteration: xr.Dataset, values_db: Any) -> None:
    steps, labels = np.arange(len(values_db)), iteration["link"].values
    every = 1 + len(steps) // 50
    link_curves(ax, labels, steps, values_db.T, marker=True, markevery=every, markersize=4)
    ax.xaxis.get_major_locator().set_params(integer=True)
