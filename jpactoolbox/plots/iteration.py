"""Figures of distributed power control, step by step."""

from typing import Any

import numpy as np
import xarray as xr

from ..base.units import to_db, to_dbm
from .style import finish, plain, series


def draw_powers(ax: Any, iteration: xr.Dataset) -> None:
    """Each link's power, and the budgets that are reached."""
    power, budget = iteration["power"].values, iteration["budget"].values
    _curves(ax, iteration, to_dbm(power))
    _levels(ax, to_dbm(budget[(power >= budget).any(axis=0)]), "budget")
    finish(ax, "Power at each step", "step", "transmit power (dBm)")


def draw_sinr(ax: Any, iteration: xr.Dataset) -> None:
    """Each link's SINR, and the targets."""
    _curves(ax, iteration, to_db(iteration["sinr"].values))
    _levels(ax, to_db(iteration["sinr_target"].values), "target")
    finish(ax, "SINR at each step", "step", "SINR (dB)")


def _curves(ax: Any, iteration: xr.Dataset, levels: Any) -> None:
    for number, label in enumerate(iteration["link"].values):
        look = series(number, marker=True) | {"markevery": 1 + len(levels) // 50, "markersize": 4}
        ax.plot(np.ma.masked_invalid(levels[:, number]), label=f"link {plain(label)}", **look)
    ax.xaxis.get_major_locator().set_params(integer=True)


def _levels(ax: Any, levels: Any, name: str) -> None:
    for number, level in enumerate(np.unique(levels)):
        ax.axhline(level, color="black", linestyle=":", label=None if number else name)
