"""`Iteration`: the powers and SINRs of distributed power control, step by step."""

from typing import Any

import numpy as np
import xarray as xr

from ..base.errors import counted
from ..base.tables import Table
from ..base.units import format_db, format_power
from ..network.network import VARIABLES_NEEDED
from ..network.settings import describe
from ..storage import Linked, Tabular

_WIDEST = 6  # links whose columns fit on a page


def reached(sinr: Any, target: Any) -> Any:
    """Return whether each SINR is above its target, or within 0.1% of it."""
    return sinr >= 0.999 * target


def settled(sinr: Any, target: Any) -> Any:
    """Return whether each SINR is within 0.1% of its target, from above or below."""
    return reached(sinr, target) & (sinr <= 1.001 * target)


class Iteration(Linked, Tabular):
    """What `iterate` gives. `dataset` has `power` and `sinr` over (step, link), from step 0."""

    _kind = "iteration"
    _needs = (*VARIABLES_NEEDED, "power", "sinr", "met")

    @property
    def power_w(self) -> xr.DataArray:
        """The powers over (step, link); 0 while a link is silent."""
        return self.dataset["power"]

    def _table(self) -> Table:
        power, sinr = self._values("power"), self._values("sinr")
        columns = {"step": [str(step) for step in range(len(power))]}
        if power.shape[1] <= _WIDEST:
            for k, label in enumerate(self.links):
                columns[f"power {label}"] = [format_power(p) if p else "-" for p in power[:, k]]
            for k, label in enumerate(self.links):
                columns[f"SINR {label}"] = [format_db(x) if x > 0 else "-" for x in sinr[:, k]]
        else:
            least = np.min(
                sinr / self._values("sinr_target"), axis=1, where=power > 0, initial=np.inf
            )
            columns["links on"] = [str(count) for count in (power > 0).sum(axis=1)]
            columns["total power"] = list(map(format_power, power.sum(axis=1)))
            columns["least SINR over target"] = [format_db(x) if x < np.inf else "-" for x in least]
        title = (
            f"Iteration: {counted(len(power) - 1, 'step')} of Foschini and Miljanic's power control"
        )
        return Table.of(title, columns, [describe(self._data)], [self._data.attrs["outcome"]])
