"""Figures of distributed power control, step by step."""

from typing import Any

import numpy as np
import xarray as xr

from ..base.units import to_db, to_dbm
from .style import finish, horizontal_lines, plain, series


def draw_powers(ax: Any, iteration: xr.Dataset) -> None:
    """Draw each link's power, and the budgets that are reached."""
    power, budget = iteration["power"].values, iteration["budget"].values
    _draw_curves(ax, iteration, to_dbm(power))
    horizontal_lines(ax, to_dbm(budget[(power >= budget).any(axis=0)]), "budget")
    finish(ax, "Power at each step", "step", "transmit power (dBm)")


def draw_sinr(ax: Any, iteration: xr.Dataset) -> None:
    """Draw each link's SINR, and the targets."""
    _draw_curves(ax, iteration, to_db(iteration["sinr"].values))
    horizontal_lines(ax, to_db(iteration["sinr_target"].values), "target")
    finish(ax, "SINR at each step", "step", "SINR (dB)")


def _draw_curves(ax: Any, iteration: xr.Dataset, values_db: Any) -> None:
    for number, label in enumerate(iteration["link"].values):
        style = series(number, marker=True) | {
            "markevery": 1 + len(values_db) // 50,
            "markersize": 4,
        }
        ax.plot(np.ma.masked_invalid(values_db[:, number]), label=f"link {plain(label)}", **style)
    ax.xaxis.get_major_locator().set_params(integer=True)
