"""`draw_many`: a stack of networks in one of the built-in layouts."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from ..base import arguments
from ..base.arguments import Rng
from ..base.errors import InputError, suggest
from ..base.limits import check_memory
from ..base.progress import Progress
from ..base.variables import variable
from ..network import layouts
from ..network.network import Network
from ..network.pathloss import PowerLawPathLoss
from ..network.placing import shadow
from .given import AXES

_LAYOUTS: dict[str, Callable[..., layouts.Positions]] = {
    "random": layouts.square,
    "hexagonal": layouts.hexagonal,
    "clustered": layouts.clustered,
    "cells": layouts.cells,
}
_BLOCK_GAINS = 100_000


def draw_many(count: int, layout: str = "random", *, rng: Rng = None, **sizes: Any) -> xr.DataArray:
    """Draw the path gains of so many networks, over (network, link, from_link).

    `layout` is "random", "hexagonal", "clustered" or "cells". The other arguments are those of the
    `Network` method of that name, without noise, target and budget. The networks are those that
    it would draw one after another from one generator.

    Examples
    --------
    >>> draw_many(1000, links=10, rng=1).shape
    (1000, 10, 10)
    """
    count = arguments.whole_number("count", count)
    options = _options(layout, sizes)
    labels = getattr(Network, layout)(**options, rng=0).links  # which checks their values
    links, place = len(labels), _LAYOUTS[layout]
    check_memory(8 * count * links**2, f"A stack of {count:,} networks")
    stream, seed = arguments.generator(rng)
    known = options | {"links": links, "rng": stream}
    given = {name: known[name] for name in inspect.signature(place).parameters}
    law = options["path_loss"] or PowerLawPathLoss()

    gain, size = np.ones((count, links, links)), _BLOCK_GAINS // links**2 + 1
    with Progress("draw_many") as bar:
        for start in range(0, count, size):
            block = gain[start : start + size]
            tx, rx = np.empty((2, len(block), links, 2))
            for n in range(len(block)):
                tx[n], rx[n] = place(**given)
                if options["shadowing_db"]:
                    shadow(block[n], tx[n], rx[n], options["shadowing_db"], stream)
            ground = np.hypot(*(rx[:, :, None, axis] - tx[:, None, :, axis] for axis in (0, 1)))
            block *= np.reshape(law.gain(ground.reshape(-1, links)), block.shape)
            bar.update(start / count)
    np.einsum("nkk->nk", gain)[:] *= options.get("processing_gain", 1.0)
    coords = dict(zip(AXES, (np.arange(1, count + 1), labels, labels), strict=True))
    attrs = variable("path_gain", [[0]]).attrs | {"network_seed": seed}
    return xr.DataArray(gain, coords, AXES, "path_gain", attrs)


def _options(layout: str, given: dict[str, Any]) -> dict[str, Any]:
    """Return all the arguments of a layout, with the defaults of those that are not given."""
    if not isinstance(layout, str):
        raise InputError(f"layout must be a name, not {layout!r}. Give links={layout!r} by name.")
    if layout not in _LAYOUTS:
        raise InputError(f"Unknown layout '{layout}'. {suggest(layout, _LAYOUTS)}")
    parameters = inspect.signature(getattr(Network, layout)).parameters
    usual = {name: one.default for name, one in parameters.items()}
    del usual["rng"], usual["settings"]
    for name in given.keys() - usual.keys():
        raise InputError(
            f"The layout '{layout}' takes no '{name}'. {suggest(name, usual)} Noise, targets and "
            "budgets go to solve_many."
        )
    options = usual | given
    if absent := [name for name, value in options.items() if value is inspect.Parameter.empty]:
        raise InputError(f"The layout '{layout}' needs {' and '.join(absent)}.")
    return options
