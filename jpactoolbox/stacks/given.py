"""From what users pass in to arrays with named axes. Chunked arrays stay lazy."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..base import arguments, labelled
from ..base.arguments import Label
from ..base.errors import InputError, listing
from ..base.limits import check_gain_size

AXES = ("network", "link", "from_link")


def stack_of(gains: Any) -> xr.DataArray:
    """Return the gains over `AXES`, with labels for the links. Networks keep any labels."""
    if not isinstance(gains, xr.DataArray):
        gains = xr.DataArray(_numbers("gains", gains))
    if gains.ndim != 3:
        hint = " For one network, use solve or evaluate." if gains.ndim == 2 else ""
        raise InputError(f"gains must be (networks, K, K), but its shape is {gains.shape}.{hint}")
    gains = _with_axes("gains", gains, AXES)
    if gains.shape[1] != gains.shape[2] or gains.size == 0:
        raise InputError(
            f"gains must be (networks, K, K) and not empty, but its shape is {gains.shape}. If "
            "the networks are on the last axis, as from MATLAB, give np.moveaxis(gains, -1, 0)."
        )
    check_gain_size(gains.shape[1])
    _check_unit("gains", gains)
    own = gains.indexes.get("link", gains.indexes.get("from_link"))
    labels = arguments.link_labels(own, gains.shape[1])
    return _in_link_order("gains", gains, "from_link", labels).assign_coords(link=labels)


def differs_by_network(value: Any) -> bool:
    """Return whether a setting has an axis for the networks."""
    if isinstance(value, xr.DataArray):
        return value.ndim > 1 or "network" in value.dims
    if isinstance(value, list | tuple):
        return len(value) > 0 and (isinstance(value[0], list | tuple) or _rank(value[0]) > 0)
    return _rank(value) > 1


def rows_of(name: str, value: Any, gains: xr.DataArray) -> xr.Variable:
    """Return a setting that `differs_by_network`, over (network, link), in the gains' order."""
    count, links = gains.shape[:2]
    labels = gains["link"].values.tolist()
    if not isinstance(value, xr.DataArray):
        columns = labelled.own_labels(value.T, labels) if hasattr(value, "columns") else None
        rows = _rows_in_order(name, value.index, gains) if hasattr(value, "iloc") else slice(None)
        value = xr.DataArray(_numbers(name, value)[rows])
        value = value.assign_coords(dim_1=columns) if columns else value
    value = value.expand_dims("link", -1) if value.ndim == 1 else value
    if value.ndim == 2:
        value = _in_link_order(name, _with_axes(name, value, AXES[:2]), "link", labels)
    if value.shape not in ((count, links), (count, 1), (1, links)):
        raise InputError(
            f"{name} takes one value, one per link ({links}), or the shape ({count}, {links}) or "
            f"({count}, 1), but has the shape {value.shape}."
        )
    of_value, of_gains = value.indexes.get("network"), gains.indexes.get("network")
    if of_value is not None and of_gains is not None and not of_value.equals(of_gains):
        raise InputError(
            f"{name} has other networks than gains, or has them in another order. Give "
            f"{name}.sel(network=gains.network)."
        )
    _check_unit(name, value)
    broadcast = [axis for axis in value.dims if value.sizes[axis] != gains.sizes[axis]]
    return value.variable.squeeze(broadcast).set_dims({"network": count, "link": links})


def _rows_in_order(name: str, index: Any, gains: xr.DataArray) -> Any:
    """Return a DataFrame's rows in the order of the networks that its index names.

    Networks without labels count from 1, or from 0 if the rows do.
    """
    count, networks = len(gains), gains.indexes.get("network")
    if len(index) != count or (index.name is None and index.tolist() == list(range(count))):
        return slice(None)
    if networks is None:
        networks = np.arange(count) + (0 not in index)
    rows = index.get_indexer(networks) if index.is_unique else np.array([-1])
    if np.any(rows < 0):
        raise InputError(
            f"The rows of {name} are labelled {listing(index[:4])}, but the networks "
            f"{listing(networks[:4])}. Give the gains as a DataArray with those labels, or give "
            f"{name}.to_numpy() if its rows are in the networks' order."
        )
    return rows


def _rank(value: Any) -> int:
    return len(getattr(value, "shape", ()))


def _numbers(name: str, value: Any) -> Any:
    """Return an array of real numbers, in the precision that it came in."""
    array = arguments.plain_array(name, value)
    if array.dtype.kind not in "fiu" or np.ma.is_masked(array):
        arguments.real_array(name, array)  # refuses it, and says why
    return np.asarray(array)


def _with_axes(name: str, value: xr.DataArray, axes: tuple[str, ...]) -> xr.DataArray:
    """Order the axes by name, or by position if unnamed. The networks' axis may have any name."""
    if value.dtype.kind not in "fiu":
        arguments.real_array(name, np.zeros(1, value.dtype))  # refuses it, and says why
    others = [axis for axis in value.dims if axis not in axes[1:]]
    if others != [f"dim_{place}" for place in range(len(axes))] and len(others) != 1:
        raise InputError(
            f"{name} needs the axes {axes}, but has {value.dims}. Rename them: 'link' is the "
            "receiver, and 'from_link' the transmitter."
        )
    names = {old: new for old, new in zip(others, axes, strict=False) if old != new}
    return value.reset_coords(drop=True).rename(names).transpose(*axes)


def _in_link_order(
    name: str, value: xr.DataArray, axis: str, labels: Sequence[Label]
) -> xr.DataArray:
    if axis not in value.indexes:
        return value
    try:
        order = arguments.indices_of(labels, arguments.as_labels(value.indexes[axis]))
    except InputError as error:
        raise InputError(f"{name}, along '{axis}': {error}") from None
    if value.sizes[axis] != len(labels):
        raise InputError(f"{name} has {value.sizes[axis]} along '{axis}', for {len(labels)} links.")
    return value if np.all(np.diff(order) > 0) else value.isel({axis: order})


def _check_unit(name: str, value: xr.DataArray) -> None:
    some = np.ones(1) if value.chunks else value.values[:100]
    unit = labelled.unit_of(name)
    labelled.check_stated_unit(name, unit, value[:1], some, value.attrs.get("units"), value.name)
