"""`draw_many`: a stack of networks in one of the built-in layouts."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypedDict, Unpack

import numpy as np
import xarray as xr

from ..base import arguments
from ..base.arguments import Label, Rng
from ..base.docstrings import shared_docs
from ..base.errors import InputError, suggest
from ..base.limits import check_memory
from ..base.progress import Progress
from ..base.variables import variable
from ..network import layouts
from ..network.network import Network
from ..network.pathloss import PathLoss, PowerLawPathLoss
from ..network.placing import shadow
from .given import AXES

_LAYOUTS: dict[str, Callable[..., layouts.Positions]] = {
    "random": layouts.square,
    "hexagonal": layouts.hexagonal,
    "clustered": layouts.clustered,
    "cells": layouts.cells,
}
_BLOCK_GAINS = 100_000


class LayoutArguments(TypedDict, total=False):
    """The arguments of the layouts, without the links' settings."""

    links: int
    side_m: float
    radius_m: float
    min_distance_m: float
    clusters: int
    spread_m: float
    cells: int
    users: int
    uplink: bool
    processing_gain: float
    path_loss: PathLoss | None
    shadowing_db: float
    labels: Iterable[Label] | None


@shared_docs
def draw_many(
    count: int, layout: str = "random", *, rng: Rng = None, **sizes: Unpack[LayoutArguments]
) -> xr.DataArray:
    """Draw the path gains of many networks in one of the built-in layouts.

    They are the networks that the layout's method of ``Network`` would draw, one after another,
    from one generator. That method's help says more of each size.

    Parameters
    ----------
    count : int
        The number of networks, M.
    layout : {"random", "hexagonal", "clustered", "cells"}, default "random"
        The name of a method of ``Network``.
    {rng}
    links : int
        The number of links K, for every layout but "cells".
    side_m, radius_m, min_distance_m : float, default 2000, 400 and 10
        In metres: the side of the square, and the greatest and the least length of a link.
    clusters, spread_m : int and float, default 3 and 100
        For "clustered": the number of clusters, and their standard deviation in metres.
    cells, users : int
        For "cells": the number of cells, and of users in each.
    uplink, processing_gain : bool and float, default True and 1
        For "cells": whether the users transmit, and a factor on each link's direct gain.
    {path_loss}
    {shadowing_db}
    {labels}

    Returns
    -------
    xarray.DataArray of shape (M, K, K)
        The power gains as ratios, over (network, link, from_link), as ``solve_many`` takes them.

    Raises
    ------
    LimitError
        If the stack does not fit in memory.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> jp.draw_many(100, links=10, rng=1).shape
    (100, 10, 10)
    """
    count = arguments.whole_number("count", count)
    options = _options(layout, sizes)
    labels = getattr(Network, layout)(**options, rng=0).links  # which checks their values
    links, draw_positions = len(labels), _LAYOUTS[layout]
    check_memory(8 * count * links**2, f"A stack of {count:,} networks")
    stream, seed = arguments.generator(rng)
    known = options | {"links": links, "rng": stream}
    given = {name: known[name] for name in inspect.signature(draw_positions).parameters}
    law = options["path_loss"] or PowerLawPathLoss()

    gain, size = np.ones((count, links, links)), _BLOCK_GAINS // links**2 + 1
    with Progress("draw_many") as bar:
        for start in range(0, count, size):
            block = gain[start : start + size]
            tx, rx = np.empty((2, len(block), links, 2))
            for n in range(len(block)):
                tx[n], rx[n] = draw_positions(**given)
                if options["shadowing_db"]:
                    shadow(block[n], tx[n], rx[n], options["shadowing_db"], stream)
            ground = np.hypot(*(rx[:, :, None, axis] - tx[:, None, :, axis] for axis in (0, 1)))
            block *= np.reshape(law.gain(ground.reshape(-1, links)), block.shape)
            bar.update(start / count)
    np.einsum("nkk->nk", gain)[:] *= options.get("processing_gain", 1.0)
    coords = dict(zip(AXES, (np.arange(1, count + 1), labels, labels), strict=True))
    attrs = variable("path_gain", [[0]]).attrs | {"network_seed": seed}
    return xr.DataArray(gain, coords, AXES, "path_gain", attrs)


def _options(layout: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return all the arguments of a layout, with the defaults of those that are not given."""
    if not isinstance(layout, str):
        raise InputError(f"layout must be a name, not {layout!r}. Give links={layout!r} by name.")
    if layout not in _LAYOUTS:
        raise InputError(f"Unknown layout '{layout}'. {suggest(layout, _LAYOUTS)}")
    parameters = inspect.signature(getattr(Network, layout)).parameters
    defaults = {name: one.default for name, one in parameters.items()}
    del defaults["rng"], defaults["settings"]
    for name in given.keys() - defaults.keys():
        raise InputError(
            f"The layout '{layout}' takes no '{name}'. {suggest(name, defaults)} Noise, targets "
            "and budgets go to solve_many."
        )
    options = {**defaults, **given}
    if absent := [name for name, value in options.items() if value is inspect.Parameter.empty]:
        raise InputError(f"The layout '{layout}' needs {' and '.join(absent)}.")
    return options
