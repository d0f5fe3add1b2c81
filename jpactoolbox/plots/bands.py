"""What the figures need in order to draw an answer on several bands."""

import numpy as np
import xarray as xr

from ..results.bands import bands_in

_BY_LINK = ("tx_position", "rx_position", "budget", "min_power", "power_levels", "outage")


def with_link_values(answer: xr.Dataset) -> xr.Dataset:
    """Return an answer with each link's position, radio and outage among its own variables.

    A link has the values of the band that it uses first or, if it is silent, of its first band.
    A value that a band lacks is NaN; but the positions are left out unless every link has one.
    """
    if "bands" not in answer.attrs:
        return answer
    used = np.vstack([answer["band"].values, np.zeros(answer.sizes["link"], dtype=int)])
    first_used = used[np.argmax(used > 0, axis=0), np.arange(used.shape[1])]
    labels, parts, taken = answer["link"].values, [], first_used > 0
    for number, band in enumerate(bands_in(answer), start=1):
        own = (first_used == number) | (~taken & np.isin(labels, band["link"].values))
        taken |= own
        names = [n for n in (*_BY_LINK, "outage_limit") if n in band and "slot" not in band[n].dims]
        part = band[names].sel(link=labels[own])
        parts.append(
            part.assign_coords({d: range(n) for d, n in part.sizes.items() if d != "link"})
        )
    values = xr.concat(parts, "link", data_vars="all", join="outer").sel(link=labels)
    if "tx_position" in values and np.isnan(values["tx_position"].values[:, :2]).any():
        values = values.drop_vars(["tx_position", "rx_position"])
    if "min_power" in values:
        values["min_power"] = values["min_power"].fillna(0)
    return answer.assign({n: v.variable for n, v in values.data_vars.items() if n not in answer})
