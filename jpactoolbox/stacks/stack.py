"""A stack of networks with their settings, and a function applied to it: at once, or lazily."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ..base import arguments, labelled
from ..base.arguments import Floats, Label
from ..base.errors import InputError
from ..base.limits import check_memory
from ..base.progress import Progress
from ..base.variables import variable
from ..channels.model import ChannelModel, facts_of
from ..feasibility.law_outage import fades
from ..kernels.types import Laws
from ..network.node_settings import nodes_from_settings
from ..network.nodes import Nodes
from ..network.power_levels import level_table, top_levels
from ..network.settings import Argument, given_settings
from ..search.parallel import cores
from .blocks import MAY_BE_ZERO, Networks, Source
from .given import differs_by_network, rows_of, stack_of

# A function of the networks, the arrays to fill, the number of threads and a progress bar.
Work = Callable[[Networks, dict[str, np.ndarray], int, Progress], None]
_FLAGS = ("admitted", "optimal", "met", "over_budget", "unavailable", "in_broken_group")
_PER_NETWORK = ("optimal",)


class Stack:
    """The gains and settings of many networks. `laws` is None if nothing fades."""

    def __init__(
        self, gains: Any, settings: Mapping[str, Any], channel: ChannelModel | None, outage: Any
    ) -> None:
        self._gains = stack_of(gains)
        self.labels: list[Label] = self._gains["link"].values.tolist()
        self._values: dict[str, xr.Variable] = {}
        self._sources: dict[str, Source] = {}
        given = given_settings(settings)
        self.nodes = nodes_from_settings(settings, self.labels)
        self._levels: Floats | None = None  # the networks all have the same power levels
        if levels := given.pop("power_levels", None):
            table = level_table(levels.name, levels.value, self.labels, levels.convert)
            self._levels = table if table.size else None
            if "budget" not in given:
                if np.isnan(top := top_levels(table)).any():
                    raise InputError("Give a budget, since not every link has power levels.")
                given["budget"] = Argument("budget_w", top, None)
        for quantity, (name, value, convert) in given.items():
            self.add(quantity, name, value, convert)
        self.restricted = self._levels is not None or "min_power" in self._values
        self.has_targets = "sinr_target" in self._values
        if (channel is None) != (outage is None):
            raise InputError("Give both channel and outage, or neither for no fading.")
        self.laws = None if channel is None else _laws_of(channel)
        if outage is not None:
            self.add("outage_limit", "outage", outage)

    def add(
        self,
        quantity: str,
        name: str,
        value: Any,
        convert: Callable[[Floats], Floats] | None = None,
    ) -> None:
        """Take an argument with one value, one per link, or a row for each network."""
        if differs_by_network(value):
            self._values[quantity] = rows_of(name, value, self._gains)
            self._sources[quantity] = Source(name, convert)
            return
        count = len(self._gains)
        if count not in (1, len(self.labels)) and getattr(value, "shape", None) == (count,):
            raise InputError(f"For one value for each network, give {name} the shape ({count}, 1).")
        shared = labelled.per_link(name, value, self.labels, convert, quantity in MAY_BE_ZERO)
        self._values[quantity] = xr.Variable("link", shared)
        self._sources[quantity] = Source(name)

    def applied(
        self,
        title: str,
        work: Work,
        outputs: list[str],
        workers: int | None,
        progress: bool | None,
    ) -> xr.Dataset:
        """Return the outputs of the work. If anything given is chunked, Dask does it on demand."""
        count, links = self._gains.shape[:2]
        chunked = any(one.chunks for one in (self._gains.variable, *self._values.values()))
        answers = 0 if chunked else links * sum(1 if name in _FLAGS else 8 for name in outputs)
        check_memory(count * (8 + answers), f"{title} on {count:,} networks")  # 8 for each label
        names = self._gains.indexes.get("network", np.arange(1, count + 1))
        given = [self._gains.variable, xr.Variable("network", np.asarray(names))]
        given += self._values.values()
        if lazy := [one for one in given if one.chunks and "network" in one.dims]:
            sizes: dict[Any, Any] = {"network": lazy[0].chunksizes["network"]}
            given = [one.chunk({axis: sizes.get(axis, -1) for axis in one.dims}) for one in given]
        default = 1 if lazy else cores()  # Dask has threads of its own, and a bar
        threads = default if workers is None else arguments.whole_number("workers", workers)
        fixed = title, work, outputs, threads, False if lazy else progress
        found = xr.apply_ufunc(
            partial(_run, *fixed, self.labels, self._levels, self.nodes, self._sources),
            *given,
            input_core_dims=[["link", "from_link"], [], *[["link"]] * len(self._values)],
            output_core_dims=[[] if name in _PER_NETWORK else ["link"] for name in outputs],
            output_dtypes=[bool if name in _FLAGS else float for name in outputs],
            dask="parallelized",
            keep_attrs=False,
        )
        labelled_gains = "network" in self._gains.indexes  # which may be a MultiIndex
        coords = self._gains["network"].coords if labelled_gains else {"network": names}
        data = xr.Dataset(dict(zip(outputs, found, strict=True)), coords)
        data = data.assign_coords(link=self.labels)
        for name in outputs:
            data[name].attrs = variable(name, [0], ["link"]).attrs
        return data


def _laws_of(channel: ChannelModel) -> Laws | None:
    arguments.instance_of("channel", channel, ChannelModel)
    laws = facts_of(channel).laws
    if laws is None:
        raise InputError(
            f"The outage under {channel!r} cannot be calculated. A stack takes a Rayleigh, Rician "
            "or Nakagami channel; for another, pose a ChanceProblem for each network."
        )
    return laws if fades(laws) else None


def _run(
    title: str,
    work: Work,
    outputs: list[str],
    threads: int,
    progress: bool | None,
    labels: list[Label],
    levels: Floats | None,
    nodes: Nodes,
    sources: Mapping[str, Source],
    gain: np.ndarray,
    names: np.ndarray,
    *values: np.ndarray,
) -> tuple[np.ndarray, ...]:
    """Do the work on a whole stack, or on one chunk."""
    networks = Networks(
        gain, names, labels, levels, nodes, dict(zip(sources, values, strict=True)), sources
    )
    found = {
        name: np.zeros(
            gain.shape[: 1 if name in _PER_NETWORK else 2], bool if name in _FLAGS else float
        )
        for name in outputs
    }
    if len(gain):  # a chunk may be empty
        with Progress(title, progress) as bar:
            work(networks, found, threads, bar)
    return tuple(found.values())
