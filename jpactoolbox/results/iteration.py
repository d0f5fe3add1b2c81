"""`Iteration`: the powers and SINRs of distributed power control, step by step."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ..base.errors import counted
from ..base.tables import Table
from ..base.units import digits_apart, format_db, format_ratio
from ..network.network import VARIABLES_NEEDED
from ..network.settings import describe
from ..storage import Linked, Tabular
from .powers import power_format

_MOST_LINKS = 6  # links whose columns fit on a page
_FIRST, _LAST, _AFTER_AN_EVENT = 20, 3, 4  # steps that a long table shows


def reached(sinr: Any, target: Any) -> Any:
    """Return whether each SINR is above its target, or within 0.1% of it."""
    return sinr >= 0.999 * target


def settled(sinr: Any, target: Any) -> Any:
    """Return whether each SINR is within 0.1% of its target, from above or below."""
    return reached(sinr, target) & (sinr <= 1.001 * target)


class Iteration(Linked, Tabular):
    """The powers and SINRs at each step of distributed power control, as ``iterate`` gives them.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> net = jp.Network([[1, 0.1], [0.2, 1]], noise_w=0.1, sinr_target=2, budget_w=1)
    >>> jp.SampledProblem(net).iterate(steps=20).sinr.values[-1].round(3)
    array([2., 2.])
    """

    _kind = "iteration"
    _needs = (*VARIABLES_NEEDED, "power", "sinr", "met")

    @property
    def power_w(self) -> xr.DataArray:
        """The powers in watts, over (step, link) from step 0; 0 while a link is silent."""
        return self.dataset["power"]

    @property
    def sinr(self) -> xr.DataArray:
        """The SINRs as ratios, over (step, link); 0 while a link is silent."""
        return self.dataset["sinr"]

    def _table(self) -> Table:
        return iteration_table(self._data)


def iteration_table(data: xr.Dataset, ratios: bool = False, watts: bool = False) -> Table:
    """Return the steps, only some if they are many; in plain `ratios` and `watts` if asked."""
    steps = _shown_steps(data["power"].values)
    power, sinr = (data[name].values[steps] for name in ("power", "sinr"))
    show_power = "{:.4g} W".format if watts else power_format(data)
    plain, target = format_ratio if ratios else format_db, data["sinr_target"].values
    few = power.shape[1] <= _MOST_LINKS
    # A last SINR that has not settled must not print like its target.
    last, aim = (sinr[-1], target) if few else (sinr[-1] / target, np.ones_like(target))
    unsettled = np.flatnonzero(~settled(sinr[-1], target))
    extra_digits = max((digits_apart(plain, last[k], aim[k]) for k in unsettled), default=0)
    show_ratio = partial(plain, extra_digits=extra_digits)
    columns = {"step": [str(step) for step in steps]}
    if few:
        for k, label in enumerate(data["link"].values):
            columns[f"power {label}"] = [show_power(p) if p else "-" for p in power[:, k]]
        for k, label in enumerate(data["link"].values):
            columns[f"SINR {label}"] = [show_ratio(x) if x > 0 else "-" for x in sinr[:, k]]
    else:
        least = np.min(sinr / target, axis=1, where=power > 0, initial=np.inf)
        columns["links on"] = [str(count) for count in (power > 0).sum(axis=1)]
        columns["total power"] = list(map(show_power, power.sum(axis=1)))
        columns["least SINR over target"] = [show_ratio(x) if x < np.inf else "-" for x in least]
    for row in np.flatnonzero(np.diff(steps) > 1)[::-1]:
        for cells in columns.values():
            cells.insert(row + 1, "...")
    title = f"Iteration: {counted(steps[-1], 'step')} of Foschini and Miljanic's power control"
    return Table.of(title, columns, [describe(data)], [data.attrs["outcome"]])


def _shown_steps(power: Any) -> Any:
    """Return all the steps, or of many the first, the last, and those where links join or leave."""
    steps = np.arange(len(power))
    shown = (steps <= _FIRST) | (steps >= len(steps) - _LAST)
    for event in np.flatnonzero(np.diff(power > 0, axis=0).any(axis=1)):  # a link joins or leaves
        shown[event : event + _AFTER_AN_EVENT + 1] = True
    return steps if len(steps) <= _FIRST + 2 * _LAST else steps[shown]
