"""Figures of distributed power control, step by step."""

from typing import Any

import numpy as np
import xarray as xr

from ..base.arguments import instance_of
from ..base.units import to_db, to_dbm
from ..network.radios import Radios
from .style import finish, limit_lines, link_curves


def draw_powers(ax: Any, iteration: xr.Dataset, linear: bool = False) -> None:
    """Draw each link's power, and the budgets or top levels that are reached."""
    power, radios = iteration["power"].values, Radios.of(iteration.variables)
    instance_of("linear", linear, bool)
    scale = np.asarray if linear else to_dbm
    _draw_curves(ax, iteration, scale(np.where(power > 0, power, np.nan)))
    name = "top power" if radios.level_count.any() else "budget"
    reached = (power >= radios.max_power).any(axis=0)
    limit_lines(ax, iteration["link"].values, scale(radios.max_power), name, shown=reached)
    finish(ax, "Power at each step", "step", f"transmit power ({'W' if linear else 'dBm'})")


def draw_sinr(ax: Any, iteration: xr.Dataset, linear: bool = False) -> None:
    """Draw each link's SINR, and the targets."""
    sinr = iteration["sinr"].values
    instance_of("linear", linear, bool)
    scale = np.asarray if linear else to_db
    _draw_curves(ax, iteration, scale(np.where(sinr > 0, sinr, np.nan)))
    limit_lines(ax, iteration["link"].values, scale(iteration["sinr_target"].values), "target")
    finish(ax, "SINR at each step", "step", f"SINR ({'ratio' if linear else 'dB'})")


def _draw_curves(ax: Any, iteration: xr.Dataset, values: Any) -> None:
    steps, labels = np.arange(len(values)), iteration["link"].values
    every = 1 + len(steps) // 50
    link_curves(ax, labels, steps, values.T, marker=True, markevery=every, markersize=4)
    ax.xaxis.get_major_locator().set_params(integer=True)
